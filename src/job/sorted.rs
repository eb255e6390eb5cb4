//! Records in sorted order, in each of the forms that a plan can leave them in.

use std::iter;

use super::options::Selection;
use super::selector::Selector;
use crate::batch::{Payload, Run, Runs};
use crate::problem::Problem;
use crate::resources::Charge;

/// Sorted records are copied in pieces of about this many bytes, which stay in a second-level cache.
pub const PIECE: usize = 512 << 10;

/// What a plan hands to the selector, and the selector to the sink.
pub enum SortedRecords<P> {
    /// All records are in memory, as one run.
    Whole(Run<P>),
    /// A merge yields the records as they are written.
    Merging {
        runs: Runs<P>,
        /// The number and the bytes of all records of the merge, if they are known beforehand.
        size: Option<RecordTotals>,
        /// The memory that the merge takes.
        memory: usize,
    },
    /// One run holds several arrays end to end, each sorted by itself. The second member has their lengths.
    Arrays(Run<P>, Vec<usize>),
    /// Each record is a single `u64`, as for an array of plain numbers. The sink for Parquet and Arrow never gets
    /// these.
    Words(WordRecords),
}

/// A number of records, and their bytes without separators.
#[derive(Clone, Copy, Default)]
pub struct RecordTotals {
    pub count: u64,
    pub len: u64,
}

impl RecordTotals {
    pub fn of<P: Payload>(run: &Run<P>) -> Self {
        Self { count: run.words.len() as u64, len: run.total_len() as u64 }
    }
}

/// Records so short that each fits one word, and needs no encoded key and no payload.
pub struct WordRecords {
    pub words: Vec<u64>,
    /// Whether each word is only its record's sort key, which the sort replaces with the record's position in the
    /// input. Otherwise a word is the record's own value, and stays.
    pub are_ordinals: bool,
    pub _charge: Charge,
}

impl<P: Payload> SortedRecords<P> {
    /// Keeps only the records that `unique`, `offset` and `limit` allow.
    pub fn select(self, selection: Selection) -> Result<Self, Problem> {
        let mut selector = Selector::new(selection);
        Ok(match self {
            Self::Whole(mut run) => {
                selector.select_from_run(&mut run)?;
                Self::Whole(run)
            }
            Self::Merging { mut runs, size, memory } => {
                let size = size.filter(|size| selector.takes_all(size.count));
                let selected = iter::from_fn(move || {
                    if selector.is_finished() {
                        return None;
                    }
                    Some(runs.next()?.and_then(|mut run| selector.select_from_run(&mut run).map(|()| run)))
                });
                Self::Merging { runs: Box::new(selected), size, memory }
            }
            Self::Arrays(mut run, mut lengths) => {
                selector.select_from_arrays(&mut run, &mut lengths);
                Self::Arrays(run, lengths)
            }
            Self::Words(mut records) => {
                selector.select_from_words(&mut records.words);
                Self::Words(records)
            }
        })
    }

    pub fn into_runs(self) -> Runs<P> {
        match self {
            Self::Whole(run) | Self::Arrays(run, _) => Box::new(iter::once(Ok(run))),
            Self::Merging { runs, .. } => runs,
            Self::Words(_) => unreachable!("words have no payload, and the sinks that get them ask for none"),
        }
    }
}
