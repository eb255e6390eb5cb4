//! Dividing the sorted order into parts: choosing the keys that split it, and finding each part's blocks in every
//! shard.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::index::ShardIndex;
use super::plan::ShardPlan;
use super::storage;
use crate::batch::split_record;
use crate::format::RecordSeparator;
use crate::problem::{Code, Problem};

/// A record's place in the stable order: its key, its shard's number, and its block's offset. The last two follow the
/// order of the input, so a splitter can fall among equal keys and the sort stays stable.
pub type RecordRank<Key> = (Key, usize, u64);

/// All that a worker needs to merge one part of the output from the shards.
#[derive(Serialize, Deserialize)]
pub struct PartSpec {
    pub format: String,
    pub top: Vec<u8>,
    pub bottom: Vec<u8>,
    pub separator: RecordSeparator,
    pub unique: bool,
    pub is_by_record: bool,
    /// The part has the records from the first splitter up to the second. A splitter of `None` follows every record.
    pub splitters: [Option<RecordRank<Vec<u8>>>; 2],
    /// Each shard's path, with the boundaries of its blocks for this part. A shard's first and last of those blocks may
    /// also hold records of other parts.
    pub slices: Vec<(PathBuf, Vec<u64>)>,
}

pub fn precedes(record: RecordRank<&[u8]>, splitter: &Option<RecordRank<Vec<u8>>>) -> bool {
    splitter.as_ref().is_none_or(|(key, shard, offset)| record < (key, *shard, *offset))
}

/// Calls `store` with the number and the encoded [`PartSpec`] of each part. The shards must be in the order of the
/// input.
pub fn cut(
    plan: &ShardPlan,
    shards: &[PathBuf],
    mut store: impl FnMut(usize, &[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let indexes = shards.iter().map(|shard| ShardIndex::read(shard)).collect::<Result<Vec<_>, _>>()?;
    check_paths(&indexes)?;
    let mut bottom = Vec::from_iter(indexes.iter().flat_map(|index| index.bottom.iter().copied()));
    for (number, splitters) in splitters(&indexes, plan).array_windows().enumerate() {
        let slices = indexes.iter().enumerate().map(|(shard, index)| {
            let [from, to] = splitters.each_ref().map(|splitter| {
                crate::engine::bisect(0, index.ends.len(), |block| {
                    precedes(rank(&indexes, shard, block), splitter)
                })
            });
            (
                shards[shard].clone(),
                (from.saturating_sub(1)..=to).map(|block| index.start_of(block)).collect(),
            )
        });
        let cut = PartSpec {
            format: plan.format.clone(),
            // Parts without a header are meant to be concatenated, so only the first of them gets a byte-order mark.
            top: if number == 0 || plan.has_header { plan.top.clone() } else { Vec::new() },
            bottom: if number + 1 == plan.parts { std::mem::take(&mut bottom) } else { Vec::new() },
            separator: plan.separator.clone(),
            unique: plan.unique,
            is_by_record: plan.is_by_record,
            splitters: splitters.clone(),
            slices: slices.collect(),
        };
        store(number, &storage::encode(&cut))?;
    }
    Ok(())
}

/// Returns the place in the stable order of the first record in a shard's block.
fn rank(indexes: &[ShardIndex], shard: usize, block: usize) -> RecordRank<&[u8]> {
    (&indexes[shard].first_keys[block], shard, indexes[shard].start_of(block))
}

/// Chooses the boundaries of the parts, the two outer ones included, so that all parts get about as many bytes.
fn splitters(indexes: &[ShardIndex], plan: &ShardPlan) -> Vec<Option<RecordRank<Vec<u8>>>> {
    let blocks =
        |(shard, index): (usize, &ShardIndex)| (0..index.ends.len()).map(move |block| (shard, block));
    let mut blocks: Vec<_> = indexes.iter().enumerate().flat_map(blocks).collect();
    blocks.sort_by_key(|&(shard, block)| rank(indexes, shard, block));
    let total: u64 = indexes.iter().filter_map(|index| index.ends.last()).sum();
    let mut splitters = Vec::new();
    let mut passed = 0;
    for (shard, block) in blocks {
        let (key, _, start) = rank(indexes, shard, block);
        while u128::from(passed) * plan.parts as u128 >= u128::from(total) * splitters.len() as u128 {
            // With `unique`, all records with one key, or with one timestamp in a log, must fall into the same part.
            splitters.push(Some(if plan.unique {
                (if plan.is_by_record { split_record(key).0 } else { key }.to_vec(), 0, 0)
            } else {
                (key.to_vec(), shard, start)
            }));
        }
        passed += indexes[shard].ends[block] - start;
    }
    splitters.resize(plan.parts + 1, None);
    splitters
}

/// Fails if some sort field is missing from every shard that has records.
fn check_paths(indexes: &[ShardIndex]) -> Result<(), Problem> {
    let mut filled = indexes.iter().filter(|index| !index.ends.is_empty());
    let Some(first) = filled.next() else { return Ok(()) };
    let lacks = |index: &ShardIndex, field| index.missing_paths.iter().any(|(missing, _)| *missing == field);
    let missing =
        first.missing_paths.iter().find(|(field, _)| filled.clone().all(|index| lacks(index, *field)));
    missing.map_or(Ok(()), |(_, detail)| Err(Problem::new(Code::PathNotFound, detail)))
}
