//! Input with few distinct values, where equal items travel as one.
//!
//! A sorted segment shows the values, and they make a decision tree for the items that follow:
//! a binary search that names each item's group.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::engine::kernel::{Kernel, bisect};
use crate::engine::uninit::UninitWriter;
use crate::engine::worker::Worker;

/// A group's number fits a byte, and so does the number for outliers.
pub const MAX_VALUES: usize = 255;
/// Values count as few if a segment has this many items for each.
const MIN_MEAN_GROUP: usize = 8;
/// The most items grouped at once. Their copy about fits a second-level cache as machine words.
const WINDOW: usize = 1 << 16;
/// Items are searched in batches, until a quarter of one are outliers: the values have moved on.
const BATCH: usize = 256;
/// Items searched side by side.
const LANES: usize = 8;

pub struct LowCardinality<T> {
    /// Ascending and distinct; empty while values are many.
    pub values: Vec<T>,
    groups: Vec<u8>,
}

impl<T> Default for LowCardinality<T> {
    fn default() -> Self {
        Self { values: Vec::new(), groups: Vec::new() }
    }
}

impl<T: Copy> LowCardinality<T> {
    /// Takes the values of a sorted segment, if they are few.
    pub fn learn<K: Kernel<Item = T>>(&mut self, kernel: &mut K, sorted: &[T], max_values: usize) {
        if max_values == 0 || sorted.len() < BATCH {
            return;
        }
        // Where values are few, most of these neighbours tie. Otherwise this is all that is spent.
        let spots = [1, 2, 3].map(|quarter| quarter * sorted.len() / 4);
        if spots.into_iter().filter(|&spot| kernel.less(&sorted[spot - 1], &sorted[spot])).count() > 1 {
            return;
        }
        let mut rest = sorted;
        while let [value, others @ ..] = rest {
            if self.values.len() == max_values.min(sorted.len() / MIN_MEAN_GROUP) {
                return self.values.clear();
            }
            self.values.push(*value);
            rest = &others[bisect(0, others.len(), |index| !kernel.less(value, &others[index]))..];
        }
    }

    /// Searches for each item among the values, and scatters the items to their groups.
    pub fn group<K: Kernel<Item = T>>(
        &mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [T],
        out: &mut UninitWriter<'_, T>,
    ) -> Option<Range<usize>> {
        let mut starts = self.search(&mut worker.kernel, &items[..WINDOW.min(items.len())]);
        let len = self.groups.len();
        if len < WINDOW {
            self.values.clear();
        }
        let items = items.get_mut(..len).filter(|items| !items.is_empty())?;
        let known = len - starts[MAX_VALUES] as usize;

        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let grouped = worker.scratch.take(len, items[0]);
        for (&item, &group) in items.iter().zip(&self.groups) {
            let start = &mut starts[usize::from(group)];
            grouped[*start as usize] = item;
            *start += 1;
        }
        out.append(&grouped[..known]);
        if known < len {
            items.copy_from_slice(grouped);
        }
        Some(known..len)
    }

    /// Notes the groups of some first items, and returns the sizes of the groups.
    fn search<K: Kernel<Item = T>>(&mut self, kernel: &mut K, items: &[T]) -> [u32; MAX_VALUES + 1] {
        // Padded to a power of two with the least value, and indexed by bytes: no bounds to check.
        let size = self.values.len().next_power_of_two();
        let padding = size - self.values.len();
        let table: [T; MAX_VALUES + 1] =
            std::array::from_fn(|place| self.values[place.min(size - 1).saturating_sub(padding)]);
        let mut sizes = [0; _];
        self.groups.clear();
        for batch in items.as_chunks::<BATCH>().0 {
            let (mut groups, before) = ([0; BATCH], sizes[MAX_VALUES]);
            for (items, groups) in batch.as_chunks().0.iter().zip(groups.as_chunks_mut::<LANES>().0) {
                for ((group, place), item) in
                    groups.iter_mut().zip(floors(kernel, &table, size, items)).zip(items)
                {
                    let value = &table[place % table.len()];
                    let is_outlier = kernel.less_uncounted(item, value) | kernel.less_uncounted(value, item);
                    *group = select_unpredictable(is_outlier, MAX_VALUES, place.wrapping_sub(padding)) as u8;
                    sizes[usize::from(*group)] += 1;
                }
            }
            kernel.count(BATCH * (size.ilog2() as usize + 2));
            if sizes[MAX_VALUES] - before > BATCH as u32 / 4 {
                groups.iter().for_each(|&group| sizes[usize::from(group)] -= 1);
                break;
            }
            self.groups.extend(groups);
        }
        sizes
    }
}

/// For each item, the last of the table's first `size` places whose value is not above it.
#[inline(always)]
fn floors<K: Kernel>(
    kernel: &mut K,
    table: &[K::Item; MAX_VALUES + 1],
    size: usize,
    items: &[K::Item; LANES],
) -> [usize; LANES] {
    let mut places = [0; LANES];
    let mut step = size / 2;
    while step > 0 {
        for (place, item) in places.iter_mut().zip(items) {
            let probe = (*place + step) % table.len();
            *place = select_unpredictable(kernel.less_uncounted(item, &table[probe]), *place, probe);
        }
        step /= 2;
    }
    places
}
