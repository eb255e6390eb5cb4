//! What a format of typed columns has to provide.

use super::blob::Blob;
use super::columns::Column;
use super::keys::SortedBy;
use super::rows::Rows;
use super::slab::Decoded;
use crate::batch::Run;
use crate::format::{Format, Render};
use crate::problem::Problem;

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
