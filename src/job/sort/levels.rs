//! Sorting records by keys of any length, a word's worth of the key at a time.
//!
//! The engine sorts all words. Each group that then ties is sorted by its next bytes, after the prefix
//! that it shares. A large group goes to the engine again: it is a subsequence of the input, and avoids
//! the same patterns. A small one is sorted by counting, for each word, those that are less.

use std::ops::Range;

use super::shared_engine::SharedEngine;
use crate::batch::{KeyTable, shared_prefix};
use crate::engine::{Error, MAX_SMALL_GROUP, Stats, prefetch};
use crate::resources::cancelled;

/// About the words in one task for a thread.
const TASK: usize = 1 << 15;
/// A group with more words than this, and than an eighth of all, has every thread to itself.
const MIN_SHARED_GROUP: usize = 1 << 17;
/// How many words ahead a key is prefetched. Its place is prefetched twice as far ahead.
const AHEAD: usize = 16;
/// The bits for a word's place in a small group, which make the marks of equal keys distinct.
const PLACE_BITS: u32 = MAX_SMALL_GROUP.ilog2() + 1;

/// For a small group: each word's mark, a copy of the words, and the marks' bytes in order.
type SmallScratch = [[u64; MAX_SMALL_GROUP]; 3];

pub struct Levels<'a> {
    keys: &'a KeyTable,
    /// The length of the longest key.
    longest: usize,
    engine: &'a SharedEngine,
}

/// Words whose keys agree up to `depth`, and that hold their keys from there on.
struct Group<'w> {
    words: &'w mut [u64],
    depth: usize,
    /// How many of the first have to be in place.
    wanted: usize,
}

impl<'a> Levels<'a> {
    pub fn new(keys: &'a KeyTable, engine: &'a SharedEngine) -> Self {
        Self { keys, longest: keys.longest(), engine }
    }

    pub fn sort(&self, words: &mut [u64], depth: usize, wanted: Option<usize>) -> Result<(), Error> {
        let min_shared = MIN_SHARED_GROUP.max(words.len() / 8);
        // A list, as keys with ever longer shared prefixes would overflow the stack.
        let mut shared_groups = vec![Group { words, depth, wanted: wanted.unwrap_or(usize::MAX) }];
        while let Some(Group { words, depth, wanted }) = shared_groups.pop() {
            self.engine.run(words.len(), Some(wanted), |sorter| sorter.sort_copy(words))?;
            let depth = depth + self.keys.width();
            if self.longest <= depth {
                continue;
            }
            let mut rest = self.with_ties(words, wanted);
            let most_helpers = rest.len() / TASK;
            let mut tasks = Vec::new();
            let mut passed = 0;
            while !rest.is_empty() {
                // A task ends with a whole group. If that is very large, it is no part of the task.
                let last = self.ties_of(rest, rest[TASK.min(rest.len()) - 1]);
                let taken = rest.split_off_mut(..last.end).unwrap_or_default();
                let (task, shared) =
                    taken.split_at_mut(if last.len() < min_shared { last.end } else { last.start });
                tasks.push(task);
                if !shared.is_empty()
                    && let Some(depth) = self.refill(shared, depth)
                {
                    shared_groups.push(Group {
                        words: shared,
                        depth,
                        wanted: wanted - (passed + last.start),
                    });
                }
                passed += last.end;
            }
            let refine = |words| self.refine(words, depth).map_err(|_| cancelled());
            self.engine
                .resources
                .share(most_helpers, tasks.into_iter(), refine)
                .map_err(|_| Error::Cancelled)?;
        }
        Ok(())
    }

    /// Where in sorted words those lie that tie with this one.
    fn ties_of(&self, words: &[u64], word: u64) -> Range<usize> {
        let id_mask = self.keys.id_mask;
        words.partition_point(|&other| other < word & !id_mask)
            ..words.partition_point(|&other| other <= word | id_mask)
    }

    /// The first `wanted` words, which are in place, and after them all others that tie with the last.
    fn with_ties<'w>(&self, words: &'w mut [u64], wanted: usize) -> &'w mut [u64] {
        let mut end = wanted.min(words.len());
        if let Some(last) = end.checked_sub(1).map(|last| words[last]) {
            let placed = end;
            for next in placed..words.len() {
                if self.keys.tie(words[next], last) {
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
        let left = self.keys.key(group[0]).len().checked_sub(depth).filter(|&left| left > 0)?;
        let shared = shared_prefix(group.iter().map(|&word| &self.keys.key(word)[depth..]));
        if shared >= left {
            return None;
        }
        let id_mask = self.keys.id_mask;
        for now in 0..group.len() {
            if let Some(&later) = group.get(now + 2 * AHEAD) {
                let (keys, index) = self.keys.locate(later);
                keys.prefetch_place(index);
            }
            if let Some(&sooner) = group.get(now + AHEAD) {
                prefetch(self.keys.key(sooner).as_ptr().wrapping_add(depth + shared));
            }
            let (keys, index) = self.keys.locate(group[now]);
            group[now] = keys.word(index, depth + shared) & !id_mask | group[now] & id_mask;
        }
        Some(depth + shared)
    }

    /// Sorts each group of ties among sorted words, whose keys agree up to `depth`, on this thread.
    fn refine(&self, words: &mut [u64], depth: usize) -> Result<(), Error> {
        let mut stats = Stats::default();
        let mut scratch = [[0; _]; _];
        let mut pending = vec![(words, depth)];
        while let Some((words, depth)) = pending.pop() {
            for group in words.chunk_by_mut(|&a, &b| self.keys.tie(a, b)).filter(|group| group.len() > 1) {
                if group.len() <= MAX_SMALL_GROUP {
                    stats.comparisons += self.sort_small(group, depth, &mut scratch);
                } else if let Some(depth) = self.refill(group, depth) {
                    stats.add(&self.engine.sorter.sort_copy(group)?);
                    if self.longest > depth + self.keys.width() {
                        pending.push((group, depth + self.keys.width()));
                    }
                }
            }
        }
        self.engine.add_stats(&stats);
        Ok(())
    }

    /// Puts each word at the rank of its next seven bytes, which takes no branch to find. Only words that
    /// tie on those too have their keys compared. Returns the comparisons made.
    fn sort_small(&self, group: &mut [u64], depth: usize, scratch: &mut SmallScratch) -> u64 {
        if self.keys.key(group[0]).len() <= depth {
            return 0;
        }
        let [marks, unsorted, sorted_bytes] = scratch.each_mut().map(|words| &mut words[..group.len()]);
        for (place, ((mark, copy), &word)) in (0..).zip(marks.iter_mut().zip(&mut *unsorted).zip(&*group)) {
            let (keys, index) = self.keys.locate(word);
            *mark = keys.word(index, depth) >> 8 << PLACE_BITS | place;
            *copy = word;
        }
        for (&mark, &word) in marks.iter().zip(&*unsorted) {
            // Marks have 63 bits, so the sign of a difference tells their order, which any vector unit can sum.
            let rank = marks.iter().map(|other| other.wrapping_sub(mark) >> 63).sum::<u64>() as usize;
            group[rank] = word;
            sorted_bytes[rank] = mark >> PLACE_BITS;
        }
        let mut comparisons = (group.len() * (group.len() - 1)) as u64;
        let mut rest = group;
        for ties in sorted_bytes.chunk_by(u64::eq) {
            rest.split_off_mut(..ties.len()).unwrap_or_default().sort_unstable_by(|&a, &b| {
                comparisons += 1;
                self.keys.compare(a, b, depth).then(a.cmp(&b))
            });
        }
        comparisons
    }
}
