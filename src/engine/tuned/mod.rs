//! The `tuned` engine: the input becomes sorted blocks, and the phased merge joins the blocks.

mod blocks;
mod low_cardinality;
mod runs;
mod segment;
#[cfg(target_arch = "x86_64")]
mod vector;

use std::ops::Range;

use blocks::Blocks;
pub use segment::TunedKernel;

use super::choices::Minimize;
use super::context::SortContext;
use super::tasks::Partition;
use super::tree::MAX_CHUNKS;
use super::{Error, merge, uninit};

/// Blocks this long make the heap's share of the phased merge negligible, and are still made
/// within the processor's cache.
const MAX_BLOCK: usize = 4096;
/// More partitions than threads, so that one slow partition does not leave the others idle.
const PARTITIONS_PER_THREAD: usize = 8;

/// Returns the chunk length.
pub fn sort<K: TunedKernel>(context: &mut SortContext<'_, K>, items: &mut [K::Item]) -> Result<usize, Error> {
    let n = items.len();
    let mut opening_run = context.lead.kernel.natural_run(items);
    let chunk =
        context.settings.chunk.unwrap_or_else(|| context.lead.kernel.choose_chunk(&items[opening_run..]));
    if opening_run < n && n > MAX_BLOCK {
        opening_run = opening_run.max(K::sort_few_values(&mut context.lead, items));
    }
    if opening_run == n {
        return Ok(chunk);
    }

    let block_len = block_len(n).max(K::min_segment(chunk));
    let partition_len = match context.threads_for(n - opening_run) {
        1 => n,
        threads => (n / (threads * PARTITIONS_PER_THREAD)).next_multiple_of(block_len).max(opening_run),
    };
    let mut lengths = vec![Vec::new(); n.div_ceil(partition_len)];
    let mut blocks = uninit::filled_in_parts(n, partition_len, |outs| {
        let mut opening_run = opening_run;
        let tasks =
            items.chunks_mut(partition_len).zip(outs).zip(&mut lengths).map(|((items, out), lengths)| {
                Partition {
                    items,
                    opening_run: std::mem::take(&mut opening_run),
                    chunk,
                    block_len,
                    out,
                    lengths,
                }
            });
        context.run_partitions(tasks.collect(), n, runs::form_blocks)
    })?;
    merge::phased_after_pairing(context, items, &mut blocks, end_to_end(lengths.into_iter().flatten()))?;
    Ok(chunk)
}

/// Sorts each of the sequences of length `chunk` that make up `items`.
pub fn sort_many<K: TunedKernel>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    chunk: usize,
) -> Result<(), Error> {
    let worker = &mut context.lead;
    for segment in items.chunks_mut(MAX_CHUNKS * chunk) {
        worker.settings.cancel.check()?;
        let sorted = worker.scratch.take(segment.len(), segment[0]);
        worker.walker.sort_chunks(&mut worker.kernel, Minimize::Comparisons, segment, chunk, sorted);
        segment.copy_from_slice(sorted);
    }
    Ok(())
}

/// Merges sorted runs that lie end to end, after joining the short ones into blocks.
pub fn merge<K: TunedKernel>(
    context: &mut SortContext<'_, K>,
    items: &mut [K::Item],
    runs: Vec<Range<usize>>,
) -> Result<(), Error> {
    let mut blocks = Blocks::new(block_len(items.len()) / 2);
    for run in runs.into_iter().filter(|run| !run.is_empty()) {
        blocks.push(&mut context.lead, items, run)?;
    }
    let sequences = end_to_end(blocks.finish(&mut context.lead, items)?);
    merge::phased(context, items, &mut items.to_vec(), sequences, context.settings.limit)
}

/// A short input gets two blocks at most, which the phased merge joins without its heap.
fn block_len(n: usize) -> usize {
    n.div_ceil(2).next_power_of_two().min(MAX_BLOCK)
}

fn end_to_end(lengths: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let ranges = lengths.into_iter().map(|len| {
        end += len;
        end - len..end
    });
    ranges.collect()
}
