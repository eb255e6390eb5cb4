//! Reads the English words in dates: months, weekdays, AM and PM.

use crate::order::cursor::{TextCursor, is_among};

pub const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
pub const MONTH_PREFIXES: PackedNamePrefixes<12> = PackedNamePrefixes::of(MONTHS);
pub const WEEKDAY_PREFIXES: PackedNamePrefixes<7> = PackedNamePrefixes::of(WEEKDAYS);

/// Reads a word that is one of `names`, whole or shortened to three or more letters, and returns the name's number from
/// 1.
pub fn word(cursor: &mut TextCursor<'_>, names: &[&str]) -> Option<i8> {
    cursor.attempt(|cursor| number_of(cursor.letters(), names))
}

/// Returns the number, from 1, of the name that the whole text spells in full or in a usual short form. `Mar` and
/// `Sept` are months, but `Marc` is not.
pub fn alone(text: &str, names: &[&str]) -> Option<i8> {
    let text = text.strip_suffix('.').unwrap_or(text);
    let number = number_of(text, names)?;
    let is_usual = || is_among(text, &["sept", "tues", "thur", "thurs"]);
    (text.len() == 3 || text.len() == names[number as usize - 1].len() || is_usual()).then_some(number)
}

/// Reads one of `names`, or its first three letters, even if other letters follow as in `MarT10`. Returns the name's
/// number from 1.
pub fn prefix(cursor: &mut TextCursor<'_>, names: &[&str]) -> Option<i8> {
    word(cursor, names).or_else(|| {
        let number = number_of(cursor.0.get(..3)?, names)?;
        let name = names[number as usize - 1];
        let is_whole = cursor.0.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
        cursor.take(if is_whole { name.len() } else { 3 });
        Some(number)
    })
}

/// The first three letters of each month or weekday, packed into integers so that all can be compared at once.
pub struct PackedNamePrefixes<const N: usize>([u32; N]);

impl<const N: usize> PackedNamePrefixes<N> {
    const fn of(names: [&str; N]) -> Self {
        let mut words = [0; N];
        let mut index = 0;
        while index < N {
            let name = names[index].as_bytes();
            words[index] = u32::from_le_bytes([name[0], name[1], name[2], 0]);
            index += 1;
        }
        Self(words)
    }

    /// Returns the number, from 1, of the name that starts with these three letters in either case.
    #[inline(always)]
    pub fn number_of(&self, letters: [u8; 3]) -> Option<i8> {
        let [a, b, c] = letters.map(|letter| letter.to_ascii_lowercase());
        let wanted = u32::from_le_bytes([a, b, c, 0]);
        let matches = (0..N).fold(0_u32, |all, index| all | u32::from(self.0[index] == wanted) << index);
        (matches != 0).then(|| matches.trailing_zeros() as i8 + 1)
    }
}

fn number_of(word: &str, names: &[&str]) -> Option<i8> {
    let spells = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if word.len() < 3 { None } else { Some(names.iter().position(spells)? as i8 + 1) }
}

/// Reads a marker such as `AM` or `p.m.`, and returns the hours that it adds, which are 0 or 12.
pub fn meridiem(cursor: &mut TextCursor<'_>) -> Option<i8> {
    let is_next =
        |word: &&str| cursor.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let words = ["am", "pm", "a.m.", "p.m."];
    let index = words.iter().position(is_next)?;
    cursor.take(words[index].len());
    Some(index as i8 % 2 * 12)
}
