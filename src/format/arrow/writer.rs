//! What the writers of Parquet and Arrow take and give.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};

use super::keys::SortedBy;
use super::rows::Rows;
use crate::batch::Runs;
use crate::format::{Format, Render};
use crate::problem::Problem;

/// The name of the only column in an output of positions.
pub const INDEX: &str = "index";

pub type Renders = Box<dyn Iterator<Item = Result<Render, Problem>> + Send>;

/// The rows that are to be written, in their order.
pub struct SortedRows {
    pub runs: Runs<Rows>,
    /// Whether all rows are in one run, so that the job holds them in memory whatever the writer does.
    pub is_whole: bool,
    /// An upper bound on the number of rows.
    pub count: u64,
    /// The keys by which the rows are known to be sorted so far.
    pub sorted_by: Vec<SortedBy>,
    /// Tells after the last row whether `sorted_by` still holds. A merge may come upon a NaN that late.
    pub is_still_sorted_by: Box<dyn FnOnce() -> bool + Send>,
}

/// How the output's schema differs from the first input's, so that its metadata stays true of the sorted rows.
#[derive(Clone, Default)]
pub struct Amendments {
    /// New values for some keys of the metadata.
    pub metadata: Vec<(&'static str, String)>,
    /// The name of an added last column of 64-bit integers, which holds the labels of a pandas index.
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

/// An output file that is produced piece by piece, as its `renders` are called.
pub struct TableOutput {
    pub format: &'static Format,
    pub renders: Renders,
    /// The memory that writing takes, beyond the rows.
    pub memory: usize,
}
