//! Keys in the form that the engine sorts: fixed-size entries of a key's first bytes and an index.
//!
//! The bytes that all keys start with are left out, since they decide nothing.

use std::cmp::Ordering;

/// The keys of all items, end to end.
pub struct EncodedKeys {
    pub bytes: Vec<u8>,
    /// Where each key starts, and where the last one ends.
    bounds: Vec<usize>,
    longest: usize,
    /// The length of the prefix that all keys share.
    shared: usize,
}

impl Default for EncodedKeys {
    fn default() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0], longest: 0, shared: 0 }
    }
}

impl EncodedKeys {
    /// Makes a key of what was appended to `bytes` since the last one.
    #[inline]
    pub fn end_key(&mut self) {
        self.bounds.push(self.bytes.len());
    }

    pub fn reserve(&mut self, keys: usize, bytes: usize) {
        self.bounds.reserve_exact(keys);
        self.bytes.reserve_exact(bytes);
    }

    /// Both have been finished.
    pub fn append(&mut self, later: &Self) {
        if self.len() == 0 {
            self.shared = later.shared;
        } else if later.len() > 0 {
            let pairs = self.bytes[..self.shared].iter().zip(&later.bytes[..later.shared]);
            self.shared = pairs.take_while(|(a, b)| a == b).count();
        }
        self.longest = self.longest.max(later.longest);
        self.reserve(later.len(), later.bytes.len());
        self.bounds.extend(later.bounds[1..].iter().map(|bound| bound + self.bytes.len()));
        self.bytes.extend_from_slice(&later.bytes);
    }

    /// Follows the last key.
    pub fn finish(&mut self) {
        let mut prefix = &self.bytes[..self.bounds.get(1).copied().unwrap_or(0)];
        for &[start, end] in self.bounds.array_windows() {
            self.longest = self.longest.max(end - start);
            if let Some(len) = prefix.iter().zip(&self.bytes[start..end]).position(|(a, b)| a != b) {
                prefix = &prefix[..len];
            }
        }
        self.shared = prefix.len();
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(self.bounds.as_slice())
    }

    /// Key `index`, less the shared prefix.
    #[inline]
    fn distinct(&self, index: usize) -> &[u8] {
        &self.bytes[self.bounds[index] + self.shared..self.bounds[index + 1]]
    }

    /// The first 16 distinct bytes of a key as a number, with zeros after a short key's end.
    #[inline(always)]
    fn leading(&self, index: usize) -> u128 {
        const ONES_THEN_ZEROS: [[u8; 16]; 2] = [[0xff; 16], [0; 16]];
        let word = |bytes: &[u8]| bytes.first_chunk().copied().map(u128::from_be_bytes);
        let key = self.distinct(index);
        match (
            word(&self.bytes[self.bounds[index] + self.shared..]),
            word(&ONES_THEN_ZEROS.as_flattened()[16 - key.len().min(16)..]),
        ) {
            (Some(bytes), Some(mask)) => bytes & mask,
            _ => u128::from_be_bytes(std::array::from_fn(|place| key.get(place).copied().unwrap_or(0))),
        }
    }
}

/// A way to stand for an item in the engine. Of equal keys, the later index is never the less.
pub trait Entry: Sync {
    type Word: Copy + Ord + Send + Sync;

    /// Whether [`less`](Self::less) is the order of the words themselves.
    const SORTS_AS_INTEGER: bool;

    fn word(&self, keys: &EncodedKeys, index: usize) -> Self::Word;

    fn index(&self, word: Self::Word) -> usize;

    fn less(&self, keys: &EncodedKeys, a: Self::Word, b: Self::Word) -> bool;

    /// Unlike [`less`](Self::less), it shows ties.
    fn compare_keys(&self, keys: &EncodedKeys, a: Self::Word, b: Self::Word) -> Ordering;
}

/// The whole key above the index, in one machine word.
pub struct Narrow {
    index_mask: u64,
}

impl Narrow {
    /// `None` if some key is too long for it.
    pub fn fitting(keys: &EncodedKeys) -> Option<Self> {
        let index_mask = keys.len().next_power_of_two() as u64 - 1;
        let fits = 8 * keys.longest.saturating_sub(keys.shared) <= index_mask.leading_zeros() as usize;
        fits.then_some(Self { index_mask })
    }
}

impl Entry for Narrow {
    type Word = u64;

    const SORTS_AS_INTEGER: bool = true;

    #[inline]
    fn word(&self, keys: &EncodedKeys, index: usize) -> u64 {
        (keys.leading(index) >> 64) as u64 | index as u64
    }

    #[inline]
    fn index(&self, word: u64) -> usize {
        (word & self.index_mask) as usize
    }

    #[inline(always)]
    fn less(&self, _: &EncodedKeys, a: u64, b: u64) -> bool {
        a < b
    }

    #[inline]
    fn compare_keys(&self, _: &EncodedKeys, a: u64, b: u64) -> Ordering {
        (a | self.index_mask).cmp(&(b | self.index_mask))
    }
}

/// Twelve bytes of the key, a bit that says it has more, and a 31-bit index.
///
/// No key is a prefix of another, so keys that agree in twelve bytes either both end or both go on.
pub struct Wide;

impl Wide {
    const KEY_BYTES: usize = 12;
    const HAS_MORE: u128 = 1 << 31;

    /// Whether only the rest of the keys can tell these two apart.
    #[inline(always)]
    fn is_undecided(a: u128, b: u128) -> bool {
        (a ^ b | !a & Self::HAS_MORE) < Self::HAS_MORE
    }

    #[inline(never)]
    fn compare_rest(&self, keys: &EncodedKeys, a: u128, b: u128) -> Ordering {
        keys.distinct(self.index(a))[Self::KEY_BYTES..].cmp(&keys.distinct(self.index(b))[Self::KEY_BYTES..])
    }
}

impl Entry for Wide {
    type Word = u128;

    const SORTS_AS_INTEGER: bool = false;

    #[inline]
    fn word(&self, keys: &EncodedKeys, index: usize) -> u128 {
        let has_more = keys.distinct(index).len() > Self::KEY_BYTES;
        keys.leading(index) >> 32 << 32 | (Self::HAS_MORE * u128::from(has_more)) | index as u128
    }

    #[inline]
    fn index(&self, word: u128) -> usize {
        (word % Self::HAS_MORE) as usize
    }

    #[inline(always)]
    fn less(&self, keys: &EncodedKeys, a: u128, b: u128) -> bool {
        if Self::is_undecided(a, b) { self.compare_rest(keys, a, b).is_lt() } else { a < b }
    }

    #[inline]
    fn compare_keys(&self, keys: &EncodedKeys, a: u128, b: u128) -> Ordering {
        if Self::is_undecided(a, b) {
            self.compare_rest(keys, a, b)
        } else {
            (a / Self::HAS_MORE).cmp(&(b / Self::HAS_MORE))
        }
    }
}
