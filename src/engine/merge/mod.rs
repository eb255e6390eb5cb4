//! Section 3: the multi-way merge that is linear on pattern-avoiding input.

mod balanced;
mod heads;
mod multiway;
mod pieces;
mod rounds;

use std::ops::Range;

pub use balanced::balanced;
pub use multiway::MultiwayMerge;
use rounds::Merge;

use super::Error;
use super::choices::Minimize;
use super::context::SortContext;

/// So many blocks about fit a third-level cache, where one more pass over them costs little.
const MAX_CACHED_SEQUENCES: usize = 64;

/// Algorithm 1: merges the `sequences` that make up `items`, `d` at a time.
pub fn fixed_fan_in<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    scratch: &mut [K::Item],
    sequences: Vec<Range<usize>>,
    d: usize,
) -> Result<(), Error> {
    if sequences.len() < 2 || items.is_empty() {
        return Ok(());
    }
    let limit = context.settings.limit;
    let mut merge = Merge::new(context, items, scratch, sequences, limit);
    merge.join_tuples(d)?;
    merge.run_rounds(d, usize::MAX)?;
    merge.finish(1)
}

/// Algorithm 2: merges the `sequences` that make up `items`, doubling d from phase to phase.
///
/// It stops early once `limit` items are in place.
pub fn phased<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    scratch: &mut [K::Item],
    sequences: Vec<Range<usize>>,
    limit: usize,
) -> Result<(), Error> {
    if sequences.len() < 2 {
        return Ok(());
    }
    let mut merge = Merge::new(context, items, scratch, sequences, limit);
    merge.join_tuples(2)?;
    run_phases(merge)
}

/// Algorithm 2 from the first phase's rounds on: the `sequences` lie in `paired`, and stand for
/// that phase's joined pairs. Joining them while they were made saved a pass over the memory.
pub fn phased_after_pairing<K: MultiwayMerge>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    paired: &mut [K::Item],
    sequences: Vec<Range<usize>>,
) -> Result<(), Error> {
    if sequences.len() < 2 {
        items.copy_from_slice(paired);
        return Ok(());
    }
    let limit = context.settings.limit;
    run_phases(Merge::new(context, items, paired, sequences, limit).starting_from_scratch())
}

/// A phase runs as many rounds as it has sequences. Before the next, they are joined in pairs, or by eights.
fn run_phases<K: MultiwayMerge>(mut merge: Merge<'_, '_, K>) -> Result<(), Error> {
    let saves_passes = K::MINIMIZE == Minimize::Time;
    let mut d: usize = 2;
    loop {
        merge.run_rounds(d, merge.sequence_count())?;
        if merge.is_done() {
            return merge.finish(d.ilog2());
        }
        // Where rounds output next to nothing, the joins of three phases are made in one pass over the memory.
        let is_stuck = merge.sequence_count() > MAX_CACHED_SEQUENCES && merge.has_hardly_begun();
        let tuple = if saves_passes && is_stuck { 8 } else { 2 };
        d *= tuple;
        // Where one round would take all of the joined pairs, that round joins them too. It makes the
        // same two-way merges with one pass fewer.
        if saves_passes && tuple == 2 && merge.sequence_count() / 2 <= d {
            merge.run_rounds(merge.sequence_count(), 1)?;
            return merge.finish(d.ilog2());
        }
        merge.join_tuples(tuple)?;
    }
}
