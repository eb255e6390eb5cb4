//! What some words have in common, which tells how few bits they need.

#[derive(Clone, Copy)]
pub struct Extent {
    pub least: u64,
    pub greatest: u64,
    /// The bits that are set in any, and in all.
    any: u64,
    all: u64,
}

impl Extent {
    pub const EMPTY: Self = Self { least: u64::MAX, greatest: 0, any: 0, all: u64::MAX };

    #[inline(always)]
    pub fn of(words: impl Iterator<Item = u64>) -> Self {
        words
            .map(|word| Self { least: word, greatest: word, any: word, all: word })
            .fold(Self::EMPTY, Self::join)
    }

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            any: self.any | other.any,
            all: self.all & other.all,
        }
    }

    /// How many of the last bits are the same in all. It is 0 if the words are equal.
    pub fn shared_bits(self) -> u32 {
        (self.any ^ self.all).trailing_zeros() % u64::BITS
    }

    /// The distance from the least to the greatest, without those bits.
    pub fn steps(self) -> u64 {
        self.greatest.saturating_sub(self.least) >> self.shared_bits()
    }
}
