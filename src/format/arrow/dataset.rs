//! The inputs of one job, seen as one table.

use std::sync::Arc;

use super::columns::TypedColumn;
use super::input::RandomAccessInput;
use super::ipc::{IpcDataset, IpcWriteSettings};
use super::keys::DeclaredSortColumn;
use super::metadata::{GeoAndPandasMetadata, RangeIndexLabels};
use super::parquet::{ParquetDataset, ParquetWriteSettings};
use super::reader::InputReader;
use super::writer::SchemaAmendments;
use crate::format::Format;
use crate::format::columnar::PARQUET;
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// Writing a row needs this many times the row's size in memory: one copy each for gathering, encoding and compressing
/// it.
const COPIES_OF_ROW: usize = 3;

/// Opens the inputs, checks that each has the columns of the first, and collects the output's schema from them.
pub struct Dataset {
    files: ParquetOrIpcDataset,
    /// The pandas and GeoParquet metadata of the inputs so far. It is tracked only if the output contains the rows.
    metadata: Option<GeoAndPandasMetadata>,
}

enum ParquetOrIpcDataset {
    Parquet(ParquetDataset),
    Arrow(IpcDataset),
}

/// All that a Parquet or Arrow output takes over from the inputs, such as the columns and their dictionaries. The
/// schema refers to no open file, so it can be used to write any number of outputs.
#[derive(Clone)]
pub struct TableSchema {
    pub layout: WriterSettings,
    pub amendments: SchemaAmendments,
    /// The sort fields that a Parquet output may declare as its sorting columns.
    pub sorted_by: Vec<DeclaredSortColumn>,
    /// The number of rows in all inputs together.
    pub row_count: u64,
    /// The memory that writing the longest row takes.
    pub row_memory: usize,
}

/// The output's columns and write settings, such as its compression, in the form that Parquet or Arrow needs.
#[derive(Clone)]
pub enum WriterSettings {
    Parquet(ParquetWriteSettings),
    Arrow(IpcWriteSettings),
}

impl Dataset {
    /// Opens the first input. `is_only` says that no other follows, and `writes_rows` that the output holds the rows
    /// themselves rather than their positions.
    pub fn open_first(
        format: &Format,
        first: RandomAccessInput,
        is_only: bool,
        writes_rows: bool,
        resources: &Arc<Resources>,
    ) -> Result<(Self, Box<dyn InputReader>), Problem> {
        let (files, reader) = if *format == PARQUET {
            let (files, reader) = ParquetDataset::open_first(first, is_only, resources)?;
            (ParquetOrIpcDataset::Parquet(files), reader)
        } else {
            let (files, reader) = IpcDataset::open_first(first, resources)?;
            (ParquetOrIpcDataset::Arrow(files), reader)
        };
        let metadata =
            if writes_rows { Some(GeoAndPandasMetadata::new(&*reader, is_only, resources)?) } else { None };
        Ok((Self { files, metadata }, reader))
    }

    /// Opens an input other than the first, and checks that its columns and metadata agree with the first input's.
    pub fn open(&mut self, input: RandomAccessInput) -> Result<Box<dyn InputReader>, Problem> {
        let (reader, code) = match &mut self.files {
            ParquetOrIpcDataset::Parquet(files) => (files.open(input)?, Code::InvalidParquet),
            ParquetOrIpcDataset::Arrow(files) => (files.open(input)?, Code::InvalidArrow),
        };
        if let Some(metadata) = &mut self.metadata {
            metadata.add(&*reader, code)?;
        }
        Ok(reader)
    }

    pub fn columns(&self) -> &[TypedColumn] {
        match &self.files {
            ParquetOrIpcDataset::Parquet(files) => &files.columns,
            ParquetOrIpcDataset::Arrow(files) => &files.columns,
        }
    }

    /// Translates the path to a column in [`columns`](Self::columns) into the path to its array in a decoded batch.
    pub fn path_in_batches(&self, path: &[usize]) -> Vec<usize> {
        match &self.files {
            ParquetOrIpcDataset::Parquet(files) => files.path_in_batches(path),
            ParquetOrIpcDataset::Arrow(_) => path.to_vec(),
        }
    }

    /// Returns the number by which a row's size is multiplied to estimate the memory for writing that row.
    pub fn copies_of_row(&self) -> usize {
        match &self.files {
            ParquetOrIpcDataset::Parquet(files) => COPIES_OF_ROW * files.layout.list_memory_factor(),
            ParquetOrIpcDataset::Arrow(_) => COPIES_OF_ROW,
        }
    }

    /// Returns the labels of the pandas index of the input that was opened last, if the output may need them as a
    /// column.
    pub fn labels(&self) -> Option<RangeIndexLabels> {
        self.metadata.as_ref()?.labels()
    }

    /// Returns the output's schema, based on what has been read of the inputs so far.
    pub fn schema(
        &self,
        sorted_by: Vec<DeclaredSortColumn>,
        row_count: u64,
        row_memory: usize,
    ) -> Result<TableSchema, Problem> {
        let layout = match &self.files {
            ParquetOrIpcDataset::Parquet(files) => WriterSettings::Parquet(files.layout.clone()),
            ParquetOrIpcDataset::Arrow(files) => WriterSettings::Arrow(files.layout()?),
        };
        let amendments = self.metadata.as_ref().map(|it| it.amendments(self.columns())).unwrap_or_default();
        Ok(TableSchema { layout, amendments, sorted_by, row_count, row_memory })
    }
}
