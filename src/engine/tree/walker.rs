//! One thread's use of the learned trees: sorting chunks, and telling the cache what it saw.

use std::sync::Arc;

use super::cache::TreeCache;
use super::histogram::Sample;
use super::node::Tree;
use super::pattern::Pattern;
use super::walk::{self, Cost, MAX_CHUNKS};
use crate::engine::choices::{MAX_CHUNK, Minimize};
use crate::engine::kernel::Kernel;

/// A long sort submits its patterns this often, so that it gains from what it teaches.
const SUBMIT_EVERY: usize = 4096;
/// While the tree misses under one chunk in this many, a sort of cheap keys samples as few of its
/// segments. Counting every pattern of cheap keys would cost half as much as the walk.
const SAMPLE_EVERY: u64 = 16;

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
    segments: u64,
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
        minimize: Minimize,
        items: &mut [K::Item],
        k: usize,
        out: &mut [K::Item],
    ) {
        if items.is_empty() {
            return;
        }
        let visit = self.visits[k].get_or_insert_with(|| Visit {
            tree: self.cache.learner(k).slot.snapshot(),
            sample: Sample::default(),
            segments: 0,
            hits: 0,
            misses: 0,
        });
        let patterns = &mut [Pattern::SORTED; MAX_CHUNKS][..items.len() / k];
        // A constant length lets the compiler unroll the usual cases.
        let cost = match k {
            MAX_CHUNK => sort(kernel, minimize, &visit.tree, items, MAX_CHUNK, patterns, out),
            4 => sort(kernel, minimize, &visit.tree, items, 4, patterns, out),
            _ => sort(kernel, minimize, &visit.tree, items, k, patterns, out),
        };
        let chunks = patterns.len() as u64;
        visit.hits += chunks - cost.misses;
        visit.misses += cost.misses;
        if minimize == Minimize::Comparisons
            || cost.misses * SAMPLE_EVERY > chunks
            || visit.segments.is_multiple_of(SAMPLE_EVERY)
        {
            visit.sample.add(patterns, &cost, minimize);
        }
        visit.segments += 1;
        if visit.sample.patterns.len() >= SUBMIT_EVERY {
            self.submit(k);
        }
    }

    fn submit(&mut self, k: usize) {
        if let Some(Visit { sample, hits, misses, .. }) = self.visits[k].take() {
            self.hits += hits;
            self.misses += misses;
            self.cache.learner(k).slot.count(hits, misses);
            self.cache.learner(k).submit(&sample);
        }
    }

    /// Returns the hits and the misses.
    pub fn finish(mut self) -> (u64, u64) {
        (2..=MAX_CHUNK).for_each(|k| self.submit(k));
        (self.hits, self.misses)
    }
}

#[inline(always)]
fn sort<K: Kernel>(
    kernel: &mut K,
    minimize: Minimize,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
    out: &mut [K::Item],
) -> Cost {
    let cost = if K::MINIMIZE == Minimize::Time && minimize == Minimize::Time {
        walk::walk_interleaved(kernel, tree, items, k, patterns)
    } else {
        walk::walk_one_by_one(kernel, tree, items, k, patterns)
    };
    for ((chunk, out), pattern) in items.chunks_exact(k).zip(out.chunks_exact_mut(k)).zip(patterns) {
        pattern.gather(chunk, out);
    }
    cost
}
