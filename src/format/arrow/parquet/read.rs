//! Decoding the row groups of Parquet inputs, each column by itself.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::Fields;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Type as Physical;
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};

use super::codebook::Codebook;
use super::footer::File;
use super::layout::Layout;
use super::pages::{Ledger, Pages, value_len};
use super::schema::{Logical, Stored};
use super::shelf::{Cell, Shelf};
use super::{BLAME, write};
use crate::engine::lock;
use crate::format::arrow::arrays::compact;
use crate::format::arrow::blob::Blob;
use crate::format::arrow::columns::Column;
use crate::format::arrow::container::{Container, Round, Sorted, Written, internal};
use crate::format::arrow::sizes::{MAX_BATCH_ROWS, Sizes};
use crate::format::arrow::slab::{Decoded, Slab};
use crate::problem::{Problem, quote};
use crate::resources::Resources;

pub struct Parquet {
    columns: Vec<Column>,
    logical: Logical,
    layout: Layout,
    file: Arc<File>,
    next_group: usize,
}

/// Consecutive row groups that are decoded as one, since they are small, or a single one.
#[derive(Clone)]
struct Groups {
    file: Arc<File>,
    codebooks: Arc<[Option<Codebook>]>,
    range: Range<usize>,
    count: usize,
    /// About the memory of their arrays.
    memory: usize,
}

impl Parquet {
    pub fn open(input: Blob, is_only: bool, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let file = Arc::new(File::open(input, resources)?);
        let logical = Logical::of(file.metadata.file_metadata());
        logical.check_orders_can_be_kept()?;
        let mut columns = logical.columns(file.metadata.file_metadata().schema());
        let mut layout = Layout::new(file.metadata.file_metadata(), resources)?;
        layout.learn(&file, &columns, &logical, is_only)?;
        for (column, book) in columns.iter_mut().zip(&*layout.codebooks) {
            column.ranks = book.as_ref().map(|book| Arc::clone(&book.ranks));
        }
        Ok(Self { columns, logical, layout, file, next_group: 0 })
    }

    /// The next row groups, as far as they make one batch.
    fn next_groups(&self, start: usize, batch_len: usize) -> Groups {
        let codebooks = Arc::clone(&self.layout.codebooks);
        let mut groups =
            Groups { file: Arc::clone(&self.file), codebooks, range: start..start, count: 0, memory: 0 };
        for group in &self.file.metadata.row_groups()[start..] {
            let columns = self.layout.stored.iter().zip(&*self.layout.codebooks);
            let memory_of = |(column, book): (&Stored, &Option<Codebook>)| match book {
                Some(_) => group.num_rows() as usize * size_of::<u16>(),
                None => group.columns()[column.leaves.clone()]
                    .iter()
                    .map(likely_memory)
                    .fold(0, usize::saturating_add),
            };
            let memory = columns.map(memory_of).fold(groups.memory, usize::saturating_add);
            if memory > batch_len && groups.count > 0 {
                break;
            }
            groups.range.end += 1;
            groups.count += group.num_rows() as usize;
            groups.memory = memory;
        }
        groups
    }
}

fn likely_memory(chunk: &ColumnChunkMetaData) -> usize {
    let strings = match chunk.column_type() {
        Physical::BYTE_ARRAY => {
            chunk.uncompressed_size().max(chunk.unencoded_byte_array_data_bytes().unwrap_or(0))
        }
        _ => 0,
    };
    (chunk.num_values() as usize)
        .saturating_mul(value_len(chunk.column_descr()))
        .saturating_add(strings as usize)
}

impl Container for Parquet {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        self.layout.metadata.iter().flatten().find(|pair| pair.key == key)?.value.as_deref()
    }

    fn start(&mut self, input: Blob) -> Result<(), Problem> {
        let file = Arc::new(File::open(input, &self.file.resources)?);
        let root = file.metadata.file_metadata().schema();
        let logical = Logical::of(file.metadata.file_metadata());
        let [first, other] = [&*self.layout.root, root].map(|root| root.get_fields());
        let agree = |index: usize| first[index] == other[index] && logical.agrees_with(&self.logical, index);
        BLAME.check_schema(&self.columns, &logical.columns(root), agree)?;
        self.layout.learn(&file, &self.columns, &self.logical, false)?;
        self.file = file;
        self.next_group = 0;
        Ok(())
    }

    fn next_round(&mut self) -> Result<Option<Round>, Problem> {
        let resources = Arc::clone(&self.file.resources);
        let sizes = Sizes::new(resources.limits);
        let batch_len = sizes.batch_of(self.layout.leaves.len());
        let mut round = Vec::new();
        let mut memory: usize = 0;
        while self.next_group < self.file.metadata.num_row_groups() {
            let groups = self.next_groups(self.next_group, batch_len);
            if !round.is_empty() && memory.saturating_add(groups.memory) > sizes.round {
                break;
            }
            self.next_group = groups.range.end;
            memory = memory.saturating_add(groups.memory);
            round.extend(Some(groups).filter(|groups| groups.count > 0));
        }
        if round.is_empty() {
            return Ok(None);
        }
        let count = round.iter().map(|groups| groups.count as u64).fold(0, u64::saturating_add);
        let stored = Arc::clone(&self.layout.stored);
        let decode = move || {
            let shelf = Shelf::new(sizes.shelf, &resources);
            let tasks = round.iter().flat_map(|groups| (0..stored.len()).map(move |index| (groups, index)));
            let decode =
                |(groups, index): (&Groups, usize)| groups.decode(index, &stored[index], batch_len, &shelf);
            let mut columns = resources.map(tasks.collect(), decode)?.into_iter();
            let batches =
                round.iter().flat_map(|groups| groups.batches(columns.by_ref().take(stored.len()).collect()));
            Ok(batches.collect())
        };
        Ok(Some(Round { count, memory: memory.min(sizes.shelf), decode: Box::new(decode) }))
    }

    fn write(self: Box<Self>, sorted: Sorted) -> Result<Written, Problem> {
        let layout = if sorted.are_indices { self.layout.for_indices()? } else { self.layout };
        write::write(layout, sorted, &self.file.resources)
    }
}

impl Groups {
    fn batch_rows(&self, batch_len: usize) -> usize {
        let most = (batch_len / (self.memory / self.count).max(1)).clamp(1, MAX_BATCH_ROWS);
        self.count.div_ceil(self.count.div_ceil(most))
    }

    /// One cell for each batch, of the column at this index.
    fn decode(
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
    fn batches(&self, columns: Vec<Vec<Cell>>) -> Vec<Decoded> {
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
