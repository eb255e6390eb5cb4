//! Cutting the input into sorted runs: natural ones, and segments that the trees sort.

use super::low_cardinality::LowCardinality;
use super::{Blocks, MIN_SEGMENT_CHUNKS, blocks};
use crate::engine::Error;
use crate::engine::context::Worker;
use crate::engine::kernel::Kernel;
use crate::engine::tree::{MAX_CHUNKS, PartialOrder, insertion};
use crate::engine::uninit::UninitWriter;

/// Writes `items` to `out` as sorted blocks of about `block_len` or more, and returns their
/// lengths. A run of `sorted` items opens them. `items` is left in some other order.
///
/// Looking for a natural run wastes a few comparisons where there is none, so each failure doubles
/// the segment that the trees sort before the next look.
pub fn form_blocks<K: Kernel>(
    worker: &mut Worker<'_, K>,
    items: &mut [K::Item],
    mut sorted: usize,
    chunk: usize,
    block_len: usize,
    out: &mut UninitWriter<'_, K::Item>,
) -> Result<Vec<usize>, Error> {
    let mut blocks = Blocks::new(block_len);
    let mut low_cardinality = LowCardinality::default();
    let mut segment_len = MIN_SEGMENT_CHUNKS * chunk;
    let mut start = 0;
    while start < items.len() {
        let rest = &mut items[start..];
        let mut len = match std::mem::take(&mut sorted) {
            0 => worker.kernel.natural_run(rest),
            known => known,
        };
        if len >= K::MIN_RUN || len == rest.len() {
            out.append(&rest[..len]);
            segment_len = (segment_len / 2).max(MIN_SEGMENT_CHUNKS * chunk);
        } else if let Some(outliers) = low_cardinality.group(worker, rest, out) {
            len = outliers.end;
            if !outliers.is_empty() {
                sort_segment(worker, &mut rest[outliers.clone()], chunk, out);
                blocks::join(worker, &mut out.items()[start..], &[0..outliers.start, outliers])?;
            }
        } else {
            K::forget_ties(&mut rest[..len]);
            // A segment ends where its block does, to the nearest chunk, so that the merges are even.
            len = segment_len.min(blocks.room().next_multiple_of(chunk)).min(rest.len());
            sort_segment(worker, &mut rest[..len], chunk, out);
            low_cardinality.learn(&mut worker.kernel, &out.items()[start..]);
            if segment_len < block_len {
                segment_len *= 2;
            }
        }
        blocks.push(worker, out.items(), start..start + len)?;
        start += len;
    }
    blocks.finish(worker, out.items())
}

/// Sorts chunks with the tree, then merges them level by level.
fn sort_segment<K: Kernel>(
    worker: &mut Worker<'_, K>,
    segment: &mut [K::Item],
    chunk: usize,
    out: &mut UninitWriter<'_, K::Item>,
) {
    let Worker { kernel, walker, scratch, .. } = worker;
    let len = segment.len();
    let (mut from, mut to) = scratch.take(2 * len, segment[0]).split_at_mut(len);
    let (chunks, short_chunk) = segment.split_at_mut(len - len % chunk);
    from[chunks.len()..].copy_from_slice(short_chunk);
    insertion::sort(kernel, &mut from[chunks.len()..], PartialOrder::NONE);
    for (chunks, sorted) in chunks.chunks_mut(MAX_CHUNKS * chunk).zip(from.chunks_mut(MAX_CHUNKS * chunk)) {
        walker.sort_chunks(kernel, K::MINIMIZE, chunks, chunk, sorted);
    }

    let mut width = chunk;
    while width < len {
        kernel.merge_pairs(from, width, to);
        (from, to) = (to, from);
        width *= 2;
    }
    out.append(from);
}
