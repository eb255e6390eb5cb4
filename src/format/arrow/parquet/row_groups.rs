//! Decodes Parquet row groups into Arrow arrays, one leaf column at a time.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::Fields;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Type as Physical;
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};

use super::ERRORS;
use super::batching::{self, LeafArrayCollector};
use super::codebook::Codebook;
use super::column_buffer::{BufferedArray, ColumnBuffer};
use super::decode_state::LeafDecodeState;
use super::file::ParquetFile;
use super::layout::ParquetWriteSettings;
use super::pages::{CheckedPageReader, value_len};
use super::schema::LeafColumn;
use crate::format::arrow::array::measure;
use crate::format::arrow::array::nested::compact;
use crate::format::arrow::errors::internal;
use crate::format::arrow::rows::decoded::{DecodedBatch, PendingBatch};
use crate::format::arrow::sizes::{BufferSizes, MAX_BATCH_ROWS, MAX_CLAIM, claimed};
use crate::problem::{Problem, quote};

/// A leaf column is decoded a fixed number of rows at a time. If that takes too much memory, the number is divided by
/// this and the column is decoded again.
const STEP_DIVISOR: usize = 16;

/// A range of row groups that are decoded as a unit: either one row group, or several small consecutive ones.
#[derive(Clone)]
pub struct RowGroupRange {
    pub file: Arc<ParquetFile>,
    pub leaves: Arc<[LeafColumn]>,
    codebooks: Arc<[Option<Arc<Codebook>>]>,
    pub range: Range<usize>,
    /// The number of rows in all row groups of the range.
    pub count: usize,
    /// An estimate of the memory that the row groups take once they are decoded to arrays.
    pub memory: usize,
    /// The target size in bytes of the batches into which the row groups are decoded.
    batch_len: usize,
}

impl RowGroupRange {
    /// Returns the empty range that precedes the first row group of a file.
    pub fn at_start(file: Arc<ParquetFile>, layout: &ParquetWriteSettings) -> Self {
        let (leaves, codebooks) = (Arc::clone(&layout.physical_leaves), Arc::clone(&layout.codebooks));
        Self { file, leaves, codebooks, range: 0..0, count: 0, memory: 0, batch_len: 0 }
    }

    /// Returns the range of row groups that follows this range and fits a batch of `batch_len` bytes. The first row
    /// group that has rows is included however large it is.
    pub fn following(&self, batch_len: usize) -> Result<Self, Problem> {
        let start = self.range.end;
        let mut groups = Self { range: start..start, count: 0, memory: 0, batch_len, ..self.clone() };
        for index in start..groups.file.metadata.num_row_groups() {
            let group = groups.file.metadata.row_group(index);
            let memory = groups.estimated_memory(index);
            if groups.memory.saturating_add(memory) > batch_len && groups.count > 0 {
                break;
            }
            let count = group.num_rows() as usize;
            let pages = group.columns().iter().map(|chunk| claimed(chunk.uncompressed_size()));
            BufferSizes::new(groups.file.resources.limits)
                .check_expansion(memory, || pages.fold(groups.baseline_len(count), usize::saturating_add))?;
            groups.range.end += 1;
            groups.count += count;
            groups.memory = groups.memory.saturating_add(memory);
        }
        Ok(groups)
    }

    /// Estimates the memory that one row group of the file takes once it is decoded.
    pub fn estimated_memory(&self, group: usize) -> usize {
        let chunks = (0..self.leaves.len()).map(|leaf| self.estimated_chunk_memory(group, leaf));
        chunks.fold(0, usize::saturating_add).min(MAX_CLAIM)
    }

    /// Estimates the memory that one column chunk takes once it is decoded, from the sizes that the footer claims.
    fn estimated_chunk_memory(&self, group: usize, leaf: usize) -> usize {
        let group = self.file.metadata.row_group(group);
        let chunk = group.column(leaf);
        if group.num_rows() == 0 || self.codebooks[leaf].is_some() {
            return group.num_rows() as usize * size_of::<u16>();
        }
        let strings = match chunk.column_type() {
            Physical::BYTE_ARRAY => {
                chunk.uncompressed_size().max(chunk.unencoded_byte_array_data_bytes().unwrap_or(0))
            }
            _ => 0,
        };
        claimed(chunk.num_values()).saturating_mul(value_len(chunk.column_descr())).min(MAX_CLAIM)
            + claimed(strings)
    }

    /// Returns an allowance of 16 bytes for each cell of `count` rows. The check for excessive expansion adds the
    /// allowance to the size of the pages, since even ordinary values may be stored in tiny pages.
    fn baseline_len(&self, count: usize) -> usize {
        count.saturating_mul(self.codebooks.len() * size_of::<u128>())
    }

