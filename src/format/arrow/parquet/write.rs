//! Writing sorted rows as Parquet, in rounds: the threads encode the columns of some row groups, and then
//! those are joined in order.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::file::metadata::SortingColumn;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::chunks::{Encoder, problem_of};
use super::fields;
use super::layout::ParquetLayout;
use super::page_stash::PageStash;
use super::schema::leaf_index;
use super::shelf::{Cell, Shelf};
use crate::format::Render;
use crate::format::arrow::errors::internal;
use crate::format::arrow::keys::SortedBy;
use crate::format::arrow::rows::slices::{Slice, Slices};
use crate::format::arrow::sizes::{MAX_CLAIM, Sizes};
use crate::format::arrow::writer::{SortedRows, TableOutput};
use crate::format::columnar::{PARQUET, PARQUET_MAGIC};
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Resources, Stash, Stashed};

/// The output waits in pieces of this many bytes.
const PIECE: usize = 512 << 10;
/// The most that a caller holds at once of what it is handed.
const OUTPUTS_IN_FLIGHT: usize = 8;
/// A column of so many rows stays in the cache from its gathering to its encoding.
const SLICE_ROWS: usize = 4 << 10;
/// What the footer holds for a column chunk until the end: its statistics, and the index of a few pages.
const CHUNK_METADATA: usize = 1 << 10;

struct Writer {
    file: SerializedFileWriter<Pieces>,
    layout: ParquetLayout,
    slices: Slices,
    is_whole: bool,
    /// Tells whether the declared sorting columns still hold. It is called once, when the footer is written.
    is_still_sorted_by: Option<Box<dyn FnOnce() -> bool + Send>>,
    /// What has been written, and is still to be taken.
    written: VecDeque<Stashed>,
    has_ended: bool,
    resources: Arc<Resources>,
    _of_footer: Charge,
}

/// A row group that is ready to be encoded.
struct Group {
    count: usize,
    /// Its first rows are still in their runs. The rest have been gathered, so that their runs could go.
    slices: Vec<Slice>,
    cells_by_column: Vec<Vec<Cell>>,
}

/// One leaf of one of a round's row groups.
struct Task<'g> {
    group: usize,
    index: usize,
    count: usize,
    slices: &'g [Slice],
    cells: Vec<Cell>,
}

pub fn write_parquet(
    layout: ParquetLayout,
    sorted: SortedRows,
    resources: &Arc<Resources>,
) -> Result<TableOutput, Problem> {
    let sorting_column = |key: &SortedBy| SortingColumn {
        column_idx: leaf_index(&layout.root, &key.route) as i32,
        descending: key.descending,
        nulls_first: key.nulls_first,
    };
    let sorting_columns = Vec::from_iter(sorted.sorted_by.iter().map(sorting_column));
    let properties = WriterProperties::builder()
        .set_sorting_columns(Some(sorting_columns).filter(|columns| !columns.is_empty()));
    let file = SerializedFileWriter::new(
        Pieces::new(resources),
        Arc::clone(&layout.root),
        properties.build().into(),
    );

    let sizes = Sizes::new(resources.limits);
    // With no disk to wait on, a row group is held whole once it is encoded. A refusal must come now.
    let group_len =
        layout.group_rows.min(sorted.count as usize).saturating_mul(layout.row_len).min(MAX_CLAIM);
    let least = if resources.temp.is_some() { 0 } else { group_len };
    drop(resources.charge(least)?);
    let mut writer = Writer {
        file: file.map_err(problem_of)?,
        _of_footer: charge_footer(&layout, sorted.count, resources)?,
        slices: Slices::new(sorted.runs, sizes.batch_of(layout.leaves.len()) / layout.levels_factor()),
        layout,
        is_whole: sorted.is_whole,
        is_still_sorted_by: Some(sorted.is_still_sorted_by),
        written: VecDeque::new(),
        has_ended: false,
        resources: Arc::clone(resources),
    };
    let renders =
        std::iter::from_fn(move || writer.next().inspect_err(|_| writer.has_ended = true).transpose());
    Ok(TableOutput { format: &PARQUET, renders: Box::new(renders), memory: sizes.round.max(least) })
}

