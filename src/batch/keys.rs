//! Storage for the encoded sort keys of one batch of records, and the builder that fills it.

use std::cmp::Ordering;
use std::ops::Range;

use crate::engine::prefetch;
use crate::resources::Charge;

/// This many zeros follow the last key, so that eight bytes can be loaded from any position within any key.
const PADDING: usize = size_of::<u64>();
/// The bytes that are charged for each batch, however few records it has. They cover the batch's structs, its
/// allocations and the findings of its scan, which are kept in lists that grow by doubling.
const BATCH_OVERHEAD: usize = 1536;

/// The encoded sort keys of one batch, in the order of its records.
pub struct Keys {
    /// The bytes of all keys, stored end to end. No key is a prefix of another.
    bytes: Vec<u8>,
    /// The offsets of the keys' bytes: a leading zero, and then the end of each key.
    ends: Vec<u32>,
    /// The number of records in each array, where a batch consists of arrays that are sorted or merged separately.
    pub array_lengths: Vec<usize>,
    /// The length in bytes of the longest key.
    pub longest: usize,
    /// The length of the prefix that all keys share.
    pub shared: usize,
    _charge: Charge,
}

impl Keys {
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    /// Returns the length in bytes of all keys together, including the padding after the last.
    pub fn total_len(&self) -> usize {
        self.bytes.len()
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(self.ends.as_slice())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.ends[index] as usize..self.ends[index + 1] as usize]
    }

    /// Returns the last key. Panics if the batch is empty.
    pub fn last(&self) -> &[u8] {
        self.get(self.len() - 1)
    }

    /// Returns the eight bytes of a key that start at the offset `depth`, as a big-endian number. Bytes past the key's
    /// end count as zeros.
    #[inline(always)]
    pub fn word(&self, index: usize, depth: usize) -> u64 {
        word(&self.bytes, self.ends[index], self.ends[index + 1], depth)
    }

    /// Returns, for each key in the range, the eight bytes at the offset `depth` as a number. See [`word`](Self::word).
    #[inline(always)]
    pub fn words(&self, range: Range<usize>, depth: usize) -> impl Iterator<Item = u64> {
        let bytes = self.bytes.as_slice();
        self.ends[range.start..=range.end]
            .array_windows()
            .map(move |&[start, end]| word(bytes, start, end, depth))
    }

    /// Compares a key of this batch with a key of `other`, given that their first `depth` bytes are equal. The keys are
    /// compared eight bytes at a time, which saves short keys a call to `memcmp`.
    #[inline(always)]
    pub fn compare(&self, index: usize, (other, other_index): (&Self, usize), depth: usize) -> Ordering {
        const WORD: usize = size_of::<u64>();
        let key = &self.bytes[self.ends[index] as usize + depth..self.ends[index + 1] as usize + PADDING];
        let other_key = &other.bytes[other.ends[other_index] as usize + depth..];
        let mut left = key.len() - PADDING;
        // No key is a prefix of another, so the bytes that are read past the other key's end never decide.
        for (word, other_word) in key.as_chunks::<WORD>().0.iter().zip(other_key.as_chunks().0) {
            let [word, other_word] = [word, other_word].map(|bytes| u64::from_be_bytes(*bytes));
            let shared = (word ^ other_word).leading_zeros() as usize / 8;
            if shared >= left {
                break;
            }
            if shared < WORD {
                return word.cmp(&other_word);
            }
            left -= WORD;
        }
        Ordering::Equal
    }

    /// Prefetches the offset at which a key starts, but not the key's bytes.
    #[inline(always)]
    pub fn prefetch_offset(&self, index: usize) {
        prefetch(self.ends.as_ptr().wrapping_add(index).cast::<u8>());
    }
}

/// Returns eight bytes as a big-endian number, from the offset `depth` in the key that starts at `start`. The bytes may
/// run past the key's end.
#[inline(always)]
fn unmasked_word(bytes: &[u8], start: u32, depth: usize) -> u64 {
    bytes[start as usize + depth..].first_chunk().map_or(0, |bytes| u64::from_be_bytes(*bytes))
}

#[inline(always)]
fn word(bytes: &[u8], start: u32, end: u32, depth: usize) -> u64 {
    let word = unmasked_word(bytes, start, depth);
    let len = ((end - start) as usize - depth).min(size_of::<u64>());
    word & !u64::MAX.unbounded_shr(8 * len as u32)
}

/// Collects the keys of a batch as they are encoded.
pub struct KeysBuilder {
    /// The bytes of all keys so far. A caller appends a key's bytes here, and then calls `end_key`.
    pub bytes: Vec<u8>,
    ends: Vec<u32>,
    array_lengths: Vec<usize>,
    /// The index of the current array's first key.
    array_start: usize,
}

