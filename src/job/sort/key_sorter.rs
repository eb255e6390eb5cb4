//! Sorting batches that are all in memory, by having the engine sort one word for each record.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::cutoffs::GroupCutoffs;
use super::prefix_sort::PrefixSort;
use super::shared_engine::SharedEngine;
use crate::batch::{Batch, KeyTable, Run, shared_prefix};
use crate::engine::{self, Engine, Minimize, Stats, TreeCache, Work};
use crate::job::options::EngineOptions;
use crate::job::sorted::WordRecords;
use crate::problem::{Code, Problem};
use crate::resources::{Resources, cancelled};

/// The words that stand for the records are built by one more thread for every this many records.
const WORDS_PER_THREAD: usize = 1 << 16;

/// Says which records a sort has to put in order. By default that is all of them.
#[derive(Clone, Copy, Default)]
pub struct SortScope<'a> {
    /// Only this many of the first records have to end up in their places.
    pub first: Option<usize>,
    /// With `per` and a limit, the last key that each full group keeps. A record past that key is dropped unsorted.
    pub cutoffs: Option<&'a GroupCutoffs<'a>>,
}

/// The engine as one job has set it up. It sorts records by their keys, and adds up the statistics of all its sorts.
pub struct KeySorter {
    pub resources: Arc<Resources>,
    options: EngineOptions,
    engine: SharedEngine,
}

impl KeySorter {
    pub fn new(options: EngineOptions, cache: Arc<TreeCache>, resources: &Arc<Resources>) -> Arc<Self> {
        let mut sorter = engine::Sorter::new().engine(options.engine).simd(resources.limits.simd);
        sorter = sorter.cache(cache).cancel_on(resources.cancel.clone());
        if let Some(chunk) = options.chunk {
            sorter = sorter.chunk(chunk);
        }
        if let Some(fan_in) = options.fan_in {
            sorter = sorter.fan_in(fan_in);
        }
        Arc::new(Self {
            resources: Arc::clone(resources),
            options,
            engine: SharedEngine::new(sorter, resources),
        })
    }

    /// Returns the statistics of all of the job's sorts so far.
    pub fn stats(&self) -> Stats {
        self.engine.stats()
    }

    /// Returns the memory that sorting `count` records takes, beside their batches.
    pub fn memory(&self, count: usize, work: Work<'_>) -> usize {
        let EngineOptions { engine, minimize, .. } = self.options;
        count * size_of::<u64>()
            + engine::working_space::<u64>(engine, minimize, work, count, self.resources.limits.max_threads)
    }