fn charge_footer(layout: &ParquetLayout, count: u64, resources: &Arc<Resources>) -> Result<Charge, Problem> {
    let groups = (count as usize).div_ceil(layout.group_rows);
    let memory = groups.saturating_mul(layout.leaves.len() * CHUNK_METADATA).min(MAX_CLAIM);
    resources.charge(memory).map_err(|mut problem| {
        if problem.code == Code::MemoryLimit && groups > 1 && memory > resources.limits.memory / 4 {
            problem.detail = format!(
                "The footer of {groups} row groups would not fit the memory. Raise ⟨row_group_rows⟩."
            );
        }
        problem
    })
}

impl Writer {
    fn next(&mut self) -> Result<Option<Render>, Problem> {
        while self.written.is_empty() && !self.has_ended {
            let groups = self.next_groups()?;
            if groups.is_empty() {
                self.has_ended = true;
                self.finish()?;
            } else {
                self.write(groups)?;
                self.file.flush()?;
            }
            self.written = self.file.inner_mut().take()?;
        }
        // While one thread writes a long output, another can already start on the next round.
        let most = (Sizes::new(self.resources.limits).round / OUTPUTS_IN_FLIGHT / PIECE).max(1);
        let pieces = Vec::from_iter(self.written.drain(..most.min(self.written.len())));
        if pieces.is_empty() {
            return Ok(None);
        }
        Ok(Some(Box::new(move |out| {
            out.reserve(pieces.len() * PIECE);
            pieces.into_iter().try_for_each(|piece| piece.get().map(|bytes| out.extend_from_slice(&bytes)))
        })))
    }

    fn finish(&mut self) -> Result<(), Problem> {
        self.file.flush()?;
        self.file.inner_mut().ending = Some(Vec::new());
        self.file.finish().map_err(problem_of)?;
        let pieces = self.file.inner_mut();
        let ending = pieces.ending.take().unwrap_or_default();
        let is_sorted = self.is_still_sorted_by.take().is_some_and(|holds| holds());
        let ParquetLayout { pairs, created_by, leaves, .. } = &self.layout;
        let rewrite = || {
            let (rest, len) = ending.strip_suffix(PARQUET_MAGIC)?.split_last_chunk()?;
            let (indexes, footer) = rest.split_at(rest.len().checked_sub(u32::from_le_bytes(*len) as usize)?);
            Some((indexes, fields::finished(footer, pairs, created_by, leaves.len(), is_sorted)?))
        };
        let (indexes, footer) = rewrite().ok_or_else(|| internal("the footer is malformed"))?;
        let len = u32::try_from(footer.len()).map_err(internal)?.to_le_bytes();
        [indexes, &footer, &len, PARQUET_MAGIC].into_iter().try_for_each(|part| Ok(pieces.write_all(part)?))
    }

    /// Those of one round.
    fn next_groups(&mut self) -> Result<Vec<Group>, Problem> {
        let sizes = Sizes::new(self.resources.limits);
        let shelf = Shelf::new(0, &self.resources);
        let mut groups = Vec::new();
        let mut memory = 0;
        let mut likely_len: usize = 0;
        loop {
            let cells_by_column = self.layout.stored.iter().map(|_| Vec::new()).collect();
            let mut group = Group { count: 0, slices: Vec::new(), cells_by_column };
            let start = memory;
            while group.count < self.layout.group_rows
                && let Some(slice) = self.slices.next(SLICE_ROWS.min(self.layout.group_rows - group.count))?
            {
                group.count += slice.count();
                memory += slice.memory();
                if self.is_whole || memory <= sizes.shelf {
                    group.slices.push(slice);
                } else {
                    group.shelve(&slice, &shelf, &self.resources)?;
                }
            }
            if group.count == 0 {
                return Ok(groups);
            }
            likely_len = likely_len.saturating_add(group.count.saturating_mul(self.layout.row_len));
            groups.push(group);
            memory += self.layout.leaves.len() * CHUNK_METADATA;
            let with_one_more = memory + (memory - start);
            // With a group for each, the threads finish together. More would keep the disk waiting.
            let threads = self.resources.limits.max_threads;
            let is_enough = groups.len() % threads == 0 && likely_len >= threads * sizes.batch;
            if with_one_more > sizes.round || is_enough {
                return Ok(groups);
            }
        }
    }

