//! Running a learned tree on many chunks at once.

use std::sync::Arc;

use super::node::{Node, Tree};
use super::pattern::Pattern;
use super::traffic::Sample;
use super::{MAX_CHUNK, TreeCache, insertion};
use crate::engine::kernel::Kernel;

/// The most chunks walked together.
pub const MAX_LANES: usize = 256;
/// A long sort hands in its patterns this often, so that it gains from what it teaches.
const HAND_IN_EVERY: usize = 4096;

/// One thread's use of the cache: a snapshot for each chunk length, and the patterns it has seen.
pub struct Walker<'c> {
    cache: &'c TreeCache,
    comparison_worth: f32,
    visits: [Option<(Arc<Tree>, Sample)>; MAX_CHUNK + 1],
    hits: u64,
    misses: u64,
}

impl<'c> Walker<'c> {
    pub fn new(cache: &'c TreeCache, comparison_worth: f32) -> Self {
        Self { cache, comparison_worth, visits: Default::default(), hits: 0, misses: 0 }
    }

    /// Writes up to [`MAX_LANES`] chunks of length `k` to `out`, each one sorted.
    pub fn sort_chunks<K: Kernel>(
        &mut self,
        kernel: &mut K,
        items: &mut [K::Item],
        k: usize,
        out: &mut [K::Item],
    ) {
        if items.is_empty() {
            return;
        }
        let (tree, sample) =
            self.visits[k].get_or_insert_with(|| (self.cache.learner(k).shelf.snapshot(), Sample::default()));
        let before = kernel.comparisons();
        let first = sample.patterns.len();
        sample.patterns.resize(first + items.len() / k, Pattern::SORTED);
        let patterns = &mut sample.patterns[first..];
        // A constant length lets the compiler unroll the usual case and drop its bounds checks.
        sample.misses += match k {
            MAX_CHUNK => sort_lanes(kernel, tree, items, MAX_CHUNK, patterns, out),
            _ => sort_lanes(kernel, tree, items, k, patterns, out),
        };
        sample.comparisons += kernel.comparisons() - before;
        if sample.patterns.len() >= HAND_IN_EVERY {
            self.hand_in(k);
        }
    }

    fn hand_in(&mut self, k: usize) {
        if let Some((_, sample)) = self.visits[k].take() {
            self.hits += sample.hits();
            self.misses += sample.misses;
            self.cache.learner(k).hand_in(&sample, self.comparison_worth);
        }
    }

    /// Returns the hits and the misses.
    pub fn finish(mut self) -> (u64, u64) {
        (2..=MAX_CHUNK).for_each(|k| self.hand_in(k));
        (self.hits, self.misses)
    }
}

/// Returns the number of misses.
#[inline(always)]
fn sort_lanes<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
    out: &mut [K::Item],
) -> u64 {
    let mut nodes = [tree.nodes[0]; MAX_LANES];
    let mut lanes: [u16; MAX_LANES] = std::array::from_fn(|lane| lane as u16);
    descend(kernel, tree, items, k, &mut nodes, &mut lanes[..patterns.len()]);

    let mut misses = 0;
    for (lane, (pattern, leaf)) in patterns.iter_mut().zip(nodes).enumerate() {
        match leaf.pattern() {
            Some(proved) => *pattern = proved,
            None => {
                lanes[misses] = lane as u16;
                misses += 1;
            }
        }
    }
    if K::COMPARISON_WORTH < 1.0 {
        insertion::find_patterns(kernel, items, k, &lanes[..misses], patterns);
    } else {
        for lane in lanes[..misses].iter().map(|&lane| usize::from(lane)) {
            patterns[lane] =
                insertion::find_pattern(kernel, &mut items[lane * k..][..k], tree.known_at(nodes[lane]));
        }
    }
    for ((chunk, out), pattern) in items.chunks_exact(k).zip(out.chunks_exact_mut(k)).zip(patterns) {
        pattern.gather(chunk, out);
    }
    misses as u64
}

/// Takes every chunk to its leaf, one level at a time. A chunk's steps must wait for each other,
/// but different chunks' need not, and no branch depends on an answer.
#[inline(always)]
fn descend<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    nodes: &mut [Node; MAX_LANES],
    mut lanes: &mut [u16],
) {
    let all_nodes = tree.nodes.as_slice();
    let mut step = |chunk: &mut [K::Item], node: &mut Node| {
        let (i, j, children) = node.question();
        let earlier = chunk[i];
        *node = all_nodes[children + usize::from(kernel.inverted_uncounted(&earlier, &mut chunk[j]))];
    };
    let mut comparisons = tree.least_depth * lanes.len();
    for _ in 0..tree.least_depth {
        items.chunks_exact_mut(k).zip(nodes.iter_mut()).for_each(|(chunk, node)| step(chunk, node));
    }
    while !lanes.is_empty() {
        let mut kept = 0;
        for index in 0..lanes.len() {
            let lane = lanes[index];
            lanes[kept] = lane;
            kept += usize::from(nodes[usize::from(lane) % MAX_LANES].is_question());
        }
        lanes = &mut lanes[..kept];
        for lane in lanes.iter().map(|&lane| usize::from(lane) % MAX_LANES) {
            step(&mut items[lane * k..][..k], &mut nodes[lane]);
        }
        comparisons += kept;
    }
    kernel.count(comparisons);
}
