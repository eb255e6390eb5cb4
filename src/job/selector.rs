//! Choosing which of the sorted records are written: `unique`, `offset` and `limit`, in all or in each group.

use std::ops::Range;
use std::sync::Arc;

use super::options::Selection;
use crate::batch::{KeyTable, Keys, RepeatDetector, Run, group_of};
use crate::problem::{Code, Problem};

/// `unique` on a log holds all records that share a timestamp. They may take this much beyond an eighth of the budget.
const MIN_INSTANT_MEMORY: usize = 4 << 20;

/// Applies a selection to consecutive runs of the sorted order, and remembers how far it has come between them.
#[derive(Clone)]
pub struct Selector {
    selection: Selection,
    /// The offset and limit that remain, in the current group if there are groups.
    remaining: Selection,
    /// With `unique` or groups, the last key of the previous run, as its batch's keys and its index there.
    last_key: Option<(Arc<Keys>, usize)>,
    /// The records seen with the current timestamp. It is set only if `unique` compares whole records, as in a log.
    repeats: Option<RepeatDetector>,
}

impl Selector {
    pub fn new(mut selection: Selection) -> Self {
        selection.is_per_group &= selection.offset > 0 || selection.limit.is_some();
        selection.unique &= !selection.is_by_record;
        let repeats = selection.is_by_record.then(RepeatDetector::default);
        Self { selection, remaining: selection, last_key: None, repeats }
    }

    /// Whether the limit has been reached, so that no later record can be selected.
    pub fn is_finished(&self) -> bool {
        self.remaining.limit == Some(0) && !self.selection.is_per_group
    }

    /// Whether all of the next `count` records are sure to be selected.
    pub fn takes_all(&self, count: u64) -> bool {
        !self.remaining.unique
            && self.repeats.is_none()
            && self.remaining.offset == 0
            && self.remaining.limit.is_none_or(|limit| limit as u64 >= count)
    }

    /// Takes the next run of the sorted order, and removes from it the records that are not selected.
    pub fn select_from_run<P>(&mut self, run: &mut Run<P>) -> Result<(), Problem> {
        if let Some(repeats) = &mut self.repeats {
            // All records that share a timestamp are held in memory until a later one comes, and cannot spill.
            if repeats.memory() > run.charge.limits().memory / 8 + MIN_INSTANT_MEMORY {
                let detail = "⟨unique⟩ compares all records of an instant, and those of one do not fit. Raise the memory budget, or drop repeated lines with ⟨format=lines⟩.";
                return Err(Problem::new(Code::MemoryLimit, detail));
            }
            run.words.retain(|&word| {
                let (keys, index) = run.keys.locate(word);
                !repeats.is_repeat(keys, index)
            });
        }
        let repeated =
            if self.selection.unique || self.selection.is_per_group { self.continue_with(run) } else { 0 };
        let taken = self.take_from_groups(&mut run.words[repeated..], &run.keys, run.has_whole_keys);
        keep_range(&mut run.words, repeated + taken.start..repeated + taken.end);
        Ok(())
    }

    /// Selects from each of a run's arrays by itself, and updates their `lengths`.
    pub fn select_from_arrays<P>(&self, run: &mut Run<P>, lengths: &mut [usize]) {
        let mut start = 0;
        let mut kept = 0;
        for len in lengths {
            let array = &mut run.words[start..start + *len];
            let taken = self.clone().take_from_groups(array, &run.keys, run.has_whole_keys);
            run.words.copy_within(start + taken.start..start + taken.end, kept);
            start += *len;
            kept += taken.len();
            *len = taken.len();
        }
        run.words.truncate(kept);
    }

    /// Selects from sorted words that are whole records, so that only equal words are repeats.
    pub fn select_from_words(&mut self, words: &mut Vec<u64>) {
        let taken = self.take_from_group(words, |a, b| a == b);
        keep_range(words, taken);
    }

    /// Returns the range of one group's words that are selected. With `unique`, the distinct words are first moved to
    /// the front.
    fn take_from_group(&mut self, sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> Range<usize> {
        let len = if self.remaining.unique { dedup(sorted, same_key) } else { sorted.len() };
        let skipped = self.remaining.offset.min(len);
        let taken = self.remaining.limit.map_or(len - skipped, |limit| limit.min(len - skipped));
        self.remaining.offset -= skipped;
        self.remaining.limit = self.remaining.limit.map(|limit| limit - taken);
        skipped..skipped + taken
    }

    /// Moves the words that are selected from any number of groups together, and returns their range.
    fn take_from_groups(
        &mut self,
        sorted: &mut [u64],
        keys: &KeyTable,
        has_whole_keys: bool,
    ) -> Range<usize> {
        if !self.selection.is_per_group {
            return self.take_from_group(sorted, keys.same_key(has_whole_keys));
        }
        let mut start = 0;
        let mut kept = 0;
        while start < sorted.len() {
            if start > 0 {
                self.remaining = self.selection;
            }
            let end = start + first_group_len(&sorted[start..], keys);
            let taken = self.take_from_group(&mut sorted[start..end], keys.same_key(has_whole_keys));
            sorted.copy_within(start + taken.start..start + taken.end, kept);
            kept += taken.len();
            start = end;
        }
        0..kept
    }

    /// Compares the start of a run with the end of the previous one, and restarts `offset` and `limit` if the
    /// group of `per` changes. Returns how many of the run's first records repeat the previous key, for `unique` to
    /// drop.
    fn continue_with<P>(&mut self, run: &Run<P>) -> usize {
        let Some(&last) = run.words.last() else { return 0 };
        let (keys, index) = run.keys.locate(last);
        let Some((earlier, index)) = self.last_key.replace((Arc::clone(keys), index)) else { return 0 };
        let earlier = earlier.get(index);
        let repeated =
            run.words.partition_point(|&word| self.selection.unique && run.keys.key(word) == earlier);
        if self.selection.is_per_group
            && let Some(&next) = run.words.get(repeated)
            && group_of(run.keys.key(next)) != group_of(earlier)
        {
            self.remaining = self.selection;
        }
        repeated
    }
}

fn keep_range(words: &mut Vec<u64>, range: Range<usize>) {
    words.truncate(range.end);
    words.drain(..range.start);
}

/// Counts the words of the first group by a galloping search, since each look at a key misses the cache.
fn first_group_len(sorted: &[u64], keys: &KeyTable) -> usize {
    let group = group_of(keys.key(sorted[0]));
    let is_member = |word: &u64| keys.key(*word).starts_with(group);
    let mut bound = 1;
    while sorted.get(bound).is_some_and(is_member) {
        bound *= 2;
    }
    let known = bound / 2 + 1;
    known + sorted[known..bound.min(sorted.len())].partition_point(is_member)
}

/// Moves the first word of each distinct key to the front, and returns how many there are.
fn dedup(sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> usize {
    let mut len = sorted.len().min(1);
    for next in 1..sorted.len() {
        sorted[len] = sorted[next];
        len += usize::from(!same_key(sorted[len - 1], sorted[len]));
    }
    len
}
