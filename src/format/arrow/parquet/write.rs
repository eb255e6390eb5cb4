//! Writes sorted rows as a Parquet file, in rounds. In each round, the threads encode the column chunks of some row
//! groups, and the chunks are then appended to the file in order.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::file::metadata::SortingColumn;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::chunk_encoder::{EncodedColumnChunk, encode_column_chunk, to_problem};
use super::column_buffer::{BufferedArray, ColumnBuffer};
use super::layout::ParquetWriteSettings;
use super::raw_metadata;
use super::schema::leaf_index;
use crate::format::RenderPiece;
use crate::format::arrow::errors::internal;
use crate::format::arrow::keys::DeclaredSortColumn;
use crate::format::arrow::rows::slices::{SortedRowSlice, SortedRowSlicer};
use crate::format::arrow::sizes::{BufferSizes, MAX_CLAIM};
use crate::format::arrow::writer::{SortedRows, TableOutput};
use crate::format::columnar::{PARQUET, PARQUET_MAGIC};
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Resources, Stash, Stashed};

/// The encoded file is buffered in pieces of this many bytes until the caller takes them.
const PIECE_LEN: usize = 512 << 10;
/// A caller is assumed to hold at most this many results of `ParquetWriter::next` at once. Each result therefore has at
/// most `BufferSizes::round` bytes divided by this number, but at least one piece.
const OUTPUTS_IN_FLIGHT: usize = 8;
/// Rows are gathered at most this many at a time, so that a column's values stay in the CPU cache until they are
/// encoded.
const SLICE_ROWS: usize = 4 << 10;
/// The writer keeps about this many bytes in memory for each column chunk until it writes the footer. They hold the
/// chunk's statistics and the index entries of a few pages.
const CHUNK_METADATA_LEN: usize = 1 << 10;

/// Encodes sorted rows as a Parquet file, and hands out the file's bytes as they become ready.
struct ParquetWriter {
    file: SerializedFileWriter<OutputPieceBuffer>,
    layout: ParquetWriteSettings,
    slices: SortedRowSlicer,
    /// Whether the job holds all sorted rows in memory anyway. Copying rows out of their run would then free nothing.
    is_whole: bool,
    /// A function that tells whether the footer may declare the sorting columns. It is called once, after the last row.
    is_still_sorted_by: Option<Box<dyn FnOnce() -> bool + Send>>,
    /// The pieces of the file that have been encoded, and that the caller has not taken yet.
    written: VecDeque<Stashed>,
    has_ended: bool,
    resources: Arc<Resources>,
    _footer_charge: Charge,
}

/// The sorted rows of one row group of the output, before they are encoded.
struct PendingRowGroup {
    count: usize,
    /// The first rows of the row group, as references into the sorted runs.
    slices: Vec<SortedRowSlice>,
    /// The rows of the row group that follow those in `slices`, as arrays for each leaf column. These rows were copied
    /// so that their runs could be freed.
    buffered_by_leaf: Vec<Vec<BufferedArray>>,
}

/// Returns a Parquet output that encodes the sorted rows as its pieces are requested.
pub fn write_parquet(
    layout: ParquetWriteSettings,
    sorted: SortedRows,
    resources: &Arc<Resources>,
) -> Result<TableOutput, Problem> {
    let sorting_column = |key: &DeclaredSortColumn| SortingColumn {
        column_idx: leaf_index(&layout.root, &key.path) as i32,
        descending: key.descending,
        nulls_first: key.nulls_first,
    };
    let sorting_columns = Vec::from_iter(sorted.sorted_by.iter().map(sorting_column));
    let sorting_columns = if sorting_columns.is_empty() { None } else { Some(sorting_columns) };
    let properties = Arc::new(WriterProperties::builder().set_sorting_columns(sorting_columns).build());
    let file =
        SerializedFileWriter::new(OutputPieceBuffer::new(resources), Arc::clone(&layout.root), properties);

    let sizes = BufferSizes::new(resources.limits);
    // Without a temporary folder, a whole encoded row group must fit in memory. That is checked here, so that the job
    // fails before any output is sent.
    let group_len =
        layout.row_group_rows.min(sorted.count as usize).saturating_mul(layout.row_len).min(MAX_CLAIM);
    let min_memory = if resources.temp.is_some() { 0 } else { group_len };
    drop(resources.charge(min_memory)?);
    let slice_len = sizes.batch_len_for(layout.leaves.len()) / layout.list_memory_factor();
    let mut writer = ParquetWriter {
        file: file.map_err(to_problem)?,
        _footer_charge: charge_footer(&layout, sorted.count, resources)?,
        slices: SortedRowSlicer::new(sorted.runs, slice_len),
        layout,
        is_whole: sorted.is_whole,
        is_still_sorted_by: Some(sorted.is_still_sorted_by),
        written: VecDeque::new(),
        has_ended: false,
        resources: Arc::clone(resources),
    };
    let renders =
        std::iter::from_fn(move || writer.next().inspect_err(|_| writer.has_ended = true).transpose());
    Ok(TableOutput { format: &PARQUET, renders: Box::new(renders), memory: sizes.round.max(min_memory) })
}

