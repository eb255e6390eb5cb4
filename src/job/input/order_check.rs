//! Checking that records are in order, for a merge or for its own sake.

use std::ops::Range;

use crate::batch::Batch;
use crate::format::text::{Scanned, Text};
use crate::job::options::{Options, Route};
use crate::problem::{Cause, Code, Fix, Problem, quote};

pub enum OrderCheck {
    None,
    EachArray,
    /// With the last batch that had a record, and the number of its input.
    EachInput(Option<(Batch<Text>, u32)>),
    AllInputs(Verdict),
}

/// What a check has found. Reading may go on after a record that is out of place.
pub struct Verdict {
    /// Whether equal keys are out of place.
    is_strict: bool,
    last: Option<Batch<Text>>,
    count: u64,
    pub first_misplaced: Option<Problem>,
}

impl OrderCheck {
    pub fn new(options: &Options) -> Self {
        match options.call.route {
            Route::Check => Self::AllInputs(Verdict {
                is_strict: options.selection.unique,
                last: None,
                count: 0,
                first_misplaced: None,
            }),
            Route::Sort | Route::SortArrays | Route::Inspect => Self::None,
            Route::MergeArrays => Self::EachArray,
            Route::MergeInputs => Self::EachInput(None),
        }
    }

    /// An array's number in a problem counts from the batch's start.
    pub fn add(&mut self, scanned: &Scanned) -> Result<(), Problem> {
        let Scanned { batch, origin, .. } = scanned;
        match self {
            Self::EachArray => {
                let mut start = 0;
                for (array, len) in (0..).zip(&batch.keys.array_lengths) {
                    if let Some(index) = first_misplaced(batch, start..start + len, false) {
                        let mut problem = unsorted("array", scanned, index, batch.payload.record(index - 1));
                        problem.place.array = Some(array);
                        problem.place.index = Some((index - start) as u64);
                        return Err(problem);
                    }
                    start += len;
                }
            }
            Self::EachInput(last) if batch.len() > 0 => {
                if let Some((last, input)) = last.replace((batch.clone(), origin.input))
                    && input == origin.input
                    && batch.keys.get(0) < last.keys.last()
                {
                    return Err(unsorted("input", scanned, 0, last.payload.record(last.len() - 1)));
                }
                if let Some(index) = first_misplaced(batch, 0..batch.len(), false) {
                    return Err(unsorted("input", scanned, index, batch.payload.record(index - 1)));
                }
            }
            Self::AllInputs(verdict) if batch.len() > 0 && verdict.first_misplaced.is_none() => {
                verdict.add(scanned)
            }
            _ => {}
        }
        Ok(())
    }
}

impl Verdict {
    fn add(&mut self, scanned: &Scanned) {
        let batch = &scanned.batch;
        let last = self.last.replace(batch.clone());
        let at_joint =
            last.as_ref().filter(|last| is_misplaced(last.keys.last(), batch.keys.get(0), self.is_strict));
        let misplaced =
            at_joint.map(|_| 0).or_else(|| first_misplaced(batch, 0..batch.len(), self.is_strict));
        if let Some(index) = misplaced {
            let (earlier, above) = at_joint.map_or_else(|| (batch, index - 1), |last| (last, last.len() - 1));
            let mut problem =
                unsorted("input", scanned, index, earlier.payload.record(above)).with_cause(Cause::Other);
            if earlier.keys.get(above) == batch.keys.get(index) {
                let record = quote(batch.payload.record(index).trim_ascii_end());
                problem.detail = format!(
                    "{record} has the same key as the record before it, which ⟨unique⟩ does not allow."
                );
            }
            problem.place.index = Some(self.count + index as u64);
            self.first_misplaced = Some(problem);
        }
        self.count += (batch.len() + scanned.skipped) as u64;
    }
}

#[inline(always)]
fn is_misplaced(earlier: &[u8], later: &[u8], is_strict: bool) -> bool {
    if is_strict { later <= earlier } else { later < earlier }
}

fn first_misplaced(batch: &Batch<Text>, range: Range<usize>, is_strict: bool) -> Option<usize> {
    range.skip(1).find(|&index| is_misplaced(batch.keys.get(index - 1), batch.keys.get(index), is_strict))
}

fn unsorted(noun: &str, Scanned { batch, origin, .. }: &Scanned, index: usize, previous: &[u8]) -> Problem {
    let as_numeric = rises_only_by_value(previous, batch.payload.record(index))
        .then(|| Fix::set("as", "numeric").with_effect("if it is sorted by value"));
    let [record, previous] =
        [batch.payload.record(index), previous].map(|record| quote(record.trim_ascii_end()));
    let detail = format!(
        "this {noun} is not sorted: {record} belongs before {previous}. Give the options that it was sorted with."
    );
    Problem::at(origin.after(batch.payload.before(index)).place(), Code::UnsortedInput, detail)
        .with_cause(Cause::NeedsSort)
        .with_fix(as_numeric)
}

/// As with 9 and 10.
fn rises_only_by_value(earlier: &[u8], later: &[u8]) -> bool {
    let value = |record| str::from_utf8(record).ok()?.trim().parse::<f64>().ok();
    earlier > later && value(earlier).zip(value(later)).is_some_and(|(earlier, later)| earlier < later)
}