    /// Chooses how the engine joins sorted ranges of these lengths. By default it sorts them anew, which is faster than
    /// a merge, because a merge would look up both whole keys whenever two words tie.
    pub fn work_for_runs<'a>(&self, lengths: &'a [usize]) -> Work<'a> {
        if self.sorts_by_prefixes() && self.options.fan_in.is_none() {
            Work::Sort
        } else {
            Work::Merge(lengths)
        }
    }

    fn sorts_by_prefixes(&self) -> bool {
        self.options.engine == Engine::Tuned && self.options.minimize == Minimize::Time
    }

    /// Sorts records of one word each. Only the first `wanted` of them have to end up in their places.
    pub fn sort_word_records(&self, records: &mut WordRecords, wanted: Option<usize>) -> Result<(), Problem> {
        let words = &mut records.words;
        // The budget has been charged for the words once. Sorting ordinals may need a second copy of them.
        let charged = if records.are_ordinals { 0 } else { size_of_val(words.as_slice()) };
        let _scratch = self.resources.charge(self.memory(words.len(), Work::Sort) - charged)?;
        let sorted = self.engine.run(words.len(), wanted, |sorter| match self.options.minimize {
            _ if records.are_ordinals => engine::argsort(sorter, words),
            Minimize::Time => sorter.sort_copy(words),
            Minimize::Comparisons => sorter.sort(words),
        });
        sorted.map_err(as_problem)
    }

    pub fn sort_batches<P>(
        &self,
        batches: Vec<Batch<P>>,
        work: Work<'_>,
        wanted: SortScope<'_>,
    ) -> Result<Run<P>, Problem> {
        let whole = batches.into_iter().map(|batch| (0..batch.len(), batch));
        self.sort_ranges(whole.collect(), work, wanted)
    }

    /// Sorts or merges the records in these ranges of the batches, as `work` says.
    pub fn sort_ranges<P>(
        &self,
        parts: Vec<(Range<usize>, Batch<P>)>,
        work: Work<'_>,
        SortScope { first: wanted, cutoffs }: SortScope<'_>,
    ) -> Result<Run<P>, Problem> {
        let (ranges, batches): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let batched_count = batches.iter().map(Batch::len).sum();
        let (keys, payloads) = batches.into_iter().map(|batch| (batch.keys, batch.payload)).unzip();
        let keys = KeyTable::new(keys);
        let mut charge = self.resources.charge(self.memory(ranges.iter().map(Range::len).sum(), work))?;

        // The prefix that all keys share decides nothing, so the words hold the bytes after it.
        let filled = keys.batches.iter().filter(|batch| batch.len() > 0);
        let depth = shared_prefix(filled.map(|batch| &batch.get(0)[..batch.shared]));
        let has_whole_keys = keys.longest() <= depth + keys.key_bytes_per_word();
        let mut words = match cutoffs {
            None => self.words(&keys, ranges, depth)?,
            Some(cutoffs) => self.admitted_words(&keys, ranges, depth, cutoffs)?,
        };
        match work {
            Work::Sort if self.sorts_by_prefixes() => {
                PrefixSort::new(&keys, &self.engine).sort(&mut words, depth, wanted)
            }
            _ => self.engine.run(words.len(), wanted, |sorter| {
                self.by_comparing(sorter, &keys, &mut words, work, depth, has_whole_keys)
            }),
        }
        .map_err(as_problem)?;
        charge.set(size_of_val(words.as_slice()))?;
        Ok(Run { keys, payloads, words, has_whole_keys, batched_count, charge })
    }

    fn words(&self, keys: &KeyTable, ranges: Vec<Range<usize>>, depth: usize) -> Result<Vec<u64>, Problem> {
        let count = ranges.iter().map(Range::len).sum();
        let mut words = vec![0; count];
        let mut unfilled = words.as_mut_slice();
        let tasks = ranges
            .into_iter()
            .enumerate()
            .map(|(batch, range)| (batch, unfilled.split_off_mut(..range.len()), range));
        self.resources.share(count / WORDS_PER_THREAD, tasks, |(batch, words, range)| {
            let ids = keys.id(batch, range.start)..;
            let key_mask = !keys.id_mask;
            for ((word, key), id) in
                words.unwrap_or_default().iter_mut().zip(keys.batches[batch].words(range, depth)).zip(ids)
            {
                *word = key & key_mask | id;
            }
            Ok(())
        })?;
        Ok(words)
    }

    fn admitted_words(
        &self,
        keys: &KeyTable,
        ranges: Vec<Range<usize>>,
        depth: usize,
        cutoffs: &GroupCutoffs<'_>,
    ) -> Result<Vec<u64>, Problem> {
        let count: usize = ranges.iter().map(Range::len).sum();
        let mut admitted = vec![Vec::new(); ranges.len()];
        let tasks = admitted.iter_mut().zip(ranges).enumerate();
        self.resources.share(count / WORDS_PER_THREAD, tasks, |(number, (words, range))| {
            let batch = &keys.batches[number];
            let word = |index| batch.word(index, depth) & !keys.id_mask | keys.id(number, index);
            words.extend(range.filter(|&index| cutoffs.admit(batch.get(index))).map(word));
            Ok(())
        })?;
        Ok(admitted.concat())
    }

    /// Sorts the words in one pass of the engine, comparing the rest of two keys wherever their words tie.
    fn by_comparing(
        &self,
        sorter: &engine::Sorter,
        keys: &KeyTable,
        words: &mut [u64],
        work: Work<'_>,
        depth: usize,
        has_whole_keys: bool,
    ) -> Result<Stats, engine::Error> {
        let compare = |&a: &u64, &b: &u64| match keys.tie(a, b) {
            false => a.cmp(&b),
            true if has_whole_keys => Ordering::Equal,
            true => keys.compare(a, b, depth),
        };
        match self.options.minimize {
            Minimize::Comparisons => sorter.run_galloping(words, work, compare),
            Minimize::Time if has_whole_keys => {
                sorter.run_copy(words, work, |words| sorter.run_branchless(words, work, u64::lt))
            }
            Minimize::Time => sorter.run_branchless(words, work, |a, b| compare(a, b).is_lt()),
        }
    }
}

fn as_problem(error: engine::Error) -> Problem {
    match error {
        // Each input's order was checked as it was read, so only a run from disk can be out of order here.
        engine::Error::Unsorted { .. } => {
            Problem::new(Code::Internal, "A run was damaged on its way through the disk.")
        }
        _ => cancelled(),
    }
}
