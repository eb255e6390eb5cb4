//! A faster reader for the commonest body: one array of plain integers.
//!
//! Their text can be rebuilt exactly from their values, so they need no spans and no keys.

use super::scan::{Scanner, leading_digits, repeated, word_at};

/// How many integers the text holds if it is such an array. `None` if it plainly is not.
pub fn count(text: &[u8]) -> Option<usize> {
    let items = text.trim_ascii_start().strip_prefix(b"[")?;
    let opens_well =
        items.iter().take(256).all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' '));
    opens_well.then(|| memchr::memchr_iter(b',', items).count() + 1)
}

/// Fills `out`, which is as long as [`count`] said, with what `map` makes of each integer.
///
/// `None` if the text is anything else, valid or not: `-0`, a fraction, or more than 64 bits.
pub fn read(text: &[u8], out: &mut [u64], map: impl Fn(i64) -> u64) -> Option<()> {
    let mut at = pass(text, 0, b'[')?;
    let (last, others) = out.split_last_mut()?;
    for place in others {
        let (value, end) = integer(text, at)?;
        *place = map(value);
        at = if text.get(end) == Some(&b',') { end + 1 } else { pass(text, end, b',')? };
    }
    let (value, end) = integer(text, at)?;
    *last = map(value);
    Scanner::new(text, pass(text, end, b']')?).is_finished().then_some(())
}

/// The offset after `byte`, if that is the next one but for white space.
fn pass(text: &[u8], at: usize, byte: u8) -> Option<usize> {
    let mut scanner = Scanner::new(text, at);
    (scanner.peek() == byte).then_some(scanner.at + 1)
}

/// The integer at or after `at`, and its end.
#[inline(always)]
fn integer(text: &[u8], at: usize) -> Option<(i64, usize)> {
    let mut scanner = Scanner::new(text, at);
    let negative = scanner.peek() == b'-';
    let start = scanner.at + usize::from(negative);
    let word = word_at(text, start);
    let len = leading_digits(word);
    if len == 0 || (word as u8 == b'0' && (negative || len > 1)) {
        return None;
    }
    let (mut magnitude, mut end, mut last_len) = (value_of(word, len), start + len, len);
    while last_len == 8 {
        const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
        let word = word_at(text, end);
        last_len = leading_digits(word);
        magnitude = magnitude.checked_mul(POWERS[last_len])?.checked_add(value_of(word, last_len))?;
        end += last_len;
    }
    let magnitude = i64::try_from(magnitude).ok()?;
    Some((if negative { -magnitude } else { magnitude }, end))
}

/// The value of a word's first `len` digits. Each line joins neighbouring lanes.
#[inline(always)]
fn value_of(word: u64, len: usize) -> u64 {
    let ones = (word & repeated(0x0f)).unbounded_shl(64 - 8 * len as u32);
    let twos = ones.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}
