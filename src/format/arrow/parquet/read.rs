//! Reading Parquet inputs, in rounds of row groups.

use std::sync::Arc;

use super::footer::File;
use super::groups::Groups;
use super::layout::Layout;
use super::schema::{Logical, leaf_index};
use super::shelf::Shelf;
use super::spark::Reckoning;
use super::{BLAME, cells, write};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::columns::Column;
use crate::format::arrow::reader::{COPIES_OF_ROW, Container, Round, Sorted, Written};
use crate::format::arrow::sizes::Sizes;
use crate::problem::{Code, Problem};
use crate::resources::Resources;

pub struct Parquet {
    columns: Vec<Column>,
    logical: Logical,
    reckoning: Reckoning,
    layout: Layout,
    file: Arc<File>,
    next_group: usize,
}

impl Parquet {
    pub fn open(input: Blob, is_only: bool, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let file = Arc::new(File::open(input, resources)?);
        let logical = Logical::of(&file);
        logical.check_orders_can_be_kept()?;
        let mut columns = logical.columns(file.metadata.file_metadata().schema());
        let mut layout = Layout::new(&file)?;
        layout.learn(&file, &columns, &logical, is_only)?;
        for (leaf, book) in layout.stored.iter().zip(&*layout.codebooks) {
            columns[leaf.column].ranks = book.as_ref().map(|book| Arc::clone(&book.ranks));
        }
        Ok(Self { reckoning: Reckoning::of(&file, &logical), columns, logical, layout, file, next_group: 0 })
    }
}

impl Container for Parquet {
    fn code(&self) -> Code {
        BLAME.code
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        self.file.value(key)
    }

    fn route_in_slabs(&self, route: &[usize]) -> Vec<usize> {
        let mut in_slabs = vec![0; route.len()];
        in_slabs[0] = leaf_index(&self.layout.root, route);
        in_slabs
    }

    fn row_count(&self) -> Result<u64, Problem> {
        Ok(self.file.row_count())
    }

    fn copies_of_row(&self) -> usize {
        COPIES_OF_ROW * self.layout.levels_factor()
    }

    fn start(&mut self, input: Blob) -> Result<(), Problem> {
        let file = Arc::new(File::open(input, &self.file.resources)?);
        let root = file.metadata.file_metadata().schema();
        let logical = Logical::of(&file);
        let [first, other] = [&*self.layout.root, root].map(|root| root.get_fields());
        let agree = |index: usize| first[index] == other[index] && logical.agrees_with(&self.logical, index);
        BLAME.check_schema(&self.columns, &logical.columns(root), agree)?;
        self.reckoning.check_agrees(&Reckoning::of(&file, &logical))?;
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
            let groups = Groups::new(&self.file, &self.layout.codebooks, self.next_group, batch_len)?;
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
            let mut batches = Vec::new();
            for groups in &round {
                let leaves = columns.by_ref().take(stored.len()).collect();
                batches.extend(
                    cells::batches(leaves, batch_len, &shelf)?.into_iter().map(|cells| groups.batch(cells)),
                );
            }
            Ok(batches)
        };
        Ok(Some(Round { count, memory: memory.min(sizes.shelf), decode: Box::new(decode) }))
    }

    fn write(self: Box<Self>, sorted: Sorted) -> Result<Written, Problem> {
        let layout = if sorted.are_indices {
            self.layout.for_indices()?
        } else {
            self.layout.amended(&sorted.amendments)?
        };
        write::write(layout, sorted, &self.file.resources)
    }
}
