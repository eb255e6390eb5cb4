//! Merging sorted streams of batches, a window at a time.
//!
//! Some of each stream is held. All up to the least of their last keys can go out, and the engine's
//! phased merge joins those slices. Streams that hardly overlap are therefore merely copied.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::options::Options;
use super::run::Run;
use super::select::Selection;
use super::sort;
use crate::engine::{Work, bisect};
use crate::problem::Problem;
use crate::resources::Resources;

/// A larger window gains nothing, and leaves the processor's cache.
const MAX_WINDOW: usize = 16 << 20;

pub type Batches = Box<dyn Iterator<Item = Result<Arc<Batch>, Problem>> + Send>;

struct Cursor {
    /// `None` once it has ended.
    unread: Option<Batches>,
    batches: VecDeque<Arc<Batch>>,
    /// The records of the first batch that have gone out.
    taken: usize,
}

impl Cursor {
    fn top_up(&mut self, memory: usize) -> Result<(), Problem> {
        let first = self.batches.front().map_or(0, |batch| batch.memory() / batch.len() * self.taken);
        let mut held = self.batches.iter().map(|batch| batch.memory()).sum::<usize>() - first;
        while (held < memory || self.batches.is_empty())
            && let Some(unread) = &mut self.unread
        {
            match unread.next().transpose()? {
                Some(batch) if batch.len() == 0 => {}
                Some(batch) => {
                    held += batch.memory();
                    self.batches.push_back(batch);
                }
                None => self.unread = None,
            }
        }
        Ok(())
    }

    /// The last batch held, if more may follow it.
    fn frontier(&self) -> Option<&Arc<Batch>> {
        self.unread.as_ref().and(self.batches.back())
    }

    /// Moves the first records whose keys pass to `parts`, and returns their count.
    fn take(&mut self, passes: impl Fn(&[u8]) -> bool, parts: &mut Vec<(Arc<Batch>, Range<usize>)>) -> usize {
        let mut count = 0;
        while let Some(batch) = self.batches.front() {
            let end = bisect(self.taken, batch.len(), |index| passes(batch.key(index)));
            if end > self.taken {
                parts.push((Arc::clone(batch), self.taken..end));
            }
            count += end - std::mem::replace(&mut self.taken, end);
            if end < batch.len() {
                break;
            }
            self.batches.pop_front();
            self.taken = 0;
        }
        count
    }
}

/// Yields the selected records as consecutive runs. Of equal keys, the earlier stream's come first.
pub struct Merge {
    cursors: Vec<Cursor>,
    /// The memory that each stream is topped up to.
    ahead: usize,
    memory: usize,
    selection: Selection,
    options: Arc<Options>,
    resources: Arc<Resources>,
}

impl Merge {
    /// Besides what it reads ahead, `memory` has to hold a batch more of each stream, and the window before.
    pub fn new(
        streams: Vec<Batches>,
        memory: usize,
        selection: Selection,
        options: &Arc<Options>,
        resources: &Arc<Resources>,
    ) -> Self {
        let ahead = (memory / 4).min(MAX_WINDOW) / streams.len().max(1);
        let cursors = streams.into_iter().map(|batches| Cursor {
            unread: Some(batches),
            batches: VecDeque::new(),
            taken: 0,
        });
        Self {
            cursors: cursors.collect(),
            ahead,
            memory,
            selection,
            options: Arc::clone(options),
            resources: Arc::clone(resources),
        }
    }

    pub fn memory(&self) -> usize {
        self.memory
    }

    /// Reads the opening of each stream.
    pub fn top_up(&mut self) -> Result<(), Problem> {
        self.cursors.iter_mut().try_for_each(|cursor| cursor.top_up(self.ahead))
    }

    fn next_window(&mut self) -> Result<Option<Arc<Run>>, Problem> {
        if self.selection.is_finished() {
            return Ok(None);
        }
        self.top_up()?;
        let frontiers =
            self.cursors.iter().enumerate().filter_map(|(stream, it)| Some((it.frontier()?, stream)));
        let least = frontiers.min_by_key(|(batch, stream)| (batch.last_key(), *stream));
        let least = least.map(|(batch, stream)| (Arc::clone(batch), stream));
        let bound = least.as_ref().map(|(batch, stream)| (batch.last_key(), *stream));
        let mut parts = Vec::new();
        let taken = self.cursors.iter_mut().enumerate().map(|(stream, cursor)| {
            cursor.take(|key| bound.is_none_or(|bound| (key, stream) <= bound), &mut parts)
        });
        let lengths: Vec<_> = taken.filter(|&len| len > 0).collect();
        if lengths.is_empty() {
            return Ok(None);
        }
        let mut run = sort::run(parts, Work::Merge(&lengths), usize::MAX, &self.options, &self.resources)?;
        self.selection.apply(&mut run);
        Ok(Some(Arc::new(run)))
    }
}

impl Iterator for Merge {
    type Item = Result<Arc<Run>, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_window().inspect_err(|_| self.cursors.clear()).transpose()
    }
}
