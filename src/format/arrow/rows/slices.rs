//! Cutting sorted rows into slices that a writer gathers at once.

use std::ops::Range;
use std::sync::Arc;

use super::payload::Rows;
use crate::batch::{Payload, Run, Runs};
use crate::format::arrow::array::gather::Gather;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;

pub struct Slice {
    run: Arc<Run<Rows>>,
    range: Range<usize>,
}

impl Slice {
    pub fn count(&self) -> usize {
        self.range.len()
    }

    /// Its share of the memory that it keeps alive, which includes rows that were not selected.
    pub fn memory(&self) -> usize {
        let of_run =
            self.run.payloads.iter().map(|rows| rows.memory()).sum::<usize>() + size_of_val(&*self.run.words);
        self.count() * of_run.div_ceil(self.run.words.len())
    }

    pub fn gather(&self) -> Gather<'_> {
        Rows::gather(&self.run, self.range.clone())
    }
}

pub struct Slices {
    uncut: Box<dyn Iterator<Item = Result<Slice, Problem>> + Send>,
    /// What is left of one that had too many rows.
    rest: Option<Slice>,
}

impl Slices {
    /// Each has about `len` bytes, or one longer row.
    pub fn new(runs: Runs<Rows>, len: usize) -> Self {
        let slices_of = move |run: Result<Run<Rows>, Problem>| -> Vec<_> {
            let mut run = match run {
                Ok(run) => run,
                Err(problem) => return vec![Err(problem)],
            };
            run.drop_keys();
            let run = Arc::new(run);
            run.ranges(len).map(|range| Ok(Slice { run: Arc::clone(&run), range })).collect()
        };
        Self { uncut: Box::new(runs.flat_map(slices_of)), rest: None }
    }

    /// One of at most `most` rows.
    pub fn next(&mut self, most: usize) -> Result<Option<Slice>, Problem> {
        let Some(Slice { run, range }) =
            self.rest.take().map(Ok).or_else(|| self.uncut.next()).transpose()?
        else {
            return Ok(None);
        };
        let end = range.end.min(range.start + most.min(MAX_BATCH_ROWS));
        self.rest = (end < range.end).then(|| Slice { run: Arc::clone(&run), range: end..range.end });
        Ok(Some(Slice { run, range: range.start..end }))
    }
}
