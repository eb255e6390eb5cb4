//! What a table writes around a number: a bound as in `<5`, a remark as in `14 (2d ago)`, or a unit.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::key_type::KeyType;
use super::number::Decoded;
use super::unreadable::Unreadable;
use super::written_number::{self, DecimalMark, is_currency_sign};
use super::{duration, size};

const BOUNDS: [(&str, Ordering); 7] = [
    ("<=", Ordering::Equal),
    (">=", Ordering::Equal),
    ("≤", Ordering::Equal),
    ("≥", Ordering::Equal),
    ("~", Ordering::Equal),
    ("<", Ordering::Less),
    (">", Ordering::Greater),
];
/// Each power of ten, and the words for it in lower case.
const MULTIPLIERS: [(i64, &[&str]); 4] = [
    (3, &["k", "thousand", "tsd"]),
    (6, &["m", "mm", "mn", "mil", "million", "mio"]),
    (9, &["b", "bn", "billion", "mrd"]),
    (12, &["t", "tn", "trillion"]),
];
/// A longer word after a number is more likely a name.
const MAX_UNIT_LEN: usize = 16;

/// What may follow the numbers of a column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unit {
    /// Only what the key's type reads anywhere.
    #[default]
    Usual,
    /// One unit, such as `kg`, which does not count in the order.
    Named(String),
    /// `K`, `M` or `B`, as in `$98.8K`.
    Multiplier,
    /// `m`, as in the `500m` of a processor core.
    Thousandths,
    /// A duration must have a unit, since nothing has shown what a bare number would count.
    Required,
}

/// Encodes a number, a size or a duration, which lies to this `side` of what the text says.
pub fn encode(
    (side, text): (Ordering, &str),
    key_type: KeyType,
    unit: &Unit,
    mark: Option<DecimalMark>,
    out: &mut Vec<u8>,
) -> Result<(), Unreadable> {
    let start = out.len();
    let mut shift = 0;
    match (key_type, unit) {
        (KeyType::Size, _) => size::encode(text, mark, out)?,
        (KeyType::Duration, Unit::Required) if is_bare(text) => return Err(Unreadable::Malformed),
        (KeyType::Duration, _) => duration::encode(text, out)?,
        (_, Unit::Usual) => written_number::encode(text, mark, out)?,
        (_, unit) => match Quantity::split(text) {
            None => written_number::encode(text, mark, out)?,
            Some(quantity) => {
                shift = unit.power_of(quantity.unit).ok_or(Unreadable::Malformed)?;
                written_number::encode(&quantity.number, mark, out)?;
            }
        },
    }
    if (side.is_ne() || shift != 0)
        && let Some(mut number) = Decoded::of(&out[start..])
    {
        out.truncate(start);
        number.exponent += shift;
        number.encode_beside(side, out);
    }
    Ok(())
}

impl Unit {
    /// Whether only a table's column is read with it, as that is found from the other cells.
    pub fn is_of_column(&self) -> bool {
        !matches!(self, Self::Usual | Self::Required)
    }

    /// The power of ten that a word after a number stands for, if the column may have that word.
    fn power_of(&self, word: &str) -> Option<i64> {
        match self {
            Self::Named(name) => (singular(word) == name).then_some(0),
            Self::Multiplier => multiplier(word),
            Self::Thousandths => (word == "m").then_some(-3),
            Self::Usual | Self::Required => None,
        }
    }
}

pub fn multiplier(word: &str) -> Option<i64> {
    let word = word.trim_end_matches('.');
    let is_it = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    MULTIPLIERS.iter().find(|(_, names)| is_it(names)).map(|(power, _)| *power)
}

/// `1 item` and `2 items` have one unit. `ms` and `Mbps` are no plurals.
pub fn singular(unit: &str) -> &str {
    unit.strip_suffix('s').filter(|stem| stem.len() > 1 && !stem.ends_with("bp")).unwrap_or(unit)
}

/// Whether it is a number without a unit. Zero needs none.
pub fn is_bare(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|number| number != 0.0)
}

/// The side of its number that the text lies on, and the text without its bound and its remark.
pub fn without_annotations(text: &str) -> (Ordering, &str) {
    let remarked = if text.ends_with(')') { text.split_once(" (") } else { None };
    let text =
        remarked.map(|(before, _)| before.trim_end()).filter(|before| has_digit(before)).unwrap_or(text);
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return (Ordering::Equal, text);
    }
    let bounded = BOUNDS.iter().find_map(|(sign, side)| Some((*side, text.strip_prefix(sign)?.trim_start())));
    bounded.unwrap_or((Ordering::Equal, text))
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// A number with a word after it, or with the code of a currency before it.
pub struct Quantity<'t> {
    /// The text without the unit. It may well be no number.
    pub number: String,
    pub unit: &'t str,
    pub is_money: bool,
}

impl<'t> Quantity<'t> {
    /// `None` if the text has no unit.
    pub fn split(text: &'t str) -> Option<Self> {
        let (code, text) = match text.as_bytes() {
            [b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z', b' ', ..] => (&text[..3], &text[4..]),
            _ => ("", text),
        };
        let (number, rest) = text.split_at(number_end(text)?);
        let word =
            rest.trim_end_matches(|last: char| last == ')' || last.is_whitespace() || is_currency_sign(last));
        let unit = Some(word.trim_start()).filter(|word| !word.is_empty()).unwrap_or(code);
        // A square or a cube is the only digit that a unit has.
        let letters =
            unit.strip_suffix(['2', '3']).filter(|it| it.ends_with(char::is_alphabetic)).unwrap_or(unit);
        if unit.is_empty() || unit.len() > MAX_UNIT_LEN || has_digit(letters) || ["%", "-"].contains(&unit) {
            return None;
        }
        let number = [number, &rest[word.len()..]].concat();
        Some(Self { is_money: !code.is_empty() || number.contains(is_currency_sign), number, unit })
    }
}

/// Where the first digits end, with the groups, the fraction and the exponent that follow them.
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
