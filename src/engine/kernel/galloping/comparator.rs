//! The caller's comparator, applied to slots.

use std::cmp::Ordering;

use crate::engine::indirect::Slot;
use crate::engine::prefetch::prefetch;

pub struct Comparator<'a, T, F> {
    items: &'a [T],
    compare: F,
    pub calls: u64,
    /// Until a comparison shows a tie, every group of equal items is one item.
    has_ties: bool,
}

impl<'a, T, F: FnMut(&T, &T) -> Ordering> Comparator<'a, T, F> {
    pub fn new(items: &'a [T], compare: F) -> Self {
        Self { items, compare, calls: 0, has_ties: false }
    }

    #[inline(always)]
    pub fn compare_uncounted(&mut self, a: Slot, b: Slot) -> Ordering {
        let order = (self.compare)(&self.items[a.index()], &self.items[b.index()]);
        if order.is_eq() {
            std::hint::cold_path();
            self.has_ties = true;
        }
        order
    }

    #[inline(always)]
    pub fn compare(&mut self, a: Slot, b: Slot) -> Ordering {
        self.calls += 1;
        self.compare_uncounted(a, b)
    }

    /// Where the group of equal items that holds `index` ends.
    #[inline(always)]
    pub fn group_end(&self, run: &[Slot], index: usize) -> usize {
        let tied =
            if self.has_ties { run[index + 1..].iter().take_while(|slot| slot.is_tied()).count() } else { 0 };
        index + 1 + tied
    }

    /// Where it starts, which is not before `low`.
    #[inline(always)]
    pub fn group_start(&self, run: &[Slot], low: usize, index: usize) -> usize {
        if self.has_ties {
            (low + 1..=index).rfind(|&index| !run[index].is_tied()).unwrap_or(low)
        } else {
            index
        }
    }

    /// Prefetches an item that will be compared soon.
    #[inline(always)]
    pub fn prefetch(&self, slot: Slot) {
        prefetch(self.items.as_ptr().wrapping_add(slot.index()));
    }
}
