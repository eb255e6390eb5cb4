//! Cutting the input into sorted runs: natural ones, and segments that the trees sort.

use super::blocks::{self, Blocks};
use super::low_cardinality::LowCardinality;
use super::segment::TunedKernel;
use crate::engine::Error;
use crate::engine::tasks::Partition;
use crate::engine::worker::Worker;

/// Turns a partition into sorted blocks of about `block_len` or more.
///
/// Looking for a natural run wastes a few comparisons where there is none, so each failure doubles
/// the segment that the trees sort before the next look.
pub fn form_blocks<K: TunedKernel>(
    worker: &mut Worker<'_, K>,
    partition: Partition<'_, K::Item>,
) -> Result<(), Error> {
    let Partition { items, mut opening_run, chunk, block_len, ref mut out, lengths } = { partition };
    worker.settings.cancel.check()?;
    let mut blocks = Blocks::new(block_len);
    let mut low_cardinality = LowCardinality::default();
    let (min_segment, max_segment) = (K::min_segment(chunk), block_len.max(K::FIRST_SEGMENT));
    let mut segment_len = K::FIRST_SEGMENT.max(min_segment);
    let mut start = 0;
    while start < items.len() {
        let rest = &mut items[start..];
        let mut len = match std::mem::take(&mut opening_run) {
            0 => worker.kernel.natural_run(rest),
            known => known,
        };
        if len >= K::MIN_RUN || len == rest.len() {
            out.append(&rest[..len]);
            segment_len = (segment_len / 2).max(min_segment);
        } else if !low_cardinality.values.is_empty()
            && let Some(outliers) = K::group(worker, &mut low_cardinality, rest, out)
        {
            len = outliers.end;
            if !outliers.is_empty() {
                K::sort_segment(worker, &mut rest[outliers.clone()], chunk, out);
                blocks::join(worker, &mut out.items()[start..], &[0..outliers.start, outliers])?;
            }
        } else {
            K::forget_ties(&mut rest[..len]);
            // A segment ends where its block does, to the nearest chunk, so that the merges are even.
            let room = if blocks.room() == block_len { max_segment } else { blocks.room() };
            len = segment_len.min(room.next_multiple_of(chunk)).min(rest.len());
            K::sort_segment(worker, &mut rest[..len], chunk, out);
            low_cardinality.learn(&mut worker.kernel, &out.items()[start..], K::MAX_VALUES);
            if segment_len < max_segment {
                segment_len *= 2;
            }
        }
        blocks.push(worker, out.items(), start..start + len)?;
        start += len;
    }
    *lengths = blocks.finish(worker, out.items())?;
    Ok(())
}
