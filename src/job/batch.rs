//! Records with their keys: the unit of threads, of memory and of spilling.

use bytes::Bytes;

use super::resources::Charge;
use crate::engine::prefetch;
use crate::format::{Position, Span};

/// A record's start and end in the text, and its key's end. They lie together so that one cache miss fetches all.
type Entry = [u8; 12];
/// Zeros that follow the last key, so that a word can be loaded from within any.
const PADDING: usize = 8;
/// Buffers of about this size are copied out and used again, which is quicker than growing new ones.
const REUSED: std::ops::Range<usize> = 64 << 10..2 << 20;

#[inline(always)]
fn numbers(entry: &Entry) -> [u32; 3] {
    bytemuck::cast(*entry)
}

pub struct Batch {
    pub text: Bytes,
    /// One of zeros, and then one for each record.
    entries: Bytes,
    /// End to end. None is a prefix of another.
    keys: Bytes,
    /// The lengths of the arrays that the records make up, on the routes that take arrays of them.
    pub lengths: Vec<usize>,
    /// `None` if the batch was made from a sorted run. Each record is then what the answer shows for it.
    pub source: Option<Provenance>,
    pub record_bytes: usize,
    pub longest_record: usize,
    pub longest_key: usize,
    /// The length of the prefix that all keys share.
    pub shared: usize,
    _charge: Charge,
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
        self.entries.len() / size_of::<Entry>() - 1
    }

    #[inline(always)]
    fn numbers(&self, entry: usize) -> [u32; 3] {
        self.entries[entry * size_of::<Entry>()..].first_chunk().map_or([0; 3], numbers)
    }

    #[inline(always)]
    pub fn span(&self, index: usize) -> Span {
        let [start, end, _] = self.numbers(index + 1);
        Span { start, end }
    }

    #[inline(always)]
    pub fn record(&self, index: usize) -> &[u8] {
        self.span(index).of(&self.text)
    }

    #[inline(always)]
    fn key_span(&self, index: usize) -> Span {
        Span { start: self.numbers(index)[2], end: self.numbers(index + 1)[2] }
    }

    #[inline(always)]
    pub fn key(&self, index: usize) -> &[u8] {
        self.key_span(index).of(&self.keys)
    }

    /// Eight bytes of a key from `depth` on, as a number, with zeros after the key's end.
    #[inline(always)]
    pub fn word(&self, index: usize, depth: usize) -> u64 {
        let key = self.key_span(index);
        let word = self.keys[key.start as usize + depth..]
            .first_chunk()
            .map_or(0, |bytes| u64::from_be_bytes(*bytes));
        word & !u64::MAX.unbounded_shr(8 * (key.len() - depth).min(8) as u32)
    }

    /// Asks the processor for the places of a record and its key.
    #[inline(always)]
    pub fn prefetch_places(&self, index: usize) {
        let entry = self.entries.as_ptr().wrapping_add((index + 1) * size_of::<Entry>());
        prefetch(entry.wrapping_sub(size_of::<u32>()));
        prefetch(entry.wrapping_add(size_of::<Entry>() - 1));
    }

    pub fn key_bytes(&self) -> usize {
        self.keys.len()
    }

    /// With what sorting or merging its records takes.
    pub fn memory(&self) -> usize {
        self.text.len() + self.keys.len() + self.entries.len() + self.len() * 2 * size_of::<u64>()
    }
}

/// A batch as it is made. Its buffers may serve for the next one.
#[derive(Default)]
pub struct BatchBuilder {
    entries: Vec<Entry>,
    /// A record's key is appended here before the record is added.
    pub keys: Vec<u8>,
}

impl BatchBuilder {
    pub fn start(&mut self, records: usize, key_bytes: usize) {
        self.entries.clear();
        self.entries.reserve(records + 1);
        self.entries.push(Entry::default());
        self.keys.clear();
        self.keys.reserve(key_bytes + PADDING);
    }

    #[inline(always)]
    pub fn add(&mut self, record: Span) {
        self.entries.push(bytemuck::cast([record.start, record.end, self.keys.len() as u32]));
    }

    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    #[inline(always)]
    pub fn memory(&self) -> usize {
        self.keys.len() + size_of_val(self.entries.as_slice())
    }

    pub fn finish(
        &mut self,
        text: Bytes,
        lengths: Vec<usize>,
        source: Option<Provenance>,
        charge: Charge,
    ) -> Batch {
        self.keys.extend([0; PADDING]);
        let spans = || {
            let pairs = self.entries.array_windows().map(|pair| pair.each_ref().map(numbers));
            pairs.map(|[[.., key_start], [start, end, key_end]]| {
                (Span { start, end }, Span { start: key_start, end: key_end })
            })
        };
        let (record_bytes, longest_record, longest_key) =
            spans().fold((0, 0, 0), |(sum, longest, longest_key), (record, key)| {
                (sum + record.len(), record.len().max(longest), key.len().max(longest_key))
            });
        let shared = shared_prefix(spans().map(|(_, key)| key.of(&self.keys)));
        let (entries, keys) = if REUSED.contains(&self.memory()) {
            let mut both = Bytes::from([self.entries.as_flattened(), &self.keys].concat());
            (both.split_to(size_of_val(self.entries.as_slice())), both)
        } else {
            (
                trimmed(std::mem::take(&mut self.entries).into_flattened()),
                trimmed(std::mem::take(&mut self.keys)),
            )
        };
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
            _charge: charge,
        }
    }
}

fn trimmed(mut bytes: Vec<u8>) -> Bytes {
    if bytes.capacity() > bytes.len() + bytes.len() / 4 + 4096 {
        bytes.shrink_to_fit();
    }
    bytes.into()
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
