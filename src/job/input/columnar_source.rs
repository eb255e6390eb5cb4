//! Turning typed columns into batches, on several threads, until the sorter is full.

use std::collections::VecDeque;
use std::sync::Arc;

use super::decode::Input;
use super::order_check::{Located, OrderCheck};
use super::source::{InputSummary, Source};
use super::spool;
use crate::batch::{Batch, Payload, Pending, Run, UPKEEP_FACTOR};
use crate::engine::Stats;
use crate::format::Format;
use crate::format::arrow::{
    self, Container, Decoded, Keyed, Notes, Round, Rows, Sizes, Slab, Sorted, TableKeys,
};
use crate::format::{Description, KeyFacts};
use crate::job::options::{Options, Route};
use crate::job::output::{Body, Ordered, Report, Size};
use crate::order::Sample;
use crate::problem::{Place, Problem};
use crate::resources::Resources;

/// Making a batch takes up to this many times its bytes: for pages or its block, and for its keys twice.
const WORKING_FACTOR: usize = 4;

pub struct ColumnarSource {
    format: &'static Format,
    container: Box<dyn Container>,
    keys: TableKeys,
    unopened: std::vec::IntoIter<Input>,
    /// The number of the input that is being read, and the rows of those before it.
    input: u32,
    input_start: u64,
    /// The rows that are still to come, in their order.
    slabs: VecDeque<Slab>,
    decoded: VecDeque<Decoded>,
    next_round: Option<Round>,
    size: Size,
    sample: Sample,
    facts: KeyFacts,
    order_check: OrderCheck<Rows>,
    outputs_indices: bool,
    /// `None` unless the output has the rows.
    notes: Option<Notes>,
    /// What writing the longest row takes.
    row_memory: usize,
    resources: Arc<Resources>,
}

/// A batch, and what making it showed.
struct Made {
    batch: Batch<Rows>,
    input: u32,
    /// The rows of its input that precede it.
    earlier_in_input: u64,
    sample: Sample,
    facts: KeyFacts,
}

impl ColumnarSource {
    pub fn open(
        format: &'static Format,
        inputs: Vec<Input>,
        options: &Options,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let mut unopened = inputs.into_iter();
        let first = spool::open(unopened.next().expect("a job has an input"), resources);
        let container = first
            .and_then(|first| arrow::open(format, first, unopened.len() == 0, resources))
            .map_err(|it| it.in_input(0))?;
        let keys = TableKeys::new(&options.reading.options.order, container.columns(), resources)?;
        let moves_rows =
            matches!(options.call.route, Route::Sort | Route::MergeInputs) && !options.outputs_indices;
        let mut source = Self {
            format,
            keys: keys.rerouted(|route| container.route_in_slabs(route)),
            notes: moves_rows
                .then(|| Notes::of_first(&*container, unopened.len() == 0, resources))
                .transpose()
                .map_err(|it| it.in_input(0))?,
            row_memory: 0,
            container,
            unopened,
            input: 0,
            input_start: 0,
            slabs: VecDeque::new(),
            decoded: VecDeque::new(),
            next_round: None,
            size: Size::default(),
            sample: Sample::default(),
            facts: KeyFacts::default(),
            order_check: OrderCheck::new(options, &options.reading.options.order),
            outputs_indices: options.outputs_indices,
            resources: Arc::clone(resources),
        };
        source.look_ahead().map_err(|problem| problem.in_input(source.input))?;
        Ok(source)
    }

    /// The output, and its format.
    pub fn write(
        self,
        ordered: Ordered<Run<Rows>>,
        options: &Options,
    ) -> Result<(Body, &'static Format), Problem> {
        let selection = options.selection;
        let ordered = ordered.select(selection)?;
        let limit =
            selection.limit.filter(|_| !selection.is_per_group).map_or(u64::MAX, |limit| limit as u64);
        let (count, merge_memory) = match &ordered {
            Ordered::Whole(run) => (run.words.len() as u64, None),
            Ordered::Streamed { memory, .. } => (self.size.count.min(limit), Some(*memory)),
        };
        let written = self.container.write(Sorted {
            runs: ordered.into_stretches(),
            is_whole: merge_memory.is_none(),
            count,
            are_indices: self.outputs_indices,
            amendments: self.notes.map(Notes::into_amendments).unwrap_or_default(),
            sorted_by: if self.outputs_indices { Vec::new() } else { self.keys.sorted_by() },
            row_group_rows: options.reading.options.layout.row_group_rows,
            extension: options.call.output_extension,
        })?;
        let memory = written.memory.max(merge_memory.unwrap_or(0)).max(self.row_memory);
        Ok((Body::of_renders(written.renders, memory), written.format))
    }

    /// Once all that was decoded is taken, finds the next round, in this input or a later one.
    fn look_ahead(&mut self) -> Result<(), Problem> {
        while self.has_ended() {
            self.next_round = self.container.next_round()?;
            if let Some(round) = &self.next_round {
                return self
                    .resources
                    .limits
                    .check_count(self.size.count.saturating_add(round.count), "items");
            }
            let Some(input) = self.unopened.next() else { break };
            self.input += 1;
            self.input_start = self.size.count;
            self.container.start(spool::open(input, &self.resources)?)?;
            if let Some(notes) = &mut self.notes {
                notes.add(&*self.container)?;
            }
        }
        Ok(())
    }

