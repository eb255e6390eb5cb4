//! Decoding row groups, each leaf by itself.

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

use super::BLAME;
use super::cells::{self, Cells};
use super::codebook::Codebook;
use super::footer::File;
use super::ledger::Ledger;
use super::pages::{Pages, value_len};
use super::schema::Stored;
use super::shelf::{Cell, Shelf};
use crate::format::arrow::array::measure::Measure;
use crate::format::arrow::array::nested::compact;
use crate::format::arrow::errors::internal;
use crate::format::arrow::rows::decoded::{DecodedBatch, PendingBatch};
use crate::format::arrow::sizes::{MAX_BATCH_ROWS, MAX_CLAIM, Sizes, claimed};
use crate::problem::{Problem, quote};

/// Each new attempt decodes this many times fewer rows at once.
const STEP_DIVISOR: usize = 16;

/// Consecutive row groups that are decoded as one, since they are small, or a single one.
#[derive(Clone)]
pub struct Groups {
    pub file: Arc<File>,
    pub codebooks: Arc<[Option<Codebook>]>,
    pub range: Range<usize>,
    pub count: usize,
    /// About the memory of their arrays.
    pub memory: usize,
}

impl Groups {
    /// Those from `start` on, as far as they make one batch.
    pub fn new(
        file: &Arc<File>,
        codebooks: &Arc<[Option<Codebook>]>,
        start: usize,
        batch_len: usize,
    ) -> Result<Self, Problem> {
        let (file, codebooks) = (Arc::clone(file), Arc::clone(codebooks));
        let mut groups = Self { file, codebooks, range: start..start, count: 0, memory: 0 };
        for index in start..groups.file.metadata.num_row_groups() {
            let group = groups.file.metadata.row_group(index);
            let leaves = 0..group.num_columns();
            let memory = leaves.map(|leaf| groups.likely_memory(index, leaf)).fold(0, usize::saturating_add);
            if groups.memory.saturating_add(memory) > batch_len && groups.count > 0 {
                break;
            }
            let count = group.num_rows() as usize;
            let pages = group.columns().iter().map(|chunk| claimed(chunk.uncompressed_size()));
            Sizes::new(groups.file.resources.limits)
                .check_sharing(memory, || pages.fold(groups.rows_len(count), usize::saturating_add))?;
            groups.range.end += 1;
            groups.count += count;
            groups.memory = groups.memory.saturating_add(memory);
        }
        Ok(groups)
    }

    /// That of one chunk's arrays, by what the footer claims.
    fn likely_memory(&self, group: usize, leaf: usize) -> usize {
        let group = self.file.metadata.row_group(group);
        let chunk = group.column(leaf);
        let strings = match chunk.column_type() {
            _ if group.num_rows() == 0 || self.codebooks[leaf].is_some() => {
                return group.num_rows() as usize * size_of::<u16>();
            }
            Physical::BYTE_ARRAY => {
                chunk.uncompressed_size().max(chunk.unencoded_byte_array_data_bytes().unwrap_or(0))
            }
            _ => 0,
        };
        claimed(chunk.num_values()).saturating_mul(value_len(chunk.column_descr())).min(MAX_CLAIM)
            + claimed(strings)
    }

    /// What so many rows take as arrays, even where their pages take next to nothing.
    fn rows_len(&self, count: usize) -> usize {
        count.saturating_mul(self.codebooks.len() * size_of::<u128>())
    }

    /// The cells of one leaf. Its rows are first taken to be alike. Where long ones crowd together, it is decoded
    /// again with fewer at a time.
    pub fn decode(
        &self,
        leaf: usize,
        stored: &Stored,
        batch_len: usize,
        shelf: &Shelf,
    ) -> Result<Vec<Cell>, Problem> {
        let most = (batch_len / (self.memory / self.count).max(1)).clamp(1, MAX_BATCH_ROWS);
        let batch_rows = self.count.div_ceil(self.count.div_ceil(most));
        let memory =
            self.range.clone().map(|group| self.likely_memory(group, leaf)).fold(0, usize::saturating_add);
        let cell_len =
            2 * (memory / self.count.div_ceil(batch_rows)).clamp(batch_len / self.codebooks.len(), batch_len);
        let room = (Sizes::new(self.file.resources.limits).round / 4).max(2 * batch_len);
        let mut step = batch_rows;
        loop {
            let ledger = Arc::new(Ledger::new(step, room));
            let mut cells = Cells::new(batch_rows, cell_len, shelf);
            match self.decode_into(&mut cells, leaf, stored, &ledger) {
                Err(_) if ledger.is_overfull() => step = step.div_ceil(STEP_DIVISOR),
                outcome => return outcome.and_then(|()| cells.finish()),
            }
        }
    }

