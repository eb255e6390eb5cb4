//! Sorting records by keys of any length, as machine words.
//!
//! A word holds a few bytes of a key. Once the words are sorted, each group that ties is sorted by
//! its next bytes, after the prefix that the group shares. So every level runs on the vector kernel.
//! A group is a subsequence of the input, and avoids the same patterns.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, shared_prefix};
use super::options::Options;
use super::run::{Records, Run};
use super::tally;
use crate::engine::{self, Engine, Minimize, Sorter, Stats, Work};
use crate::problem::Problem;
use crate::resources::{Resources, cancelled};

/// A group of up to this many would fill too little of a tile, and is sorted by comparing its keys.
const MAX_SMALL_GROUP: usize = 72;
/// About the words in one task for a thread.
const TASK: usize = 1 << 15;
/// A group with more words than this, and than an eighth of all, has every thread to itself.
const MIN_SHARED_GROUP: usize = 1 << 17;

/// The memory that sorting `count` records takes, beside their batches.
pub fn memory(count: usize, work: Work<'_>, options: &Options, threads: usize) -> usize {
    count * size_of::<u64>()
        + engine::working_space::<u64>(options.engine, options.minimize, work, count, threads)
}

pub fn sorter(options: &Options, resources: &Resources) -> Sorter {
    let mut sorter = resources.sorter().engine(options.engine);
    if let Some(chunk) = options.chunk {
        sorter = sorter.chunk(chunk);
    }
    if let Some(fan_in) = options.fan_in {
        sorter = sorter.fan_in(fan_in);
    }
    sorter
}

/// Runs `sort` on `count` items with the idle workers, and adds up what it cost.
pub fn with_threads(
    sorter: Sorter,
    count: usize,
    resources: &Resources,
    sort: impl FnOnce(&Sorter) -> Result<Stats, engine::Error>,
) -> Result<(), engine::Error> {
    let helpers = resources.host.borrow_workers(sorter.useful_threads(count) - 1);
    sort(&sorter.threads(1 + helpers.count)).map(|stats| resources.add_stats(&stats))
}

/// Does the work on these ranges of the batches. Only the first `wanted` records need be in place.
pub fn run(
    parts: Vec<(Arc<Batch>, Range<usize>)>,
    work: Work<'_>,
    wanted: usize,
    options: &Options,
    resources: &Arc<Resources>,
) -> Result<Run, Problem> {
    let (batches, ranges): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let count = ranges.iter().map(Range::len).sum();
    let mut charge = resources.charge(memory(count, work, options, resources.limits.max_threads))?;
    let records = Records::new(batches);
    let filled = || records.batches.iter().filter(|batch| batch.len() > 0);
    let depth = shared_prefix(filled().map(|batch| &batch.key(0)[..batch.shared]));
    let longest = filled().map(|batch| batch.longest_key).max().unwrap_or(0);
    let levels = Levels { records: &records, longest, sorter: sorter(options, resources), resources };

    let mut words = vec![0; count];
    let mut rest = words.as_mut_slice();
    let tasks = ranges
        .into_iter()
        .enumerate()
        .map(|(number, range)| (number, rest.split_off_mut(..range.len()), range));
    resources.share(count / (2 * TASK), tasks, |(number, words, range)| {
        let (ids, key_mask) = (records.id(number, range.start).., !records.id_mask);
        let keys = records.batches[number].words(range, depth);
        for ((word, key), id) in words.unwrap_or_default().iter_mut().zip(keys).zip(ids) {
            *word = key & key_mask | id;
        }
        Ok(())
    })?;

    let has_whole_keys = longest <= depth + records.width();
    let outcome = match (work, options.engine, options.minimize) {
        (Work::Sort, Engine::Tuned, Minimize::Time) => levels.sort(&mut words, depth, wanted),
        _ => with_threads(levels.sorter.limit(wanted), count, resources, |sorter| {
            let compare = |&a: &u64, &b: &u64| match records.tie(a, b) {
                false => a.cmp(&b),
                true if has_whole_keys => Ordering::Equal,
                true => records.key(a)[depth..].cmp(&records.key(b)[depth..]),
            };
            match options.minimize {
                Minimize::Comparisons => sorter.run_galloping(&mut words, work, compare),
                Minimize::Time if has_whole_keys => {
                    sorter.run_copy(&mut words, work, |words| sorter.run_branchless(words, work, u64::lt))
                }
                Minimize::Time => sorter.run_branchless(&mut words, work, |a, b| compare(a, b).is_lt()),
            }
        }),
    };
    outcome.map_err(|error| match error {
        engine::Error::Unsorted { run, index } => unsorted(&records, run, index),
        _ => cancelled(),
    })?;
    charge.set(size_of_val(words.as_slice()))?;
    Ok(Run { records, words, has_whole_keys, _charge: charge })
}

fn unsorted(records: &Records, mut array: usize, index: usize) -> Problem {
    for batch in &records.batches {
        if let Some(earlier) = batch.lengths.get(..array).filter(|_| array < batch.lengths.len()) {
            let record = earlier.iter().sum::<usize>() + index;
            let mut problem = tally::unsorted(batch, record, &tally::quoted(batch, record - 1));
            problem.place.array = batch.source.map(|source| source.first_array + array as u64);
            problem.place.index = Some(index as u64);
            return problem;
        }
        array -= batch.lengths.len();
    }
    cancelled()
}