    /// Adds a few batches for each thread.
    fn read_step(&mut self, batches: &mut Vec<Batch<Rows>>) -> Result<(), Problem> {
        if let Some(round) = self.next_round.take() {
            self.decoded = (round.decode)()?.into();
        }
        if self.slabs.is_empty() {
            let decoded = self.decoded.drain(..self.decoded.len().min(self.step_len())).collect();
            let keys = &self.keys;
            self.slabs =
                self.resources.map(decoded, |decoded| keys.fetch(decoded))?.into_iter().flatten().collect();
        }
        let mut end = self.size.count;
        let tasks = Vec::from_iter(self.slabs.drain(..self.slabs.len().min(self.step_len())).map(|slab| {
            end += slab.count as u64;
            (end - slab.count as u64, slab)
        }));
        let Self { keys, input, input_start, outputs_indices, notes, resources, .. } = &*self;
        let make = |(earlier, slab): (u64, Slab)| {
            let Keyed { keys, sample, facts } = keys.encode(&slab, earlier)?;
            let earlier_in_input = earlier - input_start;
            let rows = if *outputs_indices {
                Rows::of_indices(earlier..earlier + slab.count as u64, resources)?
            } else {
                let in_input = earlier_in_input..earlier_in_input + slab.count as u64;
                Rows::of_slab(slab, notes.as_ref().and_then(|notes| notes.labels(in_input)), resources)?
            };
            Ok(Made { batch: Batch::new(keys, rows), input: *input, earlier_in_input, sample, facts })
        };
        for made in resources.map(tasks, make)? {
            self.order_check.add(&made, self.input, self.size.count)?;
            self.size.count += made.batch.len() as u64;
            self.size.len += made.batch.payload.total_len() as u64;
            self.note_longest(made.batch.payload.longest())?;
            self.sample.append(made.sample);
            self.facts.append(&made.facts);
            batches.push(made.batch);
        }
        self.look_ahead()
    }

    /// A row that could never be copied is refused at once.
    fn note_longest(&mut self, len: usize) -> Result<(), Problem> {
        self.row_memory = self.row_memory.max(len * self.container.copies_of_row());
        if self.notes.is_some() && self.row_memory > self.resources.limits.memory {
            self.resources.charge(self.row_memory)?;
        }
        Ok(())
    }

    /// The batches that are made between two looks at the memory.
    fn step_len(&self) -> usize {
        let Sizes { batch, round, .. } = Sizes::new(self.resources.limits);
        (round / (WORKING_FACTOR * batch)).max(1)
    }
}

impl Source for ColumnarSource {
    type Payload = Rows;

    fn read(&mut self, is_full: impl Fn(Pending) -> bool + Sync) -> Result<Vec<Batch<Rows>>, Problem> {
        let earlier = self.size.count;
        let mut batches = Vec::new();
        loop {
            self.read_step(&mut batches).map_err(|problem| problem.in_input(self.input))?;
            let for_keys = Sizes::new(self.resources.limits).round;
            // To spill a wide table takes a few blocks, which are as large as their upkeep makes them.
            let block_len = batches.last().map_or(0, |batch| UPKEEP_FACTOR * batch.payload.upkeep());
            let for_blocks = (WORKING_FACTOR * block_len).min(for_keys);
            let headroom = for_blocks
                + for_keys.max(self.row_memory)
                + self.next_round.as_ref().map_or(0, |round| round.memory);
            let count = (self.size.count - earlier) as usize;
            if self.has_ended() {
                return self.keys.check_readable(&self.facts, self.size.count).map(|()| batches);
            } else if is_full(Pending { count, long_record: 0, headroom }) {
                return Ok(batches);
            }
        }
    }

    fn has_ended(&self) -> bool {
        self.slabs.is_empty() && self.decoded.is_empty() && self.next_round.is_none()
    }

    fn size(&self) -> Size {
        self.size
    }

    fn take_misplaced(&mut self) -> Option<Problem> {
        self.order_check.take_misplaced()
    }

    fn describe(&self) -> InputSummary {
        let description =
            Description { columns: self.keys.describe(self.container.columns()), ..Description::default() };
        InputSummary { format: self.format.name.to_owned(), description, top_lines: None, bottom_lines: None }
    }

    fn report(&self) -> Report {
        let warnings = self.keys.warnings(&self.sample);
        Report {
            stats: Stats { count: self.size.count as usize, ..Stats::default() },
            is_utf8: false,
            warnings,
        }
    }
}

impl Located for Made {
    type Payload = Rows;

    fn batch(&self) -> &Batch<Rows> {
        &self.batch
    }

    fn place(&self, _: usize) -> Place {
        Place { input: Some(self.input), ..Place::default() }
    }

    fn name(&self, index: usize) -> String {
        format!("row {}", self.earlier_in_input + index as u64 + 1)
    }

    fn name_previous(_: &Rows, _: usize) -> String {
        "the one above it".to_owned()
    }
}
