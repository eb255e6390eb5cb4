//! Storing keys after the rows in a spilled block, and reading them back. Each length and count takes 4 bytes.
//!
//! ```text
//! block:  the rows │ the keys │ the length of each key │ the length of the rows │ the count
//! ```

use std::ops::Range;
use std::sync::Arc;

use crate::batch::{Keys, KeysBuilder, Run};
use crate::format::arrow::errors::internal;
use crate::problem::Problem;
use crate::resources::Resources;

const NUMBER_LEN: usize = size_of::<u32>();

/// Appends the keys of the run's records in `range` to a block. The block must already end with the rows of those
/// records, which take `rows_len` bytes.
pub fn append_keys<P>(run: &Run<P>, range: Range<usize>, rows_len: usize, block: &mut Vec<u8>) {
    let keys = Vec::from_iter(run.words[range].iter().map(|&word| run.keys.key(word)));
    keys.iter().for_each(|key| block.extend_from_slice(key));
    for len in keys.iter().map(|key| key.len()).chain([rows_len, keys.len()]) {
        block.extend((len as u32).to_le_bytes());
    }
}

/// Splits a spilled block in two, and returns the bytes of its rows and the decoded list of keys.
pub fn split_off_keys(mut block: Vec<u8>, resources: &Arc<Resources>) -> Result<(Vec<u8>, Keys), Problem> {
    let number = |bytes: &[u8; NUMBER_LEN]| u32::from_le_bytes(*bytes) as usize;
    let [numbers @ .., rows_len, count] = block.as_rchunks().1 else {
        return Err(internal("a block is empty"));
    };
    let (rows_len, count) = (number(rows_len), number(count));

    let mut unread = &block[rows_len..];
    let mut charge = resources.charge(block.len() + unread.len())?;
    let mut keys = KeysBuilder::new(count, unread.len() - NUMBER_LEN * count);
    for len in numbers[numbers.len() - count..].iter().map(number) {
        keys.bytes.extend_from_slice(unread.split_off(..len).unwrap_or_default());
        keys.end_key();
    }
    keys.end_array();
    // The rows may be kept much longer than the keys, so the part of the block that held the keys is freed.
    block.truncate(rows_len);
    block.shrink_to_fit();
    charge.set(keys.memory())?;
    Ok((block, keys.finish(charge)))
}
