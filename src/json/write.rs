//! Joining items into an answer.

use super::scan::repeated;
use super::{Framing, Span};

/// Short pieces are copied at a fixed length, which needs no call, and the excess is overwritten.
const SLACK: usize = 32;
const EIGHT_DIGITS: u64 = 100_000_000;

pub struct Writer {
    buffer: Vec<u8>,
    len: usize,
    /// What follows each item of the innermost open list.
    separator: u8,
    /// Where that list's first item goes.
    list_start: usize,
}

impl Writer {
    /// Writes over `buffer` an answer of at most `max_len` bytes.
    pub fn reusing(mut buffer: Vec<u8>, max_len: usize) -> Self {
        if buffer.is_empty() {
            buffer = vec![0; max_len + SLACK];
        }
        buffer.reserve_exact((max_len + SLACK).saturating_sub(buffer.len()));
        buffer.resize(max_len + SLACK, 0);
        Self { buffer, len: 0, separator: b'\n', list_start: 0 }
    }

    /// Copies text that lies outside any list.
    pub fn raw(&mut self, text: &[u8]) {
        self.buffer[self.len..][..text.len()].copy_from_slice(text);
        self.len += text.len();
    }

    /// Writes a list, whose items `fill` adds.
    pub fn list<E>(
        &mut self,
        framing: Framing,
        fill: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        if framing == Framing::Lines {
            return fill(self);
        }
        self.raw(b"[");
        let outer = (self.separator, self.list_start);
        (self.separator, self.list_start) = (b',', self.len);
        fill(self)?;
        self.len -= usize::from(self.len > self.list_start);
        (self.separator, self.list_start) = outer;
        self.raw(b"]");
        Ok(())
    }

    /// Ends an item. [`item`](Self::item) and [`integer`](Self::integer) do so themselves.
    #[inline(always)]
    pub fn separate(&mut self) {
        self.buffer[self.len] = self.separator;
        self.len += 1;
    }

    #[inline]
    pub fn item(&mut self, text: &[u8], item: Span) {
        match text[item.start as usize..].first_chunk::<SLACK>() {
            Some(padded) if item.len() <= SLACK => {
                self.buffer[self.len..][..SLACK].copy_from_slice(padded);
                self.len += item.len();
            }
            _ => self.raw(item.of(text)),
        }
        self.separate();
    }

    #[inline(always)]
    pub fn integer(&mut self, value: i64) {
        self.buffer[self.len] = b'-';
        self.len += usize::from(value < 0);
        let magnitude = value.unsigned_abs();
        if magnitude < EIGHT_DIGITS {
            self.leading_digits(magnitude);
        } else {
            let high = magnitude / EIGHT_DIGITS;
            if high < EIGHT_DIGITS {
                self.leading_digits(high);
            } else {
                self.leading_digits(high / EIGHT_DIGITS);
                self.digits(eight_digits(high % EIGHT_DIGITS), 8);
            }
            self.digits(eight_digits(magnitude % EIGHT_DIGITS), 8);
        }
        self.separate();
    }

    #[inline(always)]
    fn leading_digits(&mut self, value: u64) {
        let digits = eight_digits(value);
        let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        self.digits(digits >> (8 * zeros), 8 - zeros);
    }

    #[inline(always)]
    fn digits(&mut self, digits: u64, len: usize) {
        self.buffer[self.len..][..8].copy_from_slice(&(digits | repeated(b'0')).to_le_bytes());
        self.len += len;
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.buffer.truncate(self.len);
        self.buffer
    }
}

/// One digit a byte, the most significant lowest. Each line halves every lane of the word,
/// dividing by 10^4, 10^2 and 10 through multiplication.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let high = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = high | (fours - 100 * high) << 16;
    let high = (twos * 103) >> 10 & 0xf_000f_000f_000f;
    high | (twos - 10 * high) << 8
}
