//! A fast path for splitting a plain row of a table. A row is plain if it is one line, and has quotes only directly
//! around whole cells.
//!
//! Delimiters are counted 64 bytes at a time, and are located only up to the last column that the table is sorted by.

use super::rows::{CellSpan, RowSyntax};
use crate::format::text::classify::{BLOCK, prefix_parity};
use crate::format::text::{ByteClassifier, Span};
use crate::options::QuoteEscape;

/// Splits plain rows of CSV or TSV one at a time, and remembers where the first cells of the latest row are.
pub struct FastPathRowSplitter {
    syntax: RowSyntax,
    /// The offset of the byte before the latest row, followed by the offset at which each of the row's first cells
    /// ends.
    bounds: Vec<u32>,
    pub cell_count: usize,
}

impl FastPathRowSplitter {
    /// Creates a `FastPathRowSplitter` that locates the first `needed` cells of each row, and only counts the others.
    pub fn new(syntax: RowSyntax, needed: usize) -> Self {
        Self { syntax, bounds: vec![0; needed + 1], cell_count: 0 }
    }

    /// Splits the row at `start`, and returns its span including the line end. This returns `None` if the row is empty
    /// or not plain, and the caller must then use [`RowSplitter`](super::rows::RowSplitter).
    #[inline(always)]
    pub fn read(&mut self, text: &[u8], start: usize, classifier: ByteClassifier) -> Option<Span> {
        let needles = [self.syntax.delimiter, b'\n', b'\r', if self.syntax.quoting { b'"' } else { b'\n' }];
        // These three values carry over from each chunk of 64 bytes to the next.
        let mut in_quotes = 0;
        let mut opens_cell = 1;
        let mut after_quote = 0;
        let mut block = start;
        let mut count = 1;
        self.bounds[0] = (start as u32).wrapping_sub(1);
        while block < text.len() {
            let [mut delimiters, line_feeds, returns, quotes] = classifier.masks(text, block, needles);
            let end = (line_feeds | returns) & (line_feeds | returns).wrapping_neg();
            let in_row = end.wrapping_sub(1);
            delimiters &= in_row;
            if quotes & in_row | in_quotes | after_quote != 0 {
                let inside = prefix_parity(quotes & in_row) ^ in_quotes;
                let opening = quotes & in_row & inside;
                let closing = quotes & in_row & !inside;
                delimiters &= !inside;
                let strays = opening & !(delimiters << 1 | opens_cell)
                    | (closing << 1 | after_quote) & !(delimiters | end);
                if strays | end & inside != 0 || self.syntax.escape == QuoteEscape::Backslash {
                    return None;
                }
                (in_quotes, after_quote) = ((inside >> 63).wrapping_neg(), closing >> 63);
            }
            opens_cell = delimiters >> 63;
            let found = delimiters.count_ones() as usize;
            for bound in self.bounds.iter_mut().skip(count).take(found) {
                *bound = block as u32 + delimiters.trailing_zeros();
                delimiters &= delimiters - 1;
            }
            count += found;
            if end != 0 {
                return self.finish(text, Span::new(start, block + end.trailing_zeros() as usize), count);
            }
            block += BLOCK;
        }
        None
    }

    #[inline(always)]
    fn finish(&mut self, text: &[u8], line: Span, cell_count: usize) -> Option<Span> {
        let line_end = match text[line.end as usize..] {
            _ if line.len() == 0 => return None,
            [b'\n', ..] => 1,
            [_, b'\n', ..] => 2,
            _ => return None,
        };
        if let Some(bound) = self.bounds.get_mut(cell_count) {
            *bound = line.end;
        }
        self.cell_count = cell_count;
        Some(Span { start: line.start, end: line.end + line_end })
    }

    #[inline(always)]
    pub fn cell(&self, text: &[u8], position: usize) -> Option<CellSpan> {
        if position >= self.cell_count {
            return None;
        }
        let &[before, end] = self.bounds.get(position..)?.first_chunk()?;
        let start = before.wrapping_add(1);
        let is_quoted = self.syntax.quoting && text[start as usize] == b'"';
        let span = Span { start: start + u32::from(is_quoted), end: end - u32::from(is_quoted) };
        Some(CellSpan { span, is_quoted, escape: None })
    }
}
