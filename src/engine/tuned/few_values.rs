//! Input with few distinct values, where equal items travel as one.
//!
//! A sorted stretch shows the values, and they make a decision tree for the items that follow:
//! a binary search that names each item's group. The frugal kernel has no need of this, because
//! its comparisons show ties.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::engine::crew::Worker;
use crate::engine::kernel::{Kernel, bisect};
use crate::engine::scratch::Filling;
use crate::engine::tree::Pace;

/// A group's number fits a byte, and so does the number for strangers.
const MAX_VALUES: usize = 255;
/// Values count as few if a stretch has this many items for each.
const MIN_MEAN_GROUP: usize = 8;
/// The most items grouped at once. Their copy fits a second-level cache as machine words.
const MAX_WINDOW: usize = 1 << 15;
/// The first window is this short, and each success doubles it: the values may have moved on.
const TRIAL: usize = 256;
/// Items searched side by side.
const LANES: usize = 8;

pub struct FewValues<T> {
    /// Ascending and distinct; empty while values are many.
    values: Vec<T>,
    groups: Vec<u8>,
    window: usize,
}

impl<T> Default for FewValues<T> {
    fn default() -> Self {
        Self { values: Vec::new(), groups: Vec::new(), window: TRIAL }
    }
}

impl<T: Copy> FewValues<T> {
    /// Takes the values of a sorted stretch, if they are few.
    pub fn learn<K: Kernel<Item = T>>(&mut self, kernel: &mut K, sorted: &[T]) {
        if K::PACE == Pace::Frugal || sorted.len() < TRIAL {
            return;
        }
        // Where values are few, most of these neighbours tie. Otherwise this is all that is spent.
        let spots = [1, 2, 3].map(|quarter| quarter * sorted.len() / 4);
        if spots.into_iter().filter(|&spot| kernel.less(&sorted[spot - 1], &sorted[spot])).count() > 1 {
            return;
        }
        let mut rest = sorted;
        while let [value, others @ ..] = rest {
            if self.values.len() == MAX_VALUES.min(sorted.len() / MIN_MEAN_GROUP) {
                return self.values.clear();
            }
            self.values.push(*value);
            rest = &others[bisect(0, others.len(), |index| !kernel.less(value, &others[index]))..];
        }
        self.window = TRIAL;
    }

    /// Takes some first items, and sorts to `out` those whose values are known. Returns where in
    /// `items` it has left the others, in their order.
    pub fn group<K: Kernel<Item = T>>(
        &mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [T],
        out: &mut Filling<'_, T>,
    ) -> Option<Range<usize>> {
        let len = self.window.min(items.len() - items.len() % LANES);
        if self.values.is_empty() || len == 0 {
            self.values.clear();
            return None;
        }
        let items = &mut items[..len];
        let mut starts = self.search(&mut worker.kernel, items);
        let known = len - starts[MAX_VALUES] as usize;
        if known < len - len / 4 {
            self.values.clear();
            return None;
        }

        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let grouped = worker.spare.take(len, items[0]);
        for (&item, &group) in items.iter().zip(&self.groups) {
            let start = &mut starts[usize::from(group)];
            grouped[*start as usize] = item;
            *start += 1;
        }
        out.append(&grouped[..known]);
        if known < len {
            items.copy_from_slice(grouped);
        }
        self.window = MAX_WINDOW.min(2 * self.window);
        Some(known..len)
    }

    /// Notes each item's group, and returns the sizes of the groups.
    fn search<K: Kernel<Item = T>>(&mut self, kernel: &mut K, items: &[T]) -> [u32; MAX_VALUES + 1] {
        // Padded to a power of two with the least value, and indexed by bytes: no bounds to check.
        let size = self.values.len().next_power_of_two();
        let padding = size - self.values.len();
        let table: [T; MAX_VALUES + 1] =
            std::array::from_fn(|place| self.values[place.min(size - 1).saturating_sub(padding)]);
        let mut sizes = [0; _];
        self.groups.resize(items.len(), 0);
        for (items, groups) in items.as_chunks::<LANES>().0.iter().zip(self.groups.as_chunks_mut::<LANES>().0)
        {
            // Each lane finds the last value that is not above its item.
            let mut places = [0; LANES];
            let mut step = size / 2;
            while step > 0 {
                for (place, item) in places.iter_mut().zip(items) {
                    let probe = (*place + step) % table.len();
                    *place = select_unpredictable(kernel.less_uncounted(item, &table[probe]), *place, probe);
                }
                step /= 2;
            }
            for ((group, place), item) in groups.iter_mut().zip(places).zip(items) {
                let value = &table[place % table.len()];
                let is_stranger = kernel.less_uncounted(item, value) | kernel.less_uncounted(value, item);
                *group = select_unpredictable(is_stranger, MAX_VALUES, place.wrapping_sub(padding)) as u8;
                sizes[usize::from(*group)] += 1;
            }
        }
        kernel.count(items.len() * (size.ilog2() as usize + 2));
        sizes
    }
}
