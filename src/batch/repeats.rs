//! The option `unique` for logs. It drops a record only if an earlier record has the same text, and keeps records with
//! the same timestamp in their input order. For that, each record is appended to its own key:
//!
//! ```text
//! the keys of the order │ the input's number │ the record's offset │ the record │ its length │ the group's length
//! ```
//!
//! The input's number and the record's offset break ties between equal sort fields, as a stable sort would. The
//! record's text is therefore never compared in the sort. It is only carried in the key, without its label, through
//! runs, spills and shards.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;

use super::group::without_group_len;
use super::keys::Keys;

const OFFSET_LEN: usize = 6;
const POSITION_LEN: usize = size_of::<u32>() + OFFSET_LEN;

/// Appends a record's position in the inputs, its text and its length to the record's key.
pub fn push_record(input: u32, offset: u64, record: &[u8], key: &mut Vec<u8>) {
    key.extend(input.to_be_bytes());
    key.extend_from_slice(&offset.to_be_bytes()[size_of::<u64>() - OFFSET_LEN..]);
    key.extend_from_slice(record);
    key.extend((record.len() as u32).to_le_bytes());
}

/// Splits a key that `push_record` extended into the encoded sort fields and the record's text.
pub fn split_record(key: &[u8]) -> (&[u8], &[u8]) {
    let (rest, len) = without_group_len(key).split_last_chunk().expect("a record was pushed");
    let (before, record) = rest.split_at(rest.len() - u32::from_le_bytes(*len) as usize);
    (&before[..before.len() - POSITION_LEN], record)
}

/// A record that has been seen, referred to by its batch's keys and its index. Two values are equal if the records have
/// the same text.
#[derive(Clone)]
struct Seen(Arc<Keys>, usize);

impl Seen {
    fn parts(&self) -> (&[u8], &[u8]) {
        split_record(self.0.get(self.1))
    }
}

impl PartialEq for Seen {
    fn eq(&self, other: &Self) -> bool {
        self.parts().1 == other.parts().1
    }
}

impl Eq for Seen {}

impl Hash for Seen {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().1.hash(state);
    }
}

/// Detects repeated records in a sorted log, by remembering all records that have the latest timestamp.
#[derive(Clone, Default)]
pub struct Repeats {
    /// The first record with the latest timestamp. Most timestamps have only one record, which then needs no hashing.
    first: Option<Seen>,
    others: HashSet<Seen>,
    /// The total length of the keys that have followed the first record with the latest timestamp.
    len: usize,
}

impl Repeats {
    /// Returns whether a record has the same sort fields and text as an earlier one. The caller must pass every record,
    /// in sorted order.
    pub fn is_repeat(&mut self, keys: &Arc<Keys>, index: usize) -> bool {
        /// The set of seen records is shrunk to this capacity, as clearing a set takes time in proportion to its
        /// capacity.
        const USUAL_COUNT: usize = 256;
        let seen = Seen(Arc::clone(keys), index);
        if let Some(first) = self.first.as_ref().filter(|first| first.parts().0 == seen.parts().0) {
            self.len += keys.get(index).len();
            return *first == seen || !self.others.insert(seen);
        }
        self.first = Some(seen);
        self.len = 0;
        self.others.clear();
        self.others.shrink_to(USUAL_COUNT);
        false
    }

    /// Returns an estimate of the memory that the remembered records keep from being freed.
    pub fn memory(&self) -> usize {
        self.len + self.others.capacity() * size_of::<Seen>()
    }
}
