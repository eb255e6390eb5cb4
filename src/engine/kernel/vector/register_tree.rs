//! A decision tree for chunks of four that fits two registers, and its walk, a chunk in each lane.

use super::simd::Simd;
use super::word::Word;

/// The chunk length.
pub const VECTOR_CHUNK: usize = 4;

/// A node in 16 bits.
///
/// ```text
///   15    14 13  12 11  10  9    8  7     6  5    4 … 0
///  miss   third  second first   j=3 j=2  i=2 i=1  question
/// ```
///
/// It asks whether item j is less than item i, and `question` is where the table holds its children.
/// A leaf repeats its parent's question, whose answer leads back to it, so a lane that has arrived
/// can keep step with the others. `first` to `third` are the positions of a leaf's least three items.
#[derive(Clone, Copy)]
pub struct RegisterNode(u16);

const I: u32 = 5;
const J: u32 = 7;
const ORDER: u32 = 9;
const MISS: u32 = 15;

impl RegisterNode {
    /// A tree for 4! patterns has at most 23 questions.
    pub fn question(number: usize, i: usize, j: usize) -> Self {
        assert!(number < 24 && i < j && j < VECTOR_CHUNK);
        Self((number | i << I | (j - 1) << J) as u16)
    }

    /// The leaf below this question that sorts a chunk by taking its items from these positions.
    pub fn leaf(self, [first, second, third, _]: [usize; VECTOR_CHUNK]) -> Self {
        Self(self.0 | ((first | second << 2 | third << 4) << ORDER) as u16)
    }

    /// The leaf below this question that no known pattern reaches.
    pub fn miss(self) -> Self {
        Self(self.leaf([0, 1, 2, 3]).0 | 1 << MISS)
    }
}

pub struct RegisterTree {
    pub root: RegisterNode,
    /// For each question: the next node if the items are in order, and above it the one if not.
    children: [u32; 32],
    pub height: usize,
}

impl Default for RegisterTree {
    /// The tree that sorts nothing.
    fn default() -> Self {
        Self { root: RegisterNode::question(0, 0, 1).miss(), children: [0; _], height: 0 }
    }
}

/// What walks have cost.
#[derive(Default)]
pub struct WalkCost {
    pub misses: usize,
    pub comparisons: usize,
}

impl RegisterTree {
    pub fn set_children(&mut self, question: usize, [in_order, inverted]: [RegisterNode; 2]) {
        self.children[question] = u32::from(in_order.0) | u32::from(inverted.0) << 16;
    }

    /// Whether a chunk that is in order already, as padding is, ends in a miss.
    pub fn misses_sorted_chunks(&self) -> bool {
        let leaf = (0..self.height).fold(self.root.0, |node, _| self.children[usize::from(node % 32)] as u16);
        leaf >> MISS == 1
    }

    /// Sorts each lane of each group of four vectors. The groups go in step, since one alone would
    /// wait for each of its answers.
    #[inline(always)]
    pub(super) fn sort_lanes<W: Word, S: Simd<W>, const GROUPS: usize>(
        &self,
        simd: S,
        groups: &mut [[S::Vector; VECTOR_CHUNK]; GROUPS],
        cost: &mut WalkCost,
    ) {
        if self.height == 0 {
            return insert_all(simd, groups, GROUPS * S::LANES, cost);
        }
        let mut nodes = [simd.splat_bits(self.root.0.into()); GROUPS];
        for _ in 0..self.height {
            for (node, &[a, b, c, d]) in nodes.iter_mut().zip(&*groups) {
                let (earlier, later) = (pick(simd, *node, I, [a, b, c]), pick(simd, *node, J, [b, c, d]));
                *node = simd.upper_half_if(simd.less(later, earlier), simd.look_up(&self.children, *node));
            }
        }
        cost.comparisons += self.height * GROUPS * S::LANES;
        let mut misses = 0;
        for (leaf, items) in nodes.into_iter().zip(&mut *groups) {
            *items = rearranged(simd, leaf, *items);
            misses += simd.count(simd.has_bit(leaf, MISS));
        }
        if misses > 0 {
            std::hint::cold_path();
            insert_all(simd, groups, misses, cost);
        }
    }
}

#[inline(always)]
fn insert_all<W: Word, S: Simd<W>>(
    simd: S,
    groups: &mut [[S::Vector; 4]],
    misses: usize,
    cost: &mut WalkCost,
) {
    cost.misses += misses;
    cost.comparisons += 6 * groups.len() * S::LANES;
    for items in groups {
        insertion_sort(simd, items);
    }
}

/// In each lane, the one of three items that two bits of the node name.
#[inline(always)]
fn pick<W: Word, S: Simd<W>>(simd: S, node: S::Vector, bit: u32, [a, b, c]: [S::Vector; 3]) -> S::Vector {
    simd.select(simd.has_bit(node, bit + 1), c, simd.select(simd.has_bit(node, bit), b, a))
}

/// In each lane, the one of four items that two bits of the leaf name.
#[inline(always)]
fn pick_of_four<W: Word, S: Simd<W>>(
    simd: S,
    leaf: S::Vector,
    bit: u32,
    [a, b, c, d]: [S::Vector; 4],
) -> S::Vector {
    let is_odd = simd.has_bit(leaf, bit);
    simd.select(simd.has_bit(leaf, bit + 1), simd.select(is_odd, d, c), simd.select(is_odd, b, a))
}

/// Each lane's items in the order that its leaf gives.
#[inline(always)]
fn rearranged<W: Word, S: Simd<W>>(simd: S, leaf: S::Vector, items: [S::Vector; 4]) -> [S::Vector; 4] {
    let first = pick_of_four(simd, leaf, ORDER, items);
    let second = pick_of_four(simd, leaf, ORDER + 2, items);
    let third = pick_of_four(simd, leaf, ORDER + 4, items);
    // Every item but the last cancels out.
    let mut last = items[0];
    for item in [items[1], items[2], items[3], first, second, third] {
        last = simd.xor(last, item);
    }
    [first, second, third, last]
}

/// Finishes the lanes that missed. It leaves the sorted ones as they are.
#[inline(always)]
fn insertion_sort<W: Word, S: Simd<W>>(simd: S, items: &mut [S::Vector; 4]) {
    for place in [0, 1, 0, 2, 1, 0] {
        [items[place], items[place + 1]] = simd.exchange(items[place], items[place + 1]);
    }
}
