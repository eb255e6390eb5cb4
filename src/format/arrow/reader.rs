//! What a format of typed columns has to provide.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};

use super::blob::Blob;
use super::columns::Column;
use super::keys::SortedBy;
use super::rows::Rows;
use super::rows::decoded::Decoded;
use crate::batch::Run;
use crate::format::{Format, Render};
use crate::problem::{Code, Problem};

pub(super) const COPIES_OF_ROW: usize = 3;

/// The inputs of one job, of which one is being read. It learns from them how to write the output.
pub trait Container: Send {
    /// That of a problem with its inputs.
    fn code(&self) -> Code;

    fn columns(&self) -> &[Column];

    /// Where a slab has the column that a route through those leads to.
    fn route_in_slabs(&self, route: &[usize]) -> Vec<usize> {
        route.to_vec()
    }

    /// The value under this key in the current input's metadata.
    fn metadata(&self, key: &str) -> Option<&str>;

    /// The rows of the current input.
    fn row_count(&self) -> Result<u64, Problem>;

    /// How many times its bytes a row takes while it is gathered, encoded and compressed.
    fn copies_of_row(&self) -> usize {
        COPIES_OF_ROW
    }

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
    pub amendments: Amendments,
    pub sorted_by: Vec<SortedBy>,
    pub row_group_rows: Option<usize>,
    pub extension: Option<&'static str>,
}

/// How the output's schema differs from the first input's, so that what it says of the rows stays true.
#[derive(Default)]
pub struct Amendments {
    pub metadata: Vec<(&'static str, String)>,
    /// The name of one more column, of 64-bit integers, which the rows have after those of the inputs.
    pub labels: Option<String>,
}

impl Amendments {
    pub(super) fn applied_to(&self, schema: &Schema) -> Schema {
        let labels = self.labels.iter().map(|name| Arc::new(Field::new(name, DataType::Int64, false)));
        let mut metadata = schema.metadata().clone();
        for (key, value) in &self.metadata {
            metadata.insert((*key).to_owned(), value.clone());
        }
        Schema::new_with_metadata(Vec::from_iter(schema.fields().iter().cloned().chain(labels)), metadata)
    }
}

pub const INDEX: &str = "index";

pub struct Written {
    pub format: &'static Format,
    pub renders: Renders,
    /// What writing takes.
    pub memory: usize,
}
