//! Two-way merge loops in which no branch depends on a comparison.

use std::hint::select_unpredictable;

use super::search::bisect;
use super::traits::Kernel;

/// A streak from one side is copied this many items at a time.
pub const STRIDE: usize = 16;

/// What is left of a two-way merge. `out` is always as long as the two inputs together.
pub struct MergeState<'a, T> {
    left: &'a [T],
    right: &'a [T],
    out: &'a mut [T],
}

impl<'a, T: Copy> MergeState<'a, T> {
    #[inline]
    pub fn new(left: &'a [T], right: &'a [T], out: &'a mut [T]) -> Self {
        assert_eq!(left.len() + right.len(), out.len());
        Self { left, right, out }
    }

    #[inline]
    pub fn sides(&self) -> (&'a [T], &'a [T]) {
        (self.left, self.right)
    }

    /// Outputs the first items of one side while `goes_first` holds, which it does for a stride.
    ///
    /// A search would compare less, but a steady scan lets the processor fetch ahead, and copies
    /// of a fixed length need no call and no branch. What they write too far is overwritten.
    #[inline(always)]
    pub fn drain_front(&mut self, from_left: bool, mut goes_first: impl FnMut(&T) -> bool) {
        let side = if from_left { &mut self.left } else { &mut self.right };
        let mut len = 0;
        for (items, out) in side.as_chunks::<STRIDE>().0.iter().zip(self.out.as_chunks_mut().0) {
            *out = *items;
            if len > 0 && !goes_first(&items[STRIDE - 1]) {
                len += bisect(0, STRIDE - 1, |index| goes_first(&items[index % STRIDE]));
                break;
            }
            len += STRIDE;
        }
        *side = &side[len..];
        self.out = &mut std::mem::take(&mut self.out)[len..];
    }

    /// The mirror image of [`drain_front`](Self::drain_front).
    #[inline(always)]
    pub fn drain_back(&mut self, from_left: bool, mut goes_last: impl FnMut(&T) -> bool) {
        let side = if from_left { &mut self.left } else { &mut self.right };
        let mut len = 0;
        for (items, out) in
            side.as_rchunks::<STRIDE>().1.iter().rev().zip(self.out.as_rchunks_mut().1.iter_mut().rev())
        {
            *out = *items;
            if len > 0 && !goes_last(&items[0]) {
                len += STRIDE - bisect(1, STRIDE, |index| !goes_last(&items[index % STRIDE]));
                break;
            }
            len += STRIDE;
        }
        *side = &side[..side.len() - len];
        self.out = &mut std::mem::take(&mut self.out)[..self.left.len() + self.right.len()];
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.out.len()
    }

    #[inline]
    pub fn shorter(&self) -> usize {
        self.left.len().min(self.right.len())
    }

    /// The merges that make the lower and the upper half of the output.
    #[inline]
    pub fn halve<K: Kernel<Item = T>>(self, kernel: &mut K) -> [Self; 2] {
        let Self { left, right, out } = self;
        let half = out.len() / 2;
        let is_lower = |i: usize| !kernel.less(&right[half - 1 - i], &left[i]);
        let cut = bisect(half.saturating_sub(right.len()), half.min(left.len()), is_lower);
        let (lower, upper) = out.split_at_mut(half);
        [
            Self::new(&left[..cut], &right[..half - cut], lower),
            Self::new(&left[cut..], &right[half - cut..], upper),
        ]
    }

    #[inline]
    pub fn finish<K: Kernel<Item = T>>(self, kernel: &mut K) {
        one_way(kernel, self.left, self.right, self.out);
    }
}

/// Outputs the least and the greatest `steps` items of each merge. Each step waits for the one
/// before it at the same end, and the ends do not wait for each other.
#[inline(always)]
#[allow(unsafe_code)]
pub fn bidirectional_merge<K: Kernel, const N: usize>(
    kernel: &mut K,
    merges: &mut [MergeState<'_, K::Item>; N],
    steps: usize,
) {
    assert!(merges.iter().all(|merge| steps <= merge.shorter()));
    let mut cursors: [[usize; 4]; N] =
        std::array::from_fn(|index| [0, 0, merges[index].left.len(), merges[index].right.len()]);
    for step in 0..steps {
        for (MergeState { left, right, out }, cursors) in merges.iter_mut().zip(&mut cursors) {
            let [left_front, right_front, left_back, right_back] = cursors;
            let last = out.len() - 1;
            // SAFETY: each cursor moves at most one place a step, whatever the comparator says,
            // and neither side is shorter than `steps`. `out` is as long as both together.
            unsafe {
                let (a, b) = (*left.get_unchecked(*left_front), *right.get_unchecked(*right_front));
                let right_first = kernel.less_uncounted(&b, &a);
                *out.get_unchecked_mut(step) = select_unpredictable(right_first, b, a);
                *right_front += usize::from(right_first);
                *left_front += usize::from(!right_first);

                let (a, b) = (*left.get_unchecked(*left_back - 1), *right.get_unchecked(*right_back - 1));
                let left_last = kernel.less_uncounted(&b, &a);
                *out.get_unchecked_mut(last - step) = select_unpredictable(left_last, a, b);
                *left_back -= usize::from(left_last);
                *right_back -= usize::from(!left_last);
            }
        }
    }
    kernel.count(2 * N * steps);
    for (merge, [left_front, right_front, left_back, right_back]) in merges.iter_mut().zip(cursors) {
        let (left, right) = merge.sides();
        if let (Some(left), Some(right)) =
            (left.get(left_front..left_back), right.get(right_front..right_back))
        {
            let end = merge.out.len() - steps;
            *merge = MergeState { left, right, out: &mut std::mem::take(&mut merge.out)[steps..end] };
        } else {
            // Both ends took the same item, so this is no total order. Any arrangement will do.
            merge.out[..left.len()].copy_from_slice(left);
            merge.out[left.len()..].copy_from_slice(right);
            *merge = MergeState::new(&[], &[], &mut []);
        }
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
