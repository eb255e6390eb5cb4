//! The option `unique` for logs. It drops a record only if an earlier record has the same text, and keeps records with
//! the same timestamp in their input order. For that, each record is appended to its own key:
//!
//! ```text
//! the sort fields │ the input's number │ the record's offset │ the record │ its length │ the group's length
//! ```
//!
//! The input's number and the record's offset break ties between equal sort fields, as a stable sort would. The
//! record's text is therefore never compared in the sort. It is only carried in the key, without its label, through
//! runs, spills and shards.

use foldhash::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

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
struct SeenRecord(Arc<Keys>, usize);

impl SeenRecord {
    fn fields_and_text(&self) -> (&[u8], &[u8]) {
        split_record(self.0.get(self.1))
    }
}

impl PartialEq for SeenRecord {
    fn eq(&self, other: &Self) -> bool {
        self.fields_and_text().1 == other.fields_and_text().1
    }
}

impl Eq for SeenRecord {}

impl Hash for SeenRecord {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fields_and_text().1.hash(state);
    }
}

/// Detects repeated records in a sorted log, by remembering all records that have the latest timestamp.
#[derive(Clone, Default)]
pub struct RepeatDetector {
    /// The first record with the latest timestamp. Most timestamps have only one record, which then needs no hashing.
    first: Option<SeenRecord>,
    others: HashSet<SeenRecord>,
    /// The total length of the keys that have followed the first record with the latest timestamp.
    len: usize,
}

impl RepeatDetector {
    /// Returns whether a record has the same sort fields and text as an earlier one. The caller must pass every record,
    /// in sorted order.
    pub fn is_repeat(&mut self, keys: &Arc<Keys>, index: usize) -> bool {
        /// The set of seen records is shrunk to this capacity, as clearing a set takes time in proportion to its
        /// capacity.
        const KEPT_CAPACITY: usize = 256;
        let seen = SeenRecord(Arc::clone(keys), index);
        if let Some(first) = &self.first
            && first.fields_and_text().0 == seen.fields_and_text().0
        {
            self.len += keys.get(index).len();
            return *first == seen || !self.others.insert(seen);
        }
        self.first = Some(seen);
        self.len = 0;
        self.others.clear();
        self.others.shrink_to(KEPT_CAPACITY);
        false
    }

    /// Returns an estimate of the memory that the remembered records keep from being freed.
    pub fn memory(&self) -> usize {
        self.len + self.others.capacity() * size_of::<SeenRecord>()
    }
}
