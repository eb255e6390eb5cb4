//! Which of the sorted records go on: `unique`, `offset` and `limit`, in all or in each group.

use std::ops::Range;
use std::sync::Arc;

use crate::batch::{KeyTable, Keys, Repeats, Run, group_of};
use crate::job::options::Selection;
use crate::problem::{Code, Problem};
use crate::resources::Limits;

/// However small the budget is, the records of one instant may take this much.
const MIN_HELD: usize = 4 << 20;

/// It is applied to one stretch of the order after another.
#[derive(Clone)]
pub struct Selector {
    whole: Selection,
    /// What is still to be skipped and taken, in the current group if there are any.
    left: Selection,
    /// With `unique` or groups, the last key of the runs before.
    last_key: Option<(Arc<Keys>, usize)>,
    /// It takes the place of `unique` where that compares whole records.
    repeats: Option<Repeats>,
}

impl Selector {
    pub fn new(mut selection: Selection) -> Self {
        selection.is_per_group &= selection.offset > 0 || selection.limit.is_some();
        selection.unique &= !selection.is_by_record;
        Self {
            whole: selection,
            left: selection,
            last_key: None,
            repeats: selection.is_by_record.then(Repeats::default),
        }
    }

    /// The records of one instant are held until it ends, and cannot spill.
    pub fn check_memory(&self, limits: Limits) -> Result<(), Problem> {
        if self.repeats.as_ref().is_none_or(|repeats| repeats.memory() <= limits.memory / 8 + MIN_HELD) {
            return Ok(());
        }
        let detail = "⟨unique⟩ compares all records of an instant, and those of one do not fit. Raise the memory budget, or drop repeated lines with ⟨format=lines⟩.";
        Err(Problem::new(Code::MemoryLimit, detail))
    }

    pub fn is_finished(&self) -> bool {
        self.left.limit == Some(0) && !self.whole.is_per_group
    }

    pub fn takes_all(&self, count: u64) -> bool {
        !self.left.unique
            && self.repeats.is_none()
            && self.left.offset == 0
            && self.left.limit.is_none_or(|limit| limit as u64 >= count)
    }

    /// The words that are taken, all of one group. `unique` may move words to make that range.
    pub fn range(&mut self, sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> Range<usize> {
        let len = if self.left.unique { dedup(sorted, same_key) } else { sorted.len() };
        let skipped = self.left.offset.min(len);
        let taken = self.left.limit.map_or(len - skipped, |limit| limit.min(len - skipped));
        self.left.offset -= skipped;
        self.left.limit = self.left.limit.map(|limit| limit - taken);
        skipped..skipped + taken
    }

    /// The same for words of any groups, whose keys are in the table.
    pub fn range_of_records(
        &mut self,
        sorted: &mut [u64],
        keys: &KeyTable,
        has_whole_keys: bool,
    ) -> Range<usize> {
        if !self.whole.is_per_group {
            return self.range(sorted, keys.same_key(has_whole_keys));
        }
        let mut start = 0;
        let mut kept = 0;
        while start < sorted.len() {
            if start > 0 {
                self.left = self.whole;
            }
            let end = start + first_group_len(&sorted[start..], keys);
            let taken = self.range(&mut sorted[start..end], keys.same_key(has_whole_keys));
            sorted.copy_within(start + taken.start..start + taken.end, kept);
            kept += taken.len();
            start = end;
        }
        0..kept
    }

    pub fn apply<P>(&mut self, run: &mut Run<P>) {
        if let Some(repeats) = &mut self.repeats {
            run.words.retain(|&word| {
                let (keys, index) = run.keys.locate(word);
                !repeats.is_repeat(keys, index)
            });
        }
        let repeated = if self.whole.unique || self.whole.is_per_group { self.go_on_to(run) } else { 0 };
        let taken = self.range_of_records(&mut run.words[repeated..], &run.keys, run.has_whole_keys);
        run.words.truncate(repeated + taken.end);
        run.words.drain(..repeated + taken.start);
    }

    /// Joins a run to the one before. Returns how many of its first records `unique` drops for that.
    fn go_on_to<P>(&mut self, run: &Run<P>) -> usize {
        let Some(&last) = run.words.last() else { return 0 };
        let (keys, index) = run.keys.locate(last);
        let Some((earlier, index)) = self.last_key.replace((Arc::clone(keys), index)) else { return 0 };
        let earlier = earlier.get(index);
        let repeated = run.words.partition_point(|&word| self.whole.unique && run.keys.key(word) == earlier);
        let next = run.words.get(repeated).filter(|_| self.whole.is_per_group);
        if next.is_some_and(|&word| group_of(run.keys.key(word)) != group_of(earlier)) {
            self.left = self.whole;
        }
        repeated
    }
}

/// It gallops, as each look at a key misses the cache.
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

/// Moves the first word of each key to the front, and counts those.
fn dedup(sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> usize {
    let mut len = sorted.len().min(1);
    for next in 1..sorted.len() {
        sorted[len] = sorted[next];
        len += usize::from(!same_key(sorted[len - 1], sorted[len]));
    }
    len
}
