//! Sorting any number of batches within the job's memory.

use std::sync::Arc;

use super::cutoffs::GroupCutoffs;
use super::key_sorter::{KeySorter, SortScope};
use super::spill::Spill;
use crate::batch::{Batch, Payload, PendingRecords, Run};
use crate::engine::Work;
use crate::job::options::{Route, Selection};
use crate::job::selector::Selector;
use crate::job::sorted::{PIECE, SortedRecords};
use crate::problem::Problem;

/// With a small `limit`, the sorter sorts and trims again once new records take this many times the memory of those
/// kept.
const BEST_RUN_FACTOR: usize = 4;

/// The bytes that the copy of a record takes beside its own: its lengths, its span, and the end of its key.
const COPY_OVERHEAD: usize = 20;

/// What a sorter does with its records when memory is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SpillPolicy {
    /// Drops all records but those that may still be selected, and spills only if even those are too large.
    KeepBest,
    Spill,
}

impl SpillPolicy {
    /// With a small `limit`, new records may take at least this much memory before they are sorted and trimmed.
    pub const BEST_RUN: usize = 12 << 20;
}

/// An external sort: it takes any number of batches, and stays within the job's budget.
pub struct Sorter<P> {
    key_sorter: Arc<KeySorter>,
    selection: Selection,
    when_full: SpillPolicy,
    /// Whether the batches hold sorted arrays, which only need a merge.
    merges_arrays: bool,
    batches: Vec<Batch<P>>,
    /// How many of the first batches hold the records that were kept for a small `limit` when room was last made.
    kept_batches: usize,
    /// The number of records that were kept for a small `limit` when room was last made.
    kept_count: usize,
    spill: Option<Spill<P>>,
    /// The memory of the records that were kept for a small `limit` when room was last made.
    kept_memory: usize,
    /// All memory that the job held when room was last made.
    held_before: usize,
}

impl<P: Payload> Sorter<P> {
    pub fn new(
        key_sorter: &Arc<KeySorter>,
        route: Route,
        selection: Selection,
        when_full: SpillPolicy,
    ) -> Self {
        Self {
            key_sorter: Arc::clone(key_sorter),
            selection,
            when_full,
            merges_arrays: route == Route::MergeArrays,
            batches: Vec::new(),
            kept_batches: 0,
            kept_count: 0,
            spill: None,
            kept_memory: 0,
            held_before: key_sorter.resources.held(),
        }
    }

    /// Returns whether the sorter must [make room](Self::make_room) before more is read. If it need not, the memory
    /// for sorting the pending records and for reading on has been reserved.
    pub fn is_full(&self, pending: PendingRecords) -> bool {
        let resources = &self.key_sorter.resources;
        let sorting = self.key_sorter.memory(self.kept_count + pending.count, Work::Sort);
        let new = resources.held().saturating_sub(self.held_before) + sorting;
        if self.when_full == SpillPolicy::KeepBest
            && new > SpillPolicy::BEST_RUN.max(BEST_RUN_FACTOR * self.kept_memory)
        {
            return true;
        }
        let is_worth_spilling =
            resources.temp.is_some() && new > resources.limits.batch_len + pending.long_record;
        is_worth_spilling && !resources.try_reserve(sorting + pending.headroom)
    }

    pub fn insert(&mut self, batches: Vec<Batch<P>>) {
        self.batches.extend(batches);
    }

    /// Sorts the records so far, and then either spills them or keeps only those that may be selected.
    pub fn make_room(&mut self) -> Result<(), Problem> {
        let run = self.sort_candidates()?;
        let must_spill = self.when_full == SpillPolicy::Spill || !self.has_room_to_copy(&run);
        if must_spill && self.key_sorter.resources.temp.is_some() {
            self.spill(run)?;
        } else {
            self.batches = self.copy_out(run)?;
        }
        self.kept_batches = self.batches.len();
        self.kept_count = self.batches.iter().map(Batch::len).sum();
        self.kept_memory = self.batches.iter().map(Batch::memory).sum();
        self.held_before = self.key_sorter.resources.held();
        Ok(())
    }

    pub fn finish(mut self) -> Result<SortedRecords<P>, Problem> {
        let Some(mut spill) = self.spill.take() else { return self.sort().map(SortedRecords::Whole) };
        spill.add([Ok(self.sort_candidates()?)].into_iter())?;
        spill.merge(self.selection)
    }

    fn sort(&mut self) -> Result<Run<P>, Problem> {
        let batches = std::mem::take(&mut self.batches);
        let lengths = array_lengths(&batches);
        let work = if self.merges_arrays { Work::Merge(&lengths) } else { Work::Sort };
        let sorting = self.key_sorter.memory(batches.iter().map(Batch::len).sum(), work);
        let kept = batches[..self.kept_batches].to_vec();
        let cutoffs =
            match self.selection.rows_needed().filter(|_| self.selection.is_per_group && !self.merges_arrays)
            {
                Some(count) => GroupCutoffs::new(&kept, count, sorting, &self.key_sorter.resources)?,
                None => None,
            };
        let wanted = SortScope { first: self.selection.rows_to_sort(), cutoffs: cutoffs.as_ref() };
        self.key_sorter.sort_batches(batches, work, wanted)
    }

    /// Sorts the records so far, and drops those that can no longer be selected.
    fn sort_candidates(&mut self) -> Result<Run<P>, Problem> {
        let mut run = self.sort()?;
        Selector::new(self.selection.for_one_run()).select_from_run(&mut run)?;
        Ok(run)
    }

    fn spill(&mut self, run: Run<P>) -> Result<(), Problem> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(Spill::new(&self.key_sorter)?),
        };
        spill.add([Ok(run)].into_iter())
    }

    fn has_room_to_copy(&self, run: &Run<P>) -> bool {
        let resources = &self.key_sorter.resources;
        let records = run.total_len() + COPY_OVERHEAD * run.words.len();
        // While a record is copied, its key stands both in the block and in the new batch.
        let keys = || run.words.iter().map(|&word| 2 * run.keys.key(word).len()).sum::<usize>();
        records <= resources.limits.memory / 4
            && (records <= resources.limits.batch_len || resources.try_reserve(records + keys()))
    }

    /// Copies the run's records into new batches, so that the batches which they came from can be freed.
    fn copy_out(&self, run: Run<P>) -> Result<Vec<Batch<P>>, Problem> {
        let run = Arc::new(run);
        let copy = |range| {
            let mut block = Vec::new();
            P::store(&run, range, &mut block)?;
            P::load(block, &self.key_sorter.resources)
        };
        run.ranges(PIECE).map(copy).collect()
    }
}

/// Returns the lengths of all arrays in these batches, in their order.
pub fn array_lengths<P>(batches: &[Batch<P>]) -> Vec<usize> {
    batches.iter().flat_map(|batch| &batch.keys.array_lengths).copied().collect()
}
