//! Keeps the text of the few numbers in an array that are spelled differently from the rest.

use std::ops::RangeInclusive;

use super::decimal;
use super::digits::NUMBER_BUFFER_LEN;
use crate::format::json::scan::is_one_value;

/// A chunk of `n` decimals may hold `IRREGULAR_SHARE + n / IRREGULAR_SHARE` irregularly spelled numbers, and a chunk of
/// integers may hold none. With more, the fast path gives up.
pub(super) const IRREGULAR_SHARE: usize = 32;

/// A number whose text cannot be rebuilt from its 64-bit code, such as `1e-7`, or `2.50` among `2.4` and `2.61`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct IrregularNumber {
    pub code: i64,
    /// The number as it was written, followed by a comma.
    pub(super) text: [u8; NUMBER_BUFFER_LEN],
    pub(super) len: u8,
}

impl IrregularNumber {
    #[cold]
    pub(super) fn read(number: &[u8]) -> Option<Self> {
        let mut text = [b','; NUMBER_BUFFER_LEN];
        text[..NUMBER_BUFFER_LEN - 1].get_mut(..number.len())?.copy_from_slice(number);
        if !is_one_value(number) {
            return None;
        }
        Some(Self { code: decimal::code_of(number)?, text, len: number.len() as u8 + 1 })
    }
}

/// Sorts the irregular numbers by code and removes repeats. Returns false if any value among `codes` is spelled in two
/// ways, because sorting the codes would lose which spelling came first.
pub fn deduplicate_irregular(irregular: &mut Vec<IrregularNumber>, codes: impl Iterator<Item = i64>) -> bool {
    let count = irregular.len();
    irregular.sort_unstable();
    irregular.dedup();
    let finder = IrregularSpellingLookup::new(irregular);
    count == 0
        || irregular.is_sorted_by(|a, b| a.code < b.code)
            && codes.filter(|&code| finder.find(code).is_some()).count() == count
}

/// Looks up a code in a sorted list of irregular numbers.
pub(super) struct IrregularSpellingLookup<'a> {
    irregular: &'a [IrregularNumber],
    range: RangeInclusive<i64>,
}

impl<'a> IrregularSpellingLookup<'a> {
    pub(super) fn new(irregular: &'a [IrregularNumber]) -> Self {
        let code = |end: Option<&IrregularNumber>| end.map_or(i64::MIN, |it| it.code);
        Self { irregular, range: code(irregular.first())..=code(irregular.last()) }
    }

    #[inline(always)]
    pub(super) fn find(&self, code: i64) -> Option<&'a IrregularNumber> {
        // Most irregular numbers are near zero, so testing the range spares nearly all other codes the search.
        if !self.range.contains(&code) {
            return None;
        }
        self.irregular.binary_search_by_key(&code, |it| it.code).ok().map(|index| &self.irregular[index])
    }
}
