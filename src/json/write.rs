//! Joining items into an answer.

use super::scan::repeated;
use super::{Framing, Span};

/// Short pieces are copied at a fixed length, which needs no call, and the excess is overwritten.
const SLACK: usize = 64;
const BATCH: usize = 64;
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

    /// Ends an item. [`items`](Self::items) and [`integers`](Self::integers) do so themselves.
    pub fn separate(&mut self) {
        self.raw(&[self.separator]);
    }

    pub fn items(&mut self, text: &[u8], mut spans: impl ExactSizeIterator<Item = Span>) {
        let (buffer, mut len) = (self.buffer.as_mut_slice(), self.len);
        let mut batch = [Span::default(); BATCH];
        while spans.len() > 0 {
            // Items lie all over the text. Touching a batch first lets their cache misses overlap.
            let batch = &mut batch[..spans.len().min(BATCH)];
            batch.iter_mut().zip(&mut spans).for_each(|(place, span)| *place = span);
            let ends = batch.iter().map(|span| text[span.start as usize] ^ text[span.end as usize - 1]);
            std::hint::black_box(ends.fold(0, u8::wrapping_add));
            for span in batch {
                match text[span.start as usize..].first_chunk::<SLACK>() {
                    Some(padded) if span.len() <= SLACK => buffer[len..][..SLACK].copy_from_slice(padded),
                    _ => buffer[len..][..span.len()].copy_from_slice(span.of(text)),
                }
                len += span.len() + 1;
                buffer[len - 1] = self.separator;
            }
        }
        self.len = len;
    }

    pub fn integers(&mut self, values: impl Iterator<Item = i64>) {
        let (buffer, separator, mut len) = (self.buffer.as_mut_slice(), self.separator, self.len);
        for value in values {
            let out = &mut buffer[len..][..SLACK];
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
            len += end + 1;
        }
        self.len = len;
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.buffer.truncate(self.len);
        self.buffer
    }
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
