//! Parses and encodes the number at the start of a text, for GNU sort's options `-n`, `-g` and `-h`.

use crate::order::key_bytes::tag;
use crate::order::number::{self, NumberParts, split_digits, split_sign};

pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n')
}

pub fn blanks_len(text: &[u8]) -> usize {
    text.iter().take_while(|&&byte| is_blank(byte)).count()
}

/// Parses a decimal number such as `-12.5` at the start of the text, and returns it with the remaining text. Text
/// that does not start with a number gives zero.
pub fn decimal(text: &[u8]) -> (NumberParts<'_>, &[u8]) {
    let unsigned = text.strip_prefix(b"-");
    let (whole, rest) = split_digits(unsigned.unwrap_or(text));
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    (NumberParts { negative: unsigned.is_some(), whole, fraction, exponent: 0 }, rest)
}

/// Appends the key of a size for `sort -h`, which compares units before numbers, so `2000K` sorts before `1M`.
pub fn encode_size(text: &[u8], out: &mut Vec<u8>) {
    let (count, rest) = decimal(text);
    let is_zero = count.whole.iter().chain(count.fraction).all(|&digit| digit == b'0');
    let power = match rest.first() {
        _ if is_zero => 0,
        Some(b'k') => 1,
        unit => b"KMGTPEZY".iter().position(|known| Some(known) == unit).map_or(0, |index| index as u8 + 1),
    };
    out.push(if count.negative { tag::ZERO - power } else { tag::ZERO + power });
    count.encode(out);
}

/// Appends the key of a number for `sort -g`, which reads it as C's `strtod` does. Text that is not a number sorts
/// first, then NaN, and then the numbers.
pub fn encode_float(text: &[u8], out: &mut Vec<u8>) {
    let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count()..];
    let (negative, unsigned) = split_sign(text);
    let opens_with = |word: &[u8]| unsigned.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    let (parts, rest) = decimal(unsigned);
    if opens_with(b"inf") {
        number::encode_infinity(negative, out);
    } else if opens_with(b"nan") {
        out.extend([tag::FALSE, u8::from(!negative)]);
    } else if parts.negative || parts.whole.len() + parts.fraction.len() == 0 {
        out.push(tag::NULL);
    } else if opens_with(b"0x") {
        let spelled = format!("{:e}", hexadecimal(&unsigned[2..]));
        match number::parse(spelled.as_bytes()) {
            Ok(parts) => NumberParts { negative, ..parts }.encode(out),
            Err(_) => number::encode_infinity(negative, out),
        }
    } else {
        NumberParts { negative, exponent: exponent(rest, b'e').into(), ..parts }.encode(out);
    }
}

/// Returns the value of a hexadecimal float such as `0x1.8p3`, given the text after its `0x`.
fn hexadecimal(text: &[u8]) -> f64 {
    let digits_len = |text: &[u8]| text.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    let (whole, rest) = text.split_at(digits_len(text));
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), |it| it.split_at(digits_len(it)));
    let digits = whole.iter().chain(fraction).filter_map(|&digit| char::from(digit).to_digit(16));
    let mantissa = digits.fold(0.0, |sum, digit| 16.0 * sum + f64::from(digit));
    let power = f64::from(exponent(rest, b'p')) - 4.0 * fraction.len() as f64;
    if mantissa == 0.0 { 0.0 } else { mantissa * power.exp2() }
}

/// Parses an exponent at the start of the text: `letter` in either case, an optional sign, and digits. Returns zero
/// if the text does not start with an exponent.
fn exponent(text: &[u8], letter: u8) -> i32 {
    let (negative, unsigned) = match text {
        [first, signed @ ..] if first.eq_ignore_ascii_case(&letter) => split_sign(signed),
        _ => return 0,
    };
    let (digits, _) = split_digits(unsigned);
    let size =
        digits.iter().fold(0_i32, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    if negative { -size } else { size }
}
