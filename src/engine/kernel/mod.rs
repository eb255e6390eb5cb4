//! The inner loops, chosen at compile time by what a comparison costs.
//!
//! Every kernel writes each input item to its output exactly once, whatever the comparator answers.

mod bidirectional;
mod branchless;
mod galloping;
mod strides;
mod textbook;

use std::ops::Range;

pub use branchless::Branchless;
pub use galloping::Galloping;
pub use textbook::Textbook;

use super::context::Scratch;
use super::tree::Minimize;
use super::{Cancel, Error, merge};

pub trait Kernel: Sized {
    type Item: Copy;

    /// A natural run shorter than this is left to the trees.
    const MIN_RUN: usize = 32;
    /// Whether it spends comparisons to save time.
    const MINIMIZE: Minimize = Minimize::Comparisons;
    /// Whether long merges are cut into pieces. A kernel that marks ties must not: it would miss
    /// one across a cut.
    const SPLITS_MERGES: bool = false;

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

    /// Drops what was learned about ties among items that will not form a run after all.
    fn forget_ties(_items: &mut [Self::Item]) {}

    /// The length of the monotone run that opens `items`, which is left ascending. A kernel that
    /// does not look for runs says 1.
    fn natural_run(&mut self, items: &mut [Self::Item]) -> usize {
        items.len().min(1)
    }

    /// How many items at the start of a sorted sequence precede `x`.
    fn count_before(&mut self, sequence: &[Self::Item], x: &Self::Item, sequence_is_earlier: bool) -> usize {
        gallop(sequence.len(), 1, |index| self.precedes(&sequence[index], x, sequence_is_earlier))
    }

    /// Merges each pair of consecutive runs of length `width`. The last run may be short.
    fn merge_pairs(&mut self, from: &[Self::Item], width: usize, to: &mut [Self::Item]) {
        merge_each_pair(self, from, width, to);
    }

    /// A stable merge of the non-empty sorted `parts` of `source`.
    fn merge_many(
        &mut self,
        source: &[Self::Item],
        parts: &[Range<usize>],
        out: &mut [Self::Item],
        spare: &mut Scratch<Self::Item>,
        cancel: &Cancel,
    ) -> Result<(), Error> {
        let spare = spare.take(if parts.len() > 2 { out.len() } else { 0 }, out[0]);
        merge::balanced(self, source, parts, out, spare, cancel)
    }
}

fn merge_each_pair<K: Kernel>(kernel: &mut K, from: &[K::Item], width: usize, to: &mut [K::Item]) {
    for (pair, out) in from.chunks(2 * width).zip(to.chunks_mut(2 * width)) {
        let (left, right) = pair.split_at(width.min(pair.len()));
        kernel.merge(left, right, out);
    }
}

/// The first index below `len` where `holds` fails, or `len`. Strides double from `stride`.
#[inline]
fn gallop(len: usize, mut stride: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let mut known = 0;
    while known < len {
        let probe = (known + stride).min(len) - 1;
        if !holds(probe) {
            return bisect(known, probe, holds);
        }
        known = probe + 1;
        stride *= 2;
    }
    len
}

/// The first index in `low..high` where `holds` fails, or `high`. No branch depends on an answer.
#[inline]
pub fn bisect(mut low: usize, high: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let mut places = high - low + 1;
    while places > 1 {
        let half = places / 2;
        low = std::hint::select_unpredictable(holds(low + half - 1), low + half, low);
        places -= half;
    }
    low
}
