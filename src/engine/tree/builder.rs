//! The tuned engine's tree, built from the frequencies of patterns.

use std::ops::Range;

use super::node::Tree;
use super::partial_order::{PartialOrder, pair_bit};
use super::pattern::{Pattern, factorial};

/// Neighbours in the sorted order must be compared sooner or later, so asking them is partly free.
const NEIGHBOUR_BONUS: f32 = 1.0;
/// No path is longer than the best worst case by more than this.
const HEIGHT_SLACK: usize = 6;

#[derive(Clone, Copy)]
struct Seen {
    pattern: Pattern,
    weight: f32,
    order: PartialOrder,
    neighbours: u64,
}

/// A node that has yet to be set, and the patterns that reach it.
struct Open {
    index: usize,
    depth: usize,
    known: PartialOrder,
    seen: Range<usize>,
}

/// A tree under construction. It advances in instalments, so that no sort waits for all of it.
pub struct Builder {
    k: usize,
    max_height: usize,
    seen: Vec<Seen>,
    open: Vec<Open>,
    tree: Tree,
    total_weight: f64,
    weighted_depth: f64,
}

impl Builder {
    pub fn new(k: usize, patterns: impl Iterator<Item = (Pattern, f32)>) -> Self {
        let seen: Vec<_> = patterns
            .map(|(pattern, weight)| {
                let pairs = (1..k).map(|place| (pattern.source(place - 1), pattern.source(place)));
                let neighbours = pairs.map(|(a, b)| pair_bit(a.min(b), a.max(b))).sum();
                Seen { pattern, weight, order: PartialOrder::of(pattern, k), neighbours }
            })
            .collect();
        Self {
            k,
            max_height: factorial(k).next_power_of_two().ilog2() as usize + HEIGHT_SLACK,
            open: vec![Open { index: 0, depth: 0, known: PartialOrder::NONE, seen: 0..seen.len() }],
            total_weight: seen.iter().map(|seen| f64::from(seen.weight)).sum(),
            seen,
            tree: Tree::empty(),
            weighted_depth: 0.0,
        }
    }

    /// Sets nodes until about `budget` patterns have been passed down a level. True when done.
    pub fn advance(&mut self, mut budget: usize) -> bool {
        while budget > 0
            && let Some(open) = self.open.pop()
        {
            budget = budget.saturating_sub(open.seen.len());
            self.set(open);
        }
        self.open.is_empty()
    }

    /// The tree, and its mean depth over the patterns it was built from.
    pub fn finish(self) -> (Tree, f32) {
        (self.tree, (self.weighted_depth / self.total_weight) as f32)
    }

    fn set(&mut self, Open { index, depth, known, seen: range }: Open) {
        let seen = &mut self.seen[range.clone()];
        let weight: f32 = seen.iter().map(|seen| seen.weight).sum();
        if let [only] = seen
            && only.order == known
        {
            self.tree.patterns += 1;
            return self.tree.set_sorted(index, depth, only.pattern);
        }
        let question = if seen.is_empty() || depth == self.max_height {
            None
        } else {
            best_question(seen, weight, known, self.k)
        };
        let Some((i, j)) = question else { return self.tree.set_miss(index, depth, known) };

        let mut in_order = 0;
        for next in 0..seen.len() {
            let stays = seen[next].order.precedes(i, j);
            seen.swap(in_order, next);
            in_order += usize::from(stays);
        }
        self.weighted_depth += f64::from(weight);
        let (children, depth, middle) =
            (self.tree.set_question(index, i, j), depth + 1, range.start + in_order);
        self.open.push(Open { index: children + 1, depth, known: known.with(j, i), seen: middle..range.end });
        self.open.push(Open { index: children, depth, known: known.with(i, j), seen: range.start..middle });
    }
}

/// The open pair that splits the weight most evenly, favouring likely neighbours.
fn best_question(seen: &[Seen], weight: f32, known: PartialOrder, k: usize) -> Option<(usize, usize)> {
    let score = |(i, j): (usize, usize)| {
        let (mut in_order, mut adjacent) = (0.0, 0.0);
        for seen in seen {
            in_order += seen.weight * f32::from(seen.order.precedes(i, j));
            adjacent += seen.weight * f32::from(seen.neighbours & pair_bit(i, j) != 0);
        }
        let share = in_order / weight;
        4.0 * share * (1.0 - share) + NEIGHBOUR_BONUS * adjacent / weight
    };
    let scored = known.open_pairs(k).map(|pair| (score(pair), pair));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, pair)| pair)
}

#[cfg(test)]
mod tests {
    use super::super::pattern;
    use super::*;
    use crate::engine::choices::MAX_CHUNK;

    #[test]
    fn a_tree_for_every_pattern_sorts_each_and_stays_bounded() {
        for k in 2..=MAX_CHUNK {
            let patterns = pattern::all(k);
            let mut builder = Builder::new(k, patterns.iter().map(|&pattern| (pattern, 1.0)));
            while !builder.advance(1000) {}
            let (tree, mean_depth) = builder.finish();
            assert_eq!(tree.nodes.len(), 2 * factorial(k) - 1);
            assert!(mean_depth < (factorial(k) as f32).log2() + 0.4, "{k}: {mean_depth}");
            for pattern in patterns {
                let order = PartialOrder::of(pattern, k);
                assert_eq!(tree.run(|i, j| order.precedes(j, i)), pattern);
            }
        }
    }
}
