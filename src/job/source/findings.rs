//! Adding up what a job's records have shown. The job's count of records and its warnings come from here, and so do
//! errors that need all records, such as a sort field that none has.

use std::sync::{Arc, Mutex};

use crate::batch::{Batch, Payload};
use crate::engine::{Stats, lock};
use crate::format::text::{Span, TextRecords};
use crate::format::{Dialect, KeyEncodingFacts, KeyedBatch};
use crate::job::options::Options;
use crate::job::report::Report;
use crate::job::sorted::RecordTotals;
use crate::order::{self, KeySample, MAX_FIELDS, Order};
use crate::problem::{Problem, Warning, WarningKind};
use crate::resources::Limits;

/// At most this many of the first records are kept, in which to look for the name that a mistyped key may mean.
const KEPT_RECORDS: usize = 100;
/// No more of the first records are kept once they take this many bytes.
const KEPT_BYTES: usize = 1 << 20;

/// Adds up what each batch of a job shows. The streams of a merge share it, so any thread may add to it.
pub struct Findings {
    records: RecordKind,
    outputs_indices: bool,
    limits: Limits,
    totals: Mutex<BatchTotals>,
}

/// Whether a job's records are text or rows of typed columns, with what is needed to explain their sort fields.
pub enum RecordKind {
    Text(Arc<dyn Dialect>),
    /// Rows of typed columns, which are sorted in this order.
    #[cfg(feature = "arrow")]
    Rows(Box<Order>),
}

/// What the batches so far add up to.
#[derive(Default)]
struct BatchTotals {
    size: RecordTotals,
    array_count: u64,
    sample: KeySample,
    facts: KeyEncodingFacts,
    /// In a check, the error for the first record that is out of order.
    misplaced: Option<Problem>,
    /// The text of the first records, which is kept only while some sort field has not been seen in any record.
    first_text: Vec<u8>,
    first_records: Vec<Span>,
}

impl Findings {
    pub fn new(records: RecordKind, options: &Options, limits: Limits) -> Arc<Self> {
        Arc::new(Self { records, outputs_indices: options.outputs_indices, limits, totals: Mutex::default() })
    }

    /// Returns the sort order as the inputs completed it: with the default sort fields, and with any inferred types.
    pub fn order(&self) -> &Order {
        match &self.records {
            RecordKind::Text(dialect) => dialect.order(),
            #[cfg(feature = "arrow")]
            RecordKind::Rows(order) => order,
        }
    }

    fn dialect(&self) -> Option<&dyn Dialect> {
        match &self.records {
            RecordKind::Text(dialect) => Some(&**dialect),
            #[cfg(feature = "arrow")]
            RecordKind::Rows(_) => None,
        }
    }

    /// Returns the number and the bytes of the records so far.
    pub fn size(&self) -> RecordTotals {
        lock(&self.totals).size
    }

    /// Sets the number of records, where they were read as words and not in batches.
    pub fn set_count(&self, count: usize) {
        lock(&self.totals).size.count = count as u64;
    }

    /// Takes the next batch into account, and returns it to be sorted.
    pub fn add<P: Payload>(&self, keyed: KeyedBatch<P>) -> Result<Batch<P>, Problem> {
        let KeyedBatch { batch, skipped, sample, facts } = keyed;
        let mut totals = lock(&self.totals);
        totals.size.count += (batch.len() + skipped) as u64;
        totals.size.len += batch.payload.total_len() as u64;
        totals.array_count += batch.keys.array_lengths.len() as u64;
        self.limits.check_count(totals.size.count, "items")?;
        self.limits.check_count(totals.array_count, "arrays")?;
        totals.sample.append(sample);
        totals.facts.append(&facts);
        Ok(batch)
    }

    /// Keeps the first records of a text for the error that follows if some sort field turns out to be in no record.
    pub fn keep_first_records(&self, batch: &Batch<TextRecords>) {
        let BatchTotals { facts, first_text, first_records, .. } = &mut *lock(&self.totals);
        if facts.absent_keys(self.order()) == 0 {
            return;
        }
        for index in 0..batch.len().min(KEPT_RECORDS - first_records.len()) {
            let start = first_text.len();
            if start < KEPT_BYTES {
                let record = batch.payload.record(index);
                first_text.extend_from_slice(&record[..record.len().min(KEPT_BYTES)]);
                first_records.push(Span::new(start, first_text.len()));
                first_text.push(b'\n');
            }
        }
    }

    /// Makes the positions in a problem, which count from the start of the next batch, count from the start of the
    /// first input.
    pub fn locate(&self, mut problem: Problem) -> Problem {
        let totals = lock(&self.totals);
        let place = &mut problem.place;
        match (&mut place.array, &mut place.index) {
            (Some(array), _) => *array += totals.array_count,
            (None, Some(index)) => *index += totals.size.count,
            (None, None) => {}
        }
        problem
    }

    /// Notes the first record that a check has found out of order. The check may then read on.
    pub fn add_misplaced(&self, problem: Problem) {
        lock(&self.totals).misplaced = Some(problem);
    }

    pub fn take_misplaced(&self) -> Option<Problem> {
        lock(&self.totals).misplaced.take()
    }

    /// Returns the number and the error of each sort field that is absent from every record, or unreadable in all.
    pub fn missing_keys(&self) -> Vec<(usize, Problem)> {
        let totals = lock(&self.totals);
        let mut missing = Vec::new();
        // Typed columns need no such test, as their sort fields were looked up in the schema.
        if let Some(dialect) = self.dialect()
            && totals.size.count > 0
        {
            let absent = totals.facts.absent_keys(self.order());
            for (number, field) in self.order().fields.iter().take(MAX_FIELDS).enumerate() {
                if absent >> number & 1 == 1 {
                    missing.push((
                        number,
                        dialect.missing_key(field, &totals.first_text, &totals.first_records),
                    ));
                }
            }
        }
        missing.extend(totals.facts.unreadable_keys(totals.size.count, self.order()));
        missing
    }

    /// Fails if some sort field is in none of the records, since that is most likely a typing mistake.
    pub fn check_keys(&self) -> Result<(), Problem> {
        self.missing_keys().into_iter().next().map_or(Ok(()), |(_, problem)| Err(problem))
    }

    pub fn report(&self) -> Report {
        let totals = lock(&self.totals);
        let has_fields = self.dialect().is_some_and(|dialect| dialect.format().name == "lines");
        let mut report = Report {
            stats: Stats { count: totals.size.count as usize, ..Stats::default() },
            is_utf8: false,
            warnings: order::warn_of_strings(&totals.sample, self.order(), has_fields),
        };
        let Some(dialect) = self.dialect() else { return report };

        let mut of_dialect = dialect.warnings(totals.size.count);
        // The warning `parallel_arrays` advises `output=indices`, so it is pointless if that is given already.
        of_dialect.retain(|it| !self.outputs_indices || it.kind != WarningKind::ParallelArrays);
        let is_new = |warning: &&Warning| of_dialect.iter().all(|other| other.kind != warning.kind);
        report.warnings.extend(totals.facts.warnings.iter().filter(is_new).cloned());
        report.warnings.extend(of_dialect);

        let is_frame_utf8 = || {
            let frame = dialect.frame();
            frame.after.iter().chain([&frame.before]).all(|text| str::from_utf8(text).is_ok())
        };
        report.is_utf8 = dialect.format().is_json || (!totals.facts.has_invalid_utf8 && is_frame_utf8());
        report
    }
}