impl KeysBuilder {
    pub fn new(count: usize, total_len: usize) -> Self {
        let mut ends = Vec::with_capacity(count + 1);
        ends.push(0);
        let bytes = Vec::with_capacity(total_len + PADDING);
        Self { bytes, ends, array_lengths: Vec::new(), array_start: 0 }
    }

    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn array_count(&self) -> usize {
        self.array_lengths.len()
    }

    pub fn len_of_open_array(&self) -> usize {
        self.len() - self.array_start
    }

    #[inline(always)]
    pub fn memory(&self) -> usize {
        BATCH_OVERHEAD
            + self.bytes.len()
            + size_of_val(self.ends.as_slice())
            + size_of_val(self.array_lengths.as_slice())
    }

    pub fn reserve(&mut self, count: usize, total_len: usize) {
        self.ends.reserve_exact(count);
        self.bytes.reserve_exact(total_len);
    }

    /// Returns the range of `bytes` that holds the key at this index.
    #[cfg(feature = "arrow")]
    #[inline(always)]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.ends[index] as usize..self.ends[index + 1] as usize
    }

    /// Returns how many bytes have been appended since the last key was ended.
    pub fn unfinished_key_len(&self) -> usize {
        self.bytes.len() - self.ends[self.len()] as usize
    }

    #[inline(always)]
    pub fn end_key(&mut self) {
        self.ends.push(self.bytes.len() as u32);
    }

    /// Adds one key for each item. `encode` writes an item's key and returns its length, and all the keys together must
    /// fit in `room` bytes.
    #[inline(always)]
    pub fn add_all<T: Copy>(&mut self, items: &[T], room: usize, encode: impl Fn(T, &mut [u8]) -> usize) {
        let mut end = self.bytes.len();
        self.bytes.resize(end + room, 0);
        let first = self.ends.len();
        self.ends.resize(first + items.len(), 0);
        let bytes = self.bytes.as_mut_slice();
        for (place, &item) in self.ends[first..].iter_mut().zip(items) {
            end += encode(item, &mut bytes[end..]);
            *place = end as u32;
        }
        self.bytes.truncate(end);
    }

    pub fn end_array(&mut self) {
        self.array_lengths.push(self.len_of_open_array());
        self.array_start = self.len();
    }

    /// Returns the finished keys. They keep `charge`, which must cover the builder's [`memory`](Self::memory).
    pub fn finish(mut self, charge: Charge) -> Keys {
        self.bytes.extend([0; PADDING]);
        let lengths = self.ends.array_windows().map(|&[start, end]| end - start);
        Keys {
            longest: lengths.fold(0, u32::max) as usize,
            shared: self.shared_prefix(),
            bytes: trimmed(self.bytes),
            ends: trimmed(self.ends),
            array_lengths: self.array_lengths,
            _charge: charge,
        }
    }

    /// Returns the length of the prefix that all keys share. Keys are compared eight bytes at a time, which needs no
    /// function call for each key. No key is a prefix of another, so the bytes past a key's end never decide.
    fn shared_prefix(&self) -> usize {
        let [start, end, ..] = self.ends[..] else { return 0 };
        let len = (end - start) as usize;
        for depth in (0..len).step_by(size_of::<u64>()) {
            let first = unmasked_word(&self.bytes, start, depth);
            let words = self.ends[..self.len()].iter().map(|&start| unmasked_word(&self.bytes, start, depth));
            let differences = words.fold(0, |all, word| all | word ^ first);
            if differences != 0 {
                return len.min(depth + differences.leading_zeros() as usize / 8);
            }
        }
        len
    }
}

/// Returns the vector, shrunk to fit if its spare capacity is more than about a quarter of its length.
pub fn trimmed<T>(mut items: Vec<T>) -> Vec<T> {
    if items.capacity() - items.len() > items.len() / 4 + 16 {
        items.shrink_to_fit();
    }
    items
}

/// Returns the length of the longest prefix that all the given keys share.
#[inline]
pub fn shared_prefix<'k>(mut keys: impl Iterator<Item = &'k [u8]>) -> usize {
    let mut prefix = keys.next().unwrap_or_default();
    while !prefix.is_empty()
        && let Some(key) = keys.next()
    {
        // Most often the keys share only their one-byte type tag, which can be compared without calling `memcmp`.
        let is_shared = if let [only] = prefix { key.first() == Some(only) } else { key.starts_with(prefix) };
        if !is_shared {
            prefix = &prefix[..prefix.iter().zip(key).take_while(|(a, b)| a == b).count()];
        }
    }
    prefix.len()
}
