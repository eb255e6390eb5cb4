//! The configurable entry point.

use std::cmp::Ordering;
use std::sync::{Arc, LazyLock};

use super::context::{MIN_ITEMS_PER_THREAD, SortContext};
use super::kernel::{Branchless, Galloping, Textbook};
use super::work::Work;
use super::{Cancel, Engine, Error, Stats, TreeCache, indirect};

/// A larger item is sorted through its index, and so moved only once.
const MAX_COPIED: usize = 256;

static PROCESS_CACHE: LazyLock<Arc<TreeCache>> = LazyLock::new(Arc::default);

/// A stable sort with a chosen engine, chunk length, thread count, cache and cancellation.
///
/// ```
/// use patsort::{Engine, Sorter};
///
/// let mut items = [3, 1, 2];
/// let stats = Sorter::new().engine(Engine::Paper).sort(&mut items)?;
/// assert_eq!(items, [1, 2, 3]);
/// assert!(stats.comparisons >= 2);
/// # Ok::<(), patsort::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sorter {
    pub(super) engine: Engine,
    pub(super) chunk: Option<usize>,
    pub(super) threads: usize,
    pub(super) cache: Arc<TreeCache>,
    pub(super) cancel: Cancel,
    pub(super) fan_in: Option<usize>,
    pub(super) limit: usize,
}

impl Default for Sorter {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            chunk: None,
            threads: 1,
            cache: Arc::clone(&PROCESS_CACHE),
            cancel: Cancel::new(),
            fan_in: None,
            limit: usize::MAX,
        }
    }
}

impl Sorter {
    /// The tuned engine on the calling thread, with the process-wide cache.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Fixes the chunk length, from 2 to [`Engine::max_chunk`]. By default the engine chooses.
    pub fn chunk(self, chunk: usize) -> Self {
        Self { chunk: Some(chunk), ..self }
    }

    /// Lets [`sort_copy`](Self::sort_copy) use up to this many threads, the caller's included.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Uses this cache in place of the process-wide one.
    pub fn cache(self, cache: Arc<TreeCache>) -> Self {
        Self { cache, ..self }
    }

    /// Stops with [`Error::Cancelled`] at the end of the current merge, once this flag is set.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Makes [`merge_by`](Self::merge_by) run Algorithm 1 with this d, not the phased merge.
    pub fn fan_in(self, fan_in: usize) -> Self {
        Self { fan_in: Some(fan_in), ..self }
    }

    /// Stops once the first `limit` items are in place. The rest follow in no stated order.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// Sorts with the fewest comparisons.
    pub fn sort<T: Ord>(&self, items: &mut [T]) -> Result<Stats, Error> {
        self.sort_by(items, T::cmp)
    }

    /// Sorts with the fewest calls to `compare`.
    pub fn sort_by<T, F>(&self, items: &mut [T], compare: F) -> Result<Stats, Error>
    where
        F: FnMut(&T, &T) -> Ordering,
    {
        self.run_galloping(items, Work::Sort, compare)
    }

    /// Sorts cheap keys in the least time.
    pub fn sort_copy<T: Copy + Ord + Send + Sync>(&self, items: &mut [T]) -> Result<Stats, Error> {
        if size_of::<T>() > MAX_COPIED {
            self.sort(items)
        } else {
            self.run_branchless(items, Work::Sort, T::lt)
        }
    }

    /// Sorts consecutive parts of `items`, of the given lengths, each by itself.
    ///
    /// A part no longer than [`Engine::max_chunk`] is sorted by the tree for its length.
    ///
    /// ```
    /// let mut items = [2, 1, 9, 7, 8];
    /// patsort::Sorter::new().sort_batch_by(&mut items, &[2, 3], i32::cmp)?;
    /// assert_eq!(items, [1, 2, 7, 8, 9]);
    /// # Ok::<(), patsort::Error>(())
    /// ```
    pub fn sort_batch_by<T, F>(&self, items: &mut [T], lengths: &[usize], compare: F) -> Result<Stats, Error>
    where
        F: FnMut(&T, &T) -> Ordering,
    {
        self.run_galloping(items, Work::Batch(lengths), compare)
    }

    /// Merges consecutive sorted runs of `items`, of the given lengths. The earlier run wins a tie.
    ///
    /// Each run is checked first; one out of order gives [`Error::Unsorted`].
    ///
    /// ```
    /// let mut items = [1, 4, 2, 3, 5];
    /// patsort::Sorter::new().merge_by(&mut items, &[2, 3], i32::cmp)?;
    /// assert_eq!(items, [1, 2, 3, 4, 5]);
    /// # Ok::<(), patsort::Error>(())
    /// ```
    pub fn merge_by<T, F>(&self, items: &mut [T], lengths: &[usize], compare: F) -> Result<Stats, Error>
    where
        F: FnMut(&T, &T) -> Ordering,
    {
        self.run_galloping(items, Work::Merge(lengths), compare)
    }

    /// The most threads that a sort of `len` items can keep busy.
    pub(crate) fn useful_threads(&self, len: usize) -> usize {
        match self.engine {
            Engine::Tuned => (len / MIN_ITEMS_PER_THREAD).max(1),
            Engine::Paper => 1,
        }
    }

    /// [`sort_copy`](Self::sort_copy) for items that cannot leave their thread.
    pub(crate) fn sort_copy_locally<T: Copy + Ord>(&self, items: &mut [T]) -> Result<Stats, Error> {
        if size_of::<T>() > MAX_COPIED {
            return self.sort(items);
        }
        Work::Sort.run(SortContext::alone(self, Branchless::new(T::lt)), items)
    }

    pub(crate) fn run_branchless<T, F>(
        &self,
        items: &mut [T],
        work: Work<'_>,
        less: F,
    ) -> Result<Stats, Error>
    where
        T: Copy + Send + Sync,
        F: Fn(&T, &T) -> bool + Copy + Send,
    {
        match self.engine {
            Engine::Tuned => {
                work.run(SortContext::threaded(self, items.len(), || Branchless::new(less)), items)
            }
            Engine::Paper => work.run(SortContext::alone(self, Textbook::new(less)), items),
        }
    }

    fn run_galloping<T, F>(&self, items: &mut [T], work: Work<'_>, mut compare: F) -> Result<Stats, Error>
    where
        F: FnMut(&T, &T) -> Ordering,
    {
        let mut slots = indirect::slots(items.len());
        let mut compare = |a: usize, b: usize| compare(&items[a], &items[b]);
        let stats = match self.engine {
            Engine::Tuned => work.run(SortContext::alone(self, Galloping::new(&mut compare)), &mut slots),
            Engine::Paper => {
                let less = |a: &indirect::Slot, b: &indirect::Slot| compare(a.index(), b.index()).is_lt();
                work.run(SortContext::alone(self, Textbook::new(less)), &mut slots)
            }
        }?;
        indirect::rearrange(items, slots);
        Ok(stats)
    }
}
