//! What the answers on a path through a tree have settled.

use super::pattern::Pattern;

/// A partial order on a chunk's positions, closed under transitivity.
///
/// Bit 8a + b says that item a goes before item b.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartialOrder(u64);

/// The bit that stands for the pair (a, b), in [`PartialOrder`] and in masks like it.
#[inline]
pub fn pair_bit(a: usize, b: usize) -> u64 {
    1 << (8 * a + b)
}

impl PartialOrder {
    pub const NONE: Self = Self(0);

    /// The total order of a pattern.
    pub fn of(pattern: Pattern, k: usize) -> Self {
        let (mut all, mut later) = (0, 0);
        for source in (0..k).rev().map(|place| pattern.source(place)) {
            all |= later << (8 * source);
            later |= 1 << source;
        }
        Self(all)
    }

    #[inline]
    pub fn precedes(self, a: usize, b: usize) -> bool {
        self.0 & pair_bit(a, b) != 0
    }

    /// Adds that a goes before b, and all that follows from it.
    pub fn with(self, a: usize, b: usize) -> Self {
        let up_to_a = self.0 >> a & 0x0101_0101_0101_0101 | pair_bit(a, 0);
        let from_b = self.0 >> (8 * b) & 0xff | 1 << b;
        Self(self.0 | (up_to_a * from_b))
    }

    /// The pairs i < j whose order is not known.
    pub fn open_pairs(self, k: usize) -> impl Iterator<Item = (usize, usize)> {
        let mut open: u64 = 0;
        for j in 1..k {
            for i in 0..j {
                open |= pair_bit(i, j) * u64::from(self.0 & (pair_bit(i, j) | pair_bit(j, i)) == 0);
            }
        }
        std::iter::from_fn(move || {
            let bit = std::num::NonZero::new(open)?.trailing_zeros() as usize;
            open &= open - 1;
            Some((bit / 8, bit % 8))
        })
    }
}
