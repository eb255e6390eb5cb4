//! Records with their keys: the unit of threads, of memory and of spilling.

use std::ops::Range;

use bytes::Bytes;

use crate::engine::prefetch;
use crate::format::{Position, Span};
use crate::resources::Charge;

/// A record's start and end in the text, and its key's end. They lie together so that one cache miss fetches all.
type Entry = [u32; 3];
/// Zeros that follow the last key, so that a word can be loaded from within any.
const PADDING: usize = 8;
/// What a batch takes however few its records: itself, its allocations, and its place in lists.
const BATCH_OVERHEAD: usize = 512;
/// The most of a buffer that is set aside on a guess.
const MAX_GUESSED: usize = 4 << 20;

/// Eight bytes of a key from `depth` on, as a number, with zeros after the key's end.
#[inline(always)]
fn word(keys: &[u8], key: Span, depth: usize) -> u64 {
    let word = keys[key.start as usize + depth..].first_chunk().map_or(0, |bytes| u64::from_be_bytes(*bytes));
    word & !u64::MAX.unbounded_shr(8 * (key.len() - depth).min(8) as u32)
}

pub struct Batch {
    pub text: Bytes,
    /// An entry of zeros, and then one for each record.
    entries: Vec<Entry>,
    /// All keys, concatenated. No key is a prefix of another.
    keys: Vec<u8>,
    /// The lengths of the arrays that the records make up, on the routes that take arrays of them.
    pub lengths: Vec<usize>,
    /// `None` if the batch was made from a sorted run. Each record is then what the answer shows for it.
    pub source: Option<Provenance>,
    pub record_bytes: usize,
    pub longest_record: usize,
    pub longest_key: usize,
    /// The length of the prefix that all keys share.
    pub shared: usize,
    charge: Charge,
}

/// Where in the input a batch was.
#[derive(Clone, Copy)]
pub struct Provenance {
    pub origin: Position,
    pub first_index: u64,
    pub first_array: u64,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    #[inline(always)]
    pub fn span(&self, index: usize) -> Span {
        let [start, end, _] = self.entries[index + 1];
        Span { start, end }
    }

    #[inline(always)]
    pub fn record(&self, index: usize) -> &[u8] {
        self.span(index).of(&self.text)
    }

    #[inline(always)]
    fn key_span(&self, index: usize) -> Span {
        Span { start: self.entries[index][2], end: self.entries[index + 1][2] }
    }

    #[inline(always)]
    pub fn key(&self, index: usize) -> &[u8] {
        self.key_span(index).of(&self.keys)
    }

    /// 0 once the keys have been dropped.
    pub fn key_len(&self, index: usize) -> usize {
        self.key_span(index).len().min(self.keys.len())
    }

    /// It must have a record.
    pub fn last_key(&self) -> &[u8] {
        self.key(self.len() - 1)
    }

    #[inline(always)]
    pub fn word(&self, index: usize, depth: usize) -> u64 {
        word(&self.keys, self.key_span(index), depth)
    }

    /// [`word`](Self::word) for each of these records.
    #[inline(always)]
    pub fn words(&self, range: Range<usize>, depth: usize) -> impl Iterator<Item = u64> {
        let (keys, entries) = (self.keys.as_slice(), &self.entries[range.start..=range.end]);
        entries.array_windows().map(move |&[[.., start], [.., end]]| word(keys, Span { start, end }, depth))
    }

    /// Prefetches the offsets of a record and its key.
    #[inline(always)]
    pub fn prefetch_places(&self, index: usize) {
        let entry = self.entries.as_ptr().wrapping_add(index + 1).cast::<u8>();
        prefetch(entry.wrapping_sub(size_of::<u32>()));
        prefetch(entry.wrapping_add(size_of::<Entry>() - 1));
    }

    /// Frees the keys, once only the records are still to be read.
    pub fn drop_keys(&mut self) {
        self.charge.release(std::mem::take(&mut self.keys).len().saturating_sub(PADDING));
    }

    pub fn key_bytes(&self) -> usize {
        self.keys.len()
    }

