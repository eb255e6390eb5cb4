//! Holds the records of text formats as spans of their segment, so that the output has them byte for byte.
//!
//! A block that is spilled to disk holds the keys as well as the records, so that nothing is parsed twice:
//!
//! ```text
//! count │ key's length, record's length │ … │ key │ record │ …      the numbers have 4 bytes
//! ```

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::segment::Span;
use crate::batch::{Batch, KeysBuilder, Payload, Run, trimmed};
use crate::engine::{CACHE_LINE, prefetch};
use crate::order::PaddedSlice;
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Resources, guarded};

/// The number of bytes that a block uses for its count of records, and for each length of a key or a record.
const LENGTH_SIZE: usize = size_of::<u32>();
/// Records are gathered in groups of this many, so that one group can be prefetched while another is copied.
const PREFETCH_GROUP: usize = 32;

/// The payload of every text format: a segment's bytes, and each record's span in them.
pub struct TextRecords {
    text: Bytes,
    spans: Vec<Span>,
    total_len: usize,
    longest: usize,
    _charge: Charge,
}

impl TextRecords {
    /// Makes a payload from `text` and the spans of the records in it. `text` must already be charged to the budget,
    /// and `charge` covers the spans.
    pub fn new(text: Bytes, spans: Vec<Span>, charge: Charge) -> Self {
        let lengths = spans.iter().map(|span| span.len());
        let (total_len, longest) = lengths.fold((0, 0), |(sum, longest), len| (sum + len, len.max(longest)));
        Self { text, spans: trimmed(spans), total_len, longest, _charge: charge }
    }

    /// Makes a payload whose records are these numbers in decimal, for an output that lists the indices of records.
    pub fn of_numbers(
        numbers: impl Iterator<Item = u64>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let mut digits = itoa::Buffer::new();
        let mut text = Vec::with_capacity(size_of::<u64>() * numbers.size_hint().0);
        let append = |number| {
            let start = text.len();
            text.extend_from_slice(digits.format(number).as_bytes());
            Span::new(start, text.len())
        };
        let spans: Vec<_> = numbers.map(append).collect();
        let charge = resources.charge(size_of_val(spans.as_slice()))?;
        Ok(Self::new(resources.charged(trimmed(text))?, spans, charge))
    }

    pub fn record(&self, index: usize) -> &[u8] {
        self.spans[index].of(&self.text)
    }

    /// Returns all the text of the segment that precedes the record at `index`.
    pub fn before(&self, index: usize) -> &[u8] {
        &self.text[..self.spans[index].start as usize]
    }

    /// Returns the record at `index` as shared bytes, without copying it.
    pub fn share(&self, index: usize) -> Bytes {
        self.text.slice_ref(self.record(index))
    }

    /// Appends the records in a range of a run to `out`, with the separator between them.
    pub fn render(run: &Run<Self>, range: Range<usize>, separator: &[u8], out: &mut Vec<u8>) {
        let words = &run.words[range];
        match separator {
            [] => gather::<false>(run, words, |_, record| record.append_to(out)),
            &[byte] => gather::<false>(run, words, |_, record| {
                record.append_to(out);
                out.push(byte);
            }),
            _ => gather::<false>(run, words, |_, record| {
                record.append_to(out);
                out.extend_from_slice(separator);
            }),
        }
        if !words.is_empty() {
            out.truncate(out.len() - separator.len());
        }
    }

    /// Loads a block as a batch, keeping only the records whose keys pass the test `wanted`. The batch is marked as one
    /// sorted array.
    pub fn load_wanted(
        block: Vec<u8>,
        wanted: impl Fn(&[u8]) -> bool,
        resources: &Arc<Resources>,
    ) -> Result<Batch<Self>, Problem> {
        let number = |bytes: &[u8; LENGTH_SIZE]| u32::from_le_bytes(*bytes) as usize;
        let numbers = block.as_chunks::<LENGTH_SIZE>().0;
        let lengths = numbers[1..][..2 * number(&numbers[0])].as_chunks::<2>().0;
        let keys_len = lengths.iter().map(|[key, _]| number(key)).sum();

        let text_charge = resources.charge(block.len())?;
        let spans_charge = resources.charge(lengths.len() * size_of::<Span>())?;
        let mut keys_charge = resources.charge(keys_len)?;
        let mut keys = KeysBuilder::new(lengths.len(), keys_len);
        let mut spans = Vec::with_capacity(lengths.len());
        let mut end = LENGTH_SIZE + size_of_val(lengths);
        for [key, record] in lengths {
            let key = &block[end..][..number(key)];
            end += key.len() + number(record);
            if wanted(key) {
                keys.bytes.extend_from_slice(key);
                keys.end_key();
                spans.push(Span::new(end - number(record), end));
            }
        }
        keys.end_array();
        keys_charge.set(keys.memory())?;
        Ok(Batch::new(keys.finish(keys_charge), Self::new(guarded(block, text_charge), spans, spans_charge)))
    }
}

