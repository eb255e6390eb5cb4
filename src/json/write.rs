//! Joining items into an answer.

use super::{Framing, Span, digits};

/// Short pieces are copied at a fixed length, which needs no call, and the excess is overwritten.
const SLACK: usize = 64;
const BATCH: usize = 64;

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
            std::hint::black_box(
                batch.iter().map(|span| text[span.start as usize]).fold(0, u8::wrapping_add),
            );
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
        self.len += digits::write(&mut self.buffer[self.len..], values, self.separator);
    }

    /// Room for items that the caller writes, each with its separator.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        &mut self.buffer[self.len - len..self.len]
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.buffer.truncate(self.len);
        self.buffer
    }
}
