//! One sort under way: its workers, and what it has cost so far.

use super::kernel::Kernel;
use super::settings::{MIN_ITEMS_PER_THREAD, Settings};
use super::tasks::{Partition, Piece};
use super::worker::Worker;
use super::{Error, Stats, threads};

type Perform<'s, K, Task> = fn(&mut Worker<'s, K>, Task) -> Result<(), Error>;
type Share<'s, K, Task> = fn(&mut SortContext<'s, K>, Vec<Task>, Perform<'s, K, Task>) -> Result<(), Error>;
type PartitionOf<'a, K> = Partition<'a, <K as Kernel>::Item>;
type PieceOf<'a, K> = Piece<'a, <K as Kernel>::Item>;

/// Ways to share tasks among threads. They are taken where the types are known to be `Send`, so the
/// algorithm itself needs no such bound.
trait Sharing<'s, K: Kernel> {
    fn partitions<'a>(&self) -> Share<'s, K, PartitionOf<'a, K>>;
    fn pieces<'a>(&self) -> Share<'s, K, PieceOf<'a, K>>;
}

struct ScopedThreads;

impl<'s, K: Kernel<Item: Send + Sync> + Send> Sharing<'s, K> for ScopedThreads {
    fn partitions<'a>(&self) -> Share<'s, K, PartitionOf<'a, K>> {
        SortContext::in_parallel
    }

    fn pieces<'a>(&self) -> Share<'s, K, PieceOf<'a, K>> {
        SortContext::in_parallel
    }
}

pub struct SortContext<'s, K: Kernel> {
    pub settings: &'s Settings,
    /// The calling thread's worker.
    pub lead: Worker<'s, K>,
    pub stats: Stats,
    helpers: Vec<Worker<'s, K>>,
    sharing: Option<Box<dyn Sharing<'s, K>>>,
}

impl<'s, K: Kernel> SortContext<'s, K> {
    pub fn alone(settings: &'s Settings, kernel: K) -> Self {
        let lead = Worker::new(settings, kernel);
        Self { settings, lead, stats: Stats::default(), helpers: Vec::new(), sharing: None }
    }

    /// How many threads are worth using on `len` items.
    pub fn threads_for(&self, len: usize) -> usize {
        (len / MIN_ITEMS_PER_THREAD).clamp(1, 1 + self.helpers.len())
    }

    /// Performs partitions that cover about `len` items, in any order.
    pub fn run_partitions<'a>(
        &mut self,
        tasks: Vec<PartitionOf<'a, K>>,
        len: usize,
        perform: Perform<'s, K, PartitionOf<'a, K>>,
    ) -> Result<(), Error> {
        self.sharing_for(len).map_or(Self::in_turn as _, Sharing::partitions)(self, tasks, perform)
    }

    /// Performs pieces that cover about `len` items, in any order.
    pub fn run_pieces<'a>(
        &mut self,
        tasks: Vec<PieceOf<'a, K>>,
        len: usize,
        perform: Perform<'s, K, PieceOf<'a, K>>,
    ) -> Result<(), Error> {
        self.sharing_for(len).map_or(Self::in_turn as _, Sharing::pieces)(self, tasks, perform)
    }

    fn sharing_for(&self, len: usize) -> Option<&(dyn Sharing<'s, K> + 'static)> {
        self.sharing.as_deref().filter(|_| self.threads_for(len) > 1)
    }

    fn in_turn<Task>(&mut self, tasks: Vec<Task>, perform: Perform<'s, K, Task>) -> Result<(), Error> {
        tasks.into_iter().try_for_each(|task| perform(&mut self.lead, task))
    }

    /// Submits the patterns seen to the cache, and adds up the workers' counts.
    pub fn finish(self) -> Stats {
        let mut stats = Stats { kernel: self.lead.kernel.kind(), ..self.stats };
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
    pub fn threaded(settings: &'s Settings, len: usize, kernel: impl Fn() -> K) -> Self {
        let helpers = (1..settings.threads_for(len)).map(|_| Worker::new(settings, kernel())).collect();
        Self { helpers, sharing: Some(Box::new(ScopedThreads)), ..Self::alone(settings, kernel()) }
    }

    fn in_parallel<Task: Send>(
        &mut self,
        tasks: Vec<Task>,
        perform: Perform<'s, K, Task>,
    ) -> Result<(), Error> {
        threads::share(&mut self.lead, &mut self.helpers, tasks.into_iter(), perform)
    }
}
