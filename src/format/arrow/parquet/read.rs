//! Reading Parquet inputs, in rounds of row groups.

use std::sync::Arc;

use parquet::basic::Type as Physical;
use parquet::file::metadata::ColumnChunkMetaData;

use super::codebook::Codebook;
use super::footer::File;
use super::groups::Groups;
use super::layout::Layout;
use super::pages::value_len;
use super::schema::{Logical, Stored};
use super::shelf::Shelf;
use super::{BLAME, write};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::columns::Column;
use crate::format::arrow::container::{Container, Round, Sorted, Written};
use crate::format::arrow::sizes::Sizes;
use crate::problem::Problem;
use crate::resources::Resources;

pub struct Parquet {
    columns: Vec<Column>,
    logical: Logical,
    layout: Layout,
    file: Arc<File>,
    next_group: usize,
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
