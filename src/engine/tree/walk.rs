//! Finding the patterns of many chunks with a learned tree.

use super::insertion;
use super::node::{Leaf, Node, Tree};
use super::pattern::Pattern;
use crate::engine::kernel::Kernel;

/// The most chunks in one call.
pub const MAX_CHUNKS: usize = 256;
/// Chunks walked side by side: as many as the processor has registers for.
const LANES: usize = 8;

/// What a walk cost. Comparisons that only kept lanes in step are left out.
#[derive(Default)]
pub struct Cost {
    pub misses: u64,
    pub comparisons: u64,
}

/// One chunk after another, with no comparison to spare.
fn walk_one_by_one<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
) -> Cost {
    let (before, mut misses) = (kernel.comparisons(), 0);
    for (chunk, pattern) in items.chunks_exact_mut(k).zip(patterns) {
        let leaf = tree.walk(|i, j| kernel.inverted(chunk, i, j));
        *pattern = pattern_at(kernel, tree, leaf, chunk, &mut misses);
    }
    Cost { misses, comparisons: kernel.comparisons() - before }
}

/// The same comparisons as [`walk_one_by_one`], a level at a time for all chunks that have not yet
/// arrived. No branch depends on an answer.
#[inline(always)]
pub fn walk_by_levels<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
) -> Cost {
    if patterns.len() < LANES || tree.height == 0 {
        return walk_one_by_one(kernel, tree, items, k, patterns);
    }
    let (before, mut misses) = (kernel.comparisons(), 0);
    let mut nodes = [tree.nodes[0]; MAX_CHUNKS];
    let mut walking: [u8; MAX_CHUNKS] = std::array::from_fn(|chunk| chunk as u8);
    let mut count = patterns.len();
    while count > 0 {
        kernel.count(count);
        for place in 0..std::mem::take(&mut count) {
            let chunk = usize::from(walking[place]);
            let (i, j, children) = nodes[chunk].question();
            let earlier = items[chunk * k + i];
            let inverted = kernel.inverted_uncounted(&earlier, &mut items[chunk * k + j]);
            nodes[chunk] = tree.nodes[children + usize::from(inverted)];
            walking[count] = chunk as u8;
            count += usize::from(!Node::are_leaves(&[nodes[chunk]]));
        }
    }
    for ((chunk, pattern), node) in items.chunks_exact_mut(k).zip(patterns).zip(nodes) {
        *pattern = pattern_at(kernel, tree, tree.leaf(node), chunk, &mut misses);
    }
    Cost { misses, comparisons: kernel.comparisons() - before }
}

/// The leaf's pattern, or after a miss the one that insertion finds.
#[inline(always)]
fn pattern_at<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    leaf: Leaf,
    chunk: &mut [K::Item],
    misses: &mut u64,
) -> Pattern {
    leaf.pattern().unwrap_or_else(|| {
        *misses += 1;
        insertion::find_pattern(kernel, chunk, tree.known_at(leaf))
    })
}

/// Several chunks in step. A chunk's steps must wait for each other, but different chunks' need
/// not, and no branch depends on an answer.
#[inline(always)]
pub fn walk_interleaved<K: Kernel>(
    kernel: &mut K,
    tree: &Tree,
    items: &mut [K::Item],
    k: usize,
    patterns: &mut [Pattern],
) -> Cost {
    let (groups, rest) = patterns.as_chunks_mut::<LANES>();
    let (grouped, rest_items) = items.split_at_mut(groups.len() * LANES * k);
    let mut cost = walk_one_by_one(kernel, tree, rest_items, k, rest);

    let (mut missed, mut misses) = ([0; MAX_CHUNKS], 0);
    for (group, (items, patterns)) in grouped.chunks_exact(LANES * k).zip(groups).enumerate() {
        for (lane, node) in descend(kernel, tree, items, k).into_iter().enumerate() {
            let leaf = tree.leaf(node);
            cost.comparisons += u64::from(leaf.depth());
            patterns[lane] = leaf.pattern().unwrap_or_else(|| {
                missed[misses] = (group * LANES + lane) as u16;
                misses += 1;
                Pattern::SORTED
            });
        }
    }
    let before = kernel.comparisons();
    insertion::find_patterns(kernel, grouped, k, &missed[..misses], patterns);
    Cost {
        misses: cost.misses + misses as u64,
        comparisons: cost.comparisons + kernel.comparisons() - before,
    }
}

#[inline(always)]
fn descend<K: Kernel>(kernel: &mut K, tree: &Tree, items: &[K::Item], k: usize) -> [Node; LANES] {
    // This changes no position, but for a constant k it spares the compiler a bounds check.
    let within = |position: usize| position & (k.next_power_of_two() - 1);
    let (items, all_nodes) = (&items[..LANES * k], tree.nodes.as_slice());
    let mut nodes = [all_nodes[0]; LANES];
    let mut depth = 0;
    while depth < tree.height && !Node::are_leaves(&nodes) {
        for (lane, node) in nodes.iter_mut().enumerate() {
            let (i, j, children) = node.question();
            let inverted = kernel.less_uncounted(&items[lane * k + within(j)], &items[lane * k + within(i)]);
            *node = all_nodes[children + usize::from(inverted)];
        }
        depth += 1;
    }
    kernel.count(depth * LANES);
    nodes
}
