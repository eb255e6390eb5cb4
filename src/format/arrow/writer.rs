//! The types that the Parquet and Arrow writers take as input and return as output.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};

use super::keys::DeclaredSortColumn;
use super::rows::TableRows;
use crate::batch::Runs;
use crate::format::{Format, RenderPiece};
use crate::problem::Problem;

/// The name of the only column in an output that holds the sorted rows' positions in the input instead of the rows.
pub const INDEX: &str = "index";

/// The rows that are to be written, in their order.
pub struct SortedRows {
    pub runs: Runs<TableRows>,
    /// Whether all rows are in one run, so that the job holds them in memory whatever the writer does.
    pub is_whole: bool,
    /// An upper bound on the number of rows in the output.
    pub count: u64,
    /// The columns by which the rows are known to be sorted when writing starts.
    pub sorted_by: Vec<DeclaredSortColumn>,
    /// A function that tells, after the last row, whether `sorted_by` still holds. A merge may meet a NaN, which
    /// Parquet orders differently, after writing has started.
    pub is_still_sorted_by: Box<dyn FnOnce() -> bool + Send>,
}

/// The changes to the first input's schema that keep its metadata true for the sorted rows of the output.
#[derive(Clone, Default)]
pub struct SchemaAmendments {
    /// The entries of the schema's metadata that get new values, as pairs of key and value.
    pub metadata: Vec<(&'static str, String)>,
    /// The name of an added last column of 64-bit integers, which holds the labels of a pandas index.
    pub labels: Option<String>,
}

impl SchemaAmendments {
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
    pub renders: Box<dyn Iterator<Item = Result<RenderPiece, Problem>> + Send>,
    /// The memory that writing the output takes, in addition to the memory of the rows.
    pub memory: usize,
}
