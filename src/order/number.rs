//! Decimal numbers of any length, encoded exactly.
//!
//! A number is ±0.d₁d₂… × 10^e with d₁ and the last digit not zero. It is written as its sign, e,
//! and the digits plus one in half-bytes, closed by a zero half-byte.

use super::{Unreadable, invert, tag};

pub const MAX_EXPONENT_DIGITS: usize = 18;

/// Takes JSON's numbers, and also a `+`, leading zeros, and a point with digits on one side only.
#[inline]
pub fn encode(text: &[u8], out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let (negative, unsigned) = split_sign(text);
    let (whole, rest) = split_digits(unsigned);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    if whole.is_empty() && fraction.is_empty() {
        return Err(Unreadable::NotANumber);
    }
    let mut exponent = if rest.is_empty() { 0 } else { parse_exponent(rest)? };

    let (mut whole, mut fraction) = (trim_start_zeros(whole), trim_end_zeros(fraction));
    exponent += whole.len() as i64;
    if whole.is_empty() {
        let digits = trim_start_zeros(fraction);
        exponent -= (fraction.len() - digits.len()) as i64;
        fraction = digits;
    }
    if fraction.is_empty() {
        whole = trim_end_zeros(whole);
        if whole.is_empty() {
            out.push(tag::ZERO);
            return Ok(());
        }
    }

    out.push(if negative { tag::NEGATIVE } else { tag::POSITIVE });
    let start = out.len();
    push_exponent(exponent, out);
    let mut halves = whole.iter().chain(fraction).map(|digit| digit - b'0' + 1);
    loop {
        let (high, low) = (halves.next().unwrap_or(0), halves.next().unwrap_or(0));
        out.push(high << 4 | low);
        if low == 0 {
            break;
        }
    }
    if negative {
        invert(&mut out[start..]);
    }
    Ok(())
}

/// One byte for the usual exponents. The least and greatest bytes announce eight more.
#[inline]
fn push_exponent(exponent: i64, out: &mut Vec<u8>) {
    if exponent.abs() < 127 {
        out.push((exponent + 128) as u8);
    } else {
        out.push(if exponent < 0 { 0 } else { 0xff });
        out.extend(exponent.to_be_bytes());
    }
}

fn parse_exponent(text: &[u8]) -> Result<i64, Unreadable> {
    let [b'e' | b'E', signed @ ..] = text else { return Err(Unreadable::NotANumber) };
    let (negative, unsigned) = split_sign(signed);
    let (digits @ [_, ..], []) = split_digits(unsigned) else { return Err(Unreadable::NotANumber) };
    let digits = trim_start_zeros(digits);
    if digits.len() > MAX_EXPONENT_DIGITS {
        return Err(Unreadable::LongExponent);
    }
    let value = digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
    Ok(if negative { -value } else { value })
}

#[inline]
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

#[inline]
pub fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

#[inline]
pub fn trim_start_zeros(digits: &[u8]) -> &[u8] {
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}

#[inline]
pub fn trim_end_zeros(digits: &[u8]) -> &[u8] {
    &digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)]
}
