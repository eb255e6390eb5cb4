//! Two-way merge loops in which no branch depends on a comparison.

use std::hint::select_unpredictable;

use super::Kernel;

/// What is left of a two-way merge. `out` is always as long as the two inputs together.
pub struct Pending<'a, T> {
    left: &'a [T],
    right: &'a [T],
    out: &'a mut [T],
}

impl<'a, T: Copy> Pending<'a, T> {
    #[inline]
    pub fn new(left: &'a [T], right: &'a [T], out: &'a mut [T]) -> Self {
        assert_eq!(left.len() + right.len(), out.len());
        Self { left, right, out }
    }

    #[inline]
    pub fn sides(&self) -> (&'a [T], &'a [T]) {
        (self.left, self.right)
    }

    /// Outputs the first `len` items of one side.
    #[inline]
    pub fn copy_front(&mut self, from_left: bool, len: usize) {
        let side = if from_left { &mut self.left } else { &mut self.right };
        let (taken, out);
        (taken, *side) = side.split_at(len);
        (out, self.out) = std::mem::take(&mut self.out).split_at_mut(len);
        out.copy_from_slice(taken);
    }

    /// Outputs the last `len` items of one side, at the end of the output.
    #[inline]
    pub fn copy_back(&mut self, from_left: bool, len: usize) {
        let side = if from_left { &mut self.left } else { &mut self.right };
        let (taken, out);
        (*side, taken) = side.split_at(side.len() - len);
        let kept = self.out.len() - len;
        (self.out, out) = std::mem::take(&mut self.out).split_at_mut(kept);
        out.copy_from_slice(taken);
    }

    /// Outputs the least and the greatest `steps` items. The two ends do not wait for each other,
    /// which about doubles the speed of one.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn weave<K: Kernel<Item = T>>(&mut self, kernel: &mut K, steps: usize) {
        let (left, right) = self.sides();
        assert!(steps <= left.len() && steps <= right.len());
        let len = self.out.len();
        let (mut left_front, mut right_front) = (0, 0);
        let (mut left_back, mut right_back) = (left.len(), right.len());
        for step in 0..steps {
            // SAFETY: each cursor moves at most one place a step, whatever the comparator says,
            // and neither side is shorter than `steps`. `out` is as long as both together.
            unsafe {
                let (a, b) = (*left.get_unchecked(left_front), *right.get_unchecked(right_front));
                let right_first = kernel.less_uncounted(&b, &a);
                *self.out.get_unchecked_mut(step) = select_unpredictable(right_first, b, a);
                right_front += usize::from(right_first);
                left_front += usize::from(!right_first);

                let (a, b) = (*left.get_unchecked(left_back - 1), *right.get_unchecked(right_back - 1));
                let left_last = kernel.less_uncounted(&b, &a);
                *self.out.get_unchecked_mut(len - 1 - step) = select_unpredictable(left_last, a, b);
                left_back -= usize::from(left_last);
                right_back -= usize::from(!left_last);
            }
        }
        kernel.count(2 * steps);
        if left_front <= left_back && right_front <= right_back {
            self.left = &left[left_front..left_back];
            self.right = &right[right_front..right_back];
            self.out = &mut std::mem::take(&mut self.out)[steps..len - steps];
        } else {
            // Both ends took the same item, so this is no total order. Any arrangement will do.
            self.copy_front(true, left.len());
            self.copy_front(false, right.len());
        }
    }

    #[inline]
    pub fn finish<K: Kernel<Item = T>>(self, kernel: &mut K) {
        one_way(kernel, self.left, self.right, self.out);
    }
}

/// The textbook merge.
#[inline]
pub fn one_way<K: Kernel>(kernel: &mut K, left: &[K::Item], right: &[K::Item], out: &mut [K::Item]) {
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        let right_first = kernel.less_uncounted(&right[j], &left[i]);
        out[i + j] = select_unpredictable(right_first, right[j], left[i]);
        j += usize::from(right_first);
        i += usize::from(!right_first);
    }
    kernel.count(i + j);
    out[i + j..].copy_from_slice(if i < left.len() { &left[i..] } else { &right[j..] });
}