/// Charges the memory for the footer of an output of `count` rows. If the charge fails, and the footer has several row
/// groups and needs over a quarter of the budget, the error advises larger row groups.
fn charge_footer(
    layout: &ParquetWriteSettings,
    count: u64,
    resources: &Arc<Resources>,
) -> Result<Charge, Problem> {
    let groups = (count as usize).div_ceil(layout.row_group_rows);
    let memory = groups.saturating_mul(layout.leaves.len() * CHUNK_METADATA_LEN).min(MAX_CLAIM);
    resources.charge(memory).map_err(|mut problem| {
        if problem.code == Code::MemoryLimit && groups > 1 && memory > resources.limits.memory / 4 {
            problem.detail = format!(
                "The footer of {groups} row groups would not fit the memory. Raise ⟨row_group_rows⟩."
            );
        }
        problem
    })
}

impl ParquetWriter {
    /// Returns a function that renders the next bytes of the file, or `None` after the end of the file.
    fn next(&mut self) -> Result<Option<RenderPiece>, Problem> {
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
        // Several pieces are handed out at once, so that one thread can write them while another starts to encode the
        // next row groups.
        let max_pieces =
            (BufferSizes::new(self.resources.limits).round / OUTPUTS_IN_FLIGHT / PIECE_LEN).max(1);
        let pieces = Vec::from_iter(self.written.drain(..max_pieces.min(self.written.len())));
        if pieces.is_empty() {
            return Ok(None);
        }
        Ok(Some(Box::new(move |out| {
            out.reserve(pieces.len() * PIECE_LEN);
            pieces.into_iter().try_for_each(|piece| piece.get().map(|bytes| out.extend_from_slice(&bytes)))
        })))
    }

    /// Ends the file with the page indexes and the footer. The footer is edited after the `parquet` crate has written
    /// it.
    fn finish(&mut self) -> Result<(), Problem> {
        self.file.flush()?;
        self.file.inner_mut().ending = Some(Vec::new());
        self.file.finish().map_err(to_problem)?;
        let pieces = self.file.inner_mut();
        let ending = pieces.ending.take().unwrap_or_default();
        let is_sorted = self.is_still_sorted_by.take().is_some_and(|holds| holds());
        let rewrite = || {
            let (rest, len) = ending.strip_suffix(PARQUET_MAGIC)?.split_last_chunk()?;
            let (indexes, footer) = rest.split_at(rest.len().checked_sub(u32::from_le_bytes(*len) as usize)?);
            Some((indexes, raw_metadata::finish_footer(footer, &self.layout, is_sorted)?))
        };
        let (indexes, footer) = rewrite().ok_or_else(|| internal("the footer is malformed"))?;
        let len = u32::try_from(footer.len()).map_err(internal)?.to_le_bytes();
        [indexes, &footer, &len, PARQUET_MAGIC].into_iter().try_for_each(|part| Ok(pieces.write_all(part)?))
    }

