//! What a sort reports.

use super::KernelKind;

/// What one sort, batch or merge cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The number of items.
    pub count: usize,
    /// The inner loops that ran.
    pub kernel: KernelKind,
    /// Every comparison of two items. Each lane of a vector comparison counts.
    pub comparisons: u64,
    /// The chunk length. For a batch it is the one used by most arrays, and for a merge 0.
    pub chunk: usize,
    /// Chunks that the cached tree sorted as it stood.
    pub tree_hits: u64,
    /// Chunks that it did not.
    pub tree_misses: u64,
    /// The most phases that any one merge took, with any that it skipped.
    pub phases: u32,
    /// The rounds of all merges, each one's last included.
    pub rounds: u64,
}

impl Stats {
    /// Adds the cost of further work on the same items.
    pub(crate) fn add(&mut self, other: &Self) {
        self.comparisons += other.comparisons;
        self.tree_hits += other.tree_hits;
        self.tree_misses += other.tree_misses;
        self.phases = self.phases.max(other.phases);
        self.rounds += other.rounds;
    }
}
