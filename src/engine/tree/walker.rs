//! One thread's use of the learned trees: sorting chunks, and telling the cache what it saw.

use std::sync::Arc;

use super::cache::TreeCache;
use super::histogram::Sample;
use super::node::Tree;
use super::pattern::Pattern;
use super::walk::{self, Cost, MAX_CHUNKS};
use crate::engine::choices::{MAX_CHUNK, Minimize};
use crate::engine::kernel::Kernel;
#[cfg(target_arch = "x86_64")]
use {
    super::register::register_tree,
    crate::engine::kernel::vector::{RegisterTree, VECTOR_CHUNK},
};

/// A long sort submits its patterns this often, so that its later chunks get the improved tree.
const SUBMIT_EVERY: usize = 4096;
/// While the tree misses under one chunk in this many, a sort of cheap keys samples only one segment in
/// this many. Counting every pattern of cheap keys would cost half as much as the walk.
const SAMPLE_EVERY: u64 = 16;
/// The vector kernel is quicker still, and samples fewer chunks.
#[cfg(target_arch = "x86_64")]
const VECTOR_SAMPLE_EVERY: usize = 128;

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
        let visit = self.visit(k);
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

    fn visit(&mut self, k: usize) -> &mut Visit {
        self.visits[k].get_or_insert_with(|| Visit {
            tree: self.cache.learner(k).slot.snapshot(),
            sample: Sample::default(),
            segments: 0,
            hits: 0,
            misses: 0,
        })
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

#[cfg(target_arch = "x86_64")]
impl Walker<'_> {
    /// The tree that the vector kernel is to walk.
    pub fn register_tree(&mut self) -> RegisterTree {
        register_tree(&self.visit(VECTOR_CHUNK).tree)
    }

    /// Counts the chunks of a segment that the vector kernel has sorted. That kernel names no patterns,
    /// so a few chunks are walked again for the sample: more of them while the tree misses often.
    pub fn note_vector_walk<K: Kernel>(&mut self, kernel: &mut K, segment: &[K::Item], misses: usize) {
        let visit = self.visit(VECTOR_CHUNK);
        let chunks = segment.len().div_ceil(VECTOR_CHUNK);
        visit.hits += (chunks - misses) as u64;
        visit.misses += misses as u64;

        let is_stale = misses as u64 * SAMPLE_EVERY > chunks as u64;
        let sampled = if is_stale { chunks } else { chunks.div_ceil(VECTOR_SAMPLE_EVERY) };
        let (whole, _) = segment.as_chunks::<VECTOR_CHUNK>();
        let sampled = sampled.min(MAX_CHUNKS).min(whole.len());
        // They are spread over the segment, at an odd stride so that no period of 2^k hides a pattern.
        let stride = (whole.len() / sampled.max(1)).saturating_sub(1) | 1;
        let mut items: Vec<_> = whole.iter().rev().step_by(stride).take(sampled).copied().collect();
        let patterns = &mut [Pattern::SORTED; MAX_CHUNKS][..sampled];
        let cost =
            walk::walk_interleaved(kernel, &visit.tree, items.as_flattened_mut(), VECTOR_CHUNK, patterns);
        visit.sample.add(patterns, &cost, Minimize::Time);
        if is_stale || visit.sample.patterns.len() >= SUBMIT_EVERY {
            self.submit(VECTOR_CHUNK);
        }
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
        walk::walk_by_levels(kernel, tree, items, k, patterns)
    };
    for ((chunk, out), pattern) in items.chunks_exact(k).zip(out.chunks_exact_mut(k)).zip(patterns) {
        pattern.gather(chunk, out);
    }
    cost
}
