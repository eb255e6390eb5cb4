//! The tuned engine's tree for one chunk length, which follows the traffic.

use std::sync::Mutex;
use std::time::Instant;

use super::builder::Builder;
use super::histogram::{PatternHistogram, Sample};
use super::node::Tree;
use super::slot::TreeSlot;
use crate::engine::sync::lock;

/// A sort advances a build by this many steps for each chunk it sorted, and no further, so its
/// share of the work is in proportion to its size.
const BUILD_STEPS_PER_CHUNK: usize = 32;

pub struct Learner {
    pub slot: TreeSlot,
    histogram: Mutex<PatternHistogram>,
    build: Mutex<Option<Builder>>,
}

impl Learner {
    pub fn new(k: usize) -> Self {
        Self {
            slot: TreeSlot::new(Tree::empty()),
            histogram: Mutex::new(PatternHistogram::new(k)),
            build: Mutex::new(None),
        }
    }

    pub fn submit(&self, sample: &Sample) {
        // A tree built for no pattern has no mean depth to measure later ones against.
        if sample.patterns.is_empty() {
            return;
        }
        lock(&self.histogram).record(sample);

        // One thread builds at a time, and the others do not wait for it.
        let Ok(mut build) = self.build.try_lock() else { return };
        let Some(mut builder) = build.take().or_else(|| lock(&self.histogram).start_build()) else { return };
        let started = Instant::now();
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
