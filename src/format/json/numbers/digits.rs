//! Converts between strings of decimal digits and their values.

use super::vector;
use crate::format::text::ByteClassifier;

/// The length in bytes of the buffer into which one number is written. The buffer holds the number, its comma, and the
/// extra digits that stores of 8 or 16 bytes write past the comma.
pub const NUMBER_BUFFER_LEN: usize = 47;
/// Sixteen `0` characters as one integer. ORing it into digit values, one in each byte, turns them into ASCII.
pub const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);
pub const POWERS: [u64; 20] = {
    let mut powers = [1; _];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Returns the value of the `len` bytes before the offset `end`, if they are at most 32 digits and the value fits 64
/// bits.
#[inline(always)]
pub fn read(text: &[u8], end: usize, len: usize, classifier: ByteClassifier) -> Option<u64> {
    match len {
        ..=16 => read_short(text, end, len, classifier),
        17..=32 => read_short(text, end - 16, len - 16, classifier)?
            .checked_mul(POWERS[16])?
            .checked_add(read_short(text, end, 16, classifier)?),
        _ => None,
    }
}

#[inline(always)]
fn read_short(text: &[u8], end: usize, len: usize, classifier: ByteClassifier) -> Option<u64> {
    match text[..end].last_chunk() {
        Some(bytes) => vector::value(bytes, len, classifier),
        None => vector::value(&padded(&text[..end]), len, classifier),
    }
}

#[cold]
fn padded(text: &[u8]) -> [u8; 16] {
    let mut bytes = [0; 16];
    bytes[16 - text.len()..].copy_from_slice(text);
    bytes
}

/// Appends to `out` the text of each number, given as its 64-bit code. `write` puts the text of one code into a buffer
/// and returns its length.
#[inline(always)]
pub fn write_all(
    mut codes: impl Iterator<Item = i64>,
    out: &mut Vec<u8>,
    classifier: ByteClassifier,
    mut write: impl FnMut(i64, &mut [u8; NUMBER_BUFFER_LEN]) -> usize,
) {
    classifier.vectorised(
        #[inline(always)]
        move |_| {
            let mut buffer = [0; 4096];
            let mut is_full = true;
            while is_full {
                let mut len = 0;
                while let Some(slot) = buffer.get_mut(len..).and_then(<[u8]>::first_chunk_mut) {
                    let Some(code) = codes.next() else {
                        is_full = false;
                        break;
                    };
                    len += write(code, slot);
                }
                out.extend_from_slice(&buffer[..len]);
            }
        },
    )
}

/// Returns the eight decimal digits of a value below 10^8, one in each byte, with the most significant digit in the
/// lowest byte.
#[inline(always)]
pub fn eight(value: u64) -> u64 {
    static FOUR_DIGITS: [u32; 10_000] = {
        let mut table = [0; _];
        let mut value = 0;
        while value < 10_000 {
            table[value as usize] =
                (value / 1000) | (value / 100 % 10) << 8 | (value / 10 % 10) << 16 | (value % 10) << 24;
            value += 1;
        }
        table
    };
    let value = value as u32;
    u64::from(FOUR_DIGITS[(value / 10_000) as usize])
        | u64::from(FOUR_DIGITS[(value % 10_000) as usize]) << 32
}

/// Returns the sixteen decimal digits of a value below 10^16, one in each byte, with the most significant digit in the
/// lowest byte.
#[inline(always)]
pub fn sixteen(value: u64) -> u128 {
    u128::from(eight(value / POWERS[8])) | u128::from(eight(value % POWERS[8])) << 64
}
