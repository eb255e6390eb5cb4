//! Where the current tree for one engine and chunk length is kept, with its counts.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::node::Tree;
use crate::engine::sync::lock;

#[derive(Clone)]
pub struct Contents {
    pub tree: Arc<Tree>,
    pub hits: u64,
    pub misses: u64,
    pub builds: u64,
    pub build_time: Duration,
}

pub struct TreeSlot(Mutex<Contents>);

impl TreeSlot {
    pub fn new(tree: Tree) -> Self {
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

    #[cfg(feature = "service")]
    pub fn contents(&self) -> Contents {
        lock(&self.0).clone()
    }

    pub fn count(&self, hits: u64, misses: u64) {
        let mut contents = lock(&self.0);
        contents.hits += hits;
        contents.misses += misses;
    }

    pub fn note_building(&self, started: Instant, finished: Option<Tree>) {
        let mut contents = lock(&self.0);
        contents.build_time += started.elapsed();
        if let Some(tree) = finished {
            contents.tree = Arc::new(tree);
            contents.builds += 1;
        }
    }
}
