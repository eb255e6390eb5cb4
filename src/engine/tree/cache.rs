//! One tree for each engine and chunk length, shared between sorts.
//!
//! No lock is held while items are compared. No state of the cache can cause a wrong result: a
//! learned tree's path proves its answer, and a paper tree's answer is checked.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::histogram::{PatternHistogram, Sample};
use super::learn::Builder;
use super::min_height::lowest_tree;
use super::node::Tree;
use super::pattern::Pattern;
use crate::engine::Engine;

/// A sort advances a build by this many steps for each chunk it sorted, and no further, so its
/// share of the work is in proportion to its size.
const BUILD_STEPS_PER_CHUNK: usize = 32;

/// The decision trees learned so far: one for each engine and chunk length, in bounded memory.
///
/// Give sorts of unlike data a cache each, with [`Sorter::cache`](crate::Sorter::cache), and they
/// keep trees of their own.
pub struct TreeCache {
    learners: Vec<Learner>,
    enumerations: Vec<Enumeration>,
}

impl Default for TreeCache {
    fn default() -> Self {
        Self {
            learners: (2..=Engine::Tuned.max_chunk()).map(Learner::new).collect(),
            enumerations: (2..=Engine::Paper.max_chunk()).map(Enumeration::new).collect(),
        }
    }
}

impl fmt::Debug for TreeCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TreeCache").finish_non_exhaustive()
    }
}

impl TreeCache {
    /// A cache that has learned nothing.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn learner(&self, k: usize) -> &Learner {
        &self.learners[k - 2]
    }

    pub(crate) fn enumeration(&self, k: usize) -> &Enumeration {
        &self.enumerations[k - 2]
    }

    /// Every engine and chunk length, with its tree and counts as they stand.
    #[cfg(feature = "service")]
    pub(crate) fn contents(&self) -> impl Iterator<Item = (Engine, usize, Contents)> {
        let tuned = self.learners.iter().zip(2..).map(|(learner, k)| (Engine::Tuned, k, &learner.slot));
        let paper =
            self.enumerations.iter().zip(2..).map(|(enumeration, k)| (Engine::Paper, k, &enumeration.slot));
        tuned.chain(paper).map(|(engine, k, slot)| (engine, k, lock(&slot.0).clone()))
    }
}

#[derive(Clone)]
pub struct Contents {
    pub tree: Arc<Tree>,
    pub hits: u64,
    pub misses: u64,
    pub builds: u64,
    pub build_time: Duration,
}

/// Where the current tree and its counts are kept.
pub struct TreeSlot(Mutex<Contents>);

impl TreeSlot {
    fn new(tree: Tree) -> Self {
        Self(Mutex::new(Contents {
            tree: Arc::new(tree),
            hits: 0,
            misses: 0,
            builds: 0,
            build_time: Duration::ZERO,
        }))
    }

    pub fn snapshot(&self) -> Arc<Tree> {
        Arc::clone(&lock(&self.0).tree)
    }

    pub fn count(&self, hits: u64, misses: u64) {
        let mut contents = lock(&self.0);
        contents.hits += hits;
        contents.misses += misses;
    }

    fn note_building(&self, started: Instant, finished: Option<Tree>) {
        let mut contents = lock(&self.0);
        contents.build_time += started.elapsed();
        if let Some(tree) = finished {
            contents.tree = Arc::new(tree);
            contents.builds += 1;
        }
    }
}

/// The tuned engine's tree for one chunk length, which follows the traffic.
pub struct Learner {
    pub slot: TreeSlot,
    histogram: Mutex<PatternHistogram>,
    build: Mutex<Option<Builder>>,
}

impl Learner {
    fn new(k: usize) -> Self {
        Self {
            slot: TreeSlot::new(Tree::empty()),
            histogram: Mutex::new(PatternHistogram::new(k)),
            build: Mutex::new(None),
        }
    }

    pub fn submit(&self, sample: &Sample) {
        lock(&self.histogram).record(sample);

        // One thread builds at a time, and the others do not wait for it.
        let Ok(mut build) = self.build.try_lock() else { return };
        let started = Instant::now();
        let Some(mut builder) = build.take().or_else(|| lock(&self.histogram).start_build()) else { return };
        if builder.advance(BUILD_STEPS_PER_CHUNK * sample.patterns.len()) {
            let (tree, mean_depth) = builder.finish();
            lock(&self.histogram).note_build(mean_depth);
            self.slot.note_building(started, Some(tree));
        } else {
            *build = Some(builder);
            self.slot.note_building(started, None);
        }
    }
}

/// The paper engine's candidate for one chunk length. It only moves forward, so it never shrinks.
pub struct Enumeration {
    pub slot: TreeSlot,
    k: usize,
    failures: Mutex<Vec<Pattern>>,
}

impl Enumeration {
    fn new(k: usize) -> Self {
        Self { slot: TreeSlot::new(lowest_tree(k, &[], 0)), k, failures: Mutex::default() }
    }

    /// The next candidate that sorts `pattern` as well as all earlier failures.
    pub fn advance_past(&self, pattern: Pattern) -> Arc<Tree> {
        let mut failures = lock(&self.failures);
        if !failures.contains(&pattern) {
            let started = Instant::now();
            failures.push(pattern);
            let tree = lowest_tree(self.k, &failures, self.slot.snapshot().height);
            self.slot.note_building(started, Some(tree));
        }
        self.slot.snapshot()
    }
}

/// No caller's code runs under these locks, and any state behind them is usable.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
