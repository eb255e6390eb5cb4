//! 64-bit words as 32-bit ones, where their range allows it. A vector then holds twice as many.

use super::word::Word;

/// A window of 2^32 values. A word in it is stored as its distance from the middle.
#[derive(Clone, Copy)]
pub struct Window {
    middle: u64,
}

impl Window {
    /// `None` if the words are narrow already, or too far apart.
    pub fn covering<W: Word>(least: W, greatest: W) -> Option<Self> {
        let fits = greatest.to_bits().wrapping_sub(least.to_bits()) <= u32::MAX.into();
        (W::WIDE && fits).then_some(Self { middle: least.to_bits().wrapping_add(1 << 31) })
    }

    #[inline(always)]
    pub(super) fn narrow<W: Word>(self, word: W) -> i32 {
        word.to_bits().wrapping_sub(self.middle) as i32
    }

    #[inline(always)]
    pub(super) fn widen<W: Word>(self, narrow: i32) -> W {
        W::from_bits(narrow.to_bits().wrapping_add(self.middle))
    }
}
