//! The two steps that Algorithms 1 and 2 share: joining tuples of sequences, and rounds.

use std::ops::Range;

use super::heads::Heads;
use super::multiway::MultiwayMerge;
use super::pieces::Pieces;
use crate::engine::Error;
use crate::engine::context::SortContext;
use crate::engine::kernel::Kernel;

/// A merge under way.
///
/// The sequences lie in one buffer, which is only read, and everything is written to the other.
/// Joining tuples swaps the two. So from `settled` on, the buffer being read always holds each
/// item once, and `drop` can restore them after a panic or a cancellation.
pub struct Merge<'a, 's, K: MultiwayMerge> {
    context: &'a mut SortContext<'s, K>,
    items: &'a mut [K::Item],
    scratch: &'a mut [K::Item],
    reading_scratch: bool,
    /// What is left of each sequence, emptied ones included.
    sequences: Vec<Range<usize>>,
    /// `items[..settled]` is final.
    settled: usize,
    /// The length of the output so far.
    written: usize,
    limit: usize,
}

impl<'a, 's, K: MultiwayMerge> Merge<'a, 's, K> {
    pub fn new(
        context: &'a mut SortContext<'s, K>,
        items: &'a mut [K::Item],
        scratch: &'a mut [K::Item],
        sequences: Vec<Range<usize>>,
        limit: usize,
    ) -> Self {
        let limit = limit.min(items.len());
        Self { context, items, scratch, reading_scratch: false, sequences, settled: 0, written: 0, limit }
    }

    /// Takes the sequences to lie in the scratch space.
    pub fn starting_from_scratch(mut self) -> Self {
        self.reading_scratch = true;
        self
    }

    pub fn sequence_count(&self) -> usize {
        self.sequences.len()
    }

    pub fn is_done(&self) -> bool {
        self.written >= self.limit
    }

    /// Whether less than an average sequence has been output.
    pub fn has_hardly_begun(&self) -> bool {
        self.written < self.items.len() / self.sequences.len()
    }

    /// Merges consecutive tuples, the last one taking the remainder.
    pub fn join_tuples(&mut self, tuple: usize) -> Result<(), Error> {
        let (source, out) = buffers(self.items, self.scratch, self.reading_scratch);
        let mut pieces = Pieces::new(source, &mut out[self.written..]);
        let m = (self.sequences.len() / tuple).max(1);
        let mut end = self.written;
        for index in 0..m {
            let first = index * tuple;
            let last = if index + 1 == m { self.sequences.len() } else { first + tuple };
            let start = end;
            end += pieces.add(self.context, self.sequences[first..last].to_vec(), usize::MAX)?;
            self.sequences[index] = start..end;
        }
        pieces.flush(self.context)?;
        self.sequences.truncate(m);
        self.swap_buffers();
        Ok(())
    }

    /// Runs up to `max_rounds` rounds, each of which outputs from the `d` least sequences.
    pub fn run_rounds(&mut self, d: usize, max_rounds: usize) -> Result<(), Error> {
        let (source, out) = buffers(self.items, self.scratch, self.reading_scratch);
        let mut pieces = Pieces::new(source, &mut out[self.written..]);
        let mut queue = Heads::new(source, &mut self.sequences);
        for _ in 0..max_rounds {
            if self.written >= self.limit {
                break;
            }
            let kernel = &mut self.context.lead.kernel;
            let parts = if queue.len() <= d { queue.take_all() } else { cut_round(kernel, &mut queue, d) };
            self.written += pieces.add(self.context, parts, self.limit - self.written)?;
            self.context.stats.rounds += 1;
        }
        pieces.flush(self.context)
    }

    /// Leaves the output in `items`, followed by whatever a limit left unmerged.
    pub fn finish(mut self, phases: u32) -> Result<(), Error> {
        self.context.stats.phases = self.context.stats.phases.max(phases);
        if self.written < self.items.len() {
            self.join_tuples(1)?;
        } else {
            self.swap_buffers();
        }
        Ok(())
    }

    fn swap_buffers(&mut self) {
        self.reading_scratch = !self.reading_scratch;
        if self.reading_scratch {
            let output = self.settled..self.written;
            self.items[output.clone()].copy_from_slice(&self.scratch[output]);
        }
        self.settled = self.written;
    }
}

impl<K: MultiwayMerge> Drop for Merge<'_, '_, K> {
    fn drop(&mut self) {
        if self.reading_scratch {
            self.items[self.settled..].copy_from_slice(&self.scratch[self.settled..]);
        }
    }
}

fn buffers<'a, T>(items: &'a mut [T], scratch: &'a mut [T], reading_scratch: bool) -> (&'a [T], &'a mut [T]) {
    if reading_scratch { (scratch, items) } else { (items, scratch) }
}

/// Takes from the `d` least sequences all that is smaller than x, the head of the next one.
fn cut_round<K: Kernel>(kernel: &mut K, queue: &mut Heads<'_, K::Item>, d: usize) -> Vec<Range<usize>> {
    let mut touched: Vec<usize> = (0..d).map(|_| queue.pop(kernel)).collect();
    touched.sort_unstable();
    let next = queue.peek(kernel);
    let x = queue.rest(next)[0];
    let parts = touched.iter().map(|&sequence| {
        // The head is known to be smaller, so a round advances whatever the comparator says.
        let len = 1 + kernel.count_before(&queue.rest(sequence)[1..], &x, sequence < next);
        queue.advance_and_push(kernel, sequence, len)
    });
    parts.collect()
}
