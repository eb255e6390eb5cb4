//! Records with their keys: the unit of threads, of memory and of spilling.

use bytes::Bytes;

use super::resources::Charge;
use crate::format::{Position, Span};

/// Keys, end to end. None is a prefix of another.
pub struct EncodedKeys {
    pub bytes: Vec<u8>,
    /// Where each key starts, and where the last one ends.
    bounds: Vec<u32>,
    pub longest: usize,
    /// The length of the prefix that all keys share.
    pub shared: usize,
}

impl EncodedKeys {
    /// Zeros that follow the last key, so that a word can be loaded from within any.
    const PADDING: usize = 8;

    pub fn with_capacity(keys: usize, bytes: usize) -> Self {
        let mut bounds = Vec::with_capacity(keys + 1);
        bounds.push(0);
        Self { bytes: Vec::with_capacity(bytes + 4 * Self::PADDING), bounds, longest: 0, shared: 0 }
    }

    /// Makes a key of what was appended to `bytes` since the last one.
    #[inline(always)]
    pub fn end_key(&mut self) {
        self.bounds.push(self.bytes.len() as u32);
    }

    /// Follows the last key.
    pub fn finish(&mut self) {
        self.bytes.extend([0; Self::PADDING]);
        self.longest =
            self.bounds.array_windows().map(|[start, end]| end - start).max().unwrap_or(0) as usize;
        self.shared = shared_prefix((0..self.bounds.len() - 1).map(|index| self.get(index)));
        trim(&mut self.bytes);
        trim(&mut self.bounds);
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(self.bounds.as_slice())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    /// Eight bytes of a key from `depth` on, as a number, with zeros after the key's end.
    #[inline(always)]
    pub fn word(&self, index: usize, depth: usize) -> u64 {
        let (start, end) = (self.bounds[index] as usize + depth, self.bounds[index + 1] as usize);
        let word = self.bytes[start..].first_chunk().map_or(0, |bytes| u64::from_be_bytes(*bytes));
        word & !u64::MAX.unbounded_shr(8 * (end - start).min(8) as u32)
    }
}

/// Gives back what a wrong guess at the length left unused.
pub fn trim<T>(items: &mut Vec<T>) {
    if items.capacity() > items.len() + items.len() / 4 + 1024 {
        items.shrink_to_fit();
    }
}

/// The length of the prefix that all the keys have.
#[inline]
pub fn shared_prefix<'k>(mut keys: impl Iterator<Item = &'k [u8]>) -> usize {
    let mut prefix = keys.next().unwrap_or_default();
    while !prefix.is_empty()
        && let Some(key) = keys.next()
    {
        // For a short prefix, a call to compare costs more than the loop.
        if prefix.len() <= 4 || !key.starts_with(prefix) {
            prefix = &prefix[..prefix.iter().zip(key).take_while(|(a, b)| a == b).count()];
        }
    }
    prefix.len()
}

pub struct Batch {
    pub text: Bytes,
    pub records: Vec<Span>,
    pub keys: EncodedKeys,
    /// The lengths of the arrays that the records make up, on the routes that take arrays of them.
    pub lengths: Vec<usize>,
    /// `None` if the batch was made from a sorted run. Each record is then what the answer shows for it.
    pub source: Option<Provenance>,
    pub record_bytes: usize,
    pub longest_record: usize,
    pub _charge: Charge,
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
        self.records.len()
    }

    pub fn record(&self, index: usize) -> &[u8] {
        self.records[index].of(&self.text)
    }

    /// With what sorting or merging its records takes.
    pub fn memory(&self) -> usize {
        self.text.len() + self.keys.memory() + self.len() * (size_of::<Span>() + 2 * size_of::<u64>())
    }
}
