//! The source for Parquet and Arrow.

use std::collections::VecDeque;
use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::decode::Input;
use super::findings::{Findings, RecordKind};
use super::order_check::OrderCheck;
use super::spool;
use super::table_input::{SharedTableState, TableInput, WORKING_FACTOR};
use super::{InputSummary, IsFull, SortedInputs, Source};
use crate::batch::{Batch, OVERHEAD_FACTOR, Payload, PendingRecords, SortedBatches};
use crate::format::Format;
use crate::format::arrow::{BufferSizes, Dataset, TableKeyEncoder, TableRows, TableSchema};
use crate::job::options::{Options, Route};
use crate::problem::Problem;
use crate::resources::Resources;

/// An input of a merge takes this many files: its own, and a temporary one for a row group that is too large to hold.
const FILES_PER_STREAM: usize = 2;

/// Reads Parquet or Arrow inputs as one table.
pub struct TableSource {
    format: &'static Format,
    dataset: Dataset,
    shared: Arc<SharedTableState>,
    /// The inputs that are open and not finished. There are several only if a merge has tried to open all.
    open: VecDeque<TableInput>,
    /// The inputs that follow the open ones, with their numbers.
    unopened: VecDeque<(u32, Input)>,
    /// The rows that the footers of all inputs claim, once a merge has opened them side by side.
    claimed_rows: u64,
    order_check: OrderCheck<TableRows>,
    resources: Arc<Resources>,
}

impl TableSource {
    /// Opens the first input, and finds the sort fields among its columns.
    pub fn open(
        format: &'static Format,
        inputs: Vec<Input>,
        options: &Arc<Options>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let mut unopened = VecDeque::from_iter((0..).zip(inputs));
        let (_, first) = unopened.pop_front().expect("a job has an input");
        let writes_rows =
            matches!(options.call.route, Route::Sort | Route::MergeInputs) && !options.outputs_indices;
        let (dataset, reader) = spool::open(first, resources)
            .and_then(|first| Dataset::open_first(format, first, unopened.is_empty(), writes_rows, resources))
            .map_err(|problem| problem.in_input(0))?;
        let keys = TableKeyEncoder::new(options.order(), dataset.columns(), resources)?;
        let kind = RecordKind::Rows(Box::new(keys.order.clone()));
        let shared = SharedTableState {
            findings: Findings::new(kind, options, resources.limits),
            keys: keys.with_batch_paths(|path| dataset.path_in_batches(path)),
            options: Arc::clone(options),
            writes_rows,
            row_memory: AtomicUsize::new(0),
            resources: Arc::clone(resources),
        };
        Ok(Self {
            format,
            open: VecDeque::from([TableInput::new(0, reader, &dataset)]),
            dataset,
            order_check: OrderCheck::new(options, &shared.keys.order),
            shared: Arc::new(shared),
            unopened,
            claimed_rows: 0,
            resources: Arc::clone(resources),
        })
    }

    /// Opens one more input. Returns false if all have been opened.
    fn open_next(&mut self) -> Result<bool, Problem> {
        let Some((number, input)) = self.unopened.pop_front() else { return Ok(false) };
        let opened = spool::open(input, &self.resources).and_then(|input| self.dataset.open(input));
        let reader = opened.map_err(|problem| problem.in_input(number))?;
        self.open.push_back(TableInput::new(number, reader, &self.dataset));
        Ok(true)
    }

    /// Closes finished inputs and opens later ones, until the first open input has more rows or none is left.
    fn skip_finished(&mut self, sizes: BufferSizes) -> Result<(), Problem> {
        while !self.open.is_empty() || self.open_next()? {
            let input = &mut self.open[0];
            if input.has_more(sizes, &self.shared).map_err(|problem| problem.in_input(input.number))? {
                break;
            }
            self.open.pop_front();
        }
        Ok(())
    }

