//! Numbers as people write them: `$1,200.50`, `12,5 €`, `(40)`, `5.00-`, `45%`. They encode as any number does.

use icu_properties::CodePointMapData;
use icu_properties::props::GeneralCategory;
use serde::{Deserialize, Serialize};

use super::cursor::Cursor;
use super::number::{self, Decoded, Parts};
use super::unreadable::Unreadable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// The ways to read a number. Without a mark, its digits cannot be in groups.
pub const MARKS: [Option<DecimalMark>; 3] = [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)];

/// Typeset tables have it for a minus.
const EN_DASH: char = '\u{2013}';

impl DecimalMark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    fn separates_groups(self, character: char) -> bool {
        let other_mark = if self == Self::Point { ',' } else { '.' };
        character.is_whitespace() || [other_mark, '\'', '\u{2019}'].contains(&character)
    }
}

pub fn encode(text: &str, mark: Option<DecimalMark>, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let (mut cursor, mut whole) = (Cursor(text), Vec::new());
    let mut has_unit = currency(&mut cursor);
    let bracketed = cursor.eat(&['(']);
    if bracketed {
        cursor.spaces();
    }
    let mut sign = if bracketed || cursor.eat(&[EN_DASH]) { Some(true) } else { cursor.sign() };
    if !has_unit && currency(&mut cursor) {
        has_unit = true;
        sign = sign.or_else(|| cursor.sign());
    }
    if !has_unit && !bracketed && ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(cursor.0)) {
        number::encode_infinity(sign == Some(true), out);
        return Ok(());
    }

    let parts = unsigned(&mut cursor, mark, &mut whole)?;
    let mut closing_unit = |cursor: &mut Cursor<'_>| {
        cursor.spaces();
        has_unit = has_unit || currency(cursor) || cursor.eat(&['%']);
    };
    closing_unit(&mut cursor);
    let is_closed = !bracketed || cursor.eat(&[')']);
    let negative = sign.unwrap_or_else(|| cursor.eat(&['-', '\u{2212}']));
    closing_unit(&mut cursor);
    (is_closed && cursor.is_finished())
        .then(|| Parts { negative, ..parts }.encode(out))
        .ok_or(Unreadable::Malformed)
}

/// Passes a currency sign, such as `€` or `US$`, and the spaces after it.
fn currency(cursor: &mut Cursor<'_>) -> bool {
    let sign = cursor.attempt(|cursor| {
        let country = cursor.take_while(|letter| letter.is_ascii_uppercase());
        let sign = cursor
            .0
            .chars()
            .next()
            .filter(|&sign| country.is_empty() || (sign == '$' && country.len() <= 3))?;
        cursor.take(sign.len_utf8());
        cursor.spaces();
        is_currency_sign(sign).then_some(())
    });
    sign.is_some()
}

/// A cent is none, since dropping `¢` would put 50¢ after $1.
pub fn is_currency_sign(sign: char) -> bool {
    let category = CodePointMapData::<GeneralCategory>::new().get(sign);
    category == GeneralCategory::CurrencySymbol && !['¢', '￠'].contains(&sign)
}

/// Whether it has a point that may mark decimals or thousands, as `1.200` does.
pub fn has_two_values(text: &str) -> bool {
    text.contains('.') && approximate(text).iter().all(Option::is_some)
}

/// The text's value under each decimal mark.
pub fn approximate(text: &str) -> [Option<f64>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| {
        let key = &mut Vec::new();
        encode(text, Some(mark), key).ok()?;
        Some(Decoded::of(key)?.approximate())
    })
}

/// Reads digits, a fraction and an exponent. Only with a `mark` may the digits be in groups, which
/// are joined in `whole`.
pub fn unsigned<'a, 't: 'a>(
    cursor: &mut Cursor<'t>,
    mark: Option<DecimalMark>,
    whole: &'a mut Vec<u8>,
) -> Result<Parts<'a>, Unreadable> {
    whole.extend_from_slice(cursor.digits().as_bytes());
    let separator =
        cursor.0.chars().next().filter(|&next| mark.is_some_and(|mark| mark.separates_groups(next)));
    if let Some(separator) = separator.filter(|_| !whole.is_empty()) {
        let group = |cursor: &mut Cursor<'t>| {
            cursor.mark(&[separator]).map(|_| cursor.digits()).filter(|digits| !digits.is_empty())
        };
        // India has inner groups of two. `0.125` and `1.2.300` have no groups at all.
        let (mut is_usual, mut last_len) = (whole.len() <= 3 && whole[0] != b'0', None);
        while let Some(digits) = cursor.attempt(group) {
            whole.extend_from_slice(digits.as_bytes());
            is_usual &= (2..=3).contains(&digits.len());
            last_len = Some(digits.len());
        }
        if last_len.is_some_and(|len| len != 3 || !is_usual) {
            return Err(Unreadable::Malformed);
        }
    }
    let point = if mark == Some(DecimalMark::Comma) { ',' } else { '.' };
    let fraction = if cursor.eat(&[point]) { cursor.digits().as_bytes() } else { &[] };
    if whole.is_empty() && fraction.is_empty() {
        return Err(Unreadable::Malformed);
    }
    let exponent = cursor.attempt(|cursor| {
        cursor.mark(&['e', 'E'])?;
        let sign = if cursor.sign() == Some(true) { "-" } else { "" };
        let digits = Some(cursor.digits()).filter(|digits| !digits.is_empty())?;
        Some(number::parse_exponent(format!("e{sign}{digits}").as_bytes()))
    });
    Ok(Parts { negative: false, whole, fraction, exponent: exponent.unwrap_or(Ok(0))? })
}
