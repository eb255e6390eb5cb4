//! The schema of a table: a plain value with all that a writer needs to know about the inputs.

use super::ipc::IpcLayout;
use super::keys::SortedColumn;
use super::parquet::ParquetLayout;
use super::writer::SchemaAmendments;

/// The columns of a table with their dictionaries, and what else the output takes over from the inputs.
/// It refers to no open file, so any number of outputs can be written under it.
#[derive(Clone)]
pub struct TableSchema {
    pub layout: FileLayout,
    pub amendments: SchemaAmendments,
    /// The sort fields that a Parquet output may declare as its sorting columns.
    pub sorted_by: Vec<SortedColumn>,
    /// The number of rows in all inputs together.
    pub row_count: u64,
    /// The memory that writing the longest row takes.
    pub row_memory: usize,
}

/// The description of the columns in the terms of the inputs' file format, with settings such as the compression.
#[derive(Clone)]
pub enum FileLayout {
    Parquet(ParquetLayout),
    Arrow(IpcLayout),
}
