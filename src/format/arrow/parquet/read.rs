//! Opens Parquet inputs and reads them in rounds. A round is some consecutive row groups that the threads decode
//! together.

use std::sync::Arc;

use super::column_buffer::ColumnBuffer;
use super::file::ParquetFile;
use super::layout::ParquetWriteSettings;
use super::row_groups::RowGroupRange;
use super::schema::{LogicalSchema, leaf_index};
use super::spark::SparkTimeSettings;
use super::{ERRORS, batching};
use crate::format::arrow::columns::TypedColumn;
use crate::format::arrow::input::RandomAccessInput;
use crate::format::arrow::reader::{DecodeRound, InputReader};
use crate::format::arrow::sizes::{ARRAY_OVERHEAD, BATCHES_PER_STREAM, BufferSizes};
use crate::problem::Problem;
use crate::resources::Resources;

/// The Parquet inputs of one job, seen as one table. Each later input is checked against the schema of the first.
pub struct ParquetDataset {
    pub columns: Vec<TypedColumn>,
    pub layout: ParquetWriteSettings,
    logical: LogicalSchema,
    spark_settings: SparkTimeSettings,
    resources: Arc<Resources>,
}

/// Reads the row groups of one Parquet file.
struct ParquetReader {
    /// The range of row groups that `next_round` took most recently. The range is empty until the first call.
    last: RowGroupRange,
}

impl ParquetDataset {
    /// Opens the first input, and returns the dataset with a reader of that input. `is_only` says that no other input
    /// follows.
    pub fn open_first(
        input: RandomAccessInput,
        is_only: bool,
        resources: &Arc<Resources>,
    ) -> Result<(Self, Box<dyn InputReader>), Problem> {
        let file = Arc::new(ParquetFile::open(input, resources)?);
        let logical = LogicalSchema::of(&file);
        logical.check_no_nested_ordered_dictionary()?;
        let mut columns = logical.columns(file.schema().root_schema());
        let mut layout = ParquetWriteSettings::new(&file)?;
        layout.add_input(&file, &columns, &logical, is_only)?;
        for (leaf, codebook) in layout.physical_leaves.iter().zip(&*layout.codebooks) {
            columns[leaf.column].ranks = codebook.as_ref().map(|codebook| Arc::clone(&codebook.ranks));
        }
        let spark_settings = SparkTimeSettings::of(&file, &logical);
        let reader = Box::new(ParquetReader { last: RowGroupRange::at_start(file, &layout) });
        Ok((Self { columns, layout, logical, spark_settings, resources: Arc::clone(resources) }, reader))
    }

    /// Opens a later input. Returns an error if its schema or the settings by which Spark reads its times differ from
    /// the first input's.
    pub fn open(&mut self, input: RandomAccessInput) -> Result<Box<dyn InputReader>, Problem> {
        let file = Arc::new(ParquetFile::open(input, &self.resources)?);
        let root = file.schema().root_schema();
        let logical = LogicalSchema::of(&file);
        let (first, other) = (self.layout.root.get_fields(), root.get_fields());
        let agree = |index: usize| first[index] == other[index] && logical.agrees_with(&self.logical, index);
        ERRORS.check_schema(&self.columns, &logical.columns(root), agree)?;
        self.spark_settings.check_agrees(&SparkTimeSettings::of(&file, &logical))?;
        self.layout.add_input(&file, &self.columns, &self.logical, false)?;
        Ok(Box::new(ParquetReader { last: RowGroupRange::at_start(file, &self.layout) }))
    }

    /// Translates the path to a column in the schema into the path to its array in a decoded batch. A batch has one
    /// array for each leaf column, nested in structs that have only that one field.
    pub fn path_in_batches(&self, path: &[usize]) -> Vec<usize> {
        let mut in_batches = vec![0; path.len()];
        in_batches[0] = leaf_index(&self.layout.root, path);
        in_batches
    }
}

impl InputReader for ParquetReader {
    fn metadata(&self, key: &str) -> Option<&str> {
        self.last.file.metadata_value(key)
    }

    fn row_count(&self) -> Result<u64, Problem> {
        Ok(self.last.file.row_count())
    }

    fn memory_in_merge(&self, sizes: BufferSizes) -> Option<usize> {
        let leaf_count = self.last.leaves.len();
        let batch_len = sizes.batch_len_for(leaf_count);
        let groups = 0..self.last.file.metadata.num_row_groups();
        let largest = groups.map(|group| self.last.estimated_memory(group)).max().unwrap_or(0);
        // A row group is decoded whole. Its arrays may wait on disk, but each keeps a handle in memory.
        Some(BATCHES_PER_STREAM * batch_len + largest / batch_len * leaf_count * ARRAY_OVERHEAD)
    }

    fn next_round(&mut self, sizes: BufferSizes) -> Result<Option<DecodeRound>, Problem> {
        let resources = Arc::clone(&self.last.file.resources);
        let leaf_count = self.last.leaves.len();
        let batch_len = sizes.batch_len_for(leaf_count);
        let mut round = Vec::new();
        let mut memory: usize = 0;
        while self.last.range.end < self.last.file.metadata.num_row_groups() {
            let groups = self.last.following(batch_len)?;
            if !round.is_empty() && memory.saturating_add(groups.memory) > sizes.round {
                break;
            }
            self.last = groups.clone();
            memory = memory.saturating_add(groups.memory);
            if groups.count > 0 {
                round.push(groups);
            }
        }
        if round.is_empty() {
            return Ok(None);
        }
        let count = round.iter().map(|groups| groups.count as u64).fold(0, u64::saturating_add);
        let decode = move || {
            let buffer = ColumnBuffer::new(sizes.row_group, &resources);
            let tasks = round.iter().flat_map(|groups| (0..leaf_count).map(move |leaf| (groups, leaf)));
            let columns = resources.map(tasks.collect(), |(groups, leaf)| groups.decode(leaf, &buffer));
            let mut columns = columns?.into_iter();
            let mut batches = Vec::new();
            for groups in &round {
                let decoded = columns.by_ref().take(leaf_count).collect();
                for arrays in batching::split_into_batches(decoded, batch_len, &buffer)? {
                    batches.push(groups.pending_batch(arrays));
                }
            }
            Ok(batches)
        };
        Ok(Some(DecodeRound { count, memory: memory.min(sizes.row_group), decode: Box::new(decode) }))
    }
}