    /// Turns one input of a merge into a stream. `start` rows of earlier inputs precede it.
    fn stream(&self, mut input: TableInput, start: u64, sizes: BufferSizes) -> SortedBatches<TableRows> {
        let shared = Arc::clone(&self.shared);
        let mut order_check = OrderCheck::new(&shared.options, &shared.keys.order);
        let number = input.number;
        let mut ready = Vec::new().into_iter();
        let mut next = move || {
            while ready.len() == 0 && input.has_more(sizes, &shared)? {
                ready =
                    input.read_step(start + input.rows_read, sizes, &shared, &mut order_check)?.into_iter();
            }
            Ok(ready.next())
        };
        Box::new(iter::from_fn(move || {
            next().map_err(|problem: Problem| problem.in_input(number)).transpose()
        }))
    }
}

impl Source for TableSource {
    type Payload = TableRows;
    type Schema = TableSchema;

    fn read(&mut self, is_full: IsFull<'_>) -> Result<Vec<Batch<TableRows>>, Problem> {
        let sizes = BufferSizes::new(self.resources.limits);
        let mut batches: Vec<Batch<TableRows>> = Vec::new();
        let mut count = 0;
        loop {
            self.skip_finished(sizes)?;
            let Some(input) = self.open.front_mut() else {
                return self.shared.findings.check_keys().map(|()| batches);
            };
            if let Some(last) = batches.last() {
                // Spilling a wide table takes a few blocks, which must be large to outweigh their many arrays.
                let for_blocks =
                    (WORKING_FACTOR * OVERHEAD_FACTOR * last.payload.overhead()).min(sizes.round);
                let for_keys = sizes.round.max(self.shared.row_memory.load(Relaxed));
                let headroom = for_blocks + for_keys + input.next_round_memory();
                if is_full(PendingRecords { count, long_record: 0, headroom }) {
                    return Ok(batches);
                }
            }
            let earlier = self.shared.findings.size().count;
            let step = input.read_step(earlier, sizes, &self.shared, &mut self.order_check);
            for batch in step.map_err(|problem| problem.in_input(input.number))? {
                count += batch.len();
                batches.push(batch);
            }
        }
    }

    fn open_side_by_side(&mut self, max_open: usize) -> Result<Option<SortedInputs<TableRows>>, Problem> {
        let Options { selection, input, .. } = &*self.shared.options;
        // Room for the footer is set aside before the first row is written. With small row groups that takes the
        // number of rows, which `unique` and `per` leave unknown until the end.
        if input.options.layout.row_group_rows.is_some() && (selection.unique || selection.is_per_group) {
            return Ok(None);
        }
        let count = self.open.len() + self.unopened.len();
        let limits = self.resources.limits;
        let sizes = BufferSizes::for_merge(limits, count);
        let mut needed = 0;
        for number in 0..count {
            let Some(memory) = self.open[number].reader.memory_in_merge(sizes) else { return Ok(None) };
            needed += memory;
            // The footers of the open inputs are among what is held.
            if FILES_PER_STREAM * count > max_open || self.resources.held() + needed > limits.memory / 2 {
                return Ok(None);
            }
            self.open_next()?;
        }
        let mut streams = Vec::new();
        while let Some(input) = self.open.pop_front() {
            let start = self.claimed_rows;
            self.claimed_rows += input.reader.row_count()?;
            streams.push(self.stream(input, start, sizes));
        }
        Ok(Some(SortedInputs { streams, memory: limits.memory / 2 }))
    }

    fn has_ended(&self) -> bool {
        self.open.is_empty() && self.unopened.is_empty()
    }

    fn findings(&self) -> &Arc<Findings> {
        &self.shared.findings
    }

    fn describe(&self) -> InputSummary {
        InputSummary::of_columns(self.format, self.shared.keys.describe(self.dataset.columns()))
    }

    fn schema(&self) -> Result<TableSchema, Problem> {
        let SharedTableState { keys, findings, options, row_memory, .. } = &*self.shared;
        let sorted_by = if options.outputs_indices { Vec::new() } else { keys.sorted_by() };
        self.dataset.schema(sorted_by, findings.size().count.max(self.claimed_rows), row_memory.load(Relaxed))
    }
}
