//! The kernel for a caller's comparator: the fewest calls.
//!
//! A three-way comparison shows ties for free. Every slot that ties with its predecessor in a run
//! is marked, so a group of equal items is compared once and travels as one.

mod comparator;
mod merge;
mod strides;

use std::cmp::Ordering;

use comparator::Comparator;
use merge::GallopingMerge;
use strides::Strides;

use super::traits::{Kernel, RunKernel};
use crate::engine::choices::{KernelKind, Minimize};
use crate::engine::indirect::Slot;

pub struct Galloping<'a, T, F> {
    comparator: Comparator<'a, T, F>,
    strides: Strides,
}

impl<'a, T, F: FnMut(&T, &T) -> Ordering> Galloping<'a, T, F> {
    pub fn new(items: &'a [T], compare: F) -> Self {
        Self { comparator: Comparator::new(items, compare), strides: Strides::default() }
    }
}

impl<T, F: FnMut(&T, &T) -> Ordering> Kernel for Galloping<'_, T, F> {
    type Item = Slot;

    const MINIMIZE: Minimize = Minimize::Comparisons;

    fn kind(&self) -> KernelKind {
        KernelKind::Galloping
    }

    #[inline(always)]
    fn less_uncounted(&mut self, a: &Slot, b: &Slot) -> bool {
        self.comparator.compare_uncounted(*a, *b).is_lt()
    }

    fn count(&mut self, comparisons: usize) {
        self.comparator.calls += comparisons as u64;
    }

    fn comparisons(&self) -> u64 {
        self.comparator.calls
    }

    /// Sorting compares each item with its final predecessor, so this marks every tie.
    #[inline(always)]
    fn inverted_uncounted(&mut self, earlier: &Slot, later: &mut Slot) -> bool {
        let order = self.comparator.compare_uncounted(*later, *earlier);
        if order.is_eq() {
            later.mark_tied();
        }
        order.is_lt()
    }

    fn merge(&mut self, left: &[Slot], right: &[Slot], out: &mut [Slot]) {
        GallopingMerge::new(&mut self.comparator, &mut self.strides, [left, right], out).run();
    }
}

impl<T, F: FnMut(&T, &T) -> Ordering> RunKernel for Galloping<'_, T, F> {
    const MIN_RUN: usize = 12;

    fn forget_ties(items: &mut [Slot]) {
        items.iter_mut().for_each(Slot::mark_untied);
    }

    /// A descending run may hold ties here, since they are seen and can be kept in order.
    fn natural_run(&mut self, items: &mut [Slot]) -> usize {
        let mut direction = Ordering::Equal;
        let mut len = items.len().min(1);
        while len < items.len() {
            match self.comparator.compare(items[len], items[len - 1]) {
                Ordering::Equal => items[len].mark_tied(),
                order if order == direction.reverse() => break,
                order => direction = order,
            }
            len += 1;
        }
        if direction.is_lt() {
            items[..len].chunk_by_mut(|_, next| next.is_tied()).for_each(<[Slot]>::reverse);
            items[..len].reverse();
        }
        len
    }
}