    fn write(&mut self, mut groups: Vec<Group>) -> Result<(), Problem> {
        let Self { file, layout, resources, .. } = self;
        let pages = PageStash::new(resources);
        let mut tasks = Vec::new();
        for (number, Group { count, slices, cells_by_column }) in groups.iter_mut().enumerate() {
            let columns = cells_by_column.drain(..).enumerate();
            tasks.extend(columns.map(|(index, cells)| Task {
                group: number,
                index,
                count: *count,
                slices,
                cells,
            }));
        }
        // With the heaviest first, the threads finish together.
        tasks.sort_by_key(|task| Reverse(layout.leaves[task.index].weight));
        let schema = file.schema_descr();
        let mut columns = resources.map(tasks, |Task { group, index, count, slices, cells }| {
            let mut encoder = Encoder::new(layout, schema, index, count, &pages).map_err(problem_of)?;
            let mut charge = resources.charge(0)?;
            let gathered = slices.iter().map(|slice| slice.gather().column(index));
            let shelved = cells.into_iter().map(|cell| cell.take(&mut resources.charge(0)?));
            for array in gathered.chain(shelved) {
                resources.check_cancelled()?;
                charge.set(encoder.write(&array?).map_err(problem_of)?)?;
            }
            Ok(((group, index), encoder.finish().map_err(problem_of)?))
        })?;
        columns.sort_by_key(|(place, _)| *place);

        let mut columns = columns.into_iter();
        for _ in groups {
            let mut row_group = file.next_row_group().map_err(problem_of)?;
            for (_, column) in columns.by_ref().take(layout.stored.len()) {
                column.append_to(&mut row_group).map_err(problem_of)?;
            }
            row_group.close().map_err(problem_of)?;
        }
        Ok(())
    }
}

impl Group {
    fn shelve(&mut self, slice: &Slice, shelf: &Shelf, resources: &Resources) -> Result<(), Problem> {
        let gather = slice.gather();
        let columns = self.cells_by_column.iter_mut().enumerate();
        resources
            .share(1, columns, |(index, cells)| shelf.put(gather.column(index)?).map(|cell| cells.push(cell)))
    }
}

/// Where the library writes the file.
struct Pieces {
    open: Vec<u8>,
    closed: VecDeque<Stashed>,
    /// What follows the row groups, while the library writes that. Its footer is still to be edited.
    ending: Option<Vec<u8>>,
    stash: Stash,
    resources: Arc<Resources>,
}

impl Pieces {
    fn new(resources: &Arc<Resources>) -> Self {
        Self {
            open: Vec::new(),
            closed: VecDeque::new(),
            ending: None,
            stash: Stash::new(resources),
            resources: Arc::clone(resources),
        }
    }

    fn close(&mut self) -> Result<(), Problem> {
        let piece = self.resources.charged(std::mem::take(&mut self.open))?;
        self.stash.put(piece).map(|piece| self.closed.push_back(piece))
    }

    /// All that has been written since the last time. Any file that holds it goes once it has been read.
    fn take(&mut self) -> Result<VecDeque<Stashed>, Problem> {
        self.close()?;
        self.stash = Stash::new(&self.resources);
        Ok(std::mem::take(&mut self.closed))
    }
}

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(ending) = &mut self.ending {
            return ending.write(bytes);
        } else if self.open.len() == PIECE {
            self.close()?;
        }
        let room = PIECE - self.open.len();
        self.open.reserve_exact(room);
        self.open.write(&bytes[..bytes.len().min(room)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
