//! The kernel for cheap keys: it spends comparisons to save mispredicted branches.

use std::marker::PhantomData;

use super::bidirectional::{MergeState, STRIDE, bidirectional_merge};
use super::monotone;
use super::traits::{Kernel, RunKernel, merge_each_pair};
use crate::engine::choices::{KernelKind, Minimize};

/// Runs up to this long are always merged blindly: faster than by looking for streaks to skip.
const MAX_BLIND_WIDTH: usize = 32;
/// Where looking saved under a quarter of the comparisons, this many merges of that width do not look.
const BLIND_TURNS: u8 = 15;
/// Steps between looks for a streak double, from one stride to this, while none is found.
const MAX_STEPS: usize = 256;
/// A merge is halved once its steps have grown to the first, if both sides still hold the second.
const WORTH_HALVING: (usize, usize) = (64, 128);

pub struct Branchless<T, F> {
    less: F,
    comparisons: u64,
    /// By the logarithm of the width.
    blind_turns: [u8; usize::BITS as usize],
    item: PhantomData<T>,
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> Branchless<T, F> {
    pub fn new(less: F) -> Self {
        Self { less, comparisons: 0, blind_turns: [0; _], item: PhantomData }
    }

    /// Merges runs of length `width` two pairs at a time, and returns how many items that covered.
    #[inline(always)]
    fn merge_pairs_blindly(&mut self, from: &[T], width: usize, to: &mut [T]) -> usize {
        for (runs, out) in from.chunks_exact(4 * width).zip(to.chunks_exact_mut(4 * width)) {
            let run = |index: usize| &runs[index * width..][..width];
            let (first, second) = out.split_at_mut(2 * width);
            bidirectional_merge(
                self,
                &mut [MergeState::new(run(0), run(1), first), MergeState::new(run(2), run(3), second)],
                width,
            );
        }
        from.len() - from.len() % (4 * width)
    }

    fn complete(&mut self, mut state: MergeState<'_, T>) {
        let mut steps = STRIDE;
        while state.shorter() > 0 && state.len() > STRIDE {
            let shorter = state.shorter();
            if self.skip_front(&mut state) || self.skip_back(&mut state) {
                steps = STRIDE;
            } else if steps >= WORTH_HALVING.0 && shorter >= WORTH_HALVING.1 {
                return self.complete_in_halves(state);
            } else {
                bidirectional_merge(self, std::array::from_mut(&mut state), steps.min(shorter));
                steps = (2 * steps).min(MAX_STEPS);
            }
        }
        state.finish(self);
    }

    /// For runs that interleave closely: merges the lower and the upper half of the merge together.
    #[inline(never)]
    fn complete_in_halves(&mut self, state: MergeState<'_, T>) {
        let mut halves = state.halve(self);
        loop {
            let steps = halves[0].shorter().min(halves[1].shorter()).min(MAX_STEPS);
            if steps < STRIDE / 4
                || halves.iter_mut().any(|half| self.skip_front(half) || self.skip_back(half))
            {
                return halves.into_iter().for_each(|half| self.complete(half));
            }
            bidirectional_merge(self, &mut halves, steps);
        }
    }

    /// Outputs a long streak from the front of either side, if there is one.
    #[inline(always)]
    fn skip_front(&mut self, state: &mut MergeState<'_, T>) -> bool {
        let (left, right) = state.sides();
        if left.len() >= STRIDE && !self.less(&right[0], &left[STRIDE - 1]) {
            state.drain_front(true, |item| !self.less(&right[0], item));
        } else if right.len() >= STRIDE && self.less(&right[STRIDE - 1], &left[0]) {
            state.drain_front(false, |item| self.less(item, &left[0]));
        } else {
            return false;
        }
        true
    }

    /// Outputs a long streak from the back of either side, if there is one.
    #[inline(always)]
    fn skip_back(&mut self, state: &mut MergeState<'_, T>) -> bool {
        let (left, right) = state.sides();
        let (left_last, right_last) = (&left[left.len() - 1], &right[right.len() - 1]);
        if right.len() >= STRIDE && !self.less(&right[right.len() - STRIDE], left_last) {
            state.drain_back(false, |item| !self.less(item, left_last));
        } else if left.len() >= STRIDE && self.less(right_last, &left[left.len() - STRIDE]) {
            state.drain_back(true, |item| self.less(right_last, item));
        } else {
            return false;
        }
        true
    }
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> Kernel for Branchless<T, F> {
    type Item = T;

    const MINIMIZE: Minimize = Minimize::Time;

    fn kind(&self) -> KernelKind {
        KernelKind::Scalar
    }

    #[inline(always)]
    fn less_uncounted(&mut self, a: &T, b: &T) -> bool {
        (self.less)(a, b)
    }

    #[inline(always)]
    fn count(&mut self, comparisons: usize) {
        self.comparisons += comparisons as u64;
    }

    fn comparisons(&self) -> u64 {
        self.comparisons
    }

    fn merge(&mut self, left: &[T], right: &[T], out: &mut [T]) {
        self.complete(MergeState::new(left, right, out));
    }
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> RunKernel for Branchless<T, F> {
    const MIN_RUN: usize = 32;

    fn natural_run(&mut self, items: &mut [T]) -> usize {
        monotone::natural_run(self, items)
    }

    fn merge_pairs(&mut self, from: &[T], width: usize, to: &mut [T]) {
        let level = width.ilog2() as usize;
        if width > MAX_BLIND_WIDTH && self.blind_turns[level] == 0 {
            let before = self.comparisons;
            merge_each_pair(self, from, width, to);
            if 4 * (self.comparisons - before) > 3 * from.len() as u64 {
                self.blind_turns[level] = BLIND_TURNS;
            }
            return;
        }
        self.blind_turns[level] = self.blind_turns[level].saturating_sub(1);
        // A constant width frees the registers that the second merge needs.
        macro_rules! by_width {
            ($($width:literal)+) => {
                match width {
                    $($width => self.merge_pairs_blindly(from, $width, to),)+
                    _ => self.merge_pairs_blindly(from, width, to),
                }
            };
        }
        let done = by_width!(4 8 16 32 64 128 256 512 1024);
        merge_each_pair(self, &from[done..], width, &mut to[done..]);
    }
}
