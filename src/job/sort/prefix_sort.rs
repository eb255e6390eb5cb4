//! Sorting records by keys of any length, a word's worth of the key at a time.
//!
//! The engine first sorts all records by the key bytes that their words hold. Each group of records that ties on
//! those is then sorted by the next bytes in which its keys differ. A large group goes to the engine again, since it
//! is a subsequence of the input and so avoids the same patterns. In a small group, each word's place is found by
//! counting the words that are less.

use std::ops::Range;

use super::shared_engine::SharedEngine;
use crate::batch::{KeyTable, shared_prefix};
use crate::engine::{Error, MAX_SMALL_GROUP, Stats, prefetch};
use crate::resources::cancelled;

/// Groups of ties are handed to the threads in tasks of about this many words.
const TASK: usize = 1 << 15;
/// All threads work together on a group of ties that has more words than this, and more than an eighth of all words.
const MIN_SHARED_GROUP: usize = 1 << 17;
/// A key's bytes are prefetched this many words ahead of their use, and the key's offset twice as far ahead.
const AHEAD: usize = 16;
/// A word's index in a small group takes this many bits. It is appended to the key's bytes to make equal keys distinct.
const PLACE_BITS: u32 = MAX_SMALL_GROUP.ilog2() + 1;

/// Three buffers for sorting a small group: each word's next key bytes with its index, a copy of the words, and those
/// key bytes in sorted order.
type SmallScratch = [[u64; MAX_SMALL_GROUP]; 3];

/// Sorts records by ever longer prefixes of their keys, like a radix sort whose digits are several bytes wide.
pub struct PrefixSort<'a> {
    keys: &'a KeyTable,
    /// The length of the longest key.
    longest: usize,
    engine: &'a SharedEngine,
}

/// The words of records whose keys agree in their first `depth` bytes. Each word holds its key's next bytes.
struct TiedWords<'w> {
    words: &'w mut [u64],
    depth: usize,
    /// Only this many of the first words have to end up in their places.
    wanted: usize,
}

impl<'a> PrefixSort<'a> {
    pub fn new(keys: &'a KeyTable, engine: &'a SharedEngine) -> Self {
        Self { keys, longest: keys.longest(), engine }
    }

    pub fn sort(&self, words: &mut [u64], depth: usize, wanted: Option<usize>) -> Result<(), Error> {
        let min_shared = MIN_SHARED_GROUP.max(words.len() / 8);
        // The groups wait in a list, because recursion would overflow the stack on keys with very long shared prefixes.
        let mut shared_groups = vec![TiedWords { words, depth, wanted: wanted.unwrap_or(usize::MAX) }];
        while let Some(TiedWords { words, depth, wanted }) = shared_groups.pop() {
            self.engine.run(words.len(), Some(wanted), |sorter| sorter.sort_copy(words))?;
            let depth = depth + self.keys.key_bytes_per_word();
            if self.longest <= depth {
                continue;
            }
            let mut rest = self.with_ties(words, wanted);
            let most_helpers = rest.len() / TASK;
            let mut tasks = Vec::new();
            let mut passed = 0;
            while !rest.is_empty() {
                // A task ends at the end of a group of ties. A very large last group is left out, for all threads to
                // share.
                let last = self.ties_of(rest, rest[TASK.min(rest.len()) - 1]);
                let taken = rest.split_off_mut(..last.end).unwrap_or_default();
                let (task, shared) =
                    taken.split_at_mut(if last.len() < min_shared { last.end } else { last.start });
                tasks.push(task);
                if !shared.is_empty()
                    && let Some(depth) = self.refill(shared, depth)
                {
                    shared_groups.push(TiedWords {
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

    /// Returns the range of the sorted words that tie with `word`.
    fn ties_of(&self, words: &[u64], word: u64) -> Range<usize> {
        let id_mask = self.keys.id_mask;
        words.partition_point(|&other| other < word & !id_mask)
            ..words.partition_point(|&other| other <= word | id_mask)
    }

    /// Returns the first `wanted` words, which are sorted already, followed by all later words that tie with the last.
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

    /// Loads the words of a group, whose keys agree up to `depth`, with the next key bytes that differ. Returns the
    /// offset of those bytes, or `None` if all the keys are equal.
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
                keys.prefetch_offset(index);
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
                    if self.longest > depth + self.keys.key_bytes_per_word() {
                        pending.push((group, depth + self.keys.key_bytes_per_word()));
                    }
                }
            }
        }
        self.engine.add_stats(&stats);
        Ok(())
    }

    /// Sorts a small group by the next seven bytes of its keys, counting each word's rank without a branch. Only words
    /// that tie on those bytes too have their whole keys compared. Returns the number of comparisons.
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
            // The values have only 63 bits, so the top bit of a difference says which is less, and vectors can sum
            // those.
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
