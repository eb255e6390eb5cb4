//! What the batches so far add up to. It sees them in the order of the input.

use std::sync::Arc;

use super::batch::Batch;
use super::collector::Scanned;
use crate::format::{Grammar, Span};
use crate::order::{MAX_FIELDS, Sample};
use crate::problem::{Code, Problem, Warning, quote};
use crate::resources::Limits;

/// The first records are kept for messages: at most this many, and beyond the first, this many bytes.
const KEPT: (usize, usize) = (100, 1 << 20);

#[derive(Default)]
pub struct Tally {
    pub count: u64,
    arrays: u64,
    pub record_bytes: u64,
    pub has_other_bytes: bool,
    pub has_other_bytes_in_key: bool,
    sample: Sample,
    present: u16,
    /// The first byte of the first record.
    pub first_byte: Option<u8>,
    /// While some key has not been seen: the first records' text, and their places in it.
    first_records: (Vec<u8>, Vec<Span>),
}

impl Tally {
    /// Takes the next chunk's outcome, and numbers its records, or the place of its problem.
    pub fn add(
        &mut self,
        scanned: Result<Scanned, Problem>,
        grammar: &Grammar,
        limits: &Limits,
    ) -> Result<Arc<Batch>, Problem> {
        let Scanned { mut batch, sample, present, has_other_bytes, has_other_bytes_in_key } = scanned
            .map_err(|mut problem| {
                match (&mut problem.place.array, &mut problem.place.index) {
                    (Some(array), _) => *array += self.arrays,
                    (None, Some(index)) => *index += self.count,
                    (None, None) => {}
                }
                problem
            })?;
        if let Some(source) = &mut batch.source {
            (source.first_index, source.first_array) = (self.count, self.arrays);
        }
        self.count += batch.len() as u64;
        self.arrays += batch.lengths.len() as u64;
        self.record_bytes += batch.record_bytes as u64;
        limits.check_count(self.count, "items")?;
        limits.check_count(self.arrays, "arrays")?;

        self.sample.append(sample);
        self.present |= present;
        self.has_other_bytes |= has_other_bytes;
        self.has_other_bytes_in_key |= has_other_bytes_in_key;
        self.first_byte =
            self.first_byte.or_else(|| (batch.len() > 0).then(|| batch.record(0))?.first().copied());
        if self.absent_keys(grammar) != 0 {
            let (text, spans) = &mut self.first_records;
            for index in 0..batch.len().min(KEPT.0 - spans.len()) {
                if text.len() < KEPT.1 {
                    let record = batch.record(index);
                    let kept = &record[..record.len().min(KEPT.1)];
                    spans.push(Span::new(text.len(), text.len() + kept.len()));
                    text.extend([kept, b"\n"].concat());
                }
            }
        }
        Ok(Arc::new(batch))
    }

    fn absent_keys(&self, grammar: &Grammar) -> u16 {
        grammar.order.required_fields() & !self.present
    }

    /// Each key that no record has, and the problem that this is.
    pub fn missing_paths(&self, grammar: &Grammar) -> impl Iterator<Item = (usize, Problem)> {
        let (absent, (text, spans)) = (self.absent_keys(grammar), &self.first_records);
        let fields = (0..MAX_FIELDS).filter(move |field| self.count > 0 && absent >> field & 1 == 1);
        fields.map(move |field| (field, grammar.missing(&grammar.order.fields[field], text, spans)))
    }

    /// A path that no record has is most likely a typing mistake.
    pub fn check_paths(&self, grammar: &Grammar) -> Result<(), Problem> {
        self.missing_paths(grammar).next().map_or(Ok(()), |(_, problem)| Err(problem))
    }

    pub fn warnings(&self, grammar: &Grammar) -> Vec<Warning> {
        let mut warnings = self.sample.warnings(&grammar.order);
        warnings.extend(self.has_other_bytes_in_key.then_some(Warning::NotUtf8));
        warnings
    }
}

/// Checks that each input of a merge is in order.
#[derive(Default)]
pub struct OrderCheck {
    /// The last batch so far that has a record.
    last: Option<Arc<Batch>>,
}

impl OrderCheck {
    pub fn add(&mut self, batch: &Arc<Batch>) -> Result<(), Problem> {
        let input = |batch: &Batch| batch.source.map(|source| source.origin.input);
        if batch.len() > 0
            && let Some(last) = self.last.replace(Arc::clone(batch))
            && input(&last) == input(batch)
            && batch.key(0) < last.last_key()
        {
            return Err(unsorted(batch, 0, &quoted(&last, last.len() - 1)));
        }
        let inverted = (1..batch.len()).find(|&index| batch.key(index) < batch.key(index - 1));
        inverted.map_or(Ok(()), |index| Err(unsorted(batch, index, &quoted(batch, index - 1))))
    }
}

pub fn quoted(batch: &Batch, index: usize) -> String {
    quote(batch.record(index).trim_ascii_end())
}

/// The problem with a record that belongs before the `previous` one.
pub fn unsorted(batch: &Batch, index: usize, previous: &str) -> Problem {
    let detail = format!(
        "this ⟦array‖input⟧ is not sorted: {} belongs before {previous}. Give the options that it was sorted with⟦‖ (in tables, types are inferred from all inputs together, unless ⟨as⟩ gives them)⟧, or ⟦send the items to /sort‖use `patsort sort`⟧.",
        quoted(batch, index)
    );
    let before = &batch.text[..batch.span(index).start as usize];
    Problem::at(
        batch.source.map(|source| source.origin.after(before).place()).unwrap_or_default(),
        Code::UnsortedInput,
        detail,
    )
}
