//! Sorting a segment of the input: chunks by the tree, then merges level by level.

use std::ops::Range;

use super::low_cardinality::{self, LowCardinality};
use crate::engine::choices::MAX_CHUNK;
use crate::engine::kernel::{Branchless, Galloping, RunKernel};
use crate::engine::merge::MultiwayMerge;
use crate::engine::tree::{MAX_CHUNKS, PartialOrder, insertion, patterns_are_many};
use crate::engine::uninit::UninitWriter;
use crate::engine::worker::Worker;

/// Fewer chunks than this are not worth a walk of their own.
const MIN_SEGMENT_CHUNKS: usize = 8;

/// A kernel that the tuned engine can run.
pub trait TunedKernel: RunKernel + MultiwayMerge {
    /// With up to this many distinct values, [`group`](Self::group) is quicker than sorting.
    const MAX_VALUES: usize;

    /// The length of the first segment. Where this is more than a block, a segment may be a block by itself.
    const FIRST_SEGMENT: usize = 0;

    fn min_segment(chunk: usize) -> usize {
        MIN_SEGMENT_CHUNKS * chunk
    }

    /// The chunk length that suits these items.
    fn choose_chunk(&mut self, items: &[Self::Item]) -> usize;

    /// Sorts some first items where they lie, if their values are few and that needs no copy. Returns how many.
    fn sort_few_values(_worker: &mut Worker<'_, Self>, _items: &mut [Self::Item]) -> usize {
        0
    }

    /// Appends the segment to `out`, sorted.
    fn sort_segment(
        worker: &mut Worker<'_, Self>,
        segment: &mut [Self::Item],
        chunk: usize,
        out: &mut UninitWriter<'_, Self::Item>,
    ) {
        let Worker { kernel, walker, scratch, .. } = worker;
        let len = segment.len();
        let (from, to) = scratch.take(2 * len, segment[0]).split_at_mut(len);
        let (chunks, short_chunk) = segment.split_at_mut(len - len % chunk);
        from[chunks.len()..].copy_from_slice(short_chunk);
        insertion::sort(kernel, &mut from[chunks.len()..], PartialOrder::NONE);
        for (chunks, sorted) in chunks.chunks_mut(MAX_CHUNKS * chunk).zip(from.chunks_mut(MAX_CHUNKS * chunk))
        {
            walker.sort_chunks(kernel, Self::MINIMIZE, chunks, chunk, sorted);
        }
        out.append(merge_levels(kernel, from, chunk, to));
    }

    /// Takes some first items, and sorts to `out` those whose values are known. Returns where in
    /// `items` it has left the others, in their order.
    fn group(
        worker: &mut Worker<'_, Self>,
        known: &mut LowCardinality<Self::Item>,
        items: &mut [Self::Item],
        out: &mut UninitWriter<'_, Self::Item>,
    ) -> Option<Range<usize>> {
        known.group(worker, items, out)
    }
}

impl<T, F> TunedKernel for Branchless<T, F>
where
    Self: RunKernel,
{
    const MAX_VALUES: usize = low_cardinality::MAX_VALUES;

    /// Where nearly every order of a long chunk occurs, its tree is slow to build and too large for the
    /// processor's cache. With cheap keys, short chunks and one more level of merges are then faster.
    fn choose_chunk(&mut self, items: &[Self::Item]) -> usize {
        if patterns_are_many(self, items) { MAX_CHUNK / 2 } else { MAX_CHUNK }
    }
}

impl<T, F> TunedKernel for Galloping<'_, T, F>
where
    Self: RunKernel,
{
    /// Its comparisons show ties, so equal items travel together already.
    const MAX_VALUES: usize = 0;

    fn choose_chunk(&mut self, _: &[Self::Item]) -> usize {
        MAX_CHUNK
    }
}

/// Merges runs of length `width` into one, back and forth between two buffers.
pub fn merge_levels<'a, K: RunKernel>(
    kernel: &mut K,
    mut from: &'a mut [K::Item],
    mut width: usize,
    mut to: &'a mut [K::Item],
) -> &'a [K::Item] {
    while width < from.len() {
        kernel.merge_pairs(from, width, to);
        (from, to) = (to, from);
        width *= 2;
    }
    from
}
