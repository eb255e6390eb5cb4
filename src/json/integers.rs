//! A faster reader for the commonest body: one array of plain integers.
//!
//! Their text can be rebuilt exactly from their values, so they need no spans and no keys.

use std::array;

use super::scan::{Scanner, leading_digits, repeated, word_at};

/// Each integer's start waits for the end of the one before, so several parts are read in step.
const LANES: usize = 4;

/// A text that may be such an array, cut after commas into parts.
pub struct Outline {
    starts: [usize; LANES],
    /// The commas in each part.
    counts: [usize; LANES],
}

impl Outline {
    /// `None` if the text is plainly something else.
    pub fn of(text: &[u8]) -> Option<Self> {
        let first = pass(text, 0, b'[')?;
        let mut opening = text[first..].iter().take(256);
        if !opening.all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' ')) {
            return None;
        }
        let start = |lane: usize| {
            memchr::memrchr(b',', &text[..text.len() * lane / LANES]).map_or(first, |comma| comma + 1)
        };
        let starts: [usize; LANES] = array::from_fn(start);
        let part = |lane: usize| &text[starts[lane]..starts.get(lane + 1).copied().unwrap_or(text.len())];
        Some(Self { starts, counts: array::from_fn(|lane| memchr::memchr_iter(b',', part(lane)).count()) })
    }

    pub fn count(&self) -> usize {
        self.counts.iter().sum::<usize>() + 1
    }

    /// What `map` makes of each integer.
    ///
    /// `None` if the text is anything else, valid or not: `-0`, a fraction, or more than 64 bits.
    pub fn read(&self, text: &[u8], map: impl Fn(i64) -> u64) -> Option<Vec<u64>> {
        let mut words = vec![0; self.count()];
        let (last, mut rest) = words.split_last_mut()?;
        let mut parts = self.counts.map(|count| rest.split_off_mut(..count).unwrap_or_default());
        let mut cursors = self.starts;
        let in_step = self.counts.into_iter().min()?;
        for index in 0..in_step {
            for (part, at) in parts.iter_mut().zip(&mut cursors) {
                part[index] = map(integer_and_comma(text, at)?);
            }
        }
        for (part, at) in parts.into_iter().zip(&mut cursors) {
            for word in &mut part[in_step..] {
                *word = map(integer_and_comma(text, at)?);
            }
        }
        let (value, end) = integer(text, cursors[LANES - 1])?;
        *last = map(value);
        Scanner::new(text, pass(text, end, b']')?).is_finished().then_some(words)
    }
}

#[inline(always)]
fn integer_and_comma(text: &[u8], at: &mut usize) -> Option<i64> {
    // The usual case: up to seven digits and their comma, all in one word.
    let word = word_at(text, *at);
    let len = leading_digits(word);
    if (1..8).contains(&len) && (word >> (8 * len)) as u8 == b',' && word as u8 != b'0' {
        *at += len + 1;
        return Some(value_of(word, len).cast_signed());
    }
    let (value, end) = integer(text, *at)?;
    *at = if text.get(end) == Some(&b',') { end + 1 } else { pass(text, end, b',')? };
    Some(value)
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
