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

use super::categories::Categories;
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
use crate::format::arrow::container::{Container, Decoded, Round, Slab, Sorted, Written, internal};
use crate::format::arrow::sizes::{MAX_BATCH_ROWS, Sizes};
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
    range: Range<usize>,
    count: usize,
    /// About the memory of their arrays.
    memory: usize,
}

impl Parquet {
    pub fn open(input: Blob, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let file = Arc::new(File::open(input, resources)?);
        let logical = Logical::of(file.metadata.file_metadata());
        logical.check_orders_can_be_kept()?;
        let columns = logical.columns(file.metadata.file_metadata().schema());
        let mut layout = Layout::new(file.metadata.file_metadata(), Categories::new(&columns, resources)?)?;
        layout.learn(&file)?;
        Ok(Self { columns, logical, layout, file, next_group: 0 })
    }

    /// The next row groups, as far as they make one batch.
    fn next_groups(&self, start: usize, batch_len: usize) -> Groups {
        let mut groups = Groups { file: Arc::clone(&self.file), range: start..start, count: 0, memory: 0 };
        for group in &self.file.metadata.row_groups()[start..] {
            let memory = group.columns().iter().map(likely_memory).fold(groups.memory, usize::saturating_add);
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

    fn start(&mut self, input: Blob) -> Result<(), Problem> {
        let file = Arc::new(File::open(input, &self.file.resources)?);
        let root = file.metadata.file_metadata().schema();
        let logical = Logical::of(file.metadata.file_metadata());
        if root.get_fields() != self.layout.root.get_fields() || !logical.agrees_with(&self.logical) {
            return Err(BLAME.other_schema(&self.columns, &logical.columns(root)));
        }
        self.layout.learn(&file)?;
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
        let categories = self.layout.categories.clone();
        let decode = move || {
            let shelf = Shelf::new(sizes.shelf, &resources);
            let tasks = round.iter().flat_map(|groups| stored.iter().map(move |column| (groups, column)));
            let decode =
                |(groups, column): (&Groups, _)| groups.decode(column, groups.batch_rows(batch_len), &shelf);
            let mut columns = resources.map(tasks.collect(), decode)?.into_iter();
            let batches = round.iter().flat_map(|groups| {
                groups.batches(columns.by_ref().take(stored.len()).collect(), batch_len, &categories)
            });
            Ok(batches.collect())
        };
        Ok(Some(Round { count, memory: memory.min(sizes.shelf), decode: Box::new(decode) }))
    }

    fn write(self: Box<Self>, sorted: Sorted) -> Result<Written, Problem> {
        let layout =
            if sorted.are_indices { self.layout.for_indices(&self.file.resources)? } else { self.layout };
        write::write(layout, sorted, &self.file.resources)
    }
}

impl Groups {
    fn batch_rows(&self, batch_len: usize) -> usize {
        let most = (batch_len / (self.memory / self.count).max(1)).clamp(1, MAX_BATCH_ROWS);
        self.count.div_ceil(self.count.div_ceil(most))
    }

    /// One cell for each batch.
    fn decode(&self, column: &Stored, batch_rows: usize, shelf: &Shelf) -> Result<Vec<Cell>, Problem> {
        let chunks = Chunks { groups: self.clone(), first_leaf: column.leaves.start, ledger: Arc::default() };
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
            let array = compact(&array).map_err(internal)?;
            lock(&ledger.spent).clear();
            cells.push(shelf.put(array)?);
        }
    }

    /// `columns` has the cells of each.
    fn batches(&self, columns: Vec<Vec<Cell>>, batch_len: usize, categories: &Categories) -> Vec<Decoded> {
        let batch_rows = self.batch_rows(batch_len);
        let batch_count = columns.first().map_or(0, Vec::len);
        let mut columns = Vec::from_iter(columns.into_iter().map(Vec::into_iter));
        let batch = |number: usize| {
            let cells = Vec::from_iter(columns.iter_mut().filter_map(Iterator::next));
            let (resources, categories) = (Arc::clone(&self.file.resources), categories.clone());
            let fetch = move || {
                let mut charge = resources.charge(0)?;
                let columns =
                    cells.into_iter().map(|cell| cell.take(&mut charge)).collect::<Result<Vec<_>, _>>()?;
                let as_read = columns.clone();
                let for_keys = Box::new(move |index| categories.with_ranks(index, &as_read[index]));
                Ok(Slab { columns, for_keys, charge: Arc::new(charge) })
            };
            Decoded { count: batch_rows.min(self.count - number * batch_rows), fetch: Box::new(fetch) }
        };
        (0..batch_count).map(batch).collect()
    }
}

/// The chunks of one column in some row groups, as the library asks for them.
struct Chunks {
    groups: Groups,
    first_leaf: usize,
    ledger: Arc<Ledger>,
}

impl RowGroups for Chunks {
    fn num_rows(&self) -> usize {
        self.groups.count
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        Ok(Box::new(Leaf {
            unread: self.groups.clone(),
            leaf: self.first_leaf + leaf,
            ledger: Arc::clone(&self.ledger),
        }))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata().row_groups()[self.groups.range.clone()].iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.groups.file.metadata
    }
}

struct Leaf {
    unread: Groups,
    leaf: usize,
    ledger: Arc<Ledger>,
}

impl PageIterator for Leaf {}

impl Iterator for Leaf {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        let Groups { file, range, .. } = &mut self.unread;
        let group = range.map(|index| file.metadata.row_group(index)).find(|group| group.num_rows() > 0)?;
        Some(Pages::new(file, group.column(self.leaf), &self.ledger).map(|pages| Box::new(pages) as _))
    }
}
