//! The errors that reading and writing Parquet or Arrow can report, both for bad inputs and for internal failures.

use std::fmt::Display;

use super::columns::TypedColumn;
use crate::problem::{Code, Problem, contain, quote_long};

/// Builds the errors for bad inputs of one file format, Parquet or Arrow, with that format's name and error code.
#[derive(Clone, Copy)]
pub struct InputErrorBuilder {
    pub noun: &'static str,
    pub code: Code,
}

pub const ARROW_ERRORS: InputErrorBuilder = InputErrorBuilder { noun: "Arrow", code: Code::InvalidArrow };

impl InputErrorBuilder {
    pub fn damaged(self, cause: &str) -> Problem {
        let detail = format!(
            "The input is damaged, or is not {}: {cause}. Copy it again, or have its source write it anew.",
            self.noun
        );
        Problem::new(self.code, detail)
    }

    pub fn cut_short(self) -> Problem {
        self.damaged("it ends too early")
    }

    /// Returns the error for an input that is well-formed, but that patsort does not read, or cannot sort without
    /// losing something.
    pub fn unsupported(self, detail: impl Into<String>) -> Problem {
        Problem::new(self.code, detail)
    }

    /// Runs a decoder of the Arrow or Parquet crates, and reports its error or panic as a damaged input.
    pub fn decode<T, E: Display>(self, decode: impl FnOnce() -> Result<T, E>) -> Result<T, Problem> {
        match contain(decode) {
            Some(outcome) => outcome.map_err(|error| self.damaged(&quote_long(error.to_string()))),
            None => Err(self.damaged("its parts contradict each other")),
        }
    }

    /// Refuses a column's new ordered dictionary if, together with the earlier ones, it makes the order of the column's
    /// values contradictory or ambiguous. `column` is the quoted name, `codes` are the codes of the new dictionary's
    /// values, and `known` counts the column's earlier values. The codes must ascend, and must either include all
    /// earlier values or add no new ones.
    pub fn check_order(self, column: &str, codes: &[usize], known: usize) -> Result<(), Problem> {
        let has_new = codes.last().is_some_and(|&last| last >= known);
        let has_all = codes.chunk_by(usize::eq).filter(|same| same[0] < known).count() == known;
        if codes.is_sorted() && (has_all || !has_new) {
            return Ok(());
        }
        Err(self.unsupported(format!(
            "The column {column} has ordered dictionaries that differ. \
             Give all its parts and inputs the same dictionary."
        )))
    }

    /// Refuses an input whose columns differ from those of the first input. `agree` tells whether the two inputs have
    /// the same column at an index.
    pub fn check_schema(
        self,
        first: &[TypedColumn],
        other: &[TypedColumn],
        agree: impl Fn(usize) -> bool,
    ) -> Result<(), Problem> {
        let differing = (0..first.len().min(other.len())).find(|&index| !agree(index));
        let cause = match differing.map(|index| (&first[index], &other[index])) {
            Some((first, other)) if first.to_string() == other.to_string() => {
                format!("{other} differs in its annotations, ids, metadata or whether it may be null")
            }
            Some((first, other)) => format!("it has {other} where that has {first}"),
            None if first.len() != other.len() => {
                format!("it has {} columns, not {}", other.len(), first.len())
            }
            None => return Ok(()),
        };
        Err(self.unsupported(format!(
            "This input's schema is not that of the first: {cause}. Cast them to one schema, or sort them apart."
        )))
    }
}

/// Returns the internal error for a failure of the Arrow or Parquet crates on rows that were decoded successfully.
pub fn internal(error: impl Display) -> Problem {
    let cause = quote_long(error.to_string());
    Problem::new(Code::Internal, format!("The rows could not be put together: {cause}."))
}
