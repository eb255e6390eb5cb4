//! What the algorithm asks of its inner loops.

use super::search::gallop;
use crate::engine::choices::{KernelKind, Minimize};

/// Comparing and merging, which both engines need.
pub trait Kernel: Sized {
    type Item: Copy;

    const MINIMIZE: Minimize;

    fn kind(&self) -> KernelKind;

    /// `a < b`, not counted: a hot loop counts in bulk with [`count`](Self::count).
    fn less_uncounted(&mut self, a: &Self::Item, b: &Self::Item) -> bool;

    fn count(&mut self, comparisons: usize);

    fn comparisons(&self) -> u64;

    /// A stable two-way merge.
    fn merge(&mut self, left: &[Self::Item], right: &[Self::Item], out: &mut [Self::Item]);

    #[inline]
    fn less(&mut self, a: &Self::Item, b: &Self::Item) -> bool {
        self.count(1);
        self.less_uncounted(a, b)
    }

    /// Whether `a` goes before `b`, by value and then by position.
    #[inline]
    fn precedes(&mut self, a: &Self::Item, b: &Self::Item, a_is_earlier: bool) -> bool {
        if a_is_earlier { !self.less(b, a) } else { self.less(a, b) }
    }

    /// Whether `later < earlier`, for two items that are about to be in one sorted run. Not counted.
    #[inline]
    fn inverted_uncounted(&mut self, earlier: &Self::Item, later: &mut Self::Item) -> bool {
        self.less_uncounted(later, earlier)
    }

    /// Whether `items[j] < items[i]`, for `i < j` in what is about to be one sorted run.
    #[inline]
    fn inverted(&mut self, items: &mut [Self::Item], i: usize, j: usize) -> bool {
        self.count(1);
        let earlier = items[i];
        self.inverted_uncounted(&earlier, &mut items[j])
    }

    /// How many items at the start of a sorted sequence precede `x`.
    fn count_before(&mut self, sequence: &[Self::Item], x: &Self::Item, sequence_is_earlier: bool) -> usize {
        gallop(sequence.len(), |index| self.precedes(&sequence[index], x, sequence_is_earlier))
    }
}

/// What the tuned engine needs besides, to make sorted runs.
pub trait RunKernel: Kernel {
    /// A natural run shorter than this is left to the trees.
    const MIN_RUN: usize;

    /// The length of the monotone run that opens `items`, which is left ascending.
    fn natural_run(&mut self, items: &mut [Self::Item]) -> usize;

    /// Drops what was learned about ties among items that will not form a run after all.
    fn forget_ties(_items: &mut [Self::Item]) {}

    /// Merges each pair of consecutive runs of length `width`. The last run may be short.
    fn merge_pairs(&mut self, from: &[Self::Item], width: usize, to: &mut [Self::Item]) {
        merge_each_pair(self, from, width, to);
    }
}

pub fn merge_each_pair<K: Kernel>(kernel: &mut K, from: &[K::Item], width: usize, to: &mut [K::Item]) {
    for (pair, out) in from.chunks(2 * width).zip(to.chunks_mut(2 * width)) {
        let (left, right) = pair.split_at(width.min(pair.len()));
        kernel.merge(left, right, out);
    }
}
