//! Choosing the splitters, and finding each part's blocks in every shard.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::index::Index;
use super::plan::ShardPlan;
use super::storage;
use crate::batch::split_record;
use crate::format::Separator;
use crate::problem::{Code, Problem};

/// A record's key, its shard's number, and its block's offset. Of equal keys this is the order of the
/// input, so a splitter can fall among them and the sort stays stable.
pub type Rank<Key> = (Key, usize, u64);

/// All that a merge needs to know of its part.
#[derive(Serialize, Deserialize)]
pub struct Cut {
    pub format: String,
    pub top: Vec<u8>,
    pub bottom: Vec<u8>,
    pub separator: Separator,
    pub unique: bool,
    pub is_by_record: bool,
    /// The part has the records from one splitter up to the next. `None` is after every record.
    pub splitters: [Option<Rank<Vec<u8>>>; 2],
    /// Each shard, and the offsets around its blocks. The first and last may hold other parts' records too.
    pub slices: Vec<(PathBuf, Vec<u64>)>,
}

pub fn precedes(record: Rank<&[u8]>, splitter: &Option<Rank<Vec<u8>>>) -> bool {
    splitter.as_ref().is_none_or(|(key, shard, offset)| record < (key, *shard, *offset))
}

/// Hands `store` each [`Cut`]'s number and bytes. The shards are in the order of the input.
pub fn cut(
    plan: &ShardPlan,
    shards: &[PathBuf],
    mut store: impl FnMut(usize, &[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let indexes = shards.iter().map(|shard| Index::read(shard)).collect::<Result<Vec<_>, _>>()?;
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
        let cut = Cut {
            format: plan.format.clone(),
            // Without a header the parts are joined as they are, so only the first has a byte-order mark.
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

/// That of the block's first record.
fn rank(indexes: &[Index], shard: usize, block: usize) -> Rank<&[u8]> {
    (&indexes[shard].first_keys[block], shard, indexes[shard].start_of(block))
}

/// One more than there are parts. They leave about as many bytes between each two.
fn splitters(indexes: &[Index], plan: &ShardPlan) -> Vec<Option<Rank<Vec<u8>>>> {
    let blocks = |(shard, index): (usize, &Index)| (0..index.ends.len()).map(move |block| (shard, block));
    let mut blocks: Vec<_> = indexes.iter().enumerate().flat_map(blocks).collect();
    blocks.sort_by_key(|&(shard, block)| rank(indexes, shard, block));
    let total: u64 = indexes.iter().filter_map(|index| index.ends.last()).sum();
    let mut splitters = Vec::new();
    let mut passed = 0;
    for (shard, block) in blocks {
        let (key, _, start) = rank(indexes, shard, block);
        while u128::from(passed) * plan.parts as u128 >= u128::from(total) * splitters.len() as u128 {
            // With `unique`, all records of a key, or of an instant, have to meet in one merge.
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

/// A path is missing only if no shard has it.
fn check_paths(indexes: &[Index]) -> Result<(), Problem> {
    let mut filled = indexes.iter().filter(|index| !index.ends.is_empty());
    let Some(first) = filled.next() else { return Ok(()) };
    let lacks = |index: &Index, field| index.missing_paths.iter().any(|(missing, _)| *missing == field);
    let missing =
        first.missing_paths.iter().find(|(field, _)| filled.clone().all(|index| lacks(index, *field)));
    missing.map_or(Ok(()), |(_, detail)| Err(Problem::new(Code::PathNotFound, detail)))
}
