//! Checking that what is to be merged is in order.

use std::ops::Range;

use crate::batch::Batch;
use crate::format::text::{Scanned, Text};
use crate::job::options::Route;
use crate::problem::{Cause, Code, Fix, Problem, quote};

pub enum OrderCheck {
    None,
    EachArray,
    /// With the last batch that had a record, and the number of its input.
    EachInput(Option<(Batch<Text>, u32)>),
}

impl OrderCheck {
    pub fn for_route(route: Route) -> Self {
        match route {
            Route::Sort | Route::SortArrays => Self::None,
            Route::MergeArrays => Self::EachArray,
            Route::MergeInputs => Self::EachInput(None),
        }
    }

    /// An array's number in a problem counts from the batch's start.
    pub fn add(&mut self, scanned: &Scanned) -> Result<(), Problem> {
        let Scanned { batch, origin, .. } = scanned;
        let first_misplaced = |range: Range<usize>| {
            range.skip(1).find(|&index| batch.keys.get(index) < batch.keys.get(index - 1))
        };
        match self {
            Self::EachArray => {
                let mut start = 0;
                for (array, len) in (0..).zip(&batch.keys.array_lengths) {
                    if let Some(index) = first_misplaced(start..start + len) {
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
                if let Some(index) = first_misplaced(0..batch.len()) {
                    return Err(unsorted("input", scanned, index, batch.payload.record(index - 1)));
                }
            }
            _ => {}
        }
        Ok(())
    }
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
