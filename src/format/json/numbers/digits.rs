//! Between runs of digits and their values.

use super::vector;
use crate::format::text::Classifier;

/// Room for any number and its comma, and for digits that are stored past it a word at a time.
pub const ROOM: usize = 47;
/// Turns digits, one a byte, into their characters.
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

/// The value of the `len` bytes before `end`, if they are up to 32 digits and it fits.
#[inline(always)]
pub fn read(text: &[u8], end: usize, len: usize, classifier: Classifier) -> Option<u64> {
    match len {
        ..=16 => read_short(text, end, len, classifier),
        17..=32 => read_short(text, end - 16, len - 16, classifier)?
            .checked_mul(POWERS[16])?
            .checked_add(read_short(text, end, 16, classifier)?),
        _ => None,
    }
}

#[inline(always)]
fn read_short(text: &[u8], end: usize, len: usize, classifier: Classifier) -> Option<u64> {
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

/// Has `write` put each code's text in a room and return its length, and appends them all.
#[inline(always)]
pub fn write_all(
    mut codes: impl Iterator<Item = i64>,
    out: &mut Vec<u8>,
    classifier: Classifier,
    mut write: impl FnMut(i64, &mut [u8; ROOM]) -> usize,
) {
    classifier.vectorized(
        #[inline(always)]
        move |_| {
            let mut buffer = [0; 4096];
            let mut is_full = true;
            while is_full {
                let mut len = 0;
                while let Some(room) = buffer.get_mut(len..).and_then(<[u8]>::first_chunk_mut) {
                    let Some(code) = codes.next() else {
                        is_full = false;
                        break;
                    };
                    len += write(code, room);
                }
                out.extend_from_slice(&buffer[..len]);
            }
        },
    )
}

/// The digits of a value below 10^8, one a byte, with the most significant lowest.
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

/// The same for a value below 10^16.
#[inline(always)]
pub fn sixteen(value: u64) -> u128 {
    u128::from(eight(value / POWERS[8])) | u128::from(eight(value % POWERS[8])) << 64
}
