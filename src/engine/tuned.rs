//! The `tuned` engine: natural runs and tree-sorted chunks become blocks, and the phased merge
//! joins the blocks.

use std::ops::Range;

use super::crew::{Crew, Task, Worker};
use super::kernel::Kernel;
use super::tree::{self, MAX_CHUNK, Relations};
use super::{Error, merge};

/// Blocks this long make the heap's share of the phased merge negligible, and two of them still
/// fit the first-level cache as machine words.
const MAX_BLOCK: usize = 2048;
/// Fewer chunks than this are not worth a walk of their own.
const MIN_STRETCH_CHUNKS: usize = 8;
/// More segments than threads, so that one slow segment does not leave the others idle.
const SEGMENTS_PER_THREAD: usize = 8;

/// Returns the chunk length.
pub fn sort<K: Kernel>(crew: &mut Crew<'_, K>, items: &mut [K::Item]) -> Result<usize, Error> {
    let n = items.len();
    let chunk = chunk_len(&crew.lead);
    let opening_run = crew.lead.kernel.natural_run(items);
    if opening_run == n {
        return Ok(chunk);
    }

    let block_len = block_len(n).max(MIN_STRETCH_CHUNKS * chunk);
    let segment_len = match crew.threads_for(n - opening_run) {
        1 => n,
        threads => (n / (threads * SEGMENTS_PER_THREAD)).next_multiple_of(block_len).max(opening_run),
    };
    let mut scratch = Vec::new();
    let mut lengths = vec![Vec::new(); n.div_ceil(segment_len)];
    let mut tasks = vec![Task::Allocate { scratch: &mut scratch, filler: items[0], len: n }];
    let mut sorted = opening_run;
    for (items, lengths) in items.chunks_mut(segment_len).zip(&mut lengths) {
        tasks.push(Task::FormBlocks { items, sorted: std::mem::take(&mut sorted), block_len, lengths });
    }
    crew.perform(tasks, n)?;

    merge::phased(crew, items, &mut scratch, end_to_end(lengths.into_iter().flatten()), crew.sorter.limit)?;
    Ok(chunk)
}

/// Sorts each of the sequences of length `chunk` that make up `items`.
pub fn sort_many<K: Kernel>(
    worker: &mut Worker<'_, K>,
    items: &mut [K::Item],
    chunk: usize,
) -> Result<(), Error> {
    for stretch in items.chunks_mut(tree::MAX_LANES * chunk) {
        worker.sorter.cancel.check()?;
        let sorted = worker.spare.take(stretch.len(), stretch[0]);
        worker.walker.sort_chunks(&mut worker.kernel, stretch, chunk, sorted);
        stretch.copy_from_slice(sorted);
    }
    Ok(())
}

/// Merges sorted runs that lie end to end, after joining the short ones into blocks.
pub fn merge<K: Kernel>(
    crew: &mut Crew<'_, K>,
    items: &mut [K::Item],
    runs: &[Range<usize>],
) -> Result<(), Error> {
    let mut blocks = Blocks::new(block_len(items.len()));
    for run in runs.iter().filter(|run| !run.is_empty()) {
        blocks.push(&mut crew.lead, items, run.clone())?;
    }
    let sequences = end_to_end(blocks.finish(&mut crew.lead, items)?);
    merge::phased(crew, items, &mut items.to_vec(), sequences, crew.sorter.limit)
}

