//! The configurable entry point.

use std::cmp::Ordering;
use std::sync::Arc;

use super::context::SortContext;
use super::indirect::{self, Slot};
use super::kernel::{Branchless, Galloping, Textbook};
use super::settings::Settings;
use super::work::Work;
use super::{Cancel, Engine, Error, Simd, Stats, TreeCache};

/// A larger item is sorted through its index, and so moved only once.
const MAX_COPIED: usize = 256;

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
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Sorter(Settings);

impl Sorter {
    /// The tuned engine on the calling thread, with the process-wide cache.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self(Settings { engine, ..self.0 })
    }

    /// Fixes the chunk length, from 2 to [`Engine::max_chunk`]. By default the engine chooses.
    pub fn chunk(self, chunk: usize) -> Self {
        Self(Settings { chunk: Some(chunk), ..self.0 })
    }

    /// Lets [`sort_copy`](Self::sort_copy) use up to this many threads, the caller's included. The
    /// others stay parked for ten seconds afterwards, to serve the next sort.
    pub fn threads(self, threads: usize) -> Self {
        Self(Settings { threads: threads.max(1), ..self.0 })
    }

    /// Bounds the vector instructions that [`sort_copy`](Self::sort_copy) uses on integers. By default
    /// the variable `PATSORT_SIMD` does, if it is `avx512`, `avx2` or `off`.
    pub fn simd(self, simd: Simd) -> Self {
        Self(Settings { simd, ..self.0 })
    }

    /// Only for the benchmark of what the tree buys, and no part of the interface: the vector kernel
    /// sorts every chunk by insertion, and learns nothing.
    #[doc(hidden)]
    pub fn without_vector_tree(self) -> Self {
        Self(Settings { has_vector_tree: false, ..self.0 })
    }

    /// Uses this cache in place of the process-wide one.
    pub fn cache(self, cache: Arc<TreeCache>) -> Self {
        Self(Settings { cache, ..self.0 })
    }

    /// Stops with [`Error::Cancelled`] at the end of the current merge, once this flag is set.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self(Settings { cancel, ..self.0 })
    }

    /// Makes [`merge_by`](Self::merge_by) run Algorithm 1 with this d, not the phased merge.
    /// A small d on many interleaved runs can take quadratic time.
    pub fn fan_in(self, fan_in: usize) -> Self {
        Self(Settings { fan_in: Some(fan_in), ..self.0 })
    }

    /// Stops once the first `limit` items are in place. The rest follow in no stated order.
    pub fn limit(self, limit: usize) -> Self {
        Self(Settings { limit, ..self.0 })
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.0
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
        self.run_copy(items, Work::Sort, |items| self.run_branchless(items, Work::Sort, T::lt))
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

    #[cfg(feature = "files")]
    pub(crate) fn useful_threads(&self, len: usize) -> usize {
        self.0.useful_threads(len)
    }

    pub(super) fn threads_for(&self, len: usize) -> usize {
        self.0.threads_for(len)
    }

    /// [`sort_copy`](Self::sort_copy) with the tuned engine, for items that cannot leave their thread.
    pub(crate) fn sort_copy_locally<T: Copy + Ord>(&self, items: &mut [T]) -> Result<Stats, Error> {
        self.run_copy(items, Work::Sort, |items| {
            Work::Sort.run_tuned(SortContext::alone(&self.0, Branchless::new(T::lt)), items)
        })
    }

    /// Takes the quickest way for this type of item: the vector kernel, `scalar`, or through indices.
    pub(crate) fn run_copy<T: Ord>(
        &self,
        items: &mut [T],
        work: Work<'_>,
        scalar: impl FnOnce(&mut [T]) -> Result<Stats, Error>,
    ) -> Result<Stats, Error> {
        #[cfg(target_arch = "x86_64")]
        if let Some(outcome) = super::integers::run(&self.0, work, items) {
            return outcome;
        }
        if (1..=MAX_COPIED).contains(&size_of::<T>()) {
            scalar(items)
        } else {
            self.run_galloping(items, work, T::cmp)
        }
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
        match self.0.engine {
            Engine::Tuned => {
                work.run_tuned(SortContext::threaded(&self.0, items.len(), || Branchless::new(less)), items)
            }
            Engine::Paper => work.run_paper(SortContext::alone(&self.0, Textbook::new(less)), items),
        }
    }

    pub(crate) fn run_galloping<T, F>(
        &self,
        items: &mut [T],
        work: Work<'_>,
        mut compare: F,
    ) -> Result<Stats, Error>
    where
        F: FnMut(&T, &T) -> Ordering,
    {
        // Items of no size are all alike, and there may be more of them than memory has indices for.
        if size_of::<T>() == 0 {
            return work
                .validate(&self.0, items.len())
                .map(|()| Stats { count: items.len(), ..Stats::default() });
        }
        let mut slots = indirect::slots(items.len());
        let stats = match self.0.engine {
            Engine::Tuned => {
                work.run_tuned(SortContext::alone(&self.0, Galloping::new(items, compare)), &mut slots)
            }
            Engine::Paper => {
                let less = |a: &Slot, b: &Slot| compare(&items[a.index()], &items[b.index()]).is_lt();
                work.run_paper(SortContext::alone(&self.0, Textbook::new(less)), &mut slots)
            }
        }?;
        indirect::rearrange(items, slots);
        Ok(stats)
    }
}
