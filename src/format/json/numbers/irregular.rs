//! The few numbers of an array that are spelled otherwise than the rest.

use std::ops::RangeInclusive;

use super::decimal;
use super::digits::ROOM;
use crate::format::json::scan::is_one_value;

/// A part may have this many irregular numbers, and one more for every so many numbers.
pub(super) const IRREGULAR_SHARE: usize = 32;

/// A number that its code does not spell, such as `1e-7`, or `2.50` among `2.4` and `2.61`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Irregular {
    pub code: i64,
    /// With a comma after it.
    pub(super) text: [u8; ROOM],
    pub(super) len: u8,
}

impl Irregular {
    #[cold]
    pub(super) fn read(number: &[u8]) -> Option<Self> {
        let mut text = [b','; ROOM];
        text[..ROOM - 1].get_mut(..number.len())?.copy_from_slice(number);
        is_one_value(number).then_some(())?;
        Some(Self { code: decimal::code_of(number)?, text, len: number.len() as u8 + 1 })
    }
}

/// Leaves one irregular number for each code, in order. False if a value among `codes` is spelled
/// in two ways, as sorting the codes would lose which came first.
pub fn settle_irregular(irregular: &mut Vec<Irregular>, codes: impl Iterator<Item = i64>) -> bool {
    let count = irregular.len();
    irregular.sort_unstable();
    irregular.dedup();
    let finder = Finder::new(irregular);
    count == 0
        || irregular.is_sorted_by(|a, b| a.code < b.code)
            && codes.filter(|&code| finder.find(code).is_some()).count() == count
}

pub(super) struct Finder<'a> {
    irregular: &'a [Irregular],
    range: RangeInclusive<i64>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(irregular: &'a [Irregular]) -> Self {
        let code = |end: Option<&Irregular>| end.map_or(i64::MIN, |it| it.code);
        Self { irregular, range: code(irregular.first())..=code(irregular.last()) }
    }

    #[inline(always)]
    pub(super) fn find(&self, code: i64) -> Option<&'a Irregular> {
        // Most irregular numbers are near zero, so the range rules out nearly all others.
        let search = || self.irregular.binary_search_by_key(&code, |it| it.code).ok();
        self.range.contains(&code).then(search)?.map(|index| &self.irregular[index])
    }
}
