//! Encodes values that are already binary and need no parsing, such as the integers and floats of Arrow columns.
//!
//! ```text
//! integer:  128 + length, or 127 − length if negative │ its big-endian bytes, without leading sign bytes
//! float:    a tag │ its bits, transformed so that they ascend with the value
//! bytes:    a tag │ the bytes, whose length is the same in every key
//! ```
//!
//! Each encoding function writes a key at the start of `out`, and returns the length of that key.

use super::field::SortField;
use super::key_bytes::{invert, tag};
use crate::engine::float_ordinal;

const NON_NEGATIVE: u8 = 0x80;
const WORD: usize = size_of::<u64>();
/// An integer may have at most this many bytes. The tag holds the length, and for a much longer integer it would
/// collide with the tag of a null.
pub const MAX_INTEGER_LEN: usize = 120;

/// Returns how many bytes the output buffer must have for the key of a value that is `width` bytes wide.
pub fn buffer_len(width: usize) -> usize {
    1 + width.max(WORD)
}

#[inline(always)]
pub fn null(field: &SortField, out: &mut [u8]) -> usize {
    out[0] = if field.nulls_first { tag::NULL_FIRST } else { tag::NULL_LAST };
    1
}

/// Writes the key of a signed or unsigned integer. `word` is the low 64 bits of its two's complement, and
/// `is_negative` gives its sign.
#[inline(always)]
pub fn integer(word: u64, is_negative: bool, descending: bool, out: &mut [u8]) -> usize {
    let significant = word ^ u64::from(is_negative).wrapping_neg();
    let len = WORD - significant.leading_zeros() as usize / 8;
    push_word(integer_tag(len, is_negative), word.unbounded_shl(8 * (WORD - len) as u32), descending, out);
    1 + len
}

/// Writes the key of a signed integer of any length, given as big-endian bytes in two's complement.
pub fn long_integer(bytes: &[u8], descending: bool, out: &mut [u8]) -> usize {
    let is_negative = bytes.first().is_some_and(|&first| first >= 0x80);
    let sign = if is_negative { u8::MAX } else { 0 };
    let significant = &bytes[bytes.iter().take_while(|&&byte| byte == sign).count()..];
    push_bytes(integer_tag(significant.len(), is_negative), significant, descending, out)
}

#[inline(always)]
fn integer_tag(len: usize, is_negative: bool) -> u8 {
    (NON_NEGATIVE + len as u8) ^ u8::from(is_negative).wrapping_neg()
}

/// The bits of an IEEE 754 float of 2, 4 or 8 bytes, stored in the high end of a `u64`.
#[derive(Clone, Copy)]
pub struct FloatBits<const WIDTH: usize>(u64);

impl<const WIDTH: usize> FloatBits<WIDTH> {
    const SIGN: u64 = 1 << 63;
    const INFINITY: u64 = match WIDTH {
        2 => 0x7c00 << 48,
        4 => (f32::INFINITY.to_bits() as u64) << 32,
        _ => f64::INFINITY.to_bits(),
    };

    #[inline(always)]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits << (8 * (WORD - WIDTH)))
    }

    /// Returns whether the float is NaN or −0. Other orders, such as Parquet's, place those values differently.
    #[inline(always)]
    pub fn is_nan_or_negative_zero(self) -> bool {
        self.0 & !Self::SIGN > Self::INFINITY || self.0 == Self::SIGN
    }

    /// Returns an integer that sorts as the float does. −0 ties with 0, and every NaN sorts above all numbers.
    #[inline(always)]
    pub fn ordinal(self) -> u64 {
        float_ordinal(self.0, Self::INFINITY)
    }

    #[inline(always)]
    pub fn key(self, descending: bool, out: &mut [u8]) -> usize {
        push_word(tag::TYPED, self.ordinal(), descending, out);
        1 + WIDTH
    }
}

pub fn fixed_bytes(bytes: &[u8], descending: bool, out: &mut [u8]) -> usize {
    push_bytes(tag::TYPED, bytes, descending, out)
}

#[inline(always)]
fn push_word(tag: u8, word: u64, descending: bool, out: &mut [u8]) {
    let flip = u64::from(descending).wrapping_neg();
    out[0] = tag ^ flip as u8;
    out[1..=WORD].copy_from_slice(&(word ^ flip).to_be_bytes());
}

fn push_bytes(tag: u8, bytes: &[u8], descending: bool, out: &mut [u8]) -> usize {
    let key = &mut out[..=bytes.len()];
    key[0] = tag;
    key[1..].copy_from_slice(bytes);
    if descending {
        invert(key);
    }
    key.len()
}
