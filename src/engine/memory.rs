//! How much memory the engine will take, for callers that must reserve it first.

use std::ops::Range;

use super::Engine;
use super::choices::Minimize;
use super::indirect::Slot;
use super::work::Work;

/// About the most memory that work on `count` items takes, besides the items themselves.
pub fn working_space<T>(
    engine: Engine,
    minimize: Minimize,
    work: Work<'_>,
    count: usize,
    threads: usize,
) -> usize {
    // Each thread has scratch space for its longest block or piece. A large fan-in makes one piece of all.
    let per_thread = (threads * (count / 16 + (1 << 17))).min(count + count.min(1 << 16) + 1024);
    let (scratch, sequences) = match (work, engine) {
        (Work::Merge(lengths), _) => (2 * count, 4 * lengths.len()),
        (_, Engine::Paper) => (count, count),
        (_, Engine::Tuned) => (count + per_thread, count / 128),
    };
    let scratch = match minimize {
        Minimize::Time => scratch * size_of::<T>(),
        // The slots, their copy, and a piece that is never cut. Rearranging then takes a byte more.
        Minimize::Comparisons => count * (3 * size_of::<Slot>() + 1),
    };
    scratch + sequences * size_of::<Range<usize>>()
}
