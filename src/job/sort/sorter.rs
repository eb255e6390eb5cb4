//! Sorting any number of batches within the job's memory.

use std::sync::Arc;

use super::cutoffs::Cutoffs;
use super::key_sorter::{KeySorter, Wanted};
use super::spill::Spill;
use crate::batch::{Batch, Payload, Pending, Run};
use crate::engine::Work;
use crate::job::options::{Options, Route, Selection};
use crate::job::output::{Ordered, PIECE, Selector};
use crate::problem::Problem;
use crate::resources::Limits;

/// With a limit of up to this many records, in all or in each group, only the best so far are kept.
const MAX_KEPT: usize = 1 << 16;
/// New records then fill this much memory between two sorts, or that many times what the kept ones take.
const BEST_RUN: usize = 12 << 20;
const BEST_RUN_FACTOR: usize = 4;

/// What the copy of a record takes beside its bytes: its lengths, its span, and where its key ends.
const COPY_OVERHEAD: usize = 20;

/// What a sorter does with its records when memory is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overflow {
    /// Drops all but those that may still be selected. It spills only if even they are too large.
    KeepBest,
    Spill,
}

impl Overflow {
    pub fn of(options: &Options) -> Self {
        let kept = if matches!(options.call.route, Route::Check | Route::Inspect) {
            Some(0)
        } else {
            options.selection.end()
        };
        if kept.is_some_and(|count| count <= MAX_KEPT) { Self::KeepBest } else { Self::Spill }
    }

    /// The memory by which the buffers for reading are sized.
    pub fn reading_memory(self, limits: Limits) -> usize {
        if self == Self::KeepBest { limits.memory.min(2 * BEST_RUN) } else { limits.memory }
    }
}

pub struct Sorter<P> {
    key_sorter: Arc<KeySorter>,
    selection: Selection,
    overflow: Overflow,
    /// Whether the batches hold sorted arrays, which only need a merge.
    merges_arrays: bool,
    batches: Vec<Batch<P>>,
    /// How many of those hold the best records so far, and how many those are.
    kept_batches: usize,
    kept_count: usize,
    spill: Option<Spill<P>>,
    /// The memory of the best records so far, and all that the job held once they were kept.
    kept_memory: usize,
    held_before: usize,
}

impl<P: Payload> Sorter<P> {
    pub fn new(key_sorter: &Arc<KeySorter>, route: Route, selection: Selection, overflow: Overflow) -> Self {
        Self {
            key_sorter: Arc::clone(key_sorter),
            selection,
            overflow,
            merges_arrays: route == Route::MergeArrays,
            batches: Vec::new(),
            kept_batches: 0,
            kept_count: 0,
            spill: None,
            kept_memory: 0,
            held_before: key_sorter.resources.held(),
        }
    }

    /// Whether it should [make room](Self::make_room) before more is read. If not, the memory is reserved.
    pub fn is_full(&self, pending: Pending) -> bool {
        let resources = &self.key_sorter.resources;
        let sorting = self.key_sorter.memory(self.kept_count + pending.count, Work::Sort);
        let new = resources.held().saturating_sub(self.held_before) + sorting;
        if self.overflow == Overflow::KeepBest && new > BEST_RUN.max(BEST_RUN_FACTOR * self.kept_memory) {
            return true;
        }
        let is_worth_spilling =
            resources.temp.is_some() && new > resources.limits.batch_len + pending.long_record;
        is_worth_spilling && !resources.try_reserve(sorting + pending.headroom)
    }

    pub fn insert(&mut self, batches: Vec<Batch<P>>) {
        self.batches.extend(batches);
    }

    pub fn make_room(&mut self) -> Result<(), Problem> {
        let run = self.sort_candidates()?;
        let must_spill = self.overflow == Overflow::Spill || !self.has_room_to_copy(&run);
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

    pub fn finish(mut self) -> Result<Ordered<Run<P>>, Problem> {
        let Some(mut spill) = self.spill.take() else { return self.sort().map(Ordered::Whole) };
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
            match self.selection.end().filter(|_| self.selection.is_per_group && !self.merges_arrays) {
                Some(count) => Cutoffs::new(&kept, count, sorting, &self.key_sorter.resources)?,
                None => None,
            };
        let wanted = Wanted { first: self.selection.in_place(), cutoffs: cutoffs.as_ref() };
        self.key_sorter.sort_batches(batches, work, wanted)
    }

    /// A run of the records that may still be selected.
    fn sort_candidates(&mut self) -> Result<Run<P>, Problem> {
        let mut run = self.sort()?;
        Selector::new(self.selection.of_one_run()).apply(&mut run);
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
        // A copy has each key in its block, and again in its batch.
        let keys = || run.words.iter().map(|&word| 2 * run.keys.key(word).len()).sum::<usize>();
        records <= resources.limits.memory / 4
            && (records <= resources.limits.batch_len || resources.try_reserve(records + keys()))
    }

    /// The run's records as batches of their own, so that those it came from can go.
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

pub fn array_lengths<P>(batches: &[Batch<P>]) -> Vec<usize> {
    batches.iter().flat_map(|batch| &batch.keys.array_lengths).copied().collect()
}
