//! Encodes decimal numbers of any length exactly, as bytes that sort in numeric order.
//!
//! A number is ±0.d₁d₂… × 10^e, with d₁ and the last digit not zero. Zero and the infinities are a tag alone.
//!
//! ```text
//! ZERO ± magnitude │ e in 8 bytes, only if it is past ±56 │ d₁+1 d₂+1 … 0, in half-bytes
//! ```
//!
//! The magnitude is 1 for e < −56, 115 for e > 56, and e + 58 between. After a negative number's
//! tag, its bytes are inverted.

use std::cmp::Ordering;

use super::key_bytes::{invert, pack_halves, push_digits, push_prefix, tag};
use super::unreadable::KeyReadError;
use super::value::PaddedSlice;

pub const MAX_EXPONENT_DIGITS: usize = 18;
const MAX_SHORT_EXPONENT: i64 = 56;
/// The magnitude in a number's tag is the number's decimal exponent plus this bias, if that exponent is within
/// ±[`MAX_SHORT_EXPONENT`].
const EXPONENT_BIAS: i64 = MAX_SHORT_EXPONENT + 2;
const INFINITE: u8 = 2 * EXPONENT_BIAS as u8;

/// A parsed decimal number: its sign, the ASCII digits before and after the point, and a power of ten.
#[derive(Clone, Copy, Default)]
pub struct NumberParts<'t> {
    pub negative: bool,
    pub whole: &'t [u8],
    pub fraction: &'t [u8],
    pub exponent: i64,
}

/// Parses a number and appends its key. Besides JSON's syntax, the number may have a leading `+`, leading zeros, or
/// a point with digits on only one side, as in `.5`.
#[inline]
pub fn encode(text: &[u8], out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    parse(text).map(|parts| parts.encode(out))
}

#[inline]
pub fn parse(text: &[u8]) -> Result<NumberParts<'_>, KeyReadError> {
    let (negative, unsigned) = split_sign(text);
    let (whole, rest) = split_digits(unsigned);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    if whole.is_empty() && fraction.is_empty() {
        return Err(KeyReadError::Malformed);
    }
    let exponent = if rest.is_empty() { 0 } else { parse_exponent(rest)? };
    Ok(NumberParts { negative, whole, fraction, exponent })
}

impl NumberParts<'_> {
    #[inline]
    pub fn encode(self, out: &mut Vec<u8>) {
        let (mut whole, mut fraction) = (trim_start_zeros(self.whole), trim_end_zeros(self.fraction));
        let mut exponent = self.exponent + whole.len() as i64;
        if whole.is_empty() {
            let digits = trim_start_zeros(fraction);
            exponent -= (fraction.len() - digits.len()) as i64;
            fraction = digits;
        }
        if fraction.is_empty() {
            whole = trim_end_zeros(whole);
            if whole.is_empty() {
                return out.push(tag::ZERO);
            }
        }

        push(self.negative, exponent, &[whole, fraction], out);
    }
}

#[inline(always)]
fn push(negative: bool, exponent: i64, digits: &[&[u8]], out: &mut Vec<u8>) {
    out.push(signed_tag(negative, (exponent + EXPONENT_BIAS).clamp(1, 2 * EXPONENT_BIAS - 1) as u8));
    let start = out.len();
    if exponent.abs() > MAX_SHORT_EXPONENT {
        out.extend(exponent.to_be_bytes());
    }
    push_digits(digits, out);
    if negative {
        invert(&mut out[start..]);
    }
}

/// A number decoded from its key, in the form ±0.digits × 10^exponent. The number zero has no digits.
#[derive(Default)]
pub struct NumberFromKey {
    negative: bool,
    digits: Vec<u8>,
    pub exponent: i64,
}

