//! The threads of one sort, and the tasks they share.

use std::ops::Range;

use super::kernel::Kernel;
use super::tree::Walker;
use super::uninit::UninitWriter;
use super::{Error, Sorter, Stats, threads, tuned};

/// Below this many items a thread, starting it costs more than it saves.
pub const MIN_ITEMS_PER_THREAD: usize = 1 << 16;

/// Work on a part of the items that no other task touches.
pub enum Task<'a, T> {
    /// The arguments of [`tuned::form_blocks`], and a place for its result.
    FormBlocks {
        items: &'a mut [T],
        sorted: usize,
        chunk: usize,
        block_len: usize,
        out: UninitWriter<'a, T>,
        lengths: &'a mut Vec<usize>,
    },
    /// Merge these sorted parts of `source`.
    Merge { source: &'a [T], parts: Vec<Range<usize>>, out: &'a mut [T] },
}

/// What one thread owns.
pub struct Worker<'s, K: Kernel> {
    pub sorter: &'s Sorter,
    pub kernel: K,
    pub walker: Walker<'s>,
    pub scratch: Scratch<K::Item>,
}

impl<'s, K: Kernel> Worker<'s, K> {
    fn new(sorter: &'s Sorter, kernel: K) -> Self {
        Self { sorter, kernel, walker: Walker::new(&sorter.cache), scratch: Scratch(Vec::new()) }
    }

    fn perform(&mut self, task: Task<'_, K::Item>) -> Result<(), Error> {
        let cancel = &self.sorter.cancel;
        cancel.check()?;
        match task {
            Task::FormBlocks { items, sorted, chunk, block_len, mut out, lengths } => {
                *lengths = tuned::form_blocks(self, items, sorted, chunk, block_len, &mut out)?;
            }
            Task::Merge { source, parts, out } => {
                self.kernel.merge_many(source, &parts, out, &mut self.scratch, cancel)?;
            }
        }
        Ok(())
    }
}

/// Working space that is reused from task to task, and so stays in the processor's cache.
pub struct Scratch<T>(Vec<T>);

impl<T: Copy> Scratch<T> {
    /// `len` places that hold anything.
    pub fn take(&mut self, len: usize, filler: T) -> &mut [T] {
        if self.0.len() < len {
            self.0.resize(len, filler);
        }
        &mut self.0[..len]
    }
}

type Share<'s, K> = fn(&mut SortContext<'s, K>, Vec<Task<'_, <K as Kernel>::Item>>) -> Result<(), Error>;

pub struct SortContext<'s, K: Kernel> {
    pub sorter: &'s Sorter,
    /// The calling thread's worker.
    pub lead: Worker<'s, K>,
    pub stats: Stats,
    helpers: Vec<Worker<'s, K>>,
    /// Chosen where the types are known to be `Send`, so the algorithm itself needs no such bound.
    share: Share<'s, K>,
}

impl<'s, K: Kernel> SortContext<'s, K> {
    pub fn alone(sorter: &'s Sorter, kernel: K) -> Self {
        Self {
            sorter,
            lead: Worker::new(sorter, kernel),
            stats: Stats::default(),
            helpers: Vec::new(),
            share: Self::in_turn,
        }
    }

    /// How many threads are worth using on `len` items.
    pub fn threads_for(&self, len: usize) -> usize {
        (len / MIN_ITEMS_PER_THREAD).clamp(1, 1 + self.helpers.len())
    }

    /// Performs tasks that cover about `len` items, in any order.
    pub fn perform(&mut self, tasks: Vec<Task<'_, K::Item>>, len: usize) -> Result<(), Error> {
        if self.threads_for(len) > 1 { (self.share)(self, tasks) } else { self.in_turn(tasks) }
    }

    fn in_turn(&mut self, tasks: Vec<Task<'_, K::Item>>) -> Result<(), Error> {
        tasks.into_iter().try_for_each(|task| self.lead.perform(task))
    }

    /// Submits the patterns seen to the cache, and adds up the workers' counts.
    pub fn finish(self) -> Stats {
        let mut stats = self.stats;
        for worker in [self.lead].into_iter().chain(self.helpers) {
            stats.comparisons += worker.kernel.comparisons();
            let (hits, misses) = worker.walker.finish();
            stats.tree_hits += hits;
            stats.tree_misses += misses;
        }
        stats
    }
}

impl<'s, K: Kernel<Item: Send + Sync> + Send> SortContext<'s, K> {
    pub fn threaded(sorter: &'s Sorter, len: usize, kernel: impl Fn() -> K) -> Self {
        let threads = sorter.threads.min(sorter.useful_threads(len));
        let helpers = (1..threads).map(|_| Worker::new(sorter, kernel())).collect();
        Self { helpers, share: Self::in_parallel, ..Self::alone(sorter, kernel()) }
    }

    fn in_parallel(&mut self, tasks: Vec<Task<'_, K::Item>>) -> Result<(), Error> {
        threads::share(&mut self.lead, &mut self.helpers, tasks.into_iter(), Worker::perform)
    }
}
