//! Reading one Parquet or Arrow input as batches, a few at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::findings::Findings;
use super::order_check::{BatchOrigin, OrderCheck};
use crate::batch::{Batch, Payload};
use crate::format::arrow::{
    BufferSizes, Dataset, DecodeRound, DecodedBatch, InputReader, PendingBatch, RangeIndexLabels,
    TableKeyEncoder, TableRows,
};
use crate::job::options::Options;
use crate::problem::{Place, Problem};
use crate::resources::Resources;

/// Making a batch takes up to this many times the batch's bytes, for the data that it is decoded from and for two
/// copies of its keys.
pub const WORKING_FACTOR: usize = 4;

/// What all inputs of a table share as their rows become batches.
pub struct SharedTableState {
    pub keys: TableKeyEncoder,
    pub findings: Arc<Findings>,
    pub options: Arc<Options>,
    /// Whether the output has the rows themselves, so that each must fit the memory while it is written.
    pub writes_rows: bool,
    /// The memory that writing the longest row so far takes.
    pub row_memory: AtomicUsize,
    pub resources: Arc<Resources>,
}

/// One open input of a table, with the rows that have been found or decoded but are not yet in a batch.
pub struct TableInput {
    pub number: u32,
    pub reader: Box<dyn InputReader>,
    /// How many of this input's rows are in batches already.
    pub rows_read: u64,
    labels: Option<RangeIndexLabels>,
    copies_of_row: usize,
    /// The input's next rows, which are decoded already. The rows in `pending` follow, and then those of `next_round`.
    decoded: VecDeque<DecodedBatch>,
    pending: VecDeque<PendingBatch>,
    next_round: Option<DecodeRound>,
}

/// Where a batch of rows starts: in which input, and after how many of that input's rows.
struct RowOrigin {
    input: u32,
    rows_before: u64,
}

impl TableInput {
    /// Takes the reader of the input that the dataset has just opened.
    pub fn new(number: u32, reader: Box<dyn InputReader>, dataset: &Dataset) -> Self {
        Self {
            number,
            reader,
            rows_read: 0,
            labels: dataset.labels(),
            copies_of_row: dataset.copies_of_row(),
            decoded: VecDeque::new(),
            pending: VecDeque::new(),
            next_round: None,
        }
    }

    /// Returns whether the input has more rows. If none are waiting, this asks the reader for its next ones.
    pub fn has_more(&mut self, sizes: BufferSizes, shared: &SharedTableState) -> Result<bool, Problem> {
        if self.decoded.is_empty() && self.pending.is_empty() && self.next_round.is_none() {
            let Some(round) = self.reader.next_round(sizes)? else { return Ok(false) };
            let count = shared.findings.size().count.saturating_add(round.count);
            shared.resources.limits.check_count(count, "items")?;
            self.next_round = Some(round);
        }
        Ok(true)
    }

    /// Returns about how much memory decoding the reader's next rows takes, or 0 if earlier rows are still waiting.
    pub fn next_round_memory(&self) -> usize {
        self.next_round.as_ref().map_or(0, |round| round.memory)
    }

    /// Turns the next rows into batches, a few for each thread. `earlier` counts the rows of all inputs before them.
    pub fn read_step(
        &mut self,
        earlier: u64,
        sizes: BufferSizes,
        shared: &SharedTableState,
        order_check: &mut OrderCheck<TableRows>,
    ) -> Result<Vec<Batch<TableRows>>, Problem> {
        let SharedTableState { keys, findings, options, resources, .. } = shared;
        let step_len = (sizes.round / (WORKING_FACTOR * sizes.batch)).max(1);
        if let Some(round) = self.next_round.take() {
            self.pending = (round.decode)()?.into();
        }
        if self.decoded.is_empty() {
            let pending = self.pending.drain(..self.pending.len().min(step_len)).collect();
            self.decoded = keys.decode_and_cut(pending, sizes)?.into();
        }
        let (labels, input_start) = (self.labels, earlier - self.rows_read);
        let payload = |decoded: &DecodedBatch, rows: Range<u64>| {
            if options.outputs_indices {
                return TableRows::of_indices(rows, resources);
            }
            let labels =
                labels.map(|labels| labels.of_rows(rows.start - input_start..rows.end - input_start));
            TableRows::of_decoded(decoded, labels, resources)
        };
        let decoded = self.decoded.drain(..self.decoded.len().min(step_len)).collect();
        let mut batches = Vec::new();
        for keyed in keys.encode(decoded, earlier, payload)? {
            let origin = RowOrigin { input: self.number, rows_before: self.rows_read };
            order_check.check(&keyed.batch, &origin, findings)?;
            self.rows_read += keyed.batch.len() as u64;
            shared.note_row_memory(keyed.batch.payload.longest() * self.copies_of_row)?;
            batches.push(findings.add(keyed)?);
        }
        Ok(batches)
    }
}

impl SharedTableState {
    /// Notes the memory that writing some row takes. A row that could never be written is refused at once.
    fn note_row_memory(&self, memory: usize) -> Result<(), Problem> {
        self.row_memory.fetch_max(memory, Relaxed);
        if self.writes_rows && memory > self.resources.limits.memory {
            self.resources.charge(memory)?;
        }
        Ok(())
    }
}

impl BatchOrigin<TableRows> for RowOrigin {
    fn input(&self) -> u32 {
        self.input
    }

    fn place(&self, _: &TableRows, _: usize) -> Place {
        Place { input: Some(self.input), ..Place::default() }
    }

    fn name(&self, _: &TableRows, index: usize) -> String {
        format!("row {}", self.rows_before + index as u64 + 1)
    }

    fn name_previous(_: &TableRows, _: usize) -> String {
        "the one above it".to_owned()
    }
}
