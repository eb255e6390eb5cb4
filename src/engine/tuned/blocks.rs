//! Joining consecutive sorted runs until they make a block.

use std::ops::Range;

use crate::engine::kernel::Kernel;
use crate::engine::worker::Worker;
use crate::engine::{Error, merge};

pub struct Blocks {
    block_len: usize,
    open: Vec<Range<usize>>,
    lengths: Vec<usize>,
}

impl Blocks {
    pub fn new(block_len: usize) -> Self {
        Self { block_len, open: Vec::new(), lengths: Vec::new() }
    }

    fn span(&self) -> Range<usize> {
        match (self.open.first(), self.open.last()) {
            (Some(first), Some(last)) => first.start..last.end,
            _ => 0..0,
        }
    }

    pub fn room(&self) -> usize {
        self.block_len.saturating_sub(self.span().len())
    }

    pub fn push<K: Kernel>(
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
        let span = self.span();
        join(worker, items, &self.open)?;
        if !span.is_empty() {
            self.lengths.push(span.len());
        }
        self.open.clear();
        worker.settings.cancel.check()
    }

    pub fn finish<K: Kernel>(
        mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Vec<usize>, Error> {
        self.close(worker, items)?;
        Ok(self.lengths)
    }
}

/// Merges consecutive `runs` of `items` where they lie.
pub fn join<K: Kernel>(
    worker: &mut Worker<'_, K>,
    items: &mut [K::Item],
    runs: &[Range<usize>],
) -> Result<(), Error> {
    if let [first, .., last] = runs {
        let len = last.end - first.start;
        let (out, spare) =
            worker.scratch.take(if runs.len() > 2 { 2 * len } else { len }, items[0]).split_at_mut(len);
        merge::balanced(&mut worker.kernel, items, runs, out, spare, &worker.settings.cancel)?;
        items[first.start..last.end].copy_from_slice(out);
    }
    Ok(())
}
