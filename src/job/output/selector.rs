//! Which of the sorted records go on: `unique`, `offset` and `limit`.

use std::ops::Range;
use std::sync::Arc;

use crate::batch::{Keys, Run};
use crate::job::options::Selection;

/// It is applied to one stretch of the order after another.
#[derive(Clone)]
pub struct Selector {
    /// What is still to be skipped and taken.
    left: Selection,
    /// With `unique`, the last key of the runs before.
    last_key: Option<(Arc<Keys>, usize)>,
}

impl Selector {
    pub fn new(selection: Selection) -> Self {
        Self { left: selection, last_key: None }
    }

    pub fn is_finished(&self) -> bool {
        self.left.limit == Some(0)
    }

    pub fn takes_all(&self, count: u64) -> bool {
        !self.left.unique
            && self.left.offset == 0
            && self.left.limit.is_none_or(|limit| limit as u64 >= count)
    }

    /// The words that are taken. `unique` may move words to make that range.
    pub fn range(&mut self, sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> Range<usize> {
        let len = if self.left.unique { dedup(sorted, same_key) } else { sorted.len() };
        let skipped = self.left.offset.min(len);
        let taken = self.left.limit.map_or(len - skipped, |limit| limit.min(len - skipped));
        self.left.offset -= skipped;
        self.left.limit = self.left.limit.map(|limit| limit - taken);
        skipped..skipped + taken
    }

    pub fn apply<P>(&mut self, run: &mut Run<P>) {
        let repeated = if self.left.unique { self.count_repeats(run) } else { 0 };
        let same_key = run.keys.same_key(run.has_whole_keys);
        let taken = self.range(&mut run.words[repeated..], same_key);
        run.words.truncate(repeated + taken.end);
        run.words.drain(..repeated + taken.start);
    }

    /// How many of the run's first records have the key that the run before ended with.
    fn count_repeats<P>(&mut self, run: &Run<P>) -> usize {
        let Some(&last) = run.words.last() else { return 0 };
        let (keys, index) = run.keys.locate(last);
        let Some((earlier, index)) = self.last_key.replace((Arc::clone(keys), index)) else { return 0 };
        run.words.partition_point(|&word| run.keys.key(word) == earlier.get(index))
    }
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