    /// Collects the rows of the next row groups that the threads will encode together. Returns an empty list once all
    /// rows have been taken.
    fn next_groups(&mut self) -> Result<Vec<PendingRowGroup>, Problem> {
        let sizes = BufferSizes::new(self.resources.limits);
        let buffer = ColumnBuffer::new(0, &self.resources);
        let mut groups = Vec::new();
        let mut memory = 0;
        let mut estimated_len: usize = 0;
        loop {
            let buffered_by_leaf = self.layout.physical_leaves.iter().map(|_| Vec::new()).collect();
            let mut group = PendingRowGroup { count: 0, slices: Vec::new(), buffered_by_leaf };
            let start = memory;
            while group.count < self.layout.row_group_rows
                && let Some(slice) =
                    self.slices.next(SLICE_ROWS.min(self.layout.row_group_rows - group.count))?
            {
                group.count += slice.count();
                memory += slice.memory();
                if self.is_whole || memory <= sizes.row_group {
                    group.slices.push(slice);
                } else {
                    let gather = slice.gather();
                    let leaves = group.buffered_by_leaf.iter_mut().enumerate();
                    self.resources.share(1, leaves, |(leaf, arrays)| {
                        buffer.put(gather.column(leaf)?).map(|buffered| arrays.push(buffered))
                    })?;
                }
            }
            if group.count == 0 {
                return Ok(groups);
            }
            estimated_len = estimated_len.saturating_add(group.count.saturating_mul(self.layout.row_len));
            groups.push(group);
            memory += self.layout.leaves.len() * CHUNK_METADATA_LEN;
            let with_one_more = memory + (memory - start);
            // Collecting stops if one more row group would exceed `sizes.round` bytes. It also stops once the row
            // groups divide evenly among the threads and give each thread enough work, since encoding more at once
            // would leave the disk idle.
            let threads = self.resources.limits.max_threads;
            let is_enough = groups.len() % threads == 0 && estimated_len >= threads * sizes.batch;
            if with_one_more > sizes.round || is_enough {
                return Ok(groups);
            }
        }
    }

    /// Encodes all column chunks of the row groups in parallel, and appends them to the file in order.
    fn write(&mut self, mut groups: Vec<PendingRowGroup>) -> Result<(), Problem> {
        let Self { file, layout, resources, .. } = self;
        let pages = Stash::new(resources);
        let mut tasks = Vec::new();
        for (index, group) in groups.iter_mut().enumerate() {
            let leaves = group.buffered_by_leaf.drain(..).enumerate();
            tasks.extend(leaves.map(|(leaf, arrays)| (index, leaf, arrays)));
        }
        // The largest columns are encoded first, so that the threads finish at about the same time.
        tasks.sort_by_key(|&(_, leaf, _)| Reverse(layout.leaves[leaf].uncompressed_len));
        let schema = file.schema_descr();
        let mut columns = resources.map(tasks, |(index, leaf, arrays)| {
            let group = &groups[index];
            let gathered = group.slices.iter().map(|slice| slice.gather().column(leaf));
            let buffered = arrays.into_iter().map(|buffered| buffered.take(&mut resources.charge(0)?));
            let arrays = gathered.chain(buffered).map(|array| resources.check_cancelled().and(array));
            Ok(((index, leaf), encode_column_chunk(layout, schema, leaf, group.count, &pages, arrays)?))
        })?;
        columns.sort_by_key(|(place, _)| *place);

        let mut columns = columns.into_iter();
        for _ in groups {
            let mut row_group = file.next_row_group().map_err(to_problem)?;
            for (_, column) in columns.by_ref().take(layout.physical_leaves.len()) {
                let appended = match column {
                    EncodedColumnChunk::Coded(pages, result) => row_group.append_column(&pages, *result),
                    EncodedColumnChunk::Values(chunk) => chunk.append_to_row_group(&mut row_group),
                };
                appended.map_err(to_problem)?;
            }
            row_group.close().map_err(to_problem)?;
        }
        Ok(())
    }
}

/// The destination to which the `parquet` crate writes the file. It cuts the bytes into pieces, which wait in memory
/// or on disk.
struct OutputPieceBuffer {
    open: Vec<u8>,
    closed: VecDeque<Stashed>,
    /// Collects the page indexes and the footer while the `parquet` crate writes them, so that the footer can be
    /// edited. It is `None` while row groups are written.
    ending: Option<Vec<u8>>,
    stash: Stash,
}

impl OutputPieceBuffer {
    fn new(resources: &Arc<Resources>) -> Self {
        Self { open: Vec::new(), closed: VecDeque::new(), ending: None, stash: Stash::new(resources) }
    }

    fn close(&mut self) -> Result<(), Problem> {
        self.stash.charge_and_put(std::mem::take(&mut self.open)).map(|piece| self.closed.push_back(piece))
    }

    /// Returns all pieces that were written since the last call. Later pieces go to a new stash, so that a temporary
    /// file is deleted as soon as its pieces have been read.
    fn take(&mut self) -> Result<VecDeque<Stashed>, Problem> {
        self.close()?;
        self.stash = Stash::new(&self.stash.resources);
        Ok(std::mem::take(&mut self.closed))
    }
}

impl Write for OutputPieceBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(ending) = &mut self.ending {
            return ending.write(bytes);
        } else if self.open.len() == PIECE_LEN {
            self.close()?;
        }
        let room = PIECE_LEN - self.open.len();
        self.open.reserve_exact(room);
        self.open.write(&bytes[..bytes.len().min(room)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
