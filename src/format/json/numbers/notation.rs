//! Detects how the numbers of an array are spelled, and turns their 64-bit codes back into text in that spelling.

use super::decimal::DecimalNotation;
use super::irregular::{IRREGULAR_SHARE, IrregularNumber, IrregularSpellingLookup};
use super::{digits, integer};
use crate::format::json::scan::Scanner;
use crate::format::text::ByteClassifier;

/// The spelling of an array's numbers is detected from this many bytes at its start.
pub const NOTATION_OPENING_LEN: usize = 4 << 10;

/// The spelling that nearly all numbers of one JSON array share.
#[derive(Clone, Copy)]
pub enum NumberNotation {
    Integers,
    Decimals(DecimalNotation),
}

impl NumberNotation {
    /// Detects the notation from the opening of an input. This returns `None` if the opening shows that the input is
    /// not an array of numbers.
    pub fn of(opening: &[u8]) -> Option<Self> {
        let items = &opening[items_start(opening)?..];
        let is_integer = |byte: &u8| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' ');
        if items.iter().fold(true, |all, byte| all & is_integer(byte)) {
            return Some(Self::Integers);
        }
        (items.iter().all(|byte| is_integer(byte) || b".eE+".contains(byte)))
            .then(|| Self::Decimals(DecimalNotation::like(items)))
    }

    /// Returns the memory to reserve for the irregularly spelled numbers in an array of `count` numbers.
    pub fn irregular_space(self, count: usize) -> usize {
        if let Self::Integers = self { 0 } else { 2 * size_of::<IrregularNumber>() * count / IRREGULAR_SHARE }
    }

    /// Appends the number for each code, followed by a comma. `irregular` must be sorted and have no code twice.
    /// Writing is fastest if the codes are in ascending or descending order.
    pub fn write(
        self,
        codes: impl Iterator<Item = i64>,
        irregular: &[IrregularNumber],
        classifier: ByteClassifier,
        out: &mut Vec<u8>,
    ) {
        let mut integers = integer::IntegerWriter::default();
        let finder = IrregularSpellingLookup::new(irregular);
        match self {
            Self::Integers => digits::write_all(
                codes,
                out,
                classifier,
                #[inline(always)]
                move |code, slot| integers.write(code, slot),
            ),
            Self::Decimals(decimals) => digits::write_all(
                codes,
                out,
                classifier,
                #[inline(always)]
                move |code, slot| match finder.find(code) {
                    None => decimals.write(code, slot),
                    Some(irregular) => {
                        *slot = irregular.text;
                        irregular.len.into()
                    }
                },
            ),
        }
    }
}

/// Returns the offset just after an array's `[`, if that is the text's first byte that is not white space.
pub(super) fn items_start(text: &[u8]) -> Option<usize> {
    let mut scanner = Scanner::new(text, 0);
    (scanner.peek() == b'[').then_some(scanner.at + 1)
}
