//! The decision tree that both engines use.

use super::Relations;
use super::pattern::Pattern;

/// One node in a word: a question and the index of its two children, or a leaf.
#[derive(Clone, Copy, Debug)]
pub struct Node(u32);

/// A [`Node`] taken apart.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Compare items i < j. Go on at `children` if they are in order, and at the next node if not.
    Ask { i: usize, j: usize, children: usize },
    /// A learned tree's path has proved this order. A paper tree's leaf has yet to be checked.
    Sorted(Pattern),
    /// No pattern seen so far came this way.
    Miss,
}

impl Node {
    const LEAF: u32 = 1 << 31;
    const MISS: u32 = 3 << 30;

    #[inline(always)]
    pub fn is_question(self) -> bool {
        self.0 < Self::LEAF
    }

    /// A question's i, j and children.
    #[inline(always)]
    pub fn question(self) -> (usize, usize, usize) {
        let word = self.0 as usize;
        (word & 7, word >> 3 & 7, word >> 6)
    }

    /// A leaf's pattern, unless it is a miss.
    #[inline(always)]
    pub fn pattern(self) -> Option<Pattern> {
        (self.0 < Self::MISS).then_some(Pattern(self.0 & !Self::LEAF))
    }
}

/// Node 0 is the root. No question is one that its path has settled, so there are at most k! leaves.
#[derive(Debug)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    misses: Vec<Relations>,
    pub height: usize,
    /// The depth of the shallowest leaf.
    pub(super) least_depth: usize,
    /// How many patterns it was built to sort.
    pub patterns: usize,
}

impl Tree {
    /// A root that has yet to be set.
    pub(super) fn unfinished() -> Self {
        Self { nodes: vec![Node(0)], misses: Vec::new(), height: 0, least_depth: usize::MAX, patterns: 0 }
    }

    /// A tree that sorts nothing.
    pub(super) fn empty() -> Self {
        let mut tree = Self::unfinished();
        tree.set_miss(0, 0, Relations::NONE);
        tree
    }

    /// Returns the index of the first of its two new children.
    pub(super) fn set_question(&mut self, index: usize, i: usize, j: usize) -> usize {
        let children = self.nodes.len();
        self.nodes[index] = Node((i | j << 3 | children << 6) as u32);
        self.nodes.extend([Node(0); 2]);
        children
    }

    pub(super) fn set_sorted(&mut self, index: usize, depth: usize, pattern: Pattern) {
        self.set_leaf(index, depth, Node(Node::LEAF | pattern.0));
    }

    pub(super) fn set_miss(&mut self, index: usize, depth: usize, known: Relations) {
        self.set_leaf(index, depth, Node(Node::MISS | self.misses.len() as u32));
        self.misses.push(known);
    }

    fn set_leaf(&mut self, index: usize, depth: usize, leaf: Node) {
        self.nodes[index] = leaf;
        self.height = self.height.max(depth);
        self.least_depth = self.least_depth.min(depth);
    }

    #[cfg(feature = "service")]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn step(&self, index: usize) -> Step {
        let node = self.nodes[index];
        if node.is_question() {
            let (i, j, children) = node.question();
            return Step::Ask { i, j, children };
        }
        node.pattern().map_or(Step::Miss, Step::Sorted)
    }

    /// What the path to a miss has settled.
    pub(super) fn known_at(&self, miss: Node) -> Relations {
        self.misses[(miss.0 & !Node::MISS) as usize]
    }

    /// The result of a run on one sequence. A miss guesses that it is sorted.
    pub fn run(&self, mut inverted: impl FnMut(usize, usize) -> bool) -> Pattern {
        let mut index = 0;
        loop {
            match self.step(index) {
                Step::Ask { i, j, children } => index = children + usize::from(inverted(i, j)),
                Step::Sorted(pattern) => return pattern,
                Step::Miss => return Pattern::SORTED,
            }
        }
    }
}