impl NumberFromKey {
    /// Decodes a key that was encoded for ascending order. Returns `None` if it is not the key of a finite number.
    pub fn of(key: &[u8]) -> Option<Self> {
        let (&first, rest) = key.split_first()?;
        let magnitude = Some(first.abs_diff(tag::ZERO)).filter(|&magnitude| magnitude < INFINITE)?;
        let negative = first < tag::ZERO;
        let mut bytes = rest.iter().map(|&byte| if negative { !byte } else { byte });
        let mut exponent = i64::from(magnitude) - EXPONENT_BIAS;
        if magnitude == 0 {
            return Some(Self::default());
        } else if exponent.abs() > MAX_SHORT_EXPONENT {
            exponent = bytes.by_ref().take(size_of::<i64>()).fold(0, |sum, byte| sum << 8 | i64::from(byte));
        }
        let halves = bytes.flat_map(|byte| [byte >> 4, byte & 0xf]).take_while(|&half| half != 0);
        Some(Self { negative, digits: halves.map(|half| b'0' + half - 1).collect(), exponent })
    }

    /// Appends the key of this number if `side` is `Equal`. Otherwise appends a key just below or just above it, so
    /// close that no other number sorts between the two.
    pub fn encode_beside(mut self, side: Ordering, out: &mut Vec<u8>) {
        /// The keys just beside zero use this exponent, which is lower than that of any number that can be parsed.
        const LEAST_EXPONENT: i64 = i64::MIN / 2;
        match (self.digits.last_mut(), side) {
            (None, Ordering::Equal) => return out.push(tag::ZERO),
            (None, _) => return push(side.is_lt(), LEAST_EXPONENT, &[b"1"], out),
            (Some(_), Ordering::Equal) => {}
            // For a key slightly further from zero than the number, append a 0, as no parsed number's digits end in
            // 0. For a key slightly nearer to zero, lower the last digit and append a digit greater than 9.
            (Some(_), _) if side.is_lt() == self.negative => self.digits.push(b'0'),
            (Some(last), _) => {
                *last -= 1;
                self.digits.push(b'9' + 1);
            }
        }
        push(self.negative, self.exponent, &[&self.digits], out);
    }

    /// Returns the number as plain integer text such as `-120`, or `None` if it has a fraction or more than
    /// `max_digits` digits.
    pub fn as_integer(&self, max_digits: usize) -> Option<Vec<u8>> {
        let allowed_lens = self.digits.len()..=max_digits;
        let len = usize::try_from(self.exponent).ok().filter(|len| allowed_lens.contains(len))?;
        let digits = self.digits.iter().copied().chain(std::iter::repeat(b'0')).take(len.max(1));
        Some(self.negative.then_some(b'-').into_iter().chain(digits).collect())
    }

    pub fn approximate(&self) -> f64 {
        let fraction = self.digits.iter().rfold(0.0, |sum, digit| (sum + f64::from(digit - b'0')) / 10.0);
        let sign = if self.negative { -1.0 } else { 1.0 };
        sign * fraction * 10_f64.powf(self.exponent as f64)
    }
}

pub fn encode_infinity(negative: bool, out: &mut Vec<u8>) {
    out.push(signed_tag(negative, INFINITE));
}

#[inline(always)]
fn signed_tag(negative: bool, magnitude: u8) -> u8 {
    if negative { tag::ZERO - magnitude } else { tag::ZERO + magnitude }
}

