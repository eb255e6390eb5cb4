//! Encodes numbers, sizes and durations together with what tables write around them: a bound as in `<5`, a remark
//! as in `14 (2d ago)`, or a unit as in `4 kg`.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::cursor::is_among;
use super::key_type::KeyType;
use super::number::NumberFromKey;
use super::unreadable::KeyReadError;
use super::written_number::{self, DecimalMark, is_currency_sign};
use super::{duration, size};

/// Each entry is a sign that may precede a number, and where the cell then sorts relative to that number. For
/// example, `<5` sorts just below 5, while `<=5` ties with 5.
const BOUNDS: [(&str, Ordering); 7] = [
    ("<=", Ordering::Equal),
    (">=", Ordering::Equal),
    ("≤", Ordering::Equal),
    ("≥", Ordering::Equal),
    ("~", Ordering::Equal),
    ("<", Ordering::Less),
    (">", Ordering::Greater),
];
/// Each entry is a power of ten and the words that stand for it after a number, such as `k` for 10³.
const MULTIPLIERS: [(i64, &[&str]); 4] = [
    (3, &["k", "thousand", "tsd"]),
    (6, &["m", "mm", "mn", "mil", "million", "mio"]),
    (9, &["b", "bn", "billion", "mrd"]),
    (12, &["t", "tn", "trillion"]),
];
/// The unit beside a number, such as `kg`, has at most this many bytes. A longer word is more likely to be a name.
const MAX_UNIT_LEN: usize = 16;

/// The kind of unit that may follow the numbers in a column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColumnUnit {
    /// The column has no unit of its own. Only what the key type always accepts may follow a number, such as `%` or
    /// a currency sign for the type `numeric`.
    #[default]
    Usual,
    /// The numbers share this one unit, such as `kg`, which is ignored when they are compared.
    Named(String),
    /// The numbers may end in a multiplier such as `K`, `M` or `B`, as in `$98.8K`.
    Multiplier,
    /// In this column, the suffix `m` means thousandths, as in `500m` for half a processor core.
    Thousandths,
    /// In this column, every duration other than zero must have a unit, because no sampled duration lacked one.
    Required,
}

/// Appends the key of a number, a size or a duration. If `side` is `Less` or `Greater`, the key sorts just below or
/// just above the value in the text, as `<5` and `>5` require.
pub fn encode(
    (side, text): (Ordering, &str),
    key_type: KeyType,
    unit: &ColumnUnit,
    mark: Option<DecimalMark>,
    out: &mut Vec<u8>,
) -> Result<(), KeyReadError> {
    let start = out.len();
    let mut shift = 0;
    match (key_type, unit) {
        (KeyType::Size, _) => size::encode(text, mark, out)?,
        (KeyType::Duration, ColumnUnit::Required) if lacks_unit(text) => {
            return Err(KeyReadError::Malformed);
        }
        (KeyType::Duration, _) => duration::encode(text, out)?,
        _ if *unit != ColumnUnit::Usual
            && let Some(quantity) = NumberWithUnit::split(text) =>
        {
            shift = unit.power_of(quantity.unit).ok_or(KeyReadError::Malformed)?;
            written_number::encode(&quantity.number, mark, out)?;
        }
        _ => written_number::encode(text, mark, out)?,
    }
    if (side.is_ne() || shift != 0)
        && let Some(mut number) = NumberFromKey::of(&out[start..])
    {
        out.truncate(start);
        number.exponent += shift;
        number.encode_beside(side, out);
    }
    Ok(())
}

impl ColumnUnit {
    /// Returns whether numbers with this unit can be read only in a table's column, where the unit is inferred from
    /// the cells. No type in the option `as` reads them in other formats.
    pub fn is_column_only(&self) -> bool {
        !matches!(self, Self::Usual | Self::Required)
    }

    /// Returns the power of ten that a word after a number stands for, or `None` if the column's unit does not
    /// allow that word.
    fn power_of(&self, word: &str) -> Option<i64> {
        match self {
            Self::Named(name) => (singular(word) == name).then_some(0),
            Self::Multiplier => multiplier(word),
            Self::Thousandths => (word == "m").then_some(-3),
            Self::Usual | Self::Required => None,
        }
    }
}

