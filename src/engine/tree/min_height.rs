//! Algorithm 3's enumeration of trees by height, pruned so that it ends.
//!
//! Only trees that sort every pattern on which an earlier candidate failed can stay the candidate,
//! so the search goes straight to the lowest of those.

use std::collections::HashSet;

use super::node::Tree;
use super::partial_order::PartialOrder;
use super::pattern::Pattern;

/// A tree of least height, but at least `min_height`, that sorts all of `patterns`.
pub fn lowest_tree(k: usize, patterns: &[Pattern], min_height: usize) -> Tree {
    let patterns: Vec<_> = patterns.iter().map(|&pattern| (pattern, PartialOrder::of(pattern, k))).collect();
    let mut search = Search { k, hopeless: HashSet::new() };
    let mut height = min_height;
    let plan = loop {
        match search.find(&patterns, PartialOrder::NONE, height) {
            Some(plan) => break plan,
            None => height += 1,
        }
    };
    let mut tree = Tree::empty();
    tree.patterns = patterns.len();
    plan.write(&mut tree, 0, 0);
    tree
}

enum Plan {
    Leaf(Pattern),
    Ask(usize, usize, Box<[Plan; 2]>),
}

impl Plan {
    fn write(&self, tree: &mut Tree, index: usize, depth: usize) {
        match self {
            Self::Leaf(pattern) => tree.set_sorted(index, depth, *pattern),
            Self::Ask(i, j, branches) => {
                let children = tree.set_question(index, *i, *j);
                branches[0].write(tree, children, depth + 1);
                branches[1].write(tree, children + 1, depth + 1);
            }
        }
    }
}

struct Search {
    k: usize,
    /// Subproblems known to have no tree. The path's relations determine the patterns left.
    hopeless: HashSet<(PartialOrder, usize)>,
}

impl Search {
    fn find(
        &mut self,
        patterns: &[(Pattern, PartialOrder)],
        known: PartialOrder,
        height: usize,
    ) -> Option<Plan> {
        match patterns {
            [] => return Some(Plan::Leaf(Pattern::SORTED)),
            [(only, _)] => return Some(Plan::Leaf(*only)),
            _ if patterns.len() > 1 << height || self.hopeless.contains(&(known, height)) => return None,
            _ => {}
        }
        let plan = known.open_pairs(self.k).find_map(|(i, j)| {
            let (in_order, inverted): (Vec<_>, Vec<_>) =
                patterns.iter().partition(|(_, order)| order.precedes(i, j));
            if in_order.is_empty() || inverted.is_empty() || inverted.len() > 1 << (height - 1) {
                return None;
            }
            let left = self.find(&in_order, known.with(i, j), height - 1)?;
            let right = self.find(&inverted, known.with(j, i), height - 1)?;
            Some(Plan::Ask(i, j, Box::new([left, right])))
        });
        if plan.is_none() {
            self.hopeless.insert((known, height));
        }
        plan
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::super::pattern;
    use super::*;

    fn sorts(tree: &Tree, pattern: Pattern, k: usize) -> bool {
        let order = PartialOrder::of(pattern, k);
        tree.run(|i, j| order.precedes(j, i)) == pattern
    }

    #[test]
    fn least_heights_for_all_permutations_are_the_known_ones() {
        for (k, height) in [(2, 1), (3, 3), (4, 5), (5, 7)] {
            let patterns = pattern::all(k);
            let tree = lowest_tree(k, &patterns, 0);
            assert_eq!(tree.height, height);
            assert!(patterns.into_iter().all(|pattern| sorts(&tree, pattern, k)));
        }
    }

    /// Section 4.1 as printed: every labelling of a full binary tree, laid out like a heap.
    fn some_literal_tree_sorts(k: usize, height: usize, patterns: &[Pattern]) -> bool {
        let inner = (1 << height) - 1;
        let mut questions =
            std::iter::repeat_n((0..k).cartesian_product(0..k), inner).multi_cartesian_product();
        questions.any(|questions| {
            let mut leaves = std::iter::repeat_n(pattern::all(k), inner + 1).multi_cartesian_product();
            leaves.any(|leaves| {
                patterns.iter().all(|&pattern| {
                    let mut node = 0;
                    while let Some(&(i, j)) = questions.get(node) {
                        node = 2 * node + 1 + usize::from(PartialOrder::of(pattern, k).precedes(j, i));
                    }
                    leaves[node - inner] == pattern
                })
            })
        })
    }

    #[test]
    fn the_pruned_search_agrees_with_the_literal_enumeration() {
        for (k, max_height) in [(2, 2), (3, 1)] {
            for patterns in pattern::all(k).into_iter().powerset() {
                let tree = lowest_tree(k, &patterns, 0);
                assert!(patterns.iter().all(|&pattern| sorts(&tree, pattern, k)));
                for height in 0..=max_height {
                    assert_eq!(some_literal_tree_sorts(k, height, &patterns), height >= tree.height);
                }
            }
        }
    }
}
