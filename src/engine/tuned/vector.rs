//! Sorting a segment of machine words with the vector kernel.

use std::ops::Range;

use super::low_cardinality::LowCardinality;
use super::segment::{TunedKernel, merge_levels};
use crate::engine::kernel::vector::{MAX_TILE, VECTOR_CHUNK, Vector, Word};
use crate::engine::uninit::UninitWriter;
use crate::engine::worker::Worker;

/// Counting costs a comparison a value, and with more than these, sorting is quicker.
const MAX_VALUES: usize = 48;
/// Words whose values are counted together, while they lie in the first-level cache.
const COUNTED_BATCH: usize = 1024;
/// The most words counted between looks at the cancellation flag.
const MAX_COUNTED: usize = 1 << 20;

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
        let misses = if let Some(window) = kernel.window(segment) {
            let [words, tiles] = scratch.take_aligned(padded);
            kernel.narrow(window, segment, words);
            let (sorted, misses) = kernel.narrowed(|kernel| {
                let (width, misses) = kernel.sort_tiles(&tree, &words[..len], tiles);
                (merge_levels(kernel, tiles, width, words), misses)
            });
            kernel.append_widened(window, &sorted[..len], out);
            misses
        } else {
            let [spare, tiles] = scratch.take_aligned(padded);
            let (width, misses) = kernel.sort_tiles(&tree, segment, tiles);
            out.append(&merge_levels(kernel, tiles, width, spare)[..len]);
            misses
        };
        if settings.has_vector_tree {
            walker.note_vector_walk(kernel, segment, misses);
        }
    }

    /// Equal words are all alike, so it counts each value and writes that many.
    fn group(
        worker: &mut Worker<'_, Self>,
        known: &mut LowCardinality<W>,
        words: &mut [W],
        out: &mut UninitWriter<'_, W>,
    ) -> Option<Range<usize>> {
        let (mut totals, mut len) = ([0; MAX_VALUES], 0);
        for batch in words[..words.len().min(MAX_COUNTED)].chunks(COUNTED_BATCH) {
            let mut with_batch = totals;
            for (totals, values) in with_batch.chunks_mut(4).zip(known.values.chunks(4)) {
                let counts = worker
                    .kernel
                    .count_equal(batch, std::array::from_fn(|place| values[place % values.len()]));
                totals.iter_mut().zip(&counts[..values.len()]).for_each(|(total, count)| *total += count);
            }
            if with_batch.iter().sum::<usize>() != len + batch.len() {
                break;
            }
            (totals, len) = (with_batch, len + batch.len());
        }
        for (&value, total) in known.values.iter().zip(totals) {
            out.append_with(total, |_| value);
        }
        if len < MAX_COUNTED {
            known.values.clear();
        }
        (len > 0).then_some(len..len)
    }
}
