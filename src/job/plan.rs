//! Choosing how a job puts its records in order, for any kind of input. A source only says which shortcuts it allows.

use strum::IntoStaticStr;

use super::options::{Options, Route};
use super::sort::{KeySorter, SpillPolicy};
use super::sorted::WordRecords;
use super::source::{SortedInputs, Source};
use crate::problem::Problem;

/// If `offset + limit` is at most this, a sort keeps only the records that lead the order so far.
const MAX_BEST: usize = 1 << 16;

/// How a job does what its route asks for. `P` is the payload of its batches.
#[derive(IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Plan<P> {
    /// Reads all records to see whether they are in order, and keeps none.
    Check,
    /// Reads all records, and measures the structure of their keys.
    Inspect,
    /// Sorts records that the source has read as one word each, such as an array of plain numbers.
    SortWords(WordRecords),
    /// Sorts each of the input's arrays by itself.
    SortArrays,
    /// Reads the sorted inputs side by side, while the output is written.
    MergeInputs(SortedInputs<P>),
    /// Reads the inputs in turn, and keeps only the records that a small `limit` may still select.
    KeepBest,
    /// Reads the inputs in turn, and spills when memory is full. A merge that cannot open all its inputs at once
    /// is done this way too.
    SortAll,
}

impl<P> Plan<P> {
    /// Chooses the cheapest plan that the options and the source allow. A merge may hold `max_open` files open.
    pub fn choose(
        source: &mut impl Source<Payload = P>,
        options: &Options,
        max_open: usize,
        key_sorter: &KeySorter,
    ) -> Result<Self, Problem> {
        let shortcut = match options.call.route {
            Route::Check => Some(Self::Check),
            Route::Inspect => Some(Self::Inspect),
            Route::SortArrays => Some(Self::SortArrays),
            Route::Sort => source.read_words(key_sorter)?.map(Self::SortWords),
            Route::MergeInputs if may_stream(options) => {
                source.open_side_by_side(max_open)?.map(Self::MergeInputs)
            }
            Route::MergeInputs | Route::MergeArrays => None,
        };
        Ok(shortcut.unwrap_or(if keeps_few(options) { Self::KeepBest } else { Self::SortAll }))
    }
}

/// Returns the amount of memory from which the sizes of the read buffers are derived. It is small if few records are
/// kept. This is not part of the plan, because the buffers exist before a plan can be chosen.
pub fn reading_memory(options: &Options, budget: usize) -> usize {
    if keeps_few(options) { budget.min(2 * SpillPolicy::BEST_RUN) } else { budget }
}

/// Whether a merge may write before it has read all inputs. With `output=indices`, a record's position depends on the
/// lengths of all earlier inputs. With a limit the merge ends early, but only all records can show that `invalid=null`
/// leaves no value at all, which is an error.
fn may_stream(options: &Options) -> bool {
    !options.outputs_indices && (options.selection.limit.is_none() || !options.order().invalid_as_null)
}

/// Whether the output needs so few records that the others can be dropped as they are read.
fn keeps_few(options: &Options) -> bool {
    matches!(options.call.route, Route::Check | Route::Inspect)
        || options.selection.rows_needed().is_some_and(|count| count <= MAX_BEST)
}
