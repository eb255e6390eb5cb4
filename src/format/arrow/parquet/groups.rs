//! Decoding row groups, each column by itself.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::Fields;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};

use super::BLAME;
use super::codebook::Codebook;
use super::footer::File;
use super::pages::{Ledger, Pages, value_len};
use super::schema::Stored;
use super::shelf::{Cell, Shelf};
use crate::engine::lock;
use crate::format::arrow::arrays::compact;
use crate::format::arrow::blame::internal;
use crate::format::arrow::sizes::MAX_BATCH_ROWS;
use crate::format::arrow::slab::{Decoded, Slab};
use crate::problem::{Problem, quote};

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
    fn batch_rows(&self, batch_len: usize) -> usize {
        let most = (batch_len / (self.memory / self.count).max(1)).clamp(1, MAX_BATCH_ROWS);
        self.count.div_ceil(self.count.div_ceil(most))
    }

    /// One cell for each batch, of the column at this index.
    pub fn decode(
        &self,
        index: usize,
        column: &Stored,
        batch_len: usize,
        shelf: &Shelf,
    ) -> Result<Vec<Cell>, Problem> {
        let batch_rows = self.batch_rows(batch_len);
        let book = self.codebooks[index].as_ref();
        let as_codes = book
            .filter(|book| book.has_only_codes)
            .map(|_| column.as_codes())
            .transpose()
            .map_err(internal)?;
        let column = as_codes.as_ref().unwrap_or(column);
        let chunks = Chunks {
            groups: self.clone(),
            leaf: column.leaves.start,
            codebook: as_codes.is_some().then_some(index),
            ledger: Arc::default(),
        };
        let ledger = &chunks.ledger;
        // The reader makes room for a whole batch at once, and a value may claim any width.
        let widths = column.for_reading.columns().iter().map(|leaf| value_len(leaf));
        let _batch = self.file.resources.charge(batch_rows * widths.sum::<usize>())?;
        let mut reader = ledger.decode(|| {
            let types = Fields::from([Arc::clone(&column.field)]);
            let levels =
                parquet_to_arrow_field_levels(&column.for_reading, ProjectionMask::all(), Some(&types))?;
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, &chunks, batch_rows, None)
        })?;
        let mut cells = Vec::new();
        let mut left = self.count;
        loop {
            let array =
                ledger.decode(|| reader.next().transpose())?.map(|batch| ArrayRef::clone(batch.column(0)));
            if array.as_ref().map_or(0, |array| array.len()) != left.min(batch_rows) {
                let name = quote(column.field.name());
                return Err(
                    BLAME.damaged(&format!("the column {name} has more or fewer rows than its row group"))
                );
            }
            let Some(array) = array else { return Ok(cells) };
            left -= array.len();
            let array = match book {
                Some(book) if !book.has_only_codes => book.encode(&array)?,
                _ => compact(&array).map_err(internal)?,
            };
            lock(&ledger.spent).clear();
            cells.push(shelf.put(array)?);
        }
    }

    /// `columns` has the cells of each.
    pub fn batches(&self, columns: Vec<Vec<Cell>>) -> Vec<Decoded> {
        let batch_count = columns.first().map_or(0, Vec::len);
        let mut columns = Vec::from_iter(columns.into_iter().map(Vec::into_iter));
        let batch = |_| -> Decoded {
            let cells = Vec::from_iter(columns.iter_mut().filter_map(Iterator::next));
            let resources = Arc::clone(&self.file.resources);
            let codebooks = Arc::clone(&self.codebooks);
            Box::new(move |keys| {
                let mut charge = resources.charge(0)?;
                let columns =
                    cells.into_iter().map(|cell| cell.take(&mut charge)).collect::<Result<Vec<_>, _>>()?;
                let for_key = |&index: &usize| match &codebooks[index] {
                    Some(book) => book.for_keys(&columns[index]),
                    None => Ok(Arc::clone(&columns[index])),
                };
                let key_columns = keys.iter().map(for_key).collect::<Result<_, _>>()?;
                Ok(Slab { count: columns[0].len(), columns, key_columns, charge: Arc::new(charge) })
            })
        };
        (0..batch_count).map(batch).collect()
    }
}

/// The chunks of one column in some row groups, as the library asks for them.
#[derive(Clone)]
struct Chunks {
    groups: Groups,
    /// The column's first, or the one whose pages are read.
    leaf: usize,
    /// The index of the codebook into whose codes the pages are turned.
    codebook: Option<usize>,
    ledger: Arc<Ledger>,
}

impl RowGroups for Chunks {
    fn num_rows(&self) -> usize {
        self.groups.count
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        Ok(Box::new(Self { leaf: self.leaf + leaf, ..self.clone() }))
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
            if let Some(index) = self.codebook {
                let codebooks = Arc::clone(codebooks);
                pages.edit = Some(Box::new(move |page| {
                    codebooks[index].iter().try_for_each(|book| book.translate(page))
                }));
            }
            Box::new(pages) as _
        }))
    }
}
