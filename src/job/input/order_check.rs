//! Checking that records are in order, for a merge or for its own sake.

use std::cmp::Ordering;
use std::ops::Range;

use crate::batch::{Batch, Keys, Repeats};
use crate::format::text::{Scanned, Text};
use crate::job::options::{Options, Route};
use crate::order::Order;
use crate::problem::{Cause, Code, Fix, Place, Problem, quote};

/// A batch as it was read, with what a message needs to point at one of its records.
pub trait Located {
    type Payload;

    fn batch(&self) -> &Batch<Self::Payload>;

    fn place(&self, index: usize) -> Place;

    fn name(&self, index: usize) -> String;

    /// What a message calls the record before the one that is out of place. It may lie in an earlier batch.
    fn name_previous(payload: &Self::Payload, index: usize) -> String;

    /// Options under which those two would be in order.
    fn fix(&self, _index: usize, _previous: (&Self::Payload, usize)) -> Option<Fix> {
        None
    }
}

pub struct OrderCheck<P> {
    scope: Scope,
    /// Whether equal keys are out of place.
    is_strict: bool,
    /// Where `unique` compares whole records, those that repeat are out of place.
    repeats: Option<Repeats>,
    /// The last batch that had a record, and the number of its input.
    last: Option<(Batch<P>, u32)>,
    /// Only in a check, which may read on after it.
    first_misplaced: Option<Problem>,
}

/// What has to be in order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Nothing,
    EachArray,
    EachInput,
    AllInputs,
}

impl<P> OrderCheck<P> {
    pub fn new(options: &Options, order: &Order) -> Self {
        let scope = match options.call.route {
            Route::Sort | Route::SortArrays | Route::Inspect => Scope::Nothing,
            Route::MergeArrays => Scope::EachArray,
            Route::MergeInputs => Scope::EachInput,
            Route::Check => Scope::AllInputs,
        };
        let is_strict = scope == Scope::AllInputs && options.selection.unique;
        let repeats = (is_strict && order.is_unique_by_record).then(Repeats::default);
        Self { scope, is_strict, repeats, last: None, first_misplaced: None }
    }

    /// In a check, the first record that is out of place, since this was last called.
    pub fn take_misplaced(&mut self) -> Option<Problem> {
        self.first_misplaced.take()
    }

    /// `earlier` records precede the batch. An array's number in a problem counts from the batch's start.
    pub fn add(
        &mut self,
        located: &impl Located<Payload = P>,
        input: u32,
        earlier: u64,
    ) -> Result<(), Problem> {
        match self.scope {
            Scope::Nothing => Ok(()),
            Scope::EachArray => self.check_arrays(located),
            Scope::EachInput => self.find(located, input).map_or(Ok(()), |(_, problem)| Err(problem)),
            Scope::AllInputs => {
                if self.first_misplaced.is_none()
                    && let Some((index, mut problem)) = self.find(located, input)
                {
                    problem.place.index = Some(earlier + index as u64);
                    self.first_misplaced = Some(problem.with_cause(Cause::Other));
                }
                Ok(())
            }
        }
    }

    fn check_arrays(&self, located: &impl Located<Payload = P>) -> Result<(), Problem> {
        let batch = located.batch();
        let mut start = 0;
        for (array, len) in (0..).zip(&batch.keys.array_lengths) {
            if let Some(index) = self.first_within(&batch.keys, start..start + len) {
                let mut problem = unsorted("array", located, index, (batch, index - 1));
                problem.place.array = Some(array);
                problem.place.index = Some((index - start) as u64);
                return Err(problem);
            }
            start += len;
        }
        Ok(())
    }

    /// The first record that is out of place, also against the batch before.
    fn find(&mut self, located: &impl Located<Payload = P>, input: u32) -> Option<(usize, Problem)> {
        let batch = Some(located.batch()).filter(|batch| batch.len() > 0)?;
        if let Some((last, last_input)) = self.last.replace((batch.clone(), input))
            && (self.scope == Scope::AllInputs || last_input == input)
            && self.is_misplaced(last.keys.last().cmp(batch.keys.get(0)))
        {
            return Some((0, unsorted("input", located, 0, (&last, last.len() - 1))));
        }
        let misplaced = self.first_within(&batch.keys, 0..batch.len());
        if let Some(repeats) = &mut self.repeats
            && let Some(index) =
                (0..misplaced.unwrap_or(batch.len())).find(|&at| repeats.is_repeat(&batch.keys, at))
        {
            let detail =
                format!("{} repeats an earlier record, which ⟨unique⟩ does not allow.", located.name(index));
            return Some((index, Problem::at(located.place(index), Code::UnsortedInput, detail)));
        }
        misplaced.map(|index| (index, unsorted("input", located, index, (batch, index - 1))))
    }

    #[inline(always)]
    fn is_misplaced(&self, earlier_to_later: Ordering) -> bool {
        earlier_to_later.is_gt() || self.is_strict && earlier_to_later.is_eq()
    }

    fn first_within(&self, keys: &Keys, range: Range<usize>) -> Option<usize> {
        range.skip(1).find(|&index| self.is_misplaced(keys.compare(index - 1, (keys, index), keys.shared)))
    }
}

impl OrderCheck<Text> {
    pub fn check_scanned(&mut self, scanned: Scanned, earlier: u64) -> Result<Scanned, Problem> {
        self.add(&scanned, scanned.origin.input, earlier).map(|()| scanned)
    }
}

fn unsorted<L: Located>(
    noun: &str,
    located: &L,
    index: usize,
    (earlier, above): (&Batch<L::Payload>, usize),
) -> Problem {
    let record = located.name(index);
    let detail = if earlier.keys.get(above) == located.batch().keys.get(index) {
        format!("{record} has the same key as the record before it, which ⟨unique⟩ does not allow.")
    } else {
        format!(
            "this {noun} is not sorted: {record} belongs before {}. Give the options that it was sorted with.",
            L::name_previous(&earlier.payload, above)
        )
    };
    Problem::at(located.place(index), Code::UnsortedInput, detail)
        .with_cause(Cause::NeedsSort)
        .with_fix(located.fix(index, (&earlier.payload, above)))
}

impl Located for Scanned {
    type Payload = Text;

    fn batch(&self) -> &Batch<Text> {
        &self.batch
    }

    fn place(&self, index: usize) -> Place {
        self.origin.after(self.batch.payload.before(index)).place()
    }

    fn name(&self, index: usize) -> String {
        Self::name_previous(&self.batch.payload, index)
    }

    fn name_previous(text: &Text, index: usize) -> String {
        quote(text.record(index).trim_ascii_end())
    }

    fn fix(&self, index: usize, (text, above): (&Text, usize)) -> Option<Fix> {
        rises_only_by_value(text.record(above), self.batch.payload.record(index))
            .then(|| Fix::set("as", "numeric").with_effect("if it is sorted by value"))
    }
}

/// As with 9 and 10.
fn rises_only_by_value(earlier: &[u8], later: &[u8]) -> bool {
    let value = |record| str::from_utf8(record).ok()?.trim().parse::<f64>().ok();
    earlier > later && value(earlier).zip(value(later)).is_some_and(|(earlier, later)| earlier < later)
}