struct Levels<'a> {
    records: &'a Records,
    /// The length of the longest key.
    longest: usize,
    sorter: Sorter,
    resources: &'a Resources,
}

impl Levels<'_> {
    /// The words hold their keys from `depth` on.
    fn sort(&self, words: &mut [u64], depth: usize, wanted: usize) -> Result<(), engine::Error> {
        let min_shared = MIN_SHARED_GROUP.max(words.len() / 8);
        // A list, as keys with ever longer shared prefixes would overflow the stack.
        let mut large = vec![(words, depth, wanted)];
        while let Some((words, depth, wanted)) = large.pop() {
            with_threads(self.sorter.clone().limit(wanted), words.len(), self.resources, |sorter| {
                sorter.sort_copy(words)
            })?;
            let depth = depth + self.records.width();
            if self.longest <= depth {
                continue;
            }
            let (mut rest, mut tasks, mut start) = (self.with_ties(words, wanted), Vec::new(), 0);
            let most_helpers = rest.len() / TASK;
            while let Some(&pivot) = rest.get(TASK.min(rest.len()).wrapping_sub(1)) {
                let group = rest.partition_point(|&word| word < pivot & !self.records.id_mask)
                    ..rest.partition_point(|&word| word <= pivot | self.records.id_mask);
                let taken;
                (taken, rest) = std::mem::take(&mut rest).split_at_mut(group.end);
                let (small, shared) =
                    taken.split_at_mut(if group.len() < min_shared { group.end } else { group.start });
                if !shared.is_empty()
                    && let Some(depth) = self.refill(shared, depth)
                {
                    large.push((shared, depth, wanted - (start + group.start)));
                }
                tasks.push(small);
                start += group.end;
            }
            let refine = |words| self.refine(words, depth).map_err(|_| cancelled());
            self.resources
                .share(most_helpers, tasks.into_iter(), refine)
                .map_err(|_| engine::Error::Cancelled)?;
        }
        Ok(())
    }

    /// The first `wanted` words, which are in place, and after them all others that tie with the last.
    fn with_ties<'w>(&self, words: &'w mut [u64], wanted: usize) -> &'w mut [u64] {
        let mut end = wanted.min(words.len());
        if let Some(last) = end.checked_sub(1).map(|last| words[last]) {
            let placed = end;
            for next in placed..words.len() {
                if self.records.tie(words[next], last) {
                    words.swap(end, next);
                    end += 1;
                }
            }
            words[placed..end].sort_unstable();
        }
        &mut words[..end]
    }

    /// Gives a group whose keys agree up to `depth` their next bytes that differ, and returns where
    /// those start. `None` if the keys are equal.
    fn refill(&self, group: &mut [u64], depth: usize) -> Option<usize> {
        let left = self.records.key(group[0]).len().checked_sub(depth).filter(|&left| left > 0)?;
        let shared = shared_prefix(group.iter().map(|&word| &self.records.key(word)[depth..]));
        (shared < left).then(|| {
            for now in 0..group.len() {
                if let Some((batch, index)) = self.records.look_ahead(group, now) {
                    engine::prefetch(batch.key(index).as_ptr().wrapping_add(depth + shared));
                }
                let ((batch, index), id) =
                    (self.records.locate(group[now]), group[now] & self.records.id_mask);
                group[now] = batch.word(index, depth + shared) & !self.records.id_mask | id;
            }
            depth + shared
        })
    }

    /// Sorts each group of ties among sorted words, whose keys agree up to `depth`.
    fn refine(&self, words: &mut [u64], depth: usize) -> Result<(), engine::Error> {
        let (mut stats, mut keyed, mut pending) = (Stats::default(), [(0, 0); _], vec![(words, depth)]);
        while let Some((words, depth)) = pending.pop() {
            for group in words.chunk_by_mut(|&a, &b| self.records.tie(a, b)).filter(|group| group.len() > 1) {
                if group.len() <= MAX_SMALL_GROUP {
                    stats.comparisons += self.sort_small(group, depth, &mut keyed);
                } else if let Some(depth) = self.refill(group, depth) {
                    stats.add(&self.sorter.sort_copy(group)?);
                    if self.longest > depth + self.records.width() {
                        pending.push((group, depth + self.records.width()));
                    }
                }
            }
        }
        self.resources.add_stats(&stats);
        Ok(())
    }

    /// Returns the comparisons made.
    fn sort_small(&self, group: &mut [u64], depth: usize, keyed: &mut [(u64, u64); MAX_SMALL_GROUP]) -> u64 {
        if self.records.key(group[0]).len() <= depth {
            return 0;
        }
        let keyed = &mut keyed[..group.len()];
        for (keyed, &word) in keyed.iter_mut().zip(&*group) {
            let (batch, index) = self.records.locate(word);
            *keyed = (batch.word(index, depth), word);
        }
        let (mut comparisons, rest) = (0, |word| &self.records.key(word)[depth..]);
        keyed.sort_unstable_by(|a, b| {
            comparisons += 1;
            a.0.cmp(&b.0).then_with(|| rest(a.1).cmp(rest(b.1)).then(a.1.cmp(&b.1)))
        });
        group.iter_mut().zip(keyed).for_each(|(word, (_, sorted))| *word = *sorted);
        comparisons
    }
}