impl Payload for TextRecords {
    fn memory(&self) -> usize {
        self.text.len() + size_of_val(self.spans.as_slice())
    }

    fn total_len(&self) -> usize {
        self.total_len
    }

    fn longest(&self) -> usize {
        self.longest
    }

    fn record_len(&self, index: usize) -> usize {
        self.spans[index].len()
    }

    fn store(run: &Run<Self>, range: Range<usize>, block: &mut Vec<u8>) -> Result<(), Problem> {
        let start = block.len();
        block.extend((range.len() as u32).to_le_bytes());
        block.resize(block.len() + 2 * LENGTH_SIZE * range.len(), 0);
        let mut lengths_at = start + LENGTH_SIZE;
        gather::<true>(run, &run.words[range], |word, record| {
            let key = run.keys.key(word);
            let lengths = key.len() as u64 | (record.len() as u64) << 32;
            block[lengths_at..][..2 * LENGTH_SIZE].copy_from_slice(&lengths.to_le_bytes());
            lengths_at += 2 * LENGTH_SIZE;
            block.extend_from_slice(key);
            record.append_to(block);
        });
        let detail = "A record and its key take more than 4 GiB together, which is the limit.";
        u32::try_from(block.len() - start).map(drop).map_err(|_| Problem::new(Code::BodyTooLarge, detail))
    }

    fn load(block: Vec<u8>, resources: &Arc<Resources>) -> Result<Batch<Self>, Problem> {
        Self::load_wanted(block, |_| true, resources)
    }
}

/// Calls `visit` with each word and the record that it stands for. If `WITH_KEYS` is set, the keys are prefetched as
/// well.
///
/// Each record costs two cache misses, one for its span and one for its bytes. So while one group of records is
/// visited, the bytes of the next group and the spans of the group after that are prefetched.
#[inline(always)]
fn gather<const WITH_KEYS: bool>(
    run: &Run<TextRecords>,
    words: &[u64],
    mut visit: impl FnMut(u64, PaddedSlice<'_>),
) {
    let group = |number: usize| words.chunks(PREFETCH_GROUP).nth(number).unwrap_or_default();
    // The two halves of this array take turns to hold the group that is being prefetched and the one being visited.
    let mut records = [PaddedSlice::exact(&[]); 2 * PREFETCH_GROUP];
    for number in 0..=words.len().div_ceil(PREFETCH_GROUP) {
        for &word in group(number + 1) {
            let (payload, index) = run.locate(word);
            prefetch(payload.spans.as_ptr().wrapping_add(index));
            if WITH_KEYS {
                run.keys.locate(word).0.prefetch_offset(index);
            }
        }
        for (&word, place) in group(number).iter().zip(&mut records[number % 2 * PREFETCH_GROUP..]) {
            let (payload, index) = run.locate(word);
            let span = payload.spans[index];
            let record = PaddedSlice::within(&payload.text, span.start as usize, span.end as usize);
            prefetch(record.as_ptr());
            for lines in [1, 2] {
                prefetch(
                    record.as_ptr().wrapping_add(record.len().min(lines * CACHE_LINE + 1)).wrapping_sub(1),
                );
            }
            if WITH_KEYS {
                prefetch(run.keys.key(word).as_ptr());
            }
            *place = record;
        }
        if let Some(previous) = number.checked_sub(1) {
            for (&word, &record) in group(previous).iter().zip(&records[previous % 2 * PREFETCH_GROUP..]) {
                visit(word, record);
            }
        }
    }
}
