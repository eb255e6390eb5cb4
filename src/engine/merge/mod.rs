//! Section 3: the multi-way merge that is linear on pattern-avoiding input.

mod balanced;
mod heads;
mod pieces;
mod rounds;

use std::ops::Range;

pub use balanced::balanced;
pub use heads::Heads;
use rounds::Merge;

use super::Error;
use super::crew::Crew;
use super::kernel::Kernel;

/// Algorithm 1: merges the `sequences` that make up `items`, `d` at a time.
pub fn fixed_fan_in<K: Kernel>(
    crew: &mut Crew<'_, K>,
    items: &mut [K::Item],
    scratch: &mut [K::Item],
    sequences: Vec<Range<usize>>,
    d: usize,
) -> Result<(), Error> {
    if sequences.len() < 2 || items.is_empty() {
        return Ok(());
    }
    let limit = crew.sorter.limit;
    crew.stats.phases = 1;
    let mut merge = Merge::new(crew, items, scratch, sequences, limit);
    merge.join_tuples(d)?;
    merge.run_rounds(d, usize::MAX)?;
    merge.finish()
}

/// Algorithm 2: merges the `sequences` that make up `items`, doubling d from phase to phase.
///
/// It stops early once `limit` items are in place.
pub fn phased<K: Kernel>(
    crew: &mut Crew<'_, K>,
    items: &mut [K::Item],
    scratch: &mut [K::Item],
    sequences: Vec<Range<usize>>,
    limit: usize,
) -> Result<(), Error> {
    if sequences.len() < 2 {
        return Ok(());
    }
    let mut merge = Merge::new(crew, items, scratch, sequences, limit);
    let mut d: usize = 1;
    while !merge.is_done() {
        d *= 2;
        let m = merge.join_tuples(2)?;
        merge.run_rounds(d, m)?;
    }
    merge.finish()?;
    crew.stats.phases = crew.stats.phases.max(d.ilog2());
    Ok(())
}