    fn decode_into(
        &self,
        cells: &mut Cells<'_>,
        leaf: usize,
        stored: &Stored,
        ledger: &Arc<Ledger>,
    ) -> Result<(), Problem> {
        let book = self.codebooks[leaf].as_ref();
        let as_codes = book
            .filter(|book| book.has_only_codes)
            .map(|_| stored.as_codes())
            .transpose()
            .map_err(internal)?;
        let stored = as_codes.as_ref().unwrap_or(stored);
        let chunks =
            Chunks { groups: self.clone(), leaf, has_codes: as_codes.is_some(), ledger: Arc::clone(ledger) };
        // The reader makes room for a whole step at once, and a value may claim any width.
        let _step = self.file.resources.charge(ledger.step * value_len(&stored.for_reading.column(0)))?;
        let mut reader = ledger.decode(|| {
            let types = Fields::from([Arc::clone(&stored.field)]);
            let levels =
                parquet_to_arrow_field_levels(&stored.for_reading, ProjectionMask::all(), Some(&types))?;
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, &chunks, ledger.step, None)
        })?;
        let mut left = self.count;
        let mut spelled: usize = 0;
        loop {
            self.file.resources.check_cancelled()?;
            let array =
                ledger.decode(|| reader.next().transpose())?.map(|batch| ArrayRef::clone(batch.column(0)));
            if array.as_ref().map_or(0, |array| array.len()) != left.min(ledger.step) {
                let name = quote(stored.field.name());
                return Err(BLAME.damaged(&format!(
                    "the column {name} has more or fewer rows than its row group, as when a required field was given nulls"
                )));
            }
            let Some(array) = array else { return Ok(()) };
            left -= array.len();
            spelled = spelled.saturating_add(Measure::of(&array).len(0..array.len()));
            Sizes::new(self.file.resources.limits)
                .check_sharing(spelled, || ledger.pages_len().saturating_add(self.rows_len(self.count)))?;
            let array = match book {
                Some(book) if !book.has_only_codes => book.encode(&array)?,
                _ => compact(&array).map_err(internal)?,
            };
            ledger.end_step();
            cells.push(array)?;
        }
    }

    /// `leaves` has the cells of each.
    pub fn batch(&self, leaves: Vec<Vec<Cell>>) -> PendingBatch {
        let resources = Arc::clone(&self.file.resources);
        let codebooks = Arc::clone(&self.codebooks);
        Box::new(move |keys| {
            let mut charge = resources.charge(0)?;
            let join = |cells| cells::join(cells, &mut charge, &resources);
            let columns = leaves.into_iter().map(join).collect::<Result<Vec<_>, _>>()?;
            let for_key = |&index: &usize| match &codebooks[index] {
                Some(book) => book.for_keys(&columns[index]),
                None => Ok(Arc::clone(&columns[index])),
            };
            let key_columns = keys.iter().map(for_key).collect::<Result<_, _>>()?;
            Ok(DecodedBatch { count: columns[0].len(), columns, key_columns, charge: Arc::new(charge) })
        })
    }
}

/// The chunks of one leaf in some row groups, as the library asks for them.
#[derive(Clone)]
struct Chunks {
    groups: Groups,
    leaf: usize,
    /// Whether the pages are turned into the codes of its codebook.
    has_codes: bool,
    ledger: Arc<Ledger>,
}

impl RowGroups for Chunks {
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

impl PageIterator for Chunks {}

impl Iterator for Chunks {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        let Groups { file, range, codebooks, .. } = &mut self.groups;
        let group = range.map(|index| file.metadata.row_group(index)).find(|group| group.num_rows() > 0)?;
        Some(Pages::new(file, group.column(self.leaf), &self.ledger).map(|mut pages| {
            if self.has_codes {
                let (codebooks, index) = (Arc::clone(codebooks), self.leaf);
                pages.edit = Some(Box::new(move |page| {
                    codebooks[index].iter().try_for_each(|book| book.translate(page))
                }));
            }
            Box::new(pages) as _
        }))
    }
}
