//! The kernel for cheap keys: it spends comparisons to save mispredicted branches.

use std::marker::PhantomData;

use super::weave::Pending;
use super::{Kernel, bisect};

/// Runs up to this long are merged faster without looking for stretches to skip.
const MAX_BLIND_WIDTH: usize = 32;
/// A stretch must be this long to be worth a search and a copy.
const MIN_STRETCH: usize = 16;
/// Steps between looks for a stretch double, from `MIN_STRETCH` to this, while none is found.
const MAX_STEPS: usize = 256;

pub struct Swift<T, F> {
    less: F,
    comparisons: u64,
    item: PhantomData<T>,
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> Swift<T, F> {
    pub fn new(less: F) -> Self {
        Self { less, comparisons: 0, item: PhantomData }
    }

    /// Outputs a long stretch from the front of either side, if there is one.
    #[inline(always)]
    fn skip_front(&mut self, pending: &mut Pending<'_, T>) -> bool {
        let (left, right) = pending.sides();
        if left.len() >= MIN_STRETCH && !self.less(&right[0], &left[MIN_STRETCH - 1]) {
            pending.copy_front(true, bisect(MIN_STRETCH, left.len(), |i| !self.less(&right[0], &left[i])));
        } else if right.len() >= MIN_STRETCH && self.less(&right[MIN_STRETCH - 1], &left[0]) {
            pending.copy_front(false, bisect(MIN_STRETCH, right.len(), |j| self.less(&right[j], &left[0])));
        } else {
            return false;
        }
        true
    }

    /// Outputs a long stretch from the back of either side, if there is one.
    #[inline(always)]
    fn skip_back(&mut self, pending: &mut Pending<'_, T>) -> bool {
        let (left, right) = pending.sides();
        let (left_last, right_last) = (&left[left.len() - 1], &right[right.len() - 1]);
        if right.len() >= MIN_STRETCH && !self.less(&right[right.len() - MIN_STRETCH], left_last) {
            let kept = bisect(0, right.len() - MIN_STRETCH, |j| self.less(&right[j], left_last));
            pending.copy_back(false, right.len() - kept);
        } else if left.len() >= MIN_STRETCH && self.less(right_last, &left[left.len() - MIN_STRETCH]) {
            let kept = bisect(0, left.len() - MIN_STRETCH, |i| !self.less(right_last, &left[i]));
            pending.copy_back(true, left.len() - kept);
        } else {
            return false;
        }
        true
    }
}

impl<T: Copy, F: FnMut(&T, &T) -> bool> Kernel for Swift<T, F> {
    type Item = T;

    const COMPARISON_WORTH: f32 = 0.25;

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
        let mut pending = Pending::new(left, right, out);
        let mut steps = MIN_STRETCH;
        loop {
            let (left, right) = pending.sides();
            let shorter = left.len().min(right.len());
            if shorter == 0 || left.len() + right.len() <= MIN_STRETCH {
                return pending.finish(self);
            }
            if self.skip_front(&mut pending) || self.skip_back(&mut pending) {
                steps = MIN_STRETCH;
            } else {
                pending.weave(self, steps.min(shorter));
                steps = (2 * steps).min(MAX_STEPS);
            }
        }
    }

    fn merge_pairs(&mut self, from: &[T], width: usize, to: &mut [T]) {
        for (pair, out) in from.chunks(2 * width).zip(to.chunks_mut(2 * width)) {
            let (left, right) = pair.split_at(width.min(pair.len()));
            if width <= MAX_BLIND_WIDTH && right.len() == width {
                Pending::new(left, right, out).weave(self, width);
            } else {
                self.merge(left, right, out);
            }
        }
    }
}
