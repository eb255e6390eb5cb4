//! Sorting a segment of the input: chunks by the tree, then merges level by level.

use crate::engine::choices::MAX_CHUNK;
use crate::engine::kernel::{Branchless, Galloping, RunKernel};
use crate::engine::merge::MultiwayMerge;
use crate::engine::tree::{MAX_CHUNKS, PartialOrder, insertion, patterns_are_many};
use crate::engine::uninit::UninitWriter;
use crate::engine::worker::Worker;

/// Fewer chunks than this are not worth a walk of their own.
pub const MIN_SEGMENT_CHUNKS: usize = 8;

/// A kernel that the tuned engine can run.
pub trait TunedKernel: RunKernel + MultiwayMerge {
    /// The chunk length that suits these items.
    fn choose_chunk(&mut self, items: &[Self::Item]) -> usize;

    /// Appends the segment to `out`, sorted.
    fn sort_segment(
        worker: &mut Worker<'_, Self>,
        segment: &mut [Self::Item],
        chunk: usize,
        out: &mut UninitWriter<'_, Self::Item>,
    ) {
        let Worker { kernel, walker, scratch, .. } = worker;
        let len = segment.len();
        let (mut from, mut to) = scratch.take(2 * len, segment[0]).split_at_mut(len);
        let (chunks, short_chunk) = segment.split_at_mut(len - len % chunk);
        from[chunks.len()..].copy_from_slice(short_chunk);
        insertion::sort(kernel, &mut from[chunks.len()..], PartialOrder::NONE);
        for (chunks, sorted) in chunks.chunks_mut(MAX_CHUNKS * chunk).zip(from.chunks_mut(MAX_CHUNKS * chunk))
        {
            walker.sort_chunks(kernel, Self::MINIMIZE, chunks, chunk, sorted);
        }

        let mut width = chunk;
        while width < len {
            kernel.merge_pairs(from, width, to);
            (from, to) = (to, from);
            width *= 2;
        }
        out.append(from);
    }
}

impl<T, F> TunedKernel for Branchless<T, F>
where
    Self: RunKernel,
{
    /// Where nearly every order of a long chunk occurs, its tree is slow to build and too large for the
    /// processor's cache. With cheap keys, short chunks and one more level of merges are then faster.
    fn choose_chunk(&mut self, items: &[Self::Item]) -> usize {
        if patterns_are_many(self, items) { MAX_CHUNK / 2 } else { MAX_CHUNK }
    }
}

impl<F> TunedKernel for Galloping<F>
where
    Self: RunKernel,
{
    fn choose_chunk(&mut self, _: &[Self::Item]) -> usize {
        MAX_CHUNK
    }
}
