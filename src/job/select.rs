//! Which part of the sorted records is shown: `unique`, `offset` and `limit`.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::options::Options;
use super::run::Run;

/// It may be applied to one piece of the order after another.
pub struct Selection {
    unique: bool,
    to_skip: usize,
    to_show: usize,
    /// With `unique`, the last record of the runs before.
    last: Option<(Arc<Batch>, usize)>,
}

impl Selection {
    pub fn shown(options: &Options) -> Self {
        Self { unique: options.unique, to_skip: options.offset, to_show: options.limit, last: None }
    }

    /// What can still be shown of a run that will be merged with others.
    pub fn candidates(options: &Options) -> Self {
        Self { unique: options.unique, to_skip: 0, to_show: options.wanted(), last: None }
    }

    pub fn is_finished(&self) -> bool {
        self.to_show == 0
    }

    /// `unique` may move words to make the range.
    pub fn range(&mut self, sorted: &mut [u64], same_key: impl Fn(u64, u64) -> bool) -> Range<usize> {
        let mut len = sorted.len();
        if self.unique && len > 0 {
            len = 1;
            for next in 1..sorted.len() {
                sorted[len] = sorted[next];
                len += usize::from(!same_key(sorted[len - 1], sorted[len]));
            }
        }
        let skipped = self.to_skip.min(len);
        let shown = self.to_show.min(len - skipped);
        (self.to_skip, self.to_show) = (self.to_skip - skipped, self.to_show - shown);
        skipped..skipped + shown
    }

    pub fn apply(&mut self, run: &mut Run) {
        let Run { records, words, has_whole_keys, .. } = run;
        let mut repeated = 0;
        if let Some(&last) = words.last().filter(|_| self.unique)
            && let Some((batch, index)) = self.last.replace(records.share(last))
        {
            repeated = words.partition_point(|&word| records.key(word) == batch.key(index));
        }
        let shown = self.range(&mut words[repeated..], Run::same_key(records, *has_whole_keys));
        words.truncate(repeated + shown.end);
        words.drain(..repeated + shown.start);
    }
}
