//! Merging sorted streams of batches, a window at a time.
//!
//! A few batches of each stream are in memory. No later record can precede the least of their last keys, so all
//! records up to that key form the next window. The `KeySorter` sorts a window, in which the engine finds each
//! stream's share as a run. Streams that hardly overlap are therefore merely copied.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::key_sorter::{KeySorter, SortScope};
use crate::batch::{Batch, Payload, Run, SortedBatches};
use crate::engine::bisect;
use crate::problem::Problem;

/// A merge sorts at most about this many bytes at a time. More gains nothing, and would not fit the processor's cache.
const MAX_WINDOW: usize = 8 << 20;
/// The records that a merge sorts at a time take one part in this many of its memory. The other parts hold the previous
/// records while they are written, and one more batch of each stream.
const WINDOW_SHARE: usize = 4;

/// One stream of a merge, with those of its batches that have been read and not yet used up.
struct StreamCursor<P> {
    /// The rest of the stream, or `None` once that has ended.
    unread: Option<SortedBatches<P>>,
    batches: VecDeque<Batch<P>>,
    /// How many records of the first batch have been merged already.
    taken: usize,
}

impl<P: Payload> StreamCursor<P> {
    fn held(&self) -> usize {
        let gone = self.batches.front().map_or(0, |batch| batch.memory() / batch.len() * self.taken);
        self.batches.iter().map(Batch::memory).sum::<usize>() - gone
    }

    fn top_up(&mut self, memory: usize) -> Result<(), Problem> {
        let mut held = self.held();
        while held < memory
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

    /// Returns the last batch that has been read, or `None` if no more batches will follow it.
    fn frontier(&self) -> Option<&Batch<P>> {
        self.unread.as_ref().and(self.batches.back())
    }

    /// Moves records to `window` for as long as `passes` accepts their keys, and returns how many it moved.
    fn take(&mut self, passes: impl Fn(&[u8]) -> bool, window: &mut Vec<(Range<usize>, Batch<P>)>) -> usize {
        let mut count = 0;
        while let Some(batch) = self.batches.front() {
            let end = bisect(self.taken, batch.len(), |index| passes(batch.keys.get(index)));
            if end > self.taken {
                window.push((self.taken..end, batch.clone()));
            }
            count += end - self.taken;
            self.taken = end;
            if end < batch.len() {
                break;
            }
            self.batches.pop_front();
            self.taken = 0;
        }
        count
    }
}

/// Merges sorted streams into consecutive runs. Among records with equal keys, those of an earlier stream come first.
pub struct Merge<P> {
    cursors: Vec<StreamCursor<P>>,
    /// Each stream is read ahead until its batches take this much memory.
    ahead: usize,
    key_sorter: Arc<KeySorter>,
}

impl<P: Payload> Merge<P> {
    pub fn new(streams: Vec<SortedBatches<P>>, memory: usize, key_sorter: &Arc<KeySorter>) -> Self {
        let ahead = ((memory / WINDOW_SHARE).min(MAX_WINDOW) / streams.len().max(1)).max(1);
        let cursors = streams.into_iter().map(|batches| StreamCursor {
            unread: Some(batches),
            batches: VecDeque::new(),
            taken: 0,
        });
        Self { cursors: cursors.collect(), ahead, key_sorter: Arc::clone(key_sorter) }
    }

    /// Reads the first batches of each stream, on one thread and in turn, so that warnings always come from
    /// the same records.
    pub fn start(&mut self) -> Result<(), Problem> {
        self.cursors.iter_mut().try_for_each(|cursor| cursor.top_up(self.ahead))
    }

    fn top_up(&mut self) -> Result<(), Problem> {
        let ahead = self.ahead;
        let short = self.cursors.iter_mut().filter(|cursor| cursor.unread.is_some() && cursor.held() < ahead);
        self.key_sorter.resources.map(short.collect(), |cursor| cursor.top_up(ahead)).map(drop)
    }

    fn next_window(&mut self) -> Result<Option<Run<P>>, Problem> {
        self.top_up()?;
        let frontiers = self
            .cursors
            .iter()
            .enumerate()
            .filter_map(|(stream, cursor)| Some((&cursor.frontier()?.keys, stream)));
        let least = frontiers.min_by_key(|(keys, stream)| (keys.last(), *stream));
        let least = least.map(|(keys, stream)| (Arc::clone(keys), stream));
        let bound = least.as_ref().map(|(keys, stream)| (keys.last(), *stream));

        let mut window = Vec::new();
        let mut lengths = Vec::new();
        for (stream, cursor) in self.cursors.iter_mut().enumerate() {
            let count = cursor.take(|key| bound.is_none_or(|bound| (key, stream) <= bound), &mut window);
            if count > 0 {
                lengths.push(count);
            }
        }
        let work = self.key_sorter.work_for_runs(&lengths);
        (!window.is_empty())
            .then(|| self.key_sorter.sort_ranges(window, work, SortScope::default()))
            .transpose()
    }
}

impl<P: Payload> Iterator for Merge<P> {
    type Item = Result<Run<P>, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_window().inspect_err(|_| self.cursors.clear()).transpose()
    }
}
