//! The patterns seen lately, and whether a new tree for them would pay for itself.

use super::builder::Builder;
use super::pattern::{Pattern, factorial};
use super::walk::Cost;
use crate::engine::choices::Minimize;

/// Weights halve after this many chunks, or later if the patterns are still mostly new ones.
const HALF_LIFE: usize = 8192;
/// A pattern seen once is forgotten after seven halvings.
const MIN_WEIGHT: f32 = 1.0 / 100.0;
/// What a miss costs beyond its comparisons, in comparisons.
const MISS_PENALTY: f32 = 2.0;
/// What a comparison of cheap keys counts toward the cost of a better tree, by the time it takes.
const CHEAP_COMPARISON: f32 = 1.0 / 32.0;
/// A tree for fewer patterns than this is quick to build, so they count for more: up to 1/4.
const FEW_PATTERNS: f32 = 8192.0;
/// Credit per chunk, so that even a drift too slight to measure is followed in the end.
const STEADY_CREDIT: f32 = 1.0 / 64.0;

/// The chunks that one thread has sorted since it last submitted some.
#[derive(Default)]
pub struct Sample {
    pub patterns: Vec<Pattern>,
    cost: Cost,
    cheap_keys: bool,
}

impl Sample {
    pub fn add(&mut self, patterns: &[Pattern], cost: &Cost, minimize: Minimize) {
        self.patterns.extend_from_slice(patterns);
        self.cost.misses += cost.misses;
        self.cost.comparisons += cost.comparisons;
        self.cheap_keys = minimize == Minimize::Time;
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    weight: f32,
    /// Whether it was seen since the last halving.
    recent: bool,
}

pub struct PatternHistogram {
    k: usize,
    /// By [`Pattern::rank`]; empty until first used.
    tallies: Vec<Tally>,
    /// The patterns whose weight is not zero.
    patterns: Vec<Pattern>,
    recent_chunks: usize,
    recent_patterns: usize,
    /// Chunks to go until the entropy is measured again.
    until_review: usize,
    /// No tree can cost less than this per chunk, as of the last review.
    floor: f32,
    /// How far above the floor the current tree was when it was built.
    overhead: f32,
    /// Comparisons that a fresh tree would have saved since the last build.
    credit: f32,
}

impl PatternHistogram {
    pub fn new(k: usize) -> Self {
        let floor = (k - 1) as f32;
        Self {
            k,
            tallies: Vec::new(),
            patterns: Vec::new(),
            recent_chunks: 0,
            recent_patterns: 0,
            until_review: 0,
            floor,
            overhead: 0.0,
            credit: 0.0,
        }
    }

    pub fn record(&mut self, sample: &Sample) {
        self.tallies.resize(factorial(self.k), Tally::default());
        for &pattern in &sample.patterns {
            let tally = &mut self.tallies[pattern.rank()];
            if tally.weight == 0.0 {
                self.patterns.push(pattern);
            }
            self.recent_patterns += usize::from(!tally.recent);
            *tally = Tally { weight: tally.weight + 1.0, recent: true };
        }
        let chunks = sample.patterns.len();
        self.recent_chunks += chunks;
        self.until_review = self.until_review.saturating_sub(chunks);
        if self.until_review == 0 {
            self.review();
        }

        let excess = sample.cost.comparisons as f32 - (self.floor + self.overhead) * chunks as f32;
        let waste = excess + MISS_PENALTY * sample.cost.misses as f32;
        let eagerness = (FEW_PATTERNS / self.patterns.len() as f32).clamp(1.0, 8.0);
        let worth = if sample.cheap_keys { CHEAP_COMPARISON * eagerness } else { 1.0 };
        self.credit = (self.credit + worth * waste).max(0.0) + STEADY_CREDIT * chunks as f32;
    }

    /// Starts a new tree, if the old one has wasted as much as that costs.
    pub fn start_build(&mut self) -> Option<Builder> {
        if self.credit < (self.patterns.len() * self.k / 4) as f32 {
            return None;
        }
        Some(Builder::new(self.k, self.weights()))
    }

    pub fn note_build(&mut self, mean_depth: f32) {
        self.measure_floor();
        self.overhead = mean_depth - self.floor;
        self.credit = 0.0;
    }

    fn review(&mut self) {
        self.measure_floor();
        if self.recent_chunks >= HALF_LIFE.max(2 * self.recent_patterns) {
            self.halve();
        }
        self.until_review = self.patterns.len().max(HALF_LIFE / 2);
    }

    fn halve(&mut self) {
        self.patterns.retain(|pattern| {
            let tally = &mut self.tallies[pattern.rank()];
            let weight = tally.weight / 2.0;
            *tally = Tally { weight: if weight < MIN_WEIGHT { 0.0 } else { weight }, recent: false };
            tally.weight > 0.0
        });
        (self.recent_chunks, self.recent_patterns) = (0, 0);
    }

    /// The floor is the entropy, or the k − 1 comparisons that any proof of an order takes.
    fn measure_floor(&mut self) {
        let (mut total, mut weighted_logs) = (0.0, 0.0);
        for (_, weight) in self.weights() {
            total += f64::from(weight);
            weighted_logs += f64::from(weight * weight.log2());
        }
        self.floor = ((total.log2() - weighted_logs / total) as f32).max((self.k - 1) as f32);
    }

    fn weights(&self) -> impl Iterator<Item = (Pattern, f32)> {
        self.patterns.iter().map(|&pattern| (pattern, self.tallies[pattern.rank()].weight))
    }
}
