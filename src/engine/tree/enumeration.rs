//! The paper engine's candidate for one chunk length. It only moves forward, so it never shrinks.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::min_height::lowest_tree;
use super::node::Tree;
use super::pattern::Pattern;
use super::slot::TreeSlot;
use crate::engine::sync::lock;

pub struct Enumeration {
    pub slot: TreeSlot,
    k: usize,
    failures: Mutex<Vec<Pattern>>,
}

impl Enumeration {
    pub fn new(k: usize) -> Self {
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
