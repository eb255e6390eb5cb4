//! One tree for each engine and chunk length, shared between sorts.
//!
//! No lock is held while items are compared. No state of the cache can cause a wrong result: a
//! learned tree's path proves its answer, and a paper tree's answer is checked.

use std::fmt;

use super::enumeration::Enumeration;
use super::learner::Learner;
#[cfg(feature = "service")]
use super::slot::Contents;
use crate::engine::Engine;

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
        tuned.chain(paper).map(|(engine, k, slot)| (engine, k, slot.contents()))
    }
}