    /// Its own memory, and what sorting or merging its records takes.
    pub fn memory(&self) -> usize {
        self.text.len()
            + self.keys.len()
            + size_of_val(self.entries.as_slice())
            + self.len() * 2 * size_of::<u64>()
    }
}

/// A batch as it is made.
pub struct BatchBuilder {
    entries: Vec<Entry>,
    /// A record's key is appended here before the record is added.
    pub keys: Vec<u8>,
}

impl BatchBuilder {
    pub fn new(records: usize, key_bytes: usize) -> Self {
        let mut entries = Vec::with_capacity(records + 1);
        entries.push(Entry::default());
        Self { entries, keys: Vec::with_capacity(key_bytes + PADDING) }
    }

    /// Makes room for a text of `len` bytes that goes on as it began, so that nothing is copied as it grows.
    pub fn expect_more(&mut self, len: usize) {
        let read = self.entries.last().map_or(0, |&[_, end, _]| end as usize).max(1);
        let more = |held: usize| (held.saturating_mul(len + len / 8 - read) / read).min(MAX_GUESSED);
        self.keys.reserve_exact(more(self.keys.len()));
        self.entries.reserve_exact(more(size_of_val(self.entries.as_slice())) / size_of::<Entry>());
    }

    #[inline(always)]
    pub fn add(&mut self, record: Span) {
        self.entries.push([record.start, record.end, self.keys.len() as u32]);
    }

    /// Adds records whose keys fit `room` together. `encode` writes one's key and returns its length.
    #[inline(always)]
    pub fn add_all(&mut self, records: &[Span], room: usize, encode: impl Fn(Span, &mut [u8]) -> usize) {
        let mut end = self.keys.len();
        self.keys.resize(end + room, 0);
        let (keys, first) = (self.keys.as_mut_slice(), self.entries.len());
        self.entries.resize(first + records.len(), Entry::default());
        for (entry, &record) in self.entries[first..].iter_mut().zip(records) {
            end += encode(record, &mut keys[end..]);
            *entry = [record.start, record.end, end as u32];
        }
        self.keys.truncate(end);
    }

    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    #[inline(always)]
    pub fn memory(&self) -> usize {
        BATCH_OVERHEAD + self.keys.len() + size_of_val(self.entries.as_slice())
    }

    pub fn finish(
        mut self,
        text: Bytes,
        lengths: Vec<usize>,
        source: Option<Provenance>,
        charge: Charge,
    ) -> Batch {
        self.keys.extend([0; PADDING]);
        let spans = || {
            let pairs = self.entries.array_windows().copied();
            pairs.map(|[[.., key_start], [start, end, key_end]]| {
                (Span { start, end }, Span { start: key_start, end: key_end })
            })
        };
        let (record_bytes, longest_record, longest_key) =
            spans().fold((0, 0, 0), |(sum, longest, longest_key), (record, key)| {
                (sum + record.len(), record.len().max(longest), key.len().max(longest_key))
            });
        let shared = shared_prefix(spans().map(|(_, key)| key.of(&self.keys)));
        let (entries, keys) = (trimmed(self.entries), trimmed(self.keys));
        Batch {
            text,
            entries,
            keys,
            lengths,
            source,
            record_bytes,
            longest_record,
            longest_key,
            shared,
            charge,
        }
    }
}

fn trimmed<T>(mut items: Vec<T>) -> Vec<T> {
    if size_of::<T>() * (items.capacity() - items.len()) > size_of_val(items.as_slice()) / 4 + 64 {
        items.shrink_to_fit();
    }
    items
}

/// The length of the prefix that all the keys have.
#[inline]
pub fn shared_prefix<'k>(mut keys: impl Iterator<Item = &'k [u8]>) -> usize {
    let mut prefix = keys.next().unwrap_or_default();
    while !prefix.is_empty()
        && let Some(key) = keys.next()
    {
        // Most often only a tag is shared, which needs no call to compare.
        let is_shared = if let [only] = prefix { key.first() == Some(only) } else { key.starts_with(prefix) };
        if !is_shared {
            prefix = &prefix[..prefix.iter().zip(key).take_while(|(a, b)| a == b).count()];
        }
    }
    prefix.len()
}