/// Returns the power of ten for a multiplier word such as `K`, `bn` or `Mio.`, in any letter case.
pub fn multiplier(word: &str) -> Option<i64> {
    let word = word.trim_end_matches('.');
    MULTIPLIERS.iter().find(|(_, names)| is_among(word, names)).map(|(power, _)| *power)
}

/// Removes a plural `s` from a unit, so that `1 item` and `2 items` have the same unit. Two-letter units such as
/// `ms`, and rates such as `Mbps`, are not plurals and stay unchanged.
pub fn singular(unit: &str) -> &str {
    if unit.len() <= 2 || unit.ends_with("bps") { unit } else { unit.strip_suffix('s').unwrap_or(unit) }
}

/// Returns whether the text is a number that lacks a unit. Zero does not count, because it needs no unit.
pub fn lacks_unit(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|number| number != 0.0)
}

/// Strips a leading bound, as in `<5`, and a trailing remark, as in `14 (2d ago)`. Returns where the cell sorts
/// relative to its number (below, at or above it), and the remaining text.
pub fn without_annotations(mut text: &str) -> (Ordering, &str) {
    if text.ends_with(')')
        && let Some((before, _)) = text.split_once(" (")
        && has_digit(before)
    {
        text = before.trim_end();
    }
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return (Ordering::Equal, text);
    }
    let bounded = BOUNDS.iter().find_map(|(sign, side)| Some((*side, text.strip_prefix(sign)?.trim_start())));
    bounded.unwrap_or((Ordering::Equal, text))
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// A cell split into a number and its unit. The unit is a word after the number, as in `4 kg`, or a currency code
/// before it, as in `USD 12`.
pub struct NumberWithUnit<'t> {
    /// The cell's text without the unit. This text has not been checked to be a valid number.
    pub number: String,
    pub unit: &'t str,
    pub is_money: bool,
}

impl<'t> NumberWithUnit<'t> {
    /// Splits a text such as `4 kg` into its number and its unit. Returns `None` if the text has no digit, or nothing
    /// that passes for a unit. `%` and currency signs do not count as units.
    pub fn split(text: &'t str) -> Option<Self> {
        let (code, text) = match text.as_bytes() {
            [b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z', b' ', ..] => (&text[..3], &text[4..]),
            _ => ("", text),
        };
        let (number, rest) = text.split_at(number_end(text)?);
        let word =
            rest.trim_end_matches(|last: char| last == ')' || last.is_whitespace() || is_currency_sign(last));
        let unit = if word.is_empty() { code } else { word.trim_start() };
        // A unit may contain a digit only as a final 2 or 3 for a square or a cube, as in `m2`.
        let letters =
            unit.strip_suffix(['2', '3']).filter(|it| it.ends_with(char::is_alphabetic)).unwrap_or(unit);
        if unit.is_empty() || unit.len() > MAX_UNIT_LEN || has_digit(letters) || ["%", "-"].contains(&unit) {
            return None;
        }
        let number = [number, &rest[word.len()..]].concat();
        Some(Self { is_money: !code.is_empty() || number.contains(is_currency_sign), number, unit })
    }
}

/// Returns the byte offset at which the first number in the text ends, including its digit groups, fraction and
/// exponent. Returns `None` if the text has no digit.
fn number_end(text: &str) -> Option<usize> {
    let is_digit = |character: char| character.is_ascii_digit();
    let is_mark = |character: char| character.is_whitespace() || ".,'’eE".contains(character);
    let mut rest = &text[text.find(is_digit)?..];
    loop {
        rest = rest.trim_start_matches(is_digit);
        let signed_exponent = ["e-", "e+", "E-", "E+"].iter().find_map(|mark| rest.strip_prefix(mark));
        match signed_exponent.or(rest.strip_prefix(is_mark)) {
            Some(more) if more.starts_with(is_digit) => rest = more,
            _ => return Some(text.len() - rest.len()),
        }
    }
}
