//! Running the engine on the workers that are idle, and adding up its statistics.

use std::sync::{Arc, Mutex};

use crate::engine::{Error, Sorter, Stats, lock};
use crate::resources::Resources;

/// The engine, for use by any of a job's threads. It borrows idle workers for each sort.
pub struct SharedEngine {
    /// The sorter with the settings of the job. By itself it uses only the calling thread.
    pub sorter: Sorter,
    pub resources: Arc<Resources>,
    stats: Mutex<Option<Stats>>,
}

impl SharedEngine {
    pub fn new(sorter: Sorter, resources: &Arc<Resources>) -> Self {
        Self { sorter, resources: Arc::clone(resources), stats: Mutex::new(None) }
    }

    /// Calls `sort` with a sorter that has threads for `count` items, and that has to order only the first `wanted`.
    pub fn run(
        &self,
        count: usize,
        wanted: Option<usize>,
        sort: impl FnOnce(&Sorter) -> Result<Stats, Error>,
    ) -> Result<(), Error> {
        let sorter = self.sorter.clone().limit(wanted.unwrap_or(usize::MAX));
        let helpers = self.resources.host.borrow_workers(sorter.useful_threads(count) - 1);
        sort(&sorter.threads(1 + helpers.count)).map(|stats| self.add_stats(&stats))
    }

    /// Adds one sort to the totals. The kernel and the chunk length that are reported stay those of the first sort.
    pub fn add_stats(&self, stats: &Stats) {
        match &mut *lock(&self.stats) {
            Some(total) => total.add(stats),
            first => *first = Some(*stats),
        }
    }

    pub fn stats(&self) -> Stats {
        lock(&self.stats).unwrap_or_default()
    }
}
