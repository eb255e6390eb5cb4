//! A faster reader for the commonest body: one array of plain integers.
//!
//! Their text can be rebuilt exactly from their values, so they need no spans and no keys.

use std::array;

use super::scan::{Scanner, leading_digits, repeated, word_at};

/// Each integer's start waits for the end of the one before, so several lanes are read in step.
const LANES: usize = 4;
/// The bytes in one part, which is the unit of threading and of cancellation.
const PART_LEN: usize = 256 << 10;
const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// A text that may be such an array, cut after commas into lanes.
pub struct Outline<'t> {
    text: &'t [u8],
    /// Each lane's start, and its number of commas.
    lanes: Vec<(usize, usize)>,
    /// Where the last integer starts, which has no comma.
    last: usize,
}

/// Some lanes, and the places for their integers.
pub struct Part<'a> {
    text: &'a [u8],
    lanes: [(usize, &'a mut [u64]); LANES],
}

impl<'t> Outline<'t> {
    /// Whether a text that opens so may be such an array.
    pub fn may_be(opening: &[u8]) -> bool {
        let is_plain = |byte: &u8| matches!(byte, b'0'..=b'9' | b'-' | b',' | b']' | ..=b' ');
        pass(opening, 0, b'[').is_some_and(|start| opening[start..].iter().all(is_plain))
    }

    /// `None` if the text is no array.
    pub fn of(text: &'t [u8]) -> Option<Self> {
        let mut start = pass(text, 0, b'[')?;
        let count = LANES * text.len().div_ceil(PART_LEN);
        let lanes = text.chunks(text.len().div_ceil(count)).scan(0, |offset, bytes| {
            let lane = (start, memchr::memchr_iter(b',', bytes).count());
            start = memchr::memrchr(b',', bytes).map_or(start, |comma| *offset + comma + 1);
            *offset += bytes.len();
            Some(lane)
        });
        Some(Self { text, lanes: lanes.collect(), last: start })
    }

    pub fn count(&self) -> usize {
        self.lanes.iter().map(|(_, count)| count).sum::<usize>() + 1
    }

    /// Once every part has been read, `words` holds what `map` makes of each of the integers.
    ///
    /// Here or in a part, `None` says that the text is something else, valid or not: `-0`, a
    /// fraction, or more than 64 bits.
    pub fn parts<'a>(
        &'a self,
        words: &'a mut [u64],
        map: impl Fn(i64) -> u64,
    ) -> Option<impl ExactSizeIterator<Item = Part<'a>> + Send> {
        let (last, mut rest) = words.split_last_mut()?;
        let (value, end) = integer(self.text, self.last)?;
        *last = map(value);
        let parts = self.lanes.chunks(LANES).map(move |lanes| {
            let lane = |index: usize| {
                let (start, count) = lanes.get(index).copied().unwrap_or_default();
                (start, rest.split_off_mut(..count).expect("a place for each comma"))
            };
            Part { text: self.text, lanes: array::from_fn(lane) }
        });
        Scanner::new(self.text, pass(self.text, end, b']')?).is_finished().then_some(parts)
    }
}

impl Part<'_> {
    pub fn read(self, map: impl Fn(i64) -> u64) -> Option<()> {
        let Self { text, mut lanes } = self;
        let in_step = lanes.iter().map(|(_, words)| words.len()).min()?;
        for index in 0..in_step {
            for (at, words) in &mut lanes {
                words[index] = map(integer_and_comma(text, at)?);
            }
        }
        for (mut at, words) in lanes {
            for word in &mut words[in_step..] {
                *word = map(integer_and_comma(text, &mut at)?);
            }
        }
        Some(())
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
    // Timestamps have up to 15 digits, and their comma is in the next word.
    let next = word_at(text, *at + 8);
    let more = leading_digits(next);
    if len == 8 && more < 8 && (next >> (8 * more)) as u8 == b',' && word as u8 != b'0' {
        *at += 8 + more + 1;
        return Some((value_of(word, 8) * POWERS[more] + value_of(next, more)).cast_signed());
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
