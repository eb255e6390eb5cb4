//! Cutting the input into sorted runs: natural ones, and stretches that the trees sort.

use super::few_values::FewValues;
use super::{Blocks, MIN_STRETCH_CHUNKS, blocks};
use crate::engine::Error;
use crate::engine::crew::Worker;
use crate::engine::kernel::Kernel;
use crate::engine::scratch::Filling;
use crate::engine::tree::{MAX_CHUNKS, Relations, insertion};

/// Writes `items` to `out` as sorted blocks of about `block_len` or more, and returns their
/// lengths. A run of `sorted` items opens them. `items` is left in some other order.
///
/// Looking for a natural run wastes a few comparisons where there is none, so each failure doubles
/// the stretch that the trees sort before the next look.
pub fn form_blocks<K: Kernel>(
    worker: &mut Worker<'_, K>,
    items: &mut [K::Item],
    mut sorted: usize,
    chunk: usize,
    block_len: usize,
    out: &mut Filling<'_, K::Item>,
) -> Result<Vec<usize>, Error> {
    let mut blocks = Blocks::new(block_len);
    let mut few_values = FewValues::default();
    let mut stretch_len = MIN_STRETCH_CHUNKS * chunk;
    let mut start = 0;
    while start < items.len() {
        let rest = &mut items[start..];
        let mut len = match std::mem::take(&mut sorted) {
            0 => worker.kernel.natural_run(rest),
            known => known,
        };
        if len >= K::MIN_RUN || len == rest.len() {
            out.append(&rest[..len]);
            stretch_len = (stretch_len / 2).max(MIN_STRETCH_CHUNKS * chunk);
        } else if let Some(strangers) = few_values.group(worker, rest, out) {
            len = strangers.end;
            if !strangers.is_empty() {
                sort_stretch(worker, &mut rest[strangers.clone()], chunk, out);
                blocks::join(worker, &mut out.items()[start..], &[0..strangers.start, strangers])?;
            }
        } else {
            K::forget_ties(&mut rest[..len]);
            // A stretch ends where its block does, to the nearest chunk, so that the merges are even.
            len = stretch_len.min(blocks.room().next_multiple_of(chunk)).min(rest.len());
            sort_stretch(worker, &mut rest[..len], chunk, out);
            few_values.learn(&mut worker.kernel, &out.items()[start..]);
            if stretch_len < block_len {
                stretch_len *= 2;
            }
        }
        blocks.push(worker, out.items(), start..start + len)?;
        start += len;
    }
    blocks.finish(worker, out.items())
}

/// Sorts chunks with the tree, then merges them level by level.
fn sort_stretch<K: Kernel>(
    worker: &mut Worker<'_, K>,
    stretch: &mut [K::Item],
    chunk: usize,
    out: &mut Filling<'_, K::Item>,
) {
    let Worker { kernel, walker, spare, .. } = worker;
    let len = stretch.len();
    let (mut from, mut to) = spare.take(2 * len, stretch[0]).split_at_mut(len);
    let (chunks, short_chunk) = stretch.split_at_mut(len - len % chunk);
    from[chunks.len()..].copy_from_slice(short_chunk);
    insertion::sort(kernel, &mut from[chunks.len()..], Relations::NONE);
    for (chunks, sorted) in chunks.chunks_mut(MAX_CHUNKS * chunk).zip(from.chunks_mut(MAX_CHUNKS * chunk)) {
        walker.sort_chunks(kernel, K::PACE, chunks, chunk, sorted);
    }

    let mut width = chunk;
    while width < len {
        kernel.merge_pairs(from, width, to);
        (from, to) = (to, from);
        width *= 2;
    }
    out.append(from);
}
