//! What a format of typed columns has to provide.

use std::fmt::Display;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::blob::Blob;
use super::columns::Column;
use super::keys::SortedBy;
use super::rows::Rows;
use crate::batch::Run;
use crate::format::{Format, Render};
use crate::problem::{Code, Problem, contain, quote_long};
use crate::resources::Charge;

/// The inputs of one job, of which one is being read. It learns from them how to write the output.
pub trait Container: Send {
    fn columns(&self) -> &[Column];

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

/// The rows of one batch, of which some columns may wait on disk.
pub struct Decoded {
    pub count: usize,
    pub fetch: Box<dyn FnOnce() -> Result<Slab, Problem> + Send>,
}

pub struct Slab {
    /// As the output needs them.
    pub columns: Vec<ArrayRef>,
    /// Gives a column as its keys need it: a dictionary has its values, or their ranks if it is ordered.
    pub for_keys: Box<dyn Fn(usize) -> Result<ArrayRef, Problem>>,
    /// It may be shared with the slabs that were decoded along with this one.
    pub charge: Arc<Charge>,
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

    /// `column` is its quoted name.
    pub fn other_order(self, column: &str) -> Problem {
        self.unsupported(format!(
            "The column {column} has ordered dictionaries that do not agree on one order. \
             Give all its parts and inputs the same dictionary."
        ))
    }

    pub fn other_schema(self, first: &[Column], other: &[Column]) -> Problem {
        let pairs = first.iter().zip(other);
        let cause = match pairs.into_iter().find(|(a, b)| (&a.name, &a.type_name) != (&b.name, &b.type_name))
        {
            Some((first, other)) => format!("it has {other} where that has {first}"),
            None if first.len() != other.len() => {
                format!("it has {} columns, not {}", other.len(), first.len())
            }
            None => {
                "its columns differ in their fields, ids, metadata or whether they may be null".to_owned()
            }
        };
        self.unsupported(format!(
            "This input's schema is not that of the first: {cause}. Cast them to one schema, or sort them apart."
        ))
    }
}

/// For a library's failure on rows that were decoded well.
pub fn internal(error: impl Display) -> Problem {
    Problem::new(
        Code::Internal,
        format!("The rows could not be put together: {}.", quote_long(error.to_string())),
    )
}
