//! The inputs of one job, seen as one table.

use std::sync::Arc;

use super::columns::TypedColumn;
use super::input::RandomAccessInput;
use super::ipc::IpcDataset;
use super::keys::SortedColumn;
use super::metadata::{RangeLabels, RowMetadata};
use super::parquet::ParquetDataset;
use super::reader::InputReader;
use super::writer::{FileLayout, TableSchema};
use crate::format::Format;
use crate::format::columnar::PARQUET;
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// Writing a row needs this many times the row's size in memory: one copy each for gathering, encoding and compressing
/// it.
const COPIES_OF_ROW: usize = 3;

/// Opens the inputs, checks that each has the columns of the first, and collects the output's schema from them.
pub struct Dataset {
    files: DatasetFiles,
    /// The pandas and GeoParquet metadata of the inputs so far. It is tracked only if the output contains the rows.
    metadata: Option<RowMetadata>,
}

enum DatasetFiles {
    Parquet(ParquetDataset),
    Arrow(IpcDataset),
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
            (DatasetFiles::Parquet(files), reader)
        } else {
            let (files, reader) = IpcDataset::open_first(first, resources)?;
            (DatasetFiles::Arrow(files), reader)
        };
        let metadata = if writes_rows { Some(RowMetadata::new(&*reader, is_only, resources)?) } else { None };
        Ok((Self { files, metadata }, reader))
    }

    /// Opens an input other than the first, and checks that its columns and metadata agree with the first input's.
    pub fn open(&mut self, input: RandomAccessInput) -> Result<Box<dyn InputReader>, Problem> {
        let (reader, code) = match &mut self.files {
            DatasetFiles::Parquet(files) => (files.open(input)?, Code::InvalidParquet),
            DatasetFiles::Arrow(files) => (files.open(input)?, Code::InvalidArrow),
        };
        if let Some(metadata) = &mut self.metadata {
            metadata.add(&*reader, code)?;
        }
        Ok(reader)
    }

    pub fn columns(&self) -> &[TypedColumn] {
        match &self.files {
            DatasetFiles::Parquet(files) => &files.columns,
            DatasetFiles::Arrow(files) => &files.columns,
        }
    }

    /// Translates the path to a column in [`columns`](Self::columns) into the path to its array in a decoded batch.
    pub fn path_in_batches(&self, path: &[usize]) -> Vec<usize> {
        match &self.files {
            DatasetFiles::Parquet(files) => files.path_in_batches(path),
            DatasetFiles::Arrow(_) => path.to_vec(),
        }
    }

    /// Returns the number by which a row's size is multiplied to estimate the memory for writing that row.
    pub fn copies_of_row(&self) -> usize {
        match &self.files {
            DatasetFiles::Parquet(files) => COPIES_OF_ROW * files.layout.list_memory_factor(),
            DatasetFiles::Arrow(_) => COPIES_OF_ROW,
        }
    }

    /// Returns the number of leaf columns for Parquet inputs, which can be merged while they are read. Returns `None`
    /// for Arrow inputs, because any of their batches may bring new dictionary values, and the output must start with
    /// all such values.
    pub fn width_if_mergeable(&self) -> Option<usize> {
        match &self.files {
            DatasetFiles::Parquet(files) => Some(files.layout.leaves.len()),
            DatasetFiles::Arrow(_) => None,
        }
    }

    /// Returns the labels of the pandas index of the input that was opened last, if the output may need them as a
    /// column.
    pub fn labels(&self) -> Option<RangeLabels> {
        self.metadata.as_ref()?.labels()
    }

    /// Returns the output's schema, based on what has been read of the inputs so far.
    pub fn schema(
        &self,
        sorted_by: Vec<SortedColumn>,
        row_count: u64,
        row_memory: usize,
    ) -> Result<TableSchema, Problem> {
        let layout = match &self.files {
            DatasetFiles::Parquet(files) => FileLayout::Parquet(files.layout.clone()),
            DatasetFiles::Arrow(files) => FileLayout::Arrow(files.layout()?),
        };
        let amendments = self.metadata.as_ref().map(|it| it.amendments(self.columns())).unwrap_or_default();
        Ok(TableSchema { layout, amendments, sorted_by, row_count, row_memory })
    }
}
