//! Converts between 64-bit codes and decimals of up to 17 significant digits, which is the most that a 64-bit float is
//! printed with.
//!
//! The code of the number ±0.d₁d₂…d₁₇ × 10^e, where d₁ is not zero, is ±((e + 45) × 10^17 + d₁d₂…d₁₇). The code of zero
//! is 0. Nothing is rounded, so the codes order exactly as the numbers do.

use super::digits::{self, NUMBER_BUFFER_LEN, POWERS};
use crate::format::json::scan::{leading_digits, word_at};
use crate::format::text::ByteClassifier;
use crate::order::parse_number;

const DIGITS: usize = 17;
const MAX_EXPONENT: i64 = 45;
/// A decimal with more than this many digits after the point counts as irregularly spelled. This bound lets the sign,
/// `0.`, the zeros after the point and all significant digits fit in `NUMBER_BUFFER_LEN` bytes.
const MAX_PLACES: usize = 24;

/// The usual spelling of the decimals in one array. A number with this spelling is called regular: it has no exponent,
/// and has trailing zeros only to reach `min_places` digits after the point.
#[derive(Clone, Copy)]
pub struct DecimalNotation {
    /// The least number of digits after the point. This is 0 for JavaScript's `3`, 1 for Python's `3.0`, and 2 for a
    /// price such as `3.00`.
    min_places: usize,
}

impl DecimalNotation {
    /// Detects the spelling from the text of an array's first numbers, of which the last may be cut short.
    pub fn like(items: &[u8]) -> Self {
        let whole_items = &items[..memchr::memrchr2(b',', b']', items).unwrap_or(0)];
        let padded_places = whole_items.split(|&byte| byte == b',').filter_map(|item| {
            let fraction = item[memchr::memchr(b'.', item)? + 1..].trim_ascii_end();
            (fraction.ends_with(b"0") && fraction.iter().all(u8::is_ascii_digit)).then_some(fraction.len())
        });
        Self { min_places: padded_places.min().filter(|&places| places < DIGITS).unwrap_or(0) }
    }

    /// Returns the code of the number between the offsets `start` and `end`, or `None` if that number lacks the array's
    /// usual spelling or has too many digits.
    #[inline(always)]
    pub fn read(self, text: &[u8], start: usize, end: usize, classifier: ByteClassifier) -> Option<i64> {
        let negative = *text.get(start)? == b'-';
        let start = start + usize::from(negative);
        let mut whole_len = leading_digits(word_at(text, start));
        if whole_len == 8 {
            whole_len += leading_digits(word_at(text, start + 8));
        }
        let point = start + whole_len;
        let places = end.saturating_sub(point + 1);
        let is_regular = (point == end || (text[point] == b'.') & (1..=MAX_PLACES).contains(&places))
            & ((places == self.min_places) | (places > self.min_places) & (text[end - 1] != b'0'))
            & ((whole_len == 1) | (whole_len > 1) & (text.get(start) != Some(&b'0')));
        if !is_regular {
            return None;
        }

        let (whole, fraction) =
            (digits::read(text, point, whole_len, classifier)?, digits::read(text, end, places, classifier)?);
        let (value, len) = match whole {
            0 if fraction == 0 => return (!negative).then_some(0),
            0 => (fraction, fraction.ilog10() as usize + 1),
            _ if whole_len + places > DIGITS => return None,
            _ => (whole * POWERS[places] + fraction, whole_len + places),
        };
        Some(code(negative, len as i64 - places as i64, value * POWERS[DIGITS.checked_sub(len)?]))
    }

    /// Writes the regular spelling of a code and then a comma, and returns the number of bytes written.
    #[inline(always)]
    pub fn write(self, code: i64, slot: &mut [u8; NUMBER_BUFFER_LEN]) -> usize {
        let scale = code.unsigned_abs() / POWERS[DIGITS];
        let mantissa = code.unsigned_abs() % POWERS[DIGITS];
        let exponent = if code == 0 { 1 } else { scale as isize - MAX_EXPONENT as isize };
        let first = (mantissa / POWERS[16]) as u8;
        let rest = digits::sixteen(mantissa % POWERS[16]);
        let significant = DIGITS - rest.leading_zeros() as usize / 8;
        let places = (significant as isize - exponent).max(self.min_places as isize) as usize;
        let rest = rest | digits::ZEROS;

        slot[0] = b'-';
        let sign = usize::from(code < 0);
        let mut start = sign;
        if exponent <= 0 {
            slot[sign..][..2 + MAX_PLACES].fill(b'0');
            start += 2 + exponent.unsigned_abs();
        }
        slot[start] = b'0' + first;
        slot[start + 1..][..16].copy_from_slice(&rest.to_le_bytes());
        let point = sign + exponent.max(1) as usize;
        if exponent > 0 {
            slot[point + 1..][..16].copy_from_slice(&(rest >> (8 * (exponent - 1))).to_le_bytes());
        }
        slot[point] = b'.';
        let end = point + places + usize::from(places > 0);
        slot[end] = b',';
        end + 1
    }
}

#[inline(always)]
fn code(negative: bool, exponent: i64, mantissa: u64) -> i64 {
    let magnitude = (exponent + MAX_EXPONENT) * POWERS[DIGITS].cast_signed() + mantissa.cast_signed();
    if negative { -magnitude } else { magnitude }
}

/// Returns the code of a number in any spelling, or `None` if the number has more than 17 significant digits or its
/// exponent is outside ±`MAX_EXPONENT`.
pub fn code_of(number: &[u8]) -> Option<i64> {
    let parts = parse_number(number).ok()?;
    let digits = || parts.whole.iter().chain(parts.fraction).map(|digit| u64::from(digit - b'0'));
    let Some(zeros) = digits().position(|digit| digit != 0) else { return Some(0) };
    let exponent = parts.exponent + parts.whole.len() as i64 - zeros as i64;
    let padded = digits().skip(zeros).chain(std::iter::repeat(0));
    let mantissa = padded.take(DIGITS).fold(0, |value, digit| 10 * value + digit);
    (exponent.abs() <= MAX_EXPONENT && digits().skip(zeros + DIGITS).all(|digit| digit == 0))
        .then(|| code(parts.negative, exponent, mantissa))
}
