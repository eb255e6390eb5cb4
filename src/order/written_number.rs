//! Parses numbers as people write them, such as `$1,200.50`, `12,5 €`, `(40)`, `5.00-` and `45%`. Their keys are
//! the same as those of plain numbers.

use icu_properties::CodePointMapData;
use icu_properties::props::GeneralCategory;

use super::cursor::{TextCursor, is_among};
use super::number::{self, NumberFromKey, NumberParts};
use super::unreadable::KeyReadError;
pub use crate::options::DecimalMark;

/// The three ways to read a number: with no stated decimal mark, with a point, or with a comma. Without a stated
/// mark, the digits may not be grouped as in `1,200`.
pub const MARKS: [Option<DecimalMark>; 3] = [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)];

/// Typeset tables often use an en dash as a minus sign.
const EN_DASH: char = '\u{2013}';

pub fn encode(text: &str, mark: Option<DecimalMark>, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    let (mut cursor, mut whole) = (TextCursor(text), Vec::new());
    let mut has_unit = skip_currency(&mut cursor);
    let bracketed = cursor.eat(&['(']);
    if bracketed {
        cursor.spaces();
    }
    let mut sign = if bracketed || cursor.eat(&[EN_DASH]) { Some(true) } else { cursor.sign() };
    if !has_unit && skip_currency(&mut cursor) {
        has_unit = true;
        sign = sign.or_else(|| cursor.sign());
    }
    if !has_unit && !bracketed && is_among(cursor.0, &["inf", "infinity"]) {
        number::encode_infinity(sign == Some(true), out);
        return Ok(());
    }

    let parts = unsigned(&mut cursor, mark, &mut whole)?;
    let mut closing_unit = |cursor: &mut TextCursor<'_>| {
        cursor.spaces();
        has_unit = has_unit || skip_currency(cursor) || cursor.eat(&['%']);
    };
    closing_unit(&mut cursor);
    let is_closed = !bracketed || cursor.eat(&[')']);
    let negative = sign.unwrap_or_else(|| cursor.eat(&['-', '\u{2212}']));
    closing_unit(&mut cursor);
    if !is_closed || !cursor.is_finished() {
        return Err(KeyReadError::Malformed);
    }
    NumberParts { negative, ..parts }.encode(out);
    Ok(())
}

/// Consumes a currency sign, such as `€` or `US$`, and the spaces after it. Returns whether there was one.
fn skip_currency(cursor: &mut TextCursor<'_>) -> bool {
    let mut ahead = *cursor;
    let country = ahead.take_while(|letter| letter.is_ascii_uppercase());
    let Some(sign) = ahead.0.chars().next() else { return false };
    let is_currency =
        if country.is_empty() { is_currency_sign(sign) } else { sign == '$' && country.len() <= 3 };
    if is_currency {
        ahead.take(sign.len_utf8());
        ahead.spaces();
        *cursor = ahead;
    }
    is_currency
}

/// Returns whether the character is a currency sign that may be ignored beside a number. The cent sign is excluded,
/// because ignoring it would sort 50¢ after $1.
pub fn is_currency_sign(sign: char) -> bool {
    let category = CodePointMapData::<GeneralCategory>::new().get(sign);
    category == GeneralCategory::CurrencySymbol && !['¢', '￠'].contains(&sign)
}

/// Returns whether the text is a number whose point may mark either decimals or thousands, as in `1.200`.
pub fn has_ambiguous_point(text: &str) -> bool {
    text.contains('.') && approximate(text).iter().all(Option::is_some)
}

/// Returns the approximate value of the text when its decimal mark is a point, and when it is a comma. An entry is
/// `None` if the text is not a finite number with that mark.
pub fn approximate(text: &str) -> [Option<f64>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| {
        let key = &mut Vec::new();
        encode(text, Some(mark), key).ok()?;
        Some(NumberFromKey::of(key)?.approximate())
    })
}

/// Parses a number without a sign: digits, an optional fraction and an optional exponent. The digits may be
/// grouped, as in `1,200`, only if a decimal `mark` is given. `whole` receives the digits before the mark, without
/// separators.
pub fn unsigned<'a, 't: 'a>(
    cursor: &mut TextCursor<'t>,
    mark: Option<DecimalMark>,
    whole: &'a mut Vec<u8>,
) -> Result<NumberParts<'a>, KeyReadError> {
    let (point, other_mark) = if mark == Some(DecimalMark::Comma) { (',', '.') } else { ('.', ',') };
    whole.extend_from_slice(cursor.digits().as_bytes());
    if mark.is_some()
        && !whole.is_empty()
        && let Some(separator) = cursor.0.chars().next()
        && (separator.is_whitespace() || [other_mark, '\'', '\u{2019}'].contains(&separator))
    {
        let group =
            |cursor: &mut TextCursor<'t>| cursor.mark(&[separator]).and_then(|_| cursor.required_digits());
        // The last group must have three digits, but inner groups may have two, as in the Indian `12,34,567`. The
        // first group has at most three and no leading zero. So the points in `0.125` and `1.2.300` do not separate
        // groups.
        let (mut is_usual, mut last_len) = (whole.len() <= 3 && whole[0] != b'0', None);
        while let Some(digits) = cursor.attempt(group) {
            whole.extend_from_slice(digits.as_bytes());
            is_usual &= (2..=3).contains(&digits.len());
            last_len = Some(digits.len());
        }
        if last_len.is_some_and(|len| len != 3 || !is_usual) {
            return Err(KeyReadError::Malformed);
        }
    }
    let fraction = if cursor.eat(&[point]) { cursor.digits().as_bytes() } else { &[] };
    if whole.is_empty() && fraction.is_empty() {
        return Err(KeyReadError::Malformed);
    }
    let exponent = cursor.attempt(|cursor| {
        cursor.mark(&['e', 'E'])?;
        let sign = if cursor.sign() == Some(true) { "-" } else { "" };
        let digits = cursor.required_digits()?;
        Some(number::parse_exponent(format!("e{sign}{digits}").as_bytes()))
    });
    Ok(NumberParts { negative: false, whole, fraction, exponent: exponent.unwrap_or(Ok(0))? })
}
