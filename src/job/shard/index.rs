//! The index at the end of a shard's file.
//!
//! ```text
//! shard:  block │ … │ index │ the index's length, in 8 bytes
//! ```

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::storage::{self, damaged, read_range};
use crate::problem::Problem;

const TRAILER: u64 = size_of::<u64>() as u64;

/// Tells where a shard's blocks are and which keys they start with, and what else its inputs showed.
#[derive(Default, Serialize, Deserialize)]
pub struct ShardIndex {
    /// The first key of each block. The splitters between parts are chosen among these keys.
    pub first_keys: Vec<Vec<u8>>,
    /// The offset at which each block ends in the file.
    pub ends: Vec<u64>,
    /// The number of each sort field that none of the shard's records has, with the error if no other shard has it
    /// either.
    pub missing_paths: Vec<(usize, String)>,
    /// The footers of the shard's inputs, such as a total, which are written at the end of the last part.
    pub bottom: Vec<u8>,
}

impl ShardIndex {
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