    /// Decodes one leaf column of the row groups, and returns its rows as consecutive arrays in `buffer`. The rows are
    /// decoded in steps, whose row count is chosen from the mean row size. If one step takes too much memory, the
    /// column is decoded again with fewer rows in each step.
    pub fn decode(&self, leaf: usize, buffer: &ColumnBuffer) -> Result<Vec<BufferedArray>, Problem> {
        let batch_len = self.batch_len;
        let max_rows = (batch_len / (self.memory / self.count).max(1)).clamp(1, MAX_BATCH_ROWS);
        let batch_rows = self.count.div_ceil(self.count.div_ceil(max_rows));
        let chunks = self.range.clone().map(|group| self.estimated_chunk_memory(group, leaf));
        let memory = chunks.fold(0, usize::saturating_add);
        let array_len =
            2 * (memory / self.count.div_ceil(batch_rows)).clamp(batch_len / self.codebooks.len(), batch_len);
        let max_step_len = (BufferSizes::new(self.file.resources.limits).round / 4).max(2 * batch_len);
        let mut step_rows = batch_rows;
        loop {
            let state = Arc::new(LeafDecodeState::new(step_rows, max_step_len));
            let mut collector = LeafArrayCollector::new(batch_rows, array_len, buffer);
            match self.decode_into(&mut collector, leaf, &state) {
                Err(_) if state.is_step_too_large() => step_rows = step_rows.div_ceil(STEP_DIVISOR),
                outcome => return outcome.and_then(|()| collector.finish()),
            }
        }
    }

    /// Makes one attempt at decoding a leaf column, in steps of `state.step_rows` rows, and adds the arrays to
    /// `collector`.
    fn decode_into(
        &self,
        collector: &mut LeafArrayCollector<'_>,
        leaf: usize,
        state: &Arc<LeafDecodeState>,
    ) -> Result<(), Problem> {
        let codebook = self.codebooks[leaf].as_ref();
        let for_pages = codebook.filter(|codebook| codebook.has_only_codes).cloned();
        let physical = &self.leaves[leaf];
        let physical = if for_pages.is_some() { &physical.as_codes().map_err(internal)? } else { physical };
        let groups = self.clone();
        let chunks = LeafColumnChunks { groups, leaf, codebook: for_pages, state: Arc::clone(state) };
        // The memory for the values of one decoding step is charged in advance, because the `parquet` crate allocates
        // it all at once and a fixed-length type may claim any width.
        let _step_charge =
            self.file.resources.charge(state.step_rows * value_len(&physical.read_schema.column(0)))?;
        let mut reader = state.decode(|| {
            let types = Fields::from([Arc::clone(&physical.field)]);
            let levels =
                parquet_to_arrow_field_levels(&physical.read_schema, ProjectionMask::all(), Some(&types))?;
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, &chunks, state.step_rows, None)
        })?;
        let sizes = BufferSizes::new(self.file.resources.limits);
        let mut left = self.count;
        let mut expanded_len: usize = 0;
        loop {
            self.file.resources.check_cancelled()?;
            let array =
                state.decode(|| reader.next().transpose())?.map(|batch| ArrayRef::clone(batch.column(0)));
            if array.as_ref().map_or(0, |array| array.len()) != left.min(state.step_rows) {
                let name = quote(physical.field.name());
                return Err(ERRORS.damaged(&format!(
                    "the column {name} has more or fewer rows than its row group, \
                     as when a required field was given nulls"
                )));
            }
            let Some(array) = array else { return Ok(()) };
            left -= array.len();
            expanded_len = expanded_len.saturating_add(measure::expanded_len(&array));
            let stored_len = || state.pages_len().saturating_add(self.baseline_len(self.count));
            sizes.check_expansion(expanded_len, stored_len)?;
            let array = match codebook {
                Some(codebook) if !codebook.has_only_codes => codebook.encode(&array)?,
                _ => compact(&array).map_err(internal)?,
            };
            state.end_step();
            collector.push(array)?;
        }
    }

    /// Returns a batch whose columns are fetched from the buffer and concatenated only when it is needed. `leaves`
    /// has the buffered arrays of each leaf column.
    pub fn pending_batch(&self, leaves: Vec<Vec<BufferedArray>>) -> PendingBatch {
        let resources = Arc::clone(&self.file.resources);
        let codebooks = Arc::clone(&self.codebooks);
        Box::new(move |keys| {
            let mut charge = resources.charge(0)?;
            let join = |arrays| batching::take_as_one_array(arrays, &mut charge, &resources);
            let columns = leaves.into_iter().map(join).collect::<Result<Vec<_>, _>>()?;
            let for_key = |&index: &usize| match &codebooks[index] {
                Some(codebook) => codebook.key_array(&columns[index]),
                None => Ok(Arc::clone(&columns[index])),
            };
            let key_columns = keys.iter().map(for_key).collect::<Result<_, _>>()?;
            Ok(DecodedBatch { count: columns[0].len(), columns, key_columns, charge: Arc::new(charge) })
        })
    }
}

/// The column chunks of one leaf column in a range of row groups. It implements the traits through which the
/// `parquet` crate's Arrow reader asks for pages.
#[derive(Clone)]
struct LeafColumnChunks {
    groups: RowGroupRange,
    leaf: usize,
    /// The codebook whose codes replace the values in each dictionary page, if the column is to be decoded to codes.
    codebook: Option<Arc<Codebook>>,
    state: Arc<LeafDecodeState>,
}

impl RowGroups for LeafColumnChunks {
    fn num_rows(&self) -> usize {
        self.groups.count
    }

    fn column_chunks(&self, _: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        Ok(Box::new(self.clone()))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata().row_groups()[self.groups.range.clone()].iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.groups.file.metadata
    }
}

impl PageIterator for LeafColumnChunks {}

impl Iterator for LeafColumnChunks {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        let RowGroupRange { file, range, .. } = &mut self.groups;
        let group = range.map(|index| file.metadata.row_group(index)).find(|group| group.num_rows() > 0)?;
        Some(CheckedPageReader::new(file, group.column(self.leaf), &self.state).map(|mut pages| {
            pages.codebook = self.codebook.clone();
            Box::new(pages) as _
        }))
    }
}
