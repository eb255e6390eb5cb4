//! What the batches so far add up to. It sees them in the order of the input.

use std::sync::Arc;

use crate::batch::{Batch, Payload};
use crate::engine::Stats;
use crate::format::KeyFacts;
use crate::format::text::{Collector, Scanned, Segment, Span, Text};
use crate::format::{Dialect, Reader};
use crate::job::options::Options;
use crate::job::output::Report;
use crate::order::{self, MAX_FIELDS, Sample};
use crate::problem::{Problem, Warning, WarningKind};
use crate::resources::Resources;

/// The first records are kept for messages: at most this many, and beyond the first, this many bytes.
const KEPT_RECORDS: usize = 100;
const KEPT_BYTES: usize = 1 << 20;

/// At least `earlier` records precede the segment. The indices in a problem count from its start.
pub fn scan(
    dialect: &dyn Dialect,
    segment: &Segment,
    earlier: usize,
    resources: &Arc<Resources>,
) -> Result<Scanned, Problem> {
    let mut collector = Collector::new(segment, dialect.order(), earlier, resources)?;
    dialect.scan(segment, &mut collector).map_err(|problem| problem.in_input(segment.origin.input))?;
    collector.finish()
}

pub struct Findings {
    pub count: u64,
    /// The bytes of those records.
    pub total_len: u64,
    array_count: u64,
    sample: Sample,
    facts: KeyFacts,
    /// While some key has not been seen: the first records' text, and their places in it.
    first_text: Vec<u8>,
    first_records: Vec<Span>,
    outputs_indices: bool,
    dialect: Arc<dyn Dialect>,
    resources: Arc<Resources>,
}

impl Findings {
    pub fn new(reader: &Reader, options: &Options) -> Self {
        Self {
            count: 0,
            total_len: 0,
            array_count: 0,
            sample: Sample::default(),
            facts: KeyFacts::default(),
            first_text: Vec::new(),
            first_records: Vec::new(),
            outputs_indices: options.outputs_indices,
            dialect: Arc::clone(&reader.dialect),
            resources: Arc::clone(&reader.inputs.resources),
        }
    }

    /// Takes the next segment's outcome, once its order is checked, and returns the batch that is to be sorted.
    pub fn add(&mut self, checked: Result<Scanned, Problem>) -> Result<Batch<Text>, Problem> {
        let Scanned { batch, skipped, sample, facts, .. } =
            checked.map_err(|problem| self.locate(problem))?;
        self.count += (batch.len() + skipped) as u64;
        self.array_count += batch.keys.array_lengths.len() as u64;
        self.total_len += batch.payload.total_len() as u64;
        self.resources.limits.check_count(self.count, "items")?;
        self.resources.limits.check_count(self.array_count, "arrays")?;

        self.sample.append(sample);
        self.facts.append(&facts);
        if self.absent_keys() != 0 {
            self.keep_first_records(&batch);
        }
        Ok(batch)
    }

    /// Has the problem's indices count from the start of the inputs.
    fn locate(&self, mut problem: Problem) -> Problem {
        let place = &mut problem.place;
        match (&mut place.array, &mut place.index) {
            (Some(array), _) => *array += self.array_count,
            (None, Some(index)) => *index += self.count,
            (None, None) => {}
        }
        problem
    }

    fn keep_first_records(&mut self, batch: &Batch<Text>) {
        for index in 0..batch.len().min(KEPT_RECORDS - self.first_records.len()) {
            let start = self.first_text.len();
            if start < KEPT_BYTES {
                let record = batch.payload.record(index);
                self.first_text.extend_from_slice(&record[..record.len().min(KEPT_BYTES)]);
                self.first_records.push(Span::new(start, self.first_text.len()));
                self.first_text.push(b'\n');
            }
        }
    }

    fn absent_keys(&self) -> u16 {
        self.facts.absent_keys(self.dialect.order())
    }

    /// Each key that no record has, or has in a form that can be read, and the problem that this is.
    pub fn missing_keys(&self) -> impl Iterator<Item = (usize, Problem)> {
        let absent = if self.count > 0 { self.absent_keys() } else { 0 };
        let fields = self.dialect.order().fields.iter().take(MAX_FIELDS).enumerate();
        let missing = fields.filter(move |(number, _)| absent >> number & 1 == 1);
        let missing = missing.map(|(number, field)| {
            (number, self.dialect.missing_key(field, &self.first_text, &self.first_records))
        });
        missing.chain(self.facts.unreadable_keys(self.count, self.dialect.order()))
    }

    /// A key that no record has is most likely a typing mistake.
    pub fn check_keys_exist(&self) -> Result<(), Problem> {
        self.missing_keys().next().map_or(Ok(()), |(_, problem)| Err(problem))
    }

    pub fn report(&self) -> Report {
        let frame = self.dialect.frame();
        let is_frame_utf8 =
            || frame.after.iter().chain([&frame.before]).all(|text| str::from_utf8(text).is_ok());
        Report {
            stats: Stats { count: self.count as usize, ..Stats::default() },
            is_utf8: self.dialect.format().is_json || (!self.facts.has_other_charset && is_frame_utf8()),
            warnings: self.warnings(),
        }
    }

    fn warnings(&self) -> Vec<Warning> {
        let has_fields = self.dialect.format().name == "lines";
        let mut warnings = order::warn_of_strings(&self.sample, self.dialect.order(), has_fields);
        // Indices are the cure for parallel arrays.
        let mut of_shape = self.dialect.warnings(self.count);
        of_shape.retain(|it| !self.outputs_indices || it.kind != WarningKind::ParallelArrays);
        let is_new = |warning: &&Warning| of_shape.iter().all(|other| other.kind != warning.kind);
        warnings.extend(self.facts.warnings.iter().filter(is_new).cloned());
        warnings.extend(of_shape);
        warnings
    }
}
