//! Reads and writes integers of up to 64 bits. The 64-bit code by which such an integer is sorted is its own value.

use super::digits::{self, NUMBER_BUFFER_LEN, POWERS};
use crate::format::text::ByteClassifier;

/// Returns the integer between the offsets `start` and `end`. The text `-0` is refused, because it would be written
/// back as `0`.
#[inline(always)]
pub fn read(text: &[u8], start: usize, end: usize, classifier: ByteClassifier) -> Option<i64> {
    let negative = *text.get(start)? == b'-';
    let len = end - start - usize::from(negative);
    let magnitude = i64::try_from(digits::read(text, end, len, classifier)?).ok()?;
    let has_leading_zero = magnitude.cast_unsigned() < *POWERS.get(len.wrapping_sub(1))?;
    (!has_leading_zero || end - start == 1).then_some(if negative { -magnitude } else { magnitude })
}

/// Writes integers as text. It caches the common prefix of a range of integers whose texts have the same length and
/// differ only in the last eight digits, since neighbours in sorted order mostly share such a range.
#[derive(Clone, Copy, Default)]
pub struct IntegerWriter {
    /// The cached range starts at the integer `first`, and holds `count` integers.
    first: i64,
    count: u64,
    /// The integer that has the cached prefix followed by eight zeros.
    base: i64,
    /// The text that all integers of the cached range share: the sign, and the digits before the last eight.
    prefix: [u8; 16],
    prefix_len: u8,
    /// The number of leading zeros to drop from the last eight digits, in a range whose integers have fewer than eight.
    zeros: u8,
}

impl IntegerWriter {
    #[inline(always)]
    fn of(value: i64) -> Self {
        let magnitude = value.unsigned_abs();
        let sign = u8::from(value < 0);
        let high = magnitude / POWERS[8];
        let mut prefix = 0;
        let mut prefix_len = 0;
        let mut zeros = 0;
        let mut least = high * POWERS[8];
        let mut end = high * POWERS[8] + POWERS[8];
        if high == 0 {
            let len = magnitude.max(1).ilog10() as usize + 1;
            (least, end, zeros) = (POWERS[len - 1].min(magnitude), POWERS[len], 8 - len as u8);
        } else {
            let all = digits::sixteen(high);
            prefix_len = 16 - all.trailing_zeros() as u8 / 8;
            prefix = (all | digits::ZEROS) >> (8 * (16 - prefix_len));
        }
        let end = end.min(1 << 63);
        Self {
            first: if value < 0 { -(end - 1).cast_signed() } else { least.cast_signed() },
            count: end - least,
            base: value - value % POWERS[8].cast_signed(),
            prefix: if value < 0 { prefix << 8 | u128::from(b'-') } else { prefix }.to_le_bytes(),
            prefix_len: prefix_len + sign,
            zeros,
        }
    }

    /// Writes an integer and then a comma, and returns the number of bytes written.
    #[inline(always)]
    pub fn write(&mut self, value: i64, slot: &mut [u8; NUMBER_BUFFER_LEN]) -> usize {
        if value.wrapping_sub(self.first).cast_unsigned() >= self.count {
            *self = Self::of(value);
        }
        let low = digits::eight((value - self.base).unsigned_abs()) | digits::ZEROS as u64;
        let start = usize::from(self.prefix_len % 16);
        let zeros = usize::from(self.zeros % 8);
        slot[..16].copy_from_slice(&self.prefix);
        slot[start..][..8].copy_from_slice(&(low >> (8 * zeros)).to_le_bytes());
        slot[start + 8 - zeros] = b',';
        start + 9 - zeros
    }
}
