//! For `unique` on a log, which drops only a record that repeats an earlier one, and keeps the order of an instant.
//!
//! ```text
//! the keys of the order │ the input's number │ the record's offset │ the record │ its length │ the group's length
//! ```
//!
//! The number and the offset decide between equal keys as a stable sort would. So the record is never compared, and
//! only travels with its key through runs, spills and shards, without its label.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;

use super::group::without_group_len;
use super::keys::Keys;

const OFFSET_LEN: usize = 6;
const POSITION_LEN: usize = size_of::<u32>() + OFFSET_LEN;

pub fn push_record(input: u32, offset: u64, record: &[u8], key: &mut Vec<u8>) {
    key.extend(input.to_be_bytes());
    key.extend_from_slice(&offset.to_be_bytes()[size_of::<u64>() - OFFSET_LEN..]);
    key.extend_from_slice(record);
    key.extend((record.len() as u32).to_le_bytes());
}

/// The keys of the order, and the record.
pub fn split_record(key: &[u8]) -> (&[u8], &[u8]) {
    let (rest, len) = without_group_len(key).split_last_chunk().expect("a record was pushed");
    let (before, record) = rest.split_at(rest.len() - u32::from_le_bytes(*len) as usize);
    (&before[..before.len() - POSITION_LEN], record)
}

/// A key where it lies in its batch. Two are equal if their records are.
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

/// The records of the latest instant.
#[derive(Clone, Default)]
pub struct Repeats {
    /// Most instants have one record, which then needs no hashing.
    first: Option<Seen>,
    others: HashSet<Seen>,
    /// The bytes of the keys of all that have come since the first.
    len: usize,
}

impl Repeats {
    /// It is asked about each record in their order.
    pub fn is_repeat(&mut self, keys: &Arc<Keys>, index: usize) -> bool {
        /// Clearing a set takes time in its capacity.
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

    /// About the memory that the instant keeps from being freed.
    pub fn memory(&self) -> usize {
        self.len + self.others.capacity() * size_of::<Seen>()
    }
}
