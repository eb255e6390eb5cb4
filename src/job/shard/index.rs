//! What a shard says of itself, after its blocks.
//!
//! ```text
//! shard:  block │ … │ index │ the index's length, in 8 bytes
//! ```

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::storage::{self, damaged, read_range};
use crate::problem::Problem;

const TRAILER: u64 = size_of::<u64>() as u64;

#[derive(Default, Serialize, Deserialize)]
pub struct Index {
    /// Each block's first key. These are the sample that splitters are drawn from.
    pub first_keys: Vec<Vec<u8>>,
    /// Where each block ends.
    pub ends: Vec<u64>,
    /// Each key that none of its records has, with the message to give if no other shard has it.
    pub missing_paths: Vec<(usize, String)>,
    /// The footers of its inputs, which end the last part.
    pub bottom: Vec<u8>,
}

impl Index {
    pub fn start_of(&self, block: usize) -> u64 {
        block.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    pub fn add(&mut self, first_key: &[u8], len: usize) {
        self.first_keys.push(first_key.to_vec());
        self.ends.push(self.start_of(self.ends.len()) + len as u64);
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = storage::encode(self);
        bytes.extend((bytes.len() as u64).to_le_bytes());
        bytes
    }

    pub fn read(shard: &Path) -> Result<Self, Problem> {
        let len = shard.metadata().map_err(|error| Problem::of_file(shard, "read", &error))?.len();
        let before = |end: u64, len| end.checked_sub(len).ok_or_else(|| damaged(shard, "it is cut short"));
        let end = before(len, TRAILER)?;
        let trailer = read_range(shard, end..len)?.try_into().expect("the length that was asked for");
        storage::decode(shard, &read_range(shard, before(end, u64::from_le_bytes(trailer))?..end)?)
    }
}
