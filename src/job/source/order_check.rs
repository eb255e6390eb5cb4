//! Checking that records are in order, for a merge or for the route `check`.

use std::cmp::Ordering;
use std::ops::Range;

use super::findings::Findings;
use crate::batch::{Batch, Keys, RepeatDetector};
use crate::job::options::{Options, Route};
use crate::order::Order;
use crate::problem::{Cause, Code, Fix, Place, Problem};

/// Where a batch lies in its input, so that a message can point at one of its records. `P` is the batch's payload.
pub trait BatchOrigin<P> {
    /// Returns the number of the batch's input.
    fn input(&self) -> u32;

    fn place(&self, payload: &P, index: usize) -> Place;

    /// Returns what a message calls the record at this index.
    fn name(&self, payload: &P, index: usize) -> String;

    /// Returns what a message calls the record before the one that is out of order. It may lie in an earlier batch.
    fn name_previous(payload: &P, index: usize) -> String;

    /// Suggests options under which these two records, each given as a payload and an index, would be in order.
    fn fix(_previous: (&P, usize), _record: (&P, usize)) -> Option<Fix> {
        None
    }
}

/// Compares each record with the one before it, as the batches come.
pub struct OrderCheck<P> {
    scope: OrderCheckScope,
    /// Whether a record with the same key as the one before it is out of order, as in a check with `unique`.
    is_strict: bool,
    /// The records seen with the current timestamp. It is set only if `unique` compares whole records, as in a log.
    repeats: Option<RepeatDetector>,
    /// The last batch that had a record, and the number of its input.
    last: Option<(Batch<P>, u32)>,
}

/// Which records have to be in order among each other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OrderCheckScope {
    Nothing,
    EachArray,
    EachInput,
    AllInputs,
}

impl<P> OrderCheck<P> {
    pub fn new(options: &Options, order: &Order) -> Self {
        let scope = match options.call.route {
            Route::Sort | Route::SortArrays | Route::Inspect => OrderCheckScope::Nothing,
            Route::MergeArrays => OrderCheckScope::EachArray,
            Route::MergeInputs => OrderCheckScope::EachInput,
            Route::Check => OrderCheckScope::AllInputs,
        };
        let is_strict = scope == OrderCheckScope::AllInputs && options.selection.unique;
        let repeats = (is_strict && order.is_unique_by_record).then(RepeatDetector::default);
        Self { scope, is_strict, repeats, last: None }
    }

    /// Checks the next batch, before it is added to the findings. A record that is out of order fails a merge, but in
    /// a check it is only noted in the findings. An array's number in a problem counts from the batch's start.
    pub fn check(
        &mut self,
        batch: &Batch<P>,
        origin: &impl BatchOrigin<P>,
        findings: &Findings,
    ) -> Result<(), Problem> {
        match self.scope {
            OrderCheckScope::Nothing => Ok(()),
            OrderCheckScope::EachArray => self.check_arrays(batch, origin),
            OrderCheckScope::EachInput => {
                self.find(batch, origin).map_or(Ok(()), |(_, problem)| Err(problem))
            }
            OrderCheckScope::AllInputs => {
                if let Some((index, mut problem)) = self.find(batch, origin) {
                    problem.place.index = Some(findings.size().count + index as u64);
                    findings.add_misplaced(problem.with_cause(Cause::Other));
                    self.scope = OrderCheckScope::Nothing;
                }
                Ok(())
            }
        }
    }

    fn check_arrays(&self, batch: &Batch<P>, origin: &impl BatchOrigin<P>) -> Result<(), Problem> {
        let mut start = 0;
        for (array, len) in (0..).zip(&batch.keys.array_lengths) {
            if let Some(index) = self.first_within(&batch.keys, start..start + len) {
                let mut problem = unsorted("array", origin, (batch, index - 1), (batch, index));
                problem.place.array = Some(array);
                problem.place.index = Some((index - start) as u64);
                return Err(problem);
            }
            start += len;
        }
        Ok(())
    }

    /// Returns the index and the error of the first record that is out of order, also against the previous batch.
    fn find(&mut self, batch: &Batch<P>, origin: &impl BatchOrigin<P>) -> Option<(usize, Problem)> {
        if batch.len() == 0 {
            return None;
        }
        if let Some((last, last_input)) = self.last.replace((batch.clone(), origin.input()))
            && (self.scope == OrderCheckScope::AllInputs || last_input == origin.input())
            && self.is_misplaced(last.keys.last().cmp(batch.keys.get(0)))
        {
            return Some((0, unsorted("input", origin, (&last, last.len() - 1), (batch, 0))));
        }
        let misplaced = self.first_within(&batch.keys, 0..batch.len());
        if let Some(repeats) = &mut self.repeats
            && let Some(index) =
                (0..misplaced.unwrap_or(batch.len())).find(|&at| repeats.is_repeat(&batch.keys, at))
        {
            let name = origin.name(&batch.payload, index);
            let detail = format!("{name} repeats an earlier record, which ⟨unique⟩ does not allow.");
            return Some((
                index,
                Problem::at(origin.place(&batch.payload, index), Code::UnsortedInput, detail),
            ));
        }
        misplaced.map(|index| (index, unsorted("input", origin, (batch, index - 1), (batch, index))))
    }

    #[inline(always)]
    fn is_misplaced(&self, earlier_to_later: Ordering) -> bool {
        earlier_to_later.is_gt() || self.is_strict && earlier_to_later.is_eq()
    }

    fn first_within(&self, keys: &Keys, range: Range<usize>) -> Option<usize> {
        range.skip(1).find(|&index| self.is_misplaced(keys.compare(index - 1, (keys, index), keys.shared)))
    }
}

/// Returns the error for a record that is out of order. That record and the one before it are each given as a batch and
/// an index.
fn unsorted<P, O: BatchOrigin<P>>(
    noun: &str,
    origin: &O,
    (earlier, above): (&Batch<P>, usize),
    (batch, index): (&Batch<P>, usize),
) -> Problem {
    let record = origin.name(&batch.payload, index);
    let detail = if earlier.keys.get(above) == batch.keys.get(index) {
        format!("{record} has the same key as the record before it, which ⟨unique⟩ does not allow.")
    } else {
        format!(
            "this {noun} is not sorted: {record} belongs before {}. Give the options that it was sorted with.",
            O::name_previous(&earlier.payload, above)
        )
    };
    Problem::at(origin.place(&batch.payload, index), Code::UnsortedInput, detail)
        .with_cause(Cause::NeedsSort)
        .with_fix(O::fix((&earlier.payload, above), (&batch.payload, index)))
}