/// Appends the key of an integer of up to eight digits, computed in one `u64` without branching on the sign or the
/// length. Returns false and appends nothing for any other text, for an integer such as `+7` or `007`, and for one
/// too near the end of its buffer.
#[inline(always)]
pub fn encode_short_integer(text: PaddedSlice<'_>, descending: bool, out: &mut Vec<u8>) -> bool {
    const ONES: u64 = u64::MAX / 0xff;
    let Some((_, [first])) = text.load(0) else { return false };
    let negative = first == b'-';
    let Some((len, bytes)) = text.load(usize::from(negative)) else { return false };
    let len = len.wrapping_sub(usize::from(negative));
    if !(1..=8).contains(&len) {
        return false;
    }
    let digits = (u64::from_le_bytes(bytes) ^ (ONES * 0x30)) & (u64::MAX >> (64 - 8 * len));
    let has_other = (digits.wrapping_add(ONES * (0x80 - 10)) | digits) & (ONES * 0x80) != 0;
    if has_other | ((digits as u8 == 0) & (digits != 0)) {
        return false;
    }
    let trailing_zeros = digits.leading_zeros() / 8;
    let packed = u64::from(pack_halves(digits + ONES.unbounded_shr(8 * trailing_zeros)));
    let all_if = |condition: bool| u64::from(condition).wrapping_neg();
    let tag = signed_tag(negative, (EXPONENT_BIAS as u8 + len as u8) & all_if(digits != 0) as u8);
    let key = (u64::from(tag) | (packed ^ all_if(negative)) << 8) ^ all_if(descending);
    let key_len = 1 + (((10 - trailing_zeros as usize) / 2) & all_if(digits != 0) as usize);
    push_prefix(key.to_le_bytes(), key_len, out);
    true
}

/// Parses an exponent such as `e-12`. The whole text must be `e` or `E`, an optional sign, and digits.
pub fn parse_exponent(text: &[u8]) -> Result<i64, KeyReadError> {
    let [b'e' | b'E', signed @ ..] = text else { return Err(KeyReadError::Malformed) };
    let (negative, unsigned) = split_sign(signed);
    let (digits @ [_, ..], []) = split_digits(unsigned) else { return Err(KeyReadError::Malformed) };
    let digits = trim_start_zeros(digits);
    if digits.len() > MAX_EXPONENT_DIGITS {
        return Err(KeyReadError::LongExponent);
    }
    let value = digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
    Ok(if negative { -value } else { value })
}

#[inline]
pub fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

#[inline]
pub fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    let is_all_digits = |word: &&[u8; 8]| word.iter().fold(true, |all, byte| all & byte.is_ascii_digit());
    let skipped = 8 * text.as_chunks().0.iter().take_while(is_all_digits).count();
    text.split_at(skipped + text[skipped..].iter().take_while(|byte| byte.is_ascii_digit()).count())
}

#[inline]
pub fn trim_start_zeros(digits: &[u8]) -> &[u8] {
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}

#[inline]
pub fn trim_end_zeros(digits: &[u8]) -> &[u8] {
    &digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_lies_between_its_number_and_the_next() {
        let numbers =
            ["-1e70", "-10", "-9.99", "-1", "-1e-70", "0", "1e-70", "0.999", "1", "1.001", "50", "1e70"];
        let sides = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        let keys = itertools::iproduct!(numbers, sides).map(|(number, side)| {
            let [mut key, mut moved] = Default::default();
            encode(number.as_bytes(), &mut key).unwrap();
            NumberFromKey::of(&key).unwrap().encode_beside(side, &mut moved);
            assert_eq!(key.cmp(&moved), side.reverse(), "{number}");
            moved
        });
        assert!(keys.is_sorted_by(|a, b| a < b && !b.starts_with(a)));
    }

    #[test]
    fn the_short_path_encodes_as_the_general_one_does() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut taken = 0;
        for _ in 0..200_000 {
            let text: Vec<u8> =
                (0..20).map(|_| rng.choice(*b"--0000123456789999.e/:\xb1").unwrap()).collect();
            let (len, descending) = (rng.usize(..11), rng.bool());
            let (mut short, mut general) = (vec![7], vec![7]);
            if encode_short_integer(PaddedSlice::within(&text, 0, len), descending, &mut short) {
                encode(&text[..len], &mut general).unwrap();
                if descending {
                    invert(&mut general[1..]);
                }
                taken += 1;
            }
            assert_eq!(short, general, "{}", text[..len].escape_ascii());
        }
        assert!(taken > 20_000);
    }
}
