//! What a format of typed columns has to provide.

use std::fmt::Display;

use super::blob::Blob;
use super::columns::Column;
use super::keys::SortedBy;
use super::rows::Rows;
use super::slab::Decoded;
use crate::batch::Run;
use crate::format::{Format, Render};
use crate::problem::{Code, Problem, contain, quote_long};

/// The inputs of one job, of which one is being read. It learns from them how to write the output.
pub trait Container: Send {
    fn columns(&self) -> &[Column];

    /// The value under this key in the first input's metadata.
    fn metadata(&self, key: &str) -> Option<&str>;

    /// Goes on to another input.
    fn start(&mut self, input: Blob) -> Result<(), Problem>;

    /// `None` at the end of the input.
    fn next_round(&mut self) -> Result<Option<Round>, Problem>;

    fn write(self: Box<Self>, sorted: Sorted) -> Result<Written, Problem>;
}

/// Some rows that have been found, but not yet decoded.
pub struct Round {
    pub count: u64,
    /// About what decoding them takes.
    pub memory: usize,
    /// It uses the idle workers.
    pub decode: Box<dyn FnOnce() -> Result<Vec<Decoded>, Problem> + Send>,
}

pub type Runs = Box<dyn Iterator<Item = Result<Run<Rows>, Problem>> + Send>;
pub type Renders = Box<dyn Iterator<Item = Result<Render, Problem>> + Send>;

/// What is to be written.
pub struct Sorted {
    pub runs: Runs,
    /// Whether they are one run, whose memory the job holds anyway.
    pub is_whole: bool,
    /// At least as many as they have.
    pub count: u64,
    /// Whether they have the one column [`INDEX`], in place of those of the inputs.
    pub are_indices: bool,
    pub sorted_by: Vec<SortedBy>,
    pub row_group_rows: Option<usize>,
    pub extension: Option<&'static str>,
}

pub const INDEX: &str = "index";

pub struct Written {
    pub format: &'static Format,
    pub renders: Renders,
    /// What writing takes.
    pub memory: usize,
}

/// One of the two containers, as its problems name it.
#[derive(Clone, Copy)]
pub struct Blame {
    pub noun: &'static str,
    pub code: Code,
}

pub const ARROW: Blame = Blame { noun: "Arrow", code: Code::InvalidArrow };

impl Blame {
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

    /// For what is well-formed, but would not come through a sort whole.
    pub fn unsupported(self, detail: impl Into<String>) -> Problem {
        Problem::new(self.code, detail)
    }

    /// Runs one of the library's decoders.
    pub fn decode<T, E: Display>(self, decode: impl FnOnce() -> Result<T, E>) -> Result<T, Problem> {
        match contain(decode) {
            Some(outcome) => outcome.map_err(|error| self.damaged(&quote_long(error.to_string()))),
            None => Err(self.damaged("its parts contradict each other")),
        }
    }

    /// For one more ordered dictionary of a column with this quoted name, whose values have been given `codes`.
    /// The column had `known` values before. They leave no doubt of their order if it has all of them, or no other.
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

    /// Refuses an input whose columns are not those of the first. `agree` compares the two at an index.
    pub fn check_schema(
        self,
        first: &[Column],
        other: &[Column],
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

/// For a library's failure on rows that were decoded well.
pub fn internal(error: impl Display) -> Problem {
    Problem::new(
        Code::Internal,
        format!("The rows could not be put together: {}.", quote_long(error.to_string())),
    )
}
