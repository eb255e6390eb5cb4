//! One thread's use of the learned trees: sorting chunks, and telling the cache what it saw.

use std::sync::Arc;

use super::lanes::{self, Cost, MAX_CHUNKS};
use super::node::Tree;
use super::pattern::Pattern;
use super::traffic::Sample;
use super::{MAX_CHUNK, TreeCache};
use crate::engine::kernel::Kernel;

/// A long sort hands in its patterns this often, so that it gains from what it teaches.
const HAND_IN_EVERY: usize = 4096;
/// While the tree misses under one chunk in this many, a hurried sort samples as few of its
/// stretches. Counting every pattern of cheap keys would cost half as much as the walk.
const SAMPLE_EVERY: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// The fewest comparisons.
    Frugal,
    /// The least time.
    Hurried,
}

pub struct Walker<'c> {
    cache: &'c TreeCache,
    visits: [Option<Visit>; MAX_CHUNK + 1],
    hits: u64,
    misses: u64,
}

/// The use of one snapshot.
struct Visit {
    tree: Arc<Tree>,
    sample: Sample,
    stretches: u64,
    hits: u64,
    misses: u64,
}

impl<'c> Walker<'c> {
    pub fn new(cache: &'c TreeCache) -> Self {
        Self { cache, visits: Default::default(), hits: 0, misses: 0 }
    }

    /// Writes up to [`MAX_CHUNKS`] chunks of length `k` to `out`, each one sorted.
    pub fn sort_chunks<K: Kernel>(
        &mut self,
        kernel: &mut K,
        pace: Pace,
        items: &mut [K::Item],
        k: usize,
        out: &mut [K::Item],
    ) {
        if items.is_empty() {
            return;
        }
        let visit = self.visits[k].get_or_insert_with(|| Visit {
            tree: self.cache.learner(k).shelf.snapshot(),
            sample: Sample::default(),
            stretches: 0,
            hits: 0,
            misses: 0,
        });
        let patterns = &mut [Pattern::SORTED; MAX_CHUNKS][..items.len() / k];
        // A constant length lets the compiler unroll the usual cases.
        let cost = match k {
            MAX_CHUNK => sort(kernel, pace, &visit.tree, items, MAX_CHUNK, patterns, out),
            4 => sort(kernel, pace, &visit.tree, items, 4, patterns, out),
            _ => sort(kernel, pace, &visit.tree, items, k, patterns, out),
        };
        let chunks = patterns.len() as u64;
        visit.hits += chunks - cost.misses;
        visit.misses += cost.misses;
        if pace == Pace::Frugal
            || cost.misses * SAMPLE_EVERY > chunks
            || visit.stretches.is_multiple_of(SAMPLE_EVERY)
        {
            visit.sample.add(patterns, &cost, pace);
        }
        visit.stretches += 1;
        if visit.sample.patterns.len() >= HAND_IN_EVERY {
            self.hand_in(k);
        }
    }

    fn hand_in(&mut self, k: usize) {
        if let Some(Visit { sample, hits, misses, .. }) = self.visits[k].take() {
            self.hits += hits;
            self.misses += misses;
            self.cache.learner(k).shelf.count(hits, misses);
            self.cache.learner(k).hand_in(&sample);
        }
    }

    /// Returns the hits and the misses.
    pub fn finish(mut self) -> (u64, u64) {
        (2..=MAX_CHUNK).for_each(|k| self.hand_in(k));
        (self.hits, self.misses)
    }
}

#[inline(always)]
fn sort<K: Kernel>(
    kernel: &mut K,
    pace: Pace,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
    out: &mut [K::Item],
) -> Cost {
    let cost = if K::PACE == Pace::Hurried && pace == Pace::Hurried {
        lanes::abreast(kernel, tree, items, k, patterns)
    } else {
        lanes::frugally(kernel, tree, items, k, patterns)
    };
    for ((chunk, out), pattern) in items.chunks_exact(k).zip(out.chunks_exact_mut(k)).zip(patterns) {
        pattern.gather(chunk, out);
    }
    cost
}
