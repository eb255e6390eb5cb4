//! Writing integers.

use super::scan::repeated;

/// Room for any integer and its separator. Digits are stored a word at a time.
const ROOM: usize = 24;
const EIGHT_DIGITS: u64 = 100_000_000;

/// Writes each value and a separator to `out`, and returns the length. The rest may be spoilt.
pub fn write(out: &mut [u8], values: impl Iterator<Item = i64>, separator: u8) -> usize {
    let mut len = 0;
    for value in values {
        len += match out[len..].first_chunk_mut() {
            Some(room) => put_integer(room, value, separator),
            None => {
                let mut room = [0; ROOM];
                let used = put_integer(&mut room, value, separator);
                out[len..][..used].copy_from_slice(&room[..used]);
                used
            }
        };
    }
    len
}

/// What [`write`] will return, for values that are in order, either way.
pub fn len_of_sorted<T>(mut items: &[T], value: impl Fn(&T) -> i64) -> usize {
    let shape = |item: &T| (value(item) < 0, value(item).unsigned_abs().max(1).ilog10() as usize + 1);
    let mut len = 0;
    while let Some((negative, digits)) = items.first().map(shape) {
        let alike = items.partition_point(|item| shape(item) == (negative, digits));
        len += alike * (usize::from(negative) + digits + 1);
        items = &items[alike..];
    }
    len
}

#[inline(always)]
fn put_integer(out: &mut [u8; ROOM], value: i64, separator: u8) -> usize {
    out[0] = b'-';
    let (sign, magnitude) = (usize::from(value < 0), value.unsigned_abs());
    let end = if magnitude < EIGHT_DIGITS {
        put_leading(out, sign, magnitude)
    } else {
        let high = magnitude / EIGHT_DIGITS;
        let middle = if high < EIGHT_DIGITS {
            put_leading(out, sign, high)
        } else {
            let top = put_leading(out, sign, high / EIGHT_DIGITS);
            put(out, top, eight_digits(high % EIGHT_DIGITS), 8)
        };
        put(out, middle, eight_digits(magnitude % EIGHT_DIGITS), 8)
    };
    out[end] = separator;
    end + 1
}

/// Writes up to eight digits without leading zeros, and returns their end.
#[inline(always)]
fn put_leading(out: &mut [u8], at: usize, value: u64) -> usize {
    let digits = eight_digits(value);
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    put(out, at, digits >> (8 * zeros), 8 - zeros)
}

#[inline(always)]
fn put(out: &mut [u8], at: usize, digits: u64, len: usize) -> usize {
    out[at..][..8].copy_from_slice(&(digits | repeated(b'0')).to_le_bytes());
    at + len
}

/// One digit a byte, the most significant lowest.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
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
