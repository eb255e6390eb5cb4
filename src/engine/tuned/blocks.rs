//! Joining consecutive sorted runs until they make a block.

use std::ops::Range;

use crate::engine::crew::Worker;
use crate::engine::kernel::Kernel;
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

    pub fn finish<K: Kernel>(
        mut self,
        worker: &mut Worker<'_, K>,
        items: &mut [K::Item],
    ) -> Result<Vec<usize>, Error> {
        self.close(worker, items)?;
        Ok(self.lengths)
    }
}
