//! The decision tree that both engines use.

use super::partial_order::PartialOrder;
use super::pattern::Pattern;

/// A question and the index of its two children, in one word.
///
/// A leaf repeats its parent's question, whose answer leads back to it. So a walk can take further
/// steps without testing whether it has arrived.
#[derive(Clone, Copy, Debug)]
pub struct Node(u32);

impl Node {
    const LEAF: u32 = 1 << 6;
    const SECOND_CHILD: u32 = 1 << 7;

    /// Its i, j and children.
    #[inline(always)]
    pub fn question(self) -> (usize, usize, usize) {
        let word = self.0 as usize;
        (word & 7, word >> 3 & 7, word >> 8)
    }

    #[inline(always)]
    pub fn are_leaves(nodes: &[Self]) -> bool {
        nodes.iter().fold(Self::LEAF, |all, node| all & node.0) != 0
    }

    #[inline(always)]
    fn leaf_index(self) -> usize {
        self.question().2 + usize::from(self.0 & Self::SECOND_CHILD != 0)
    }
}

/// A leaf's depth, and its pattern or the number of its miss.
#[derive(Clone, Copy, Debug)]
pub struct Leaf(u32);

impl Leaf {
    const MISS: u32 = 1 << 31;
    const DEPTH_SHIFT: u32 = 24;
    /// A miss whose path has settled no pair of items.
    const BLANK_MISS: Self = Self(Self::MISS);

    #[inline(always)]
    pub fn pattern(self) -> Option<Pattern> {
        (self.0 < Self::MISS).then_some(Pattern(self.content()))
    }

    #[inline(always)]
    pub fn depth(self) -> u32 {
        (self.0 & !Self::MISS) >> Self::DEPTH_SHIFT
    }

    #[inline(always)]
    fn content(self) -> u32 {
        self.0 % (1 << Self::DEPTH_SHIFT)
    }
}

/// A node taken apart.
#[derive(Clone, Copy, Debug)]
#[cfg(any(feature = "service", target_arch = "x86_64"))]
pub enum Step {
    /// Compare items i < j. Go on at `children` if they are in order, and at the next node if not.
    Ask { i: usize, j: usize, children: usize },
    /// A learned tree's path has proved this order. A paper tree's leaf has yet to be checked.
    Sorted(Pattern),
    /// No pattern seen so far came this way.
    Miss,
}

/// Node 0 is the root. No question is one that its path has settled, so there are at most k! leaves.
#[derive(Debug)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    /// Apart from the nodes, so that a walk touches less memory.
    leaves: Vec<Leaf>,
    /// What the path to each miss has settled.
    misses: Vec<PartialOrder>,
    pub height: usize,
    /// How many patterns it was built to sort.
    pub patterns: usize,
}

impl Tree {
    /// A tree that sorts nothing.
    pub(super) fn empty() -> Self {
        let (nodes, leaves) = (vec![Node(Node::LEAF)], vec![Leaf::BLANK_MISS]);
        Self { nodes, leaves, misses: vec![PartialOrder::NONE], height: 0, patterns: 0 }
    }

    /// Turns a leaf into a question, and returns the index of the first of its two new leaves.
    pub(super) fn set_question(&mut self, index: usize, i: usize, j: usize) -> usize {
        let children = self.nodes.len();
        let word = (i | j << 3 | children << 8) as u32;
        self.nodes[index] = Node(word);
        self.nodes.extend([Node(word | Node::LEAF), Node(word | Node::LEAF | Node::SECOND_CHILD)]);
        self.leaves.extend([Leaf::BLANK_MISS; 2]);
        children
    }

    pub(super) fn set_sorted(&mut self, index: usize, depth: usize, pattern: Pattern) {
        self.set_leaf(index, depth, pattern.0);
    }

    pub(super) fn set_miss(&mut self, index: usize, depth: usize, known: PartialOrder) {
        self.set_leaf(index, depth, Leaf::MISS | self.misses.len() as u32);
        self.misses.push(known);
    }

    fn set_leaf(&mut self, index: usize, depth: usize, content: u32) {
        self.leaves[index] = Leaf(content | (depth as u32) << Leaf::DEPTH_SHIFT);
        self.height = self.height.max(depth);
    }

    #[cfg(feature = "service")]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Only a comparator that contradicts itself ends a walk on a question. That counts as a miss.
    #[inline(always)]
    pub(super) fn leaf(&self, node: Node) -> Leaf {
        if Node::are_leaves(&[node]) { self.leaves[node.leaf_index()] } else { Leaf::BLANK_MISS }
    }

    pub(super) fn known_at(&self, miss: Leaf) -> PartialOrder {
        self.misses[miss.content() as usize]
    }

    #[cfg(any(feature = "service", target_arch = "x86_64"))]
    pub fn step(&self, index: usize) -> Step {
        let node = self.nodes[index];
        if Node::are_leaves(&[node]) {
            return self.leaf(node).pattern().map_or(Step::Miss, Step::Sorted);
        }
        let (i, j, children) = node.question();
        Step::Ask { i, j, children }
    }

    /// Where the answers about one sequence lead.
    #[inline(always)]
    pub(super) fn walk(&self, mut inverted: impl FnMut(usize, usize) -> bool) -> Leaf {
        let mut node = self.nodes[0];
        while !Node::are_leaves(&[node]) {
            let (i, j, children) = node.question();
            node = self.nodes[children + usize::from(inverted(i, j))];
        }
        self.leaf(node)
    }

    /// The result of a run on one sequence. A miss guesses that it is sorted.
    pub fn run(&self, inverted: impl FnMut(usize, usize) -> bool) -> Pattern {
        self.walk(inverted).pattern().unwrap_or(Pattern::SORTED)
    }
}
