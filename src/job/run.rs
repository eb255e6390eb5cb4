//! Records in sorted order, as words that point into their batches.
//!
//! ```text
//! word:  a part of the key │ the batch's number │ the record's index in the batch
//!                          └──────────────────── its id ────────────────────────┘
//! ```
//!
//! Ids ascend in the order of the input, so sorting words as integers is stable.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use crate::engine::prefetch;
use crate::order::Padded;
use crate::resources::Charge;

/// The records that are looked up together as they are gathered.
const GROUP: usize = 32;
/// How many records ahead a key is prefetched. Its offsets are prefetched twice as far ahead.
const AHEAD: usize = 16;

pub struct Records {
    pub batches: Vec<Arc<Batch>>,
    index_bits: u32,
    pub id_mask: u64,
}

impl Records {
    pub fn new(batches: Vec<Arc<Batch>>) -> Self {
        let bits = |count: usize| count.next_power_of_two().ilog2();
        let index_bits = bits(batches.iter().map(|batch| batch.len()).max().unwrap_or(0));
        // Whole bytes are left for the key.
        let id_bits = (index_bits + bits(batches.len())).next_multiple_of(8);
        Self { batches, index_bits, id_mask: (1 << id_bits) - 1 }
    }

    /// The bytes of a key that a word holds.
    pub fn width(&self) -> usize {
        self.id_mask.leading_zeros() as usize / 8
    }

    pub fn id(&self, batch: usize, index: usize) -> u64 {
        (batch as u64) << self.index_bits | index as u64
    }

    #[inline(always)]
    pub fn locate(&self, word: u64) -> (&Batch, usize) {
        let id = word & self.id_mask;
        (&self.batches[(id >> self.index_bits) as usize], (id & ((1 << self.index_bits) - 1)) as usize)
    }

    /// A word's record, for one who outlives this.
    pub fn share(&self, word: u64) -> (Arc<Batch>, usize) {
        let batch = &self.batches[((word & self.id_mask) >> self.index_bits) as usize];
        (Arc::clone(batch), self.locate(word).1)
    }

    #[inline(always)]
    pub fn key(&self, word: u64) -> &[u8] {
        let (batch, index) = self.locate(word);
        batch.key(index)
    }

    /// Whether two words hold the same part of a key.
    #[inline(always)]
    pub fn tie(&self, a: u64, b: u64) -> bool {
        a ^ b <= self.id_mask
    }

    /// The record's position in the input. `None` after a spill, which stores the position as the text.
    pub fn position(&self, word: u64) -> Option<u64> {
        let (batch, index) = self.locate(word);
        batch.source.map(|source| source.first_index + index as u64)
    }

    /// Prefetches the offsets of a record well after `words[now]`, and returns a nearer record, whose
    /// offsets have arrived.
    #[inline(always)]
    pub fn look_ahead(&self, words: &[u64], now: usize) -> Option<(&Batch, usize)> {
        if let Some(&word) = words.get(now + 2 * AHEAD) {
            let (batch, index) = self.locate(word);
            batch.prefetch_places(index);
        }
        words.get(now + AHEAD).map(|&word| self.locate(word))
    }

    /// Visits what the answer shows for each word: the record, or with `indices` its position less
    /// that offset. `KEYS` says that the visitor will want the keys too.
    #[inline(always)]
    pub fn gather<const KEYS: bool>(
        &self,
        words: &[u64],
        indices: Option<u64>,
        mut visit: impl FnMut(u64, Padded<'_>),
    ) {
        if let Some(offset) = indices {
            let digits = &mut itoa::Buffer::new();
            for &word in words {
                let (batch, index) = self.locate(word);
                let position =
                    self.position(word).map(|position| digits.format(position - offset).as_bytes());
                visit(word, Padded::exact(position.unwrap_or_else(|| batch.record(index))));
            }
            return;
        }
        // Each record costs two cache misses, for its place and its text. While one group is visited,
        // the texts of the next are on their way, and the places of the one after.
        let mut records = [Padded::exact(&[]); 2 * GROUP];
        let group = |number: usize| words.chunks(GROUP).nth(number).unwrap_or_default();
        for number in 0..=words.len().div_ceil(GROUP) {
            for &word in group(number + 1) {
                let (batch, index) = self.locate(word);
                batch.prefetch_places(index);
            }
            for (&word, place) in group(number).iter().zip(&mut records[number % 2 * GROUP..]) {
                let (batch, index) = self.locate(word);
                let span = batch.span(index);
                let record = Padded::within(&batch.text, span.start as usize, span.end as usize);
                prefetch(record.as_ptr());
                prefetch(record.as_ptr().wrapping_add(record.len().min(65)).wrapping_sub(1));
                prefetch(record.as_ptr().wrapping_add(record.len().min(129)).wrapping_sub(1));
                if KEYS {
                    prefetch(batch.key(index).as_ptr());
                }
                *place = record;
            }
            if let Some(last) = number.checked_sub(1) {
                group(last).iter().zip(&records[last % 2 * GROUP..]).for_each(|(&word, &it)| visit(word, it));
            }
        }
    }
}

pub struct Run {
    pub records: Records,
    pub words: Vec<u64>,
    /// Whether the words hold enough of the keys to decide every comparison.
    pub has_whole_keys: bool,
    pub _charge: Charge,
}

impl Run {
    pub fn same_key(records: &Records, has_whole_keys: bool) -> impl Fn(u64, u64) -> bool {
        move |a, b| if has_whole_keys { records.tie(a, b) } else { records.key(a) == records.key(b) }
    }

    /// What a record takes beside its text and key. What is written is later read back as a batch, unless
    /// the keys are gone and this is the answer.
    fn overhead(&self) -> usize {
        if self.records.batches.iter().any(|batch| batch.key_bytes() > 0) { 32 } else { 12 }
    }

    /// What [`ranges`](Self::ranges) counts for an average record.
    pub fn mean_len(&self) -> usize {
        let batches = || self.records.batches.iter();
        let total: usize = batches().map(|batch| batch.record_bytes + batch.key_bytes()).sum();
        self.overhead() + total / batches().map(|batch| batch.len()).sum::<usize>().max(1)
    }

    /// At least the length of any record with its key.
    pub fn longest(&self) -> usize {
        let longest = |batch: &Arc<Batch>| batch.longest_record + batch.longest_key.min(batch.key_bytes());
        self.records.batches.iter().map(longest).max().unwrap_or(0)
    }

    /// Cuts the words into ranges whose records and keys take about `bytes`.
    pub fn ranges(self: &Arc<Self>, bytes: usize) -> impl Iterator<Item = Range<usize>> + Send + use<> {
        let (overhead, mean) = (self.overhead(), self.mean_len());
        let longest = self.longest();
        let (run, mut start) = (Arc::clone(self), 0);
        std::iter::from_fn(move || {
            let rest = &run.words[start..];
            // Looking up each length costs a cache miss, so it is done only where long records might crowd together.
            let len = if longest <= (4 * mean).min(bytes) {
                bytes / mean
            } else {
                let mut sum = 0;
                let fits = |word: &&u64| {
                    let (batch, index) = run.records.locate(**word);
                    sum += overhead + batch.span(index).len() + batch.key_len(index);
                    sum <= bytes
                };
                rest.iter().take_while(fits).count()
            };
            let range = start..start + len.max(1).min(rest.len());
            start = range.end;
            Some(range).filter(|range| !range.is_empty())
        })
    }
}
