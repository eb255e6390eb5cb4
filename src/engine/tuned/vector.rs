//! Sorting a segment of machine words with the vector kernel.

use std::ops::Range;

use super::low_cardinality::LowCardinality;
use super::segment::{TunedKernel, merge_levels};
use crate::engine::kernel::Kernel;
use crate::engine::kernel::vector::{MAX_TILE, VECTOR_CHUNK, Vector, Word};
use crate::engine::prefetch::Prefetcher;
use crate::engine::uninit::UninitWriter;
use crate::engine::worker::Worker;

/// Counting costs a comparison a value, and with more than these, sorting is quicker.
const MAX_VALUES: usize = 48;
/// Words whose values are counted together, while they lie in the first-level cache.
const COUNTED_BATCH: usize = 1024;

impl<W: Word> TunedKernel for Vector<W> {
    /// Narrowed, two copies of it take an eighth of a second-level cache.
    const FIRST_SEGMENT: usize = 1 << 14;
    const MAX_VALUES: usize = MAX_VALUES;

    fn min_segment(_: usize) -> usize {
        MAX_TILE
    }

    fn choose_chunk(&mut self, _: &[W]) -> usize {
        VECTOR_CHUNK
    }

    fn sort_segment(
        worker: &mut Worker<'_, Self>,
        segment: &mut [W],
        _: usize,
        out: &mut UninitWriter<'_, W>,
    ) {
        let Worker { settings, kernel, walker, scratch } = worker;
        let tree = if settings.has_vector_tree { walker.register_tree() } else { Default::default() };
        let (len, padded) = (segment.len(), segment.len().next_multiple_of(MAX_TILE));
        // Sorting the tiles takes long enough to fetch the next segment, and where this one goes.
        let ahead = &mut Prefetcher::new([segment.as_ptr_range().end, out.next_place()]);
        let misses = if let Some(window) = kernel.window(segment) {
            let [words, tiles] = scratch.take_aligned(padded);
            kernel.narrow(window, segment, words);
            let (sorted, misses) = kernel.narrowed(|kernel| {
                let (width, misses) = kernel.sort_tiles(&tree, &words[..len], tiles, ahead);
                (merge_all(kernel, tiles, width, words), misses)
            });
            kernel.append_widened(window, &sorted[..len], out);
            misses
        } else {
            let [spare, tiles] = scratch.take_aligned(padded);
            let (width, misses) = kernel.sort_tiles(&tree, segment, tiles, ahead);
            out.append(&merge_all(kernel, tiles, width, spare)[..len]);
            misses
        };
        if settings.has_vector_tree {
            walker.note_vector_walk(kernel, segment, misses);
        }
    }

    fn sort_few_values(worker: &mut Worker<'_, Self>, words: &mut [W]) -> usize {
        ValueCounts::of(Vec::new()).sort(worker, words)
    }

    fn group(
        worker: &mut Worker<'_, Self>,
        known: &mut LowCardinality<W>,
        words: &mut [W],
        out: &mut UninitWriter<'_, W>,
    ) -> Option<Range<usize>> {
        let len = ValueCounts::of(std::mem::take(&mut known.values)).sort(worker, words);
        out.append(&words[..len]);
        (len > 0).then_some(len..len)
    }
}

/// Merges sorted tiles of length `width` into one run, in either buffer.
fn merge_all<'a, W: Word>(
    kernel: &mut Vector<W>,
    tiles: &'a mut [W],
    width: usize,
    spare: &'a mut [W],
) -> &'a [W] {
    kernel.merge_tiles(tiles, width, spare);
    merge_levels(kernel, spare, 2 * width, tiles)
}

struct ValueCounts<W> {
    /// Ascending and distinct.
    values: Vec<W>,
    counts: [usize; MAX_VALUES],
}

impl<W: Word> ValueCounts<W> {
    fn of(values: Vec<W>) -> Self {
        Self { values, counts: [0; _] }
    }

    /// Sorts the first words, while their values are few, and returns how many. Equal words are all
    /// alike, so it counts each value and writes that many.
    fn sort(mut self, worker: &mut Worker<'_, Vector<W>>, words: &mut [W]) -> usize {
        let batches = words.chunks(COUNTED_BATCH).take_while(|_| !worker.settings.cancel.is_cancelled());
        let len = batches.take_while(|batch| self.add(&mut worker.kernel, batch)).map(<[W]>::len).sum();
        let mut unfilled = words;
        for (&value, count) in self.values.iter().zip(self.counts) {
            unfilled.split_off_mut(..count).unwrap_or_default().fill(value);
        }
        len
    }

    /// Returns false, and counts none of the words, if the values would then be too many.
    fn add(&mut self, kernel: &mut Vector<W>, words: &[W]) -> bool {
        self.add_known(kernel, words) || self.learn(kernel, words) && self.add_known(kernel, words)
    }

    fn add_known(&mut self, kernel: &mut Vector<W>, words: &[W]) -> bool {
        let mut more = [0; MAX_VALUES];
        for (more, values) in more.chunks_mut(4).zip(self.values.chunks(4)) {
            let counts = kernel.count_equal(words, std::array::from_fn(|place| values[place % values.len()]));
            more[..values.len()].copy_from_slice(&counts[..values.len()]);
        }
        let are_all_known = more.iter().sum::<usize>() == words.len();
        if are_all_known {
            self.counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        are_all_known
    }

    fn learn(&mut self, kernel: &mut Vector<W>, words: &[W]) -> bool {
        for word in words {
            kernel.count(self.values.len().max(1).ilog2() as usize + 1);
            let Err(place) = self.values.binary_search(word) else { continue };
            if self.values.len() == MAX_VALUES {
                return false;
            }
            self.values.insert(place, *word);
            // The last count is still zero.
            self.counts[place..].rotate_right(1);
        }
        true
    }
}
