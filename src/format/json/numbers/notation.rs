//! How an array's numbers are spelled, and writing them so again.

use super::decimal::Decimals;
use super::irregular::{Finder, IRREGULAR_SHARE, Irregular};
use super::{digits, integer};
use crate::format::json::scan::Scanner;
use crate::format::text::Classifier;

/// The bytes that show how the numbers are spelled.
pub const OPENING: usize = 4 << 10;

/// How nearly all numbers of an array are spelled.
#[derive(Clone, Copy)]
pub enum Notation {
    Integers,
    Decimals(Decimals),
}

impl Notation {
    /// `None` if a text that opens so is no array of numbers.
    pub fn of(opening: &[u8]) -> Option<Self> {
        let items = &opening[pass(opening, 0, b'[')?..];
        let is_integer = |byte: &u8| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' ');
        if items.iter().fold(true, |all, byte| all & is_integer(byte)) {
            return Some(Self::Integers);
        }
        (items.iter().all(|byte| is_integer(byte) || b".eE+".contains(byte)))
            .then(|| Self::Decimals(Decimals::like(items)))
    }

    /// The most memory that the irregular ones among `count` numbers take.
    pub fn irregular_space(self, count: usize) -> usize {
        if let Self::Integers = self { 0 } else { 2 * size_of::<Irregular>() * count / IRREGULAR_SHARE }
    }

    /// Appends the number of each code, and a comma. `irregular` is sorted, and has no code twice.
    /// It is quickest if the codes are in order, either way.
    pub fn write(
        self,
        codes: impl Iterator<Item = i64>,
        irregular: &[Irregular],
        classifier: Classifier,
        out: &mut Vec<u8>,
    ) {
        let mut streak = integer::Streak::default();
        let finder = Finder::new(irregular);
        match self {
            Self::Integers => digits::write_all(
                codes,
                out,
                classifier,
                #[inline(always)]
                move |code, room| streak.write(code, room),
            ),
            Self::Decimals(decimals) => digits::write_all(
                codes,
                out,
                classifier,
                #[inline(always)]
                move |code, room| match finder.find(code) {
                    None => decimals.write(code, room),
                    Some(irregular) => {
                        *room = irregular.text;
                        irregular.len.into()
                    }
                },
            ),
        }
    }
}

/// The offset after `byte`, if that is the next one but for white space.
pub(super) fn pass(text: &[u8], at: usize, byte: u8) -> Option<usize> {
    let mut scanner = Scanner::new(text, at);
    (scanner.peek() == byte).then_some(scanner.at + 1)
}
