//! The source for a table that the caller holds in memory. Only the keys are copied, and a row's payload is its
//! position.

use std::collections::VecDeque;
use std::sync::Arc;

use super::findings::{Findings, RecordKind};
use super::{InputSummary, IsFull, Source};
use crate::batch::{Batch, PendingRecords};
use crate::engine::Minimize;
use crate::format::arrow::{
    BufferSizes, ChunkedColumn, PendingBatch, RowPositions, TableKeyEncoder, ordinals,
};
use crate::format::columnar::ARROW;
use crate::job::options::Options;
use crate::job::sort::KeySorter;
use crate::job::sorted::WordRecords;
use crate::order::KeySample;
use crate::problem::Problem;
use crate::resources::Resources;

/// Each thread encodes this many batches between two checks of whether the sorter is full.
const BATCHES_PER_THREAD: usize = 16;

/// A table in the caller's memory, of which only the columns of the sort fields need to have values.
pub struct MemoryTable {
    pub columns: Vec<ChunkedColumn>,
    pub row_count: usize,
    /// Whether the result is the sorted ordinals of the values, in place of the rows' positions. The table must then be
    /// one column of integers without nulls, which is faster to sort without positions.
    pub wants_ordinals: bool,
}

/// Encodes the keys of a table in memory as batches.
pub struct MemorySource {
    table: MemoryTable,
    keys: TableKeyEncoder,
    /// The rows that are not in batches yet. This is `None` before the first read.
    unread: Option<VecDeque<PendingBatch>>,
    findings: Arc<Findings>,
    options: Arc<Options>,
    resources: Arc<Resources>,
}

impl MemorySource {
    pub fn new(
        table: MemoryTable,
        options: &Arc<Options>,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        let keys =
            TableKeyEncoder::new(options.order(), &ChunkedColumn::describe(&table.columns), resources)?;
        let findings =
            Findings::new(RecordKind::Rows(Box::new(keys.order.clone())), options, resources.limits);
        Ok(Self {
            table,
            keys,
            unread: None,
            findings,
            options: Arc::clone(options),
            resources: Arc::clone(resources),
        })
    }

    /// Encodes the keys of the next rows on all threads, and adds them to the findings.
    fn encode(&self, pending: Vec<PendingBatch>) -> Result<Vec<Batch<RowPositions>>, Problem> {
        let Self { keys, findings, resources, .. } = self;
        let decoded = keys.decode_and_cut(pending, BufferSizes::new(resources.limits))?;
        let keyed =
            keys.encode(decoded, findings.size().count, |_, rows| Ok(RowPositions::Consecutive(rows)))?;
        keyed.into_iter().map(|keyed| findings.add(keyed)).collect()
    }
}

impl Source for MemorySource {
    type Payload = RowPositions;
    type Schema = ();

    fn read(&mut self, is_full: IsFull<'_>) -> Result<Vec<Batch<RowPositions>>, Problem> {
        let MemoryTable { columns, row_count, .. } = &self.table;
        let mut unread = match self.unread.take() {
            Some(unread) => unread,
            None => ChunkedColumn::pending_batches(columns, *row_count, &self.resources)?.into(),
        };
        let step_len = BATCHES_PER_THREAD * self.resources.limits.max_threads;
        let earlier = self.findings.size().count;
        let mut batches = Vec::new();
        loop {
            batches.extend(self.encode(unread.drain(..unread.len().min(step_len)).collect())?);
            let count = (self.findings.size().count - earlier) as usize;
            if unread.is_empty() {
                self.findings.check_keys()?;
            }
            if unread.is_empty() || is_full(PendingRecords { count, long_record: 0, headroom: 0 }) {
                self.unread = Some(unread);
                return Ok(batches);
            }
        }
    }

    fn read_words(&mut self, _: &KeySorter) -> Result<Option<WordRecords>, Problem> {
        let Options { selection, engine, .. } = *self.options;
        // A sort of ordinals leaves only positions, in which `unique` and `per` could not see equal keys. Nor does it
        // try to make few comparisons.
        if selection.unique || selection.is_per_group || engine.minimize == Minimize::Comparisons {
            return Ok(None);
        }
        let MemoryTable { columns, row_count, wants_ordinals } = &self.table;
        let charge = self.resources.charge(row_count * size_of::<u64>())?;
        let Some(words) = ordinals::of_rows(&self.keys, columns, *row_count, &self.resources)? else {
            return Ok(None);
        };
        if self.keys.may_warn() {
            // Warnings are drawn from the first keys alone, so only those are encoded.
            let sampled = KeySample::MAX_ITEMS.min(*row_count);
            self.encode(ChunkedColumn::pending_batches(columns, sampled, &self.resources)?)?;
        }
        Ok(Some(WordRecords { words, are_ordinals: !wants_ordinals, _charge: charge }))
    }

    fn has_ended(&self) -> bool {
        self.unread.as_ref().is_some_and(VecDeque::is_empty)
    }

    fn findings(&self) -> &Arc<Findings> {
        &self.findings
    }

    fn describe(&self) -> InputSummary {
        InputSummary::of_columns(&ARROW, self.keys.describe(&ChunkedColumn::describe(&self.table.columns)))
    }

    fn schema(&self) -> Result<(), Problem> {
        Ok(())
    }
}
