//! Cutting the sorted rows into slices, each of which a writer copies out in one step.

use std::ops::Range;
use std::sync::Arc;

use super::payload::TableRows;
use crate::batch::{Payload, Run, Runs};
use crate::format::arrow::array::gather::RowGatherer;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::problem::Problem;

/// Consecutive rows of a sorted run.
pub struct SortedRowSlice {
    run: Arc<Run<TableRows>>,
    range: Range<usize>,
}

impl SortedRowSlice {
    pub fn count(&self) -> usize {
        self.range.len()
    }

    /// Returns the slice's share of its run's memory, in proportion to the slice's rows. A run's memory includes any
    /// rows that it holds but that were not selected for the output.
    pub fn memory(&self) -> usize {
        let of_run =
            self.run.payloads.iter().map(|rows| rows.memory()).sum::<usize>() + size_of_val(&*self.run.words);
        self.count() * of_run.div_ceil(self.run.words.len())
    }

    pub fn gather(&self) -> RowGatherer<'_> {
        TableRows::gather(&self.run, self.range.clone())
    }
}

/// Yields the rows of sorted runs as consecutive slices of limited size.
pub struct SortedRowSlicer {
    uncut: Box<dyn Iterator<Item = Result<SortedRowSlice, Problem>> + Send>,
    /// The remainder of the previous slice, if that slice had more rows than the caller asked for.
    rest: Option<SortedRowSlice>,
}

impl SortedRowSlicer {
    /// Cuts the runs into slices of about `len` bytes. A row that is longer gets a slice to itself.
    pub fn new(runs: Runs<TableRows>, len: usize) -> Self {
        let slices_of = move |run: Result<Run<TableRows>, Problem>| -> Vec<_> {
            let mut run = match run {
                Ok(run) => run,
                Err(problem) => return vec![Err(problem)],
            };
            run.drop_keys();
            let run = Arc::new(run);
            run.ranges(len).map(|range| Ok(SortedRowSlice { run: Arc::clone(&run), range })).collect()
        };
        Self { uncut: Box::new(runs.flat_map(slices_of)), rest: None }
    }

    /// Returns the next slice, with at most `most` rows and never over [`MAX_BATCH_ROWS`], or `None` after the last
    /// row.
    pub fn next(&mut self, most: usize) -> Result<Option<SortedRowSlice>, Problem> {
        let next = if self.rest.is_some() { self.rest.take() } else { self.uncut.next().transpose()? };
        let Some(SortedRowSlice { run, range }) = next else { return Ok(None) };
        let end = range.end.min(range.start + most.min(MAX_BATCH_ROWS));
        self.rest =
            (end < range.end).then(|| SortedRowSlice { run: Arc::clone(&run), range: end..range.end });
        Ok(Some(SortedRowSlice { run, range: range.start..end }))
    }
}
