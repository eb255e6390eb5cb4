//! How much memory the engine will take, for callers that must reserve it first.

use std::ops::Range;

use super::Engine;
use super::work::Work;

/// About the most memory that work on `count` items takes, besides the items themselves.
pub fn working_space<T>(engine: Engine, work: Work<'_>, count: usize, threads: usize) -> usize {
    // Each thread has scratch space for its longest block or piece. A large fan-in makes one piece of all.
    let per_thread = (threads * (count / 16 + (1 << 17))).min(count + count.min(1 << 16));
    let (scratch, sequences) = match (work, engine) {
        (Work::Merge(lengths), _) => (2 * count, 4 * lengths.len()),
        (_, Engine::Paper) => (count, count),
        (_, Engine::Tuned) => (count + per_thread, count / 128),
    };
    scratch * size_of::<T>() + sequences * size_of::<Range<usize>>()
}
