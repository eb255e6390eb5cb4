//! The keys of many batches, and the machine words that stand for their records in a sort.
//!
//! ```text
//! word:  a part of the key │ the batch's number │ the record's index in the batch
//!                          └──────────────────── its id ────────────────────────┘
//! ```
//!
//! A record's id is its batch's number followed by its index. Ids ascend in the order of the input, so sorting words as
//! integers is stable.

use std::cmp::Ordering;
use std::sync::Arc;

use super::keys::Keys;

/// The keys of several batches, in which a record's key can be looked up by the id in its word.
pub struct KeyTable {
    pub batches: Vec<Arc<Keys>>,
    /// The number of low bits in a word that hold the record's index within its batch.
    index_bits: u32,
    /// The mask of the low bits in a word that hold the record's id.
    pub id_mask: u64,
}

impl KeyTable {
    pub fn new(batches: Vec<Arc<Keys>>) -> Self {
        let bits = |count: usize| count.next_power_of_two().ilog2();
        let index_bits = bits(batches.iter().map(|keys| keys.len()).max().unwrap_or(0));
        // The id's bits are rounded up to whole bytes, so that the rest of the word holds whole bytes of the key.
        let id_bits = (index_bits + bits(batches.len())).next_multiple_of(8);
        Self { batches, index_bits, id_mask: (1 << id_bits) - 1 }
    }

    /// Returns how many bytes of a key fit in a word beside the record's id.
    pub fn key_bytes_per_word(&self) -> usize {
        self.id_mask.leading_zeros() as usize / 8
    }

    pub fn longest(&self) -> usize {
        self.batches.iter().map(|keys| keys.longest).max().unwrap_or(0)
    }

    pub fn id(&self, batch: usize, index: usize) -> u64 {
        (batch as u64) << self.index_bits | index as u64
    }

    /// Returns the number of the batch that a word's record is in, and the record's index in that batch.
    #[inline(always)]
    pub fn split(&self, word: u64) -> (usize, usize) {
        let id = word & self.id_mask;
        ((id >> self.index_bits) as usize, (id & ((1 << self.index_bits) - 1)) as usize)
    }

    #[inline(always)]
    pub fn locate(&self, word: u64) -> (&Arc<Keys>, usize) {
        let (batch, index) = self.split(word);
        (&self.batches[batch], index)
    }

    #[inline(always)]
    pub fn key(&self, word: u64) -> &[u8] {
        let (keys, index) = self.locate(word);
        keys.get(index)
    }

    /// Compares the full keys of two words' records. The keys must be equal in their first `depth` bytes.
    #[inline(always)]
    pub fn compare(&self, a: u64, b: u64, depth: usize) -> Ordering {
        let [(keys, index), (other, other_index)] = [a, b].map(|word| self.locate(word));
        keys.compare(index, (other, other_index), depth)
    }

    /// Returns a function that tells whether two sorted words belong to records with equal keys. If `has_whole_keys` is
    /// true, the function compares only the words and does not look the keys up.
    pub fn same_key(&self, has_whole_keys: bool) -> impl Fn(u64, u64) -> bool {
        move |a, b| if has_whole_keys { self.tie(a, b) } else { self.key(a) == self.key(b) }
    }

    /// Returns whether two words hold the same key bytes, ignoring their record ids.
    #[inline(always)]
    pub fn tie(&self, a: u64, b: u64) -> bool {
        a ^ b <= self.id_mask
    }
}