/// Sorts `items` into blocks of about `block_len` or more, and returns their lengths.
///
/// Looking for a natural run wastes a few comparisons where there is none, so each failure doubles
/// the stretch that the trees sort before the next look.
pub fn form_blocks<K: Kernel>(
    worker: &mut Worker<'_, K>,
    items: &mut [K::Item],
    mut sorted: usize,
    block_len: usize,
) -> Result<Vec<usize>, Error> {
    let chunk = chunk_len(worker);
    let mut blocks = Blocks::new(block_len);
    let mut stretch_chunks = MIN_STRETCH_CHUNKS;
    let mut start = 0;
    while start < items.len() {
        let rest = &mut items[start..];
        let mut len = match std::mem::take(&mut sorted) {
            0 => worker.kernel.natural_run(rest),
            known => known,
        };
        if len >= K::MIN_RUN || len == rest.len() {
            stretch_chunks = (stretch_chunks / 2).max(MIN_STRETCH_CHUNKS);
        } else {
            K::forget_ties(&mut rest[..len]);
            // Stretches fill their block exactly, so that every merge in it is even.
            len = (stretch_chunks * chunk).min(blocks.room().next_multiple_of(chunk)).min(rest.len());
            sort_stretch(worker, &mut rest[..len], chunk);
            stretch_chunks = (stretch_chunks * 2).min(tree::MAX_LANES);
        }
        blocks.push(worker, items, start..start + len)?;
        start += len;
    }
    blocks.finish(worker, items)
}

/// Sorts chunks with the tree, then merges them level by level.
fn sort_stretch<K: Kernel>(worker: &mut Worker<'_, K>, stretch: &mut [K::Item], chunk: usize) {
    let len = stretch.len();
    let whole = len - len % chunk;
    let (mut from, mut to) = worker.spare.take(2 * len, stretch[0]).split_at_mut(len);
    worker.walker.sort_chunks(&mut worker.kernel, &mut stretch[..whole], chunk, &mut from[..whole]);
    from[whole..].copy_from_slice(&stretch[whole..]);
    tree::insertion::sort(&mut worker.kernel, &mut from[whole..], Relations::NONE);

    let mut width = chunk;
    while width < len {
        worker.kernel.merge_pairs(from, width, to);
        (from, to) = (to, from);
        width *= 2;
    }
    // Written only now, so that a comparator's panic finds every item still in the stretch.
    stretch.copy_from_slice(from);
}

/// Joins consecutive sorted runs until they make a block.
struct Blocks {
    block_len: usize,
    open: Vec<Range<usize>>,
    lengths: Vec<usize>,
}

impl Blocks {
    fn new(block_len: usize) -> Self {
        Self { block_len, open: Vec::new(), lengths: Vec::new() }
    }

    fn span(&self) -> Range<usize> {
        match (self.open.first(), self.open.last()) {
            (Some(first), Some(last)) => first.start..last.end,
            _ => 0..0,
        }
    }

    fn room(&self) -> usize {
        self.block_len.saturating_sub(self.span().len())
    }

    fn push<K: Kernel>(
        &mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [K::Item],
        run: Range<usize>,
    ) -> Result<(), Error> {
        if run.len() > self.block_len {
            self.close(worker, items)?;
        }
        self.open.push(run);
        if self.room() == 0 { self.close(worker, items) } else { Ok(()) }
    }

    fn close<K: Kernel>(&mut self, worker: &mut Worker<'_, K>, items: &mut [K::Item]) -> Result<(), Error> {
        let cancel = &worker.sorter.cancel;
        let span = self.span();
        if self.open.len() > 1 {
            let (out, spare) = worker.spare.take(2 * span.len(), items[0]).split_at_mut(span.len());
            merge::balanced(&mut worker.kernel, items, &self.open, out, spare, cancel)?;
            items[span.clone()].copy_from_slice(out);
        }
        if !span.is_empty() {
            self.lengths.push(span.len());
        }
        self.open.clear();
        cancel.check()
    }

    fn finish<K: Kernel>(
        mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Vec<usize>, Error> {
        self.close(worker, items)?;
        Ok(self.lengths)
    }
}

fn chunk_len<K: Kernel>(worker: &Worker<'_, K>) -> usize {
    worker.sorter.chunk.unwrap_or(MAX_CHUNK)
}

/// A short input gets a handful of blocks, which the phased merge joins without its heap.
fn block_len(n: usize) -> usize {
    (n / 4).next_power_of_two().min(MAX_BLOCK)
}

fn end_to_end(lengths: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let ranges = lengths.into_iter().map(|len| {
        end += len;
        end - len..end
    });
    ranges.collect()
}
