//! All that writing a table needs to know of its inputs, as a plain value.

use super::ipc::IpcLayout;
use super::keys::SortedBy;
use super::parquet::ParquetLayout;
use super::writer::Amendments;

/// The columns of a table with their dictionaries, and what else the output takes over from the inputs.
/// It refers to no open file, so any number of outputs can be written under it.
#[derive(Clone)]
pub struct TableSchema {
    pub layout: FileLayout,
    pub amendments: Amendments,
    /// The keys that Parquet may declare as its sorting columns.
    pub sorted_by: Vec<SortedBy>,
    /// The rows of all inputs together.
    pub row_count: u64,
    /// The memory that writing the longest row takes.
    pub row_memory: usize,
}

/// How the inputs' format describes their columns, with its settings such as the compression.
#[derive(Clone)]
pub enum FileLayout {
    Parquet(ParquetLayout),
    Arrow(IpcLayout),
}
