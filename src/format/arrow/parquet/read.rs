//! Reading Parquet inputs, in rounds of row groups.

use std::sync::Arc;

use super::codebook::Codebook;
use super::footer::File;
use super::groups::Groups;
use super::layout::ParquetLayout;
use super::schema::{Logical, Stored, leaf_index};
use super::shelf::Shelf;
use super::spark::Reckoning;
use super::{BLAME, cells};
use crate::format::arrow::blob::Blob;
use crate::format::arrow::columns::Column;
use crate::format::arrow::reader::{InputReader, Round};
use crate::format::arrow::sizes::Sizes;
use crate::problem::Problem;
use crate::resources::Resources;

/// What the Parquet inputs of one job have in common.
pub struct ParquetDataset {
    pub columns: Vec<Column>,
    pub layout: ParquetLayout,
    logical: Logical,
    reckoning: Reckoning,
    resources: Arc<Resources>,
}

/// Reads the row groups of one Parquet file.
struct ParquetReader {
    file: Arc<File>,
    stored: Arc<[Stored]>,
    codebooks: Arc<[Option<Codebook>]>,
    next_group: usize,
}

impl ParquetDataset {
    pub fn open_first(
        input: Blob,
        is_only: bool,
        resources: &Arc<Resources>,
    ) -> Result<(Self, Box<dyn InputReader>), Problem> {
        let file = Arc::new(File::open(input, resources)?);
        let logical = Logical::of(&file);
        logical.check_orders_can_be_kept()?;
        let mut columns = logical.columns(file.metadata.file_metadata().schema());
        let mut layout = ParquetLayout::new(&file)?;
        layout.learn(&file, &columns, &logical, is_only)?;
        for (leaf, book) in layout.stored.iter().zip(&*layout.codebooks) {
            columns[leaf.column].ranks = book.as_ref().map(|book| Arc::clone(&book.ranks));
        }
        let reckoning = Reckoning::of(&file, &logical);
        let dataset = Self { columns, layout, logical, reckoning, resources: Arc::clone(resources) };
        let reader = dataset.reader(file);
        Ok((dataset, reader))
    }

    pub fn open(&mut self, input: Blob) -> Result<Box<dyn InputReader>, Problem> {
        let file = Arc::new(File::open(input, &self.resources)?);
        let root = file.metadata.file_metadata().schema();
        let logical = Logical::of(&file);
        let [first, other] = [&*self.layout.root, root].map(|root| root.get_fields());
        let agree = |index: usize| first[index] == other[index] && logical.agrees_with(&self.logical, index);
        BLAME.check_schema(&self.columns, &logical.columns(root), agree)?;
        self.reckoning.check_agrees(&Reckoning::of(&file, &logical))?;
        self.layout.learn(&file, &self.columns, &self.logical, false)?;
        Ok(self.reader(file))
    }

    fn reader(&self, file: Arc<File>) -> Box<dyn InputReader> {
        let stored = Arc::clone(&self.layout.stored);
        Box::new(ParquetReader { file, stored, codebooks: Arc::clone(&self.layout.codebooks), next_group: 0 })
    }

    /// A decoded batch has one array for each leaf, within structs that have only that one field.
    pub fn route_in_batches(&self, route: &[usize]) -> Vec<usize> {
        let mut in_batches = vec![0; route.len()];
        in_batches[0] = leaf_index(&self.layout.root, route);
        in_batches
    }
}

impl InputReader for ParquetReader {
    fn metadata(&self, key: &str) -> Option<&str> {
        self.file.value(key)
    }

    fn row_count(&self) -> Result<u64, Problem> {
        Ok(self.file.row_count())
    }

    fn next_round(&mut self, sizes: Sizes) -> Result<Option<Round>, Problem> {
        let resources = Arc::clone(&self.file.resources);
        let batch_len = sizes.batch_of(self.stored.len());
        let mut round = Vec::new();
        let mut memory: usize = 0;
        while self.next_group < self.file.metadata.num_row_groups() {
            let groups = Groups::new(&self.file, &self.codebooks, self.next_group, batch_len)?;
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
        let stored = Arc::clone(&self.stored);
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
}
