//! Finds where the rows of CSV or TSV end without splitting them into cells, and tells records from totals and notes.

use memchr::{memchr, memchr_iter, memchr2, memchr3};

use super::guess::{TableShape, role};
use super::rows::{RowSplitter, RowSyntax};
use super::totals::{is_number, may_name_total, names_total};
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{ByteClassifier, RowGrammar, RowRole};

/// A row of more than this many bytes is never a total, and is a note only if it is one unquoted cell.
const MAX_FOOTER_ROW: usize = 16 << 10;

/// Finds the end and the role of each row in a CSV or TSV table, allowing for quoted cells that span lines.
pub struct DelimitedRowGrammar {
    syntax: RowSyntax,
    classifier: ByteClassifier,
    width: usize,
    /// A row that has fewer cells than this is taken for a note, unless its label marks a total.
    usual_width: usize,
    label_column: usize,
}

impl RowGrammar for DelimitedRowGrammar {
    fn first_end(&self, text: &[u8], ends_at_cr: bool, reaches_end: bool) -> Option<usize> {
        let line = line_end::first(text, ends_at_cr, reaches_end)?;
        if !self.may_span_lines(&text[..line]) {
            return Some(line);
        }
        let mut quotes = QuoteTracker::new(text, self.syntax, ends_at_cr);
        let at = self.classifier.offsets(text, 0, quotes.marks()).find(|&at| quotes.ends_row(at));
        at.map(|at| line_end::around(text, 0, at).1)
            .or((reaches_end && !quotes.is_open).then_some(text.len()))
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        if !self.may_span_lines(text) {
            return line_end::last(text, ends_at_cr);
        }
        let text = line_end::trim_trailing_crs(text);
        let mut quotes = QuoteTracker::new(text, self.syntax, ends_at_cr);
        self.classifier.vectorised(
            #[inline(always)]
            |classifier| {
                let mut last = None;
                for at in classifier.offsets(text, 0, quotes.marks()) {
                    if quotes.ends_row(at) {
                        last = Some(at + 1);
                    }
                }
                last
            },
        )
    }

    fn role(&self, row: &[u8]) -> RowRole {
        match role(row, self.syntax.delimiter) {
            RowRole::Record => self.role_of_content(row),
            other => other,
        }
    }

    fn cells(&self, row: &[u8]) -> Vec<String> {
        let text = [row, b"\n"].concat();
        RowSplitter::new(&text, 0, self.syntax, false, self.classifier).into_cell_texts(usize::MAX).collect()
    }

    fn keeps_blank_lines(&self) -> bool {
        self.width == 1
    }
}

impl DelimitedRowGrammar {
    pub fn new(header: &TableShape, classifier: ByteClassifier) -> Self {
        let &TableShape { syntax, width, usual_width, label_column, .. } = header;
        Self { syntax, classifier, width, usual_width, label_column }
    }

    /// Returns whether a row that is neither empty nor a horizontal rule is a total, a possible total, a note or a
    /// record. A row that spans lines is always a record, and so is a line with an odd number of quotes, which may be
    /// part of such a row.
    fn role_of_content(&self, row: &[u8]) -> RowRole {
        let may_span_lines = || self.may_span_lines(row) && memchr_iter(b'"', row).count() % 2 == 1;
        if row.len() > MAX_FOOTER_ROW {
            let is_one_cell =
                self.usual_width > 1 && memchr3(self.syntax.delimiter, b'"', b'\r', row).is_none();
            return if is_one_cell { RowRole::Note } else { RowRole::Record };
        } else if memchr2(b'\n', b'\r', row).is_some() || may_span_lines() {
            return RowRole::Record;
        }
        let cells = self.cells(row);
        let filled = Vec::from_iter(cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty()));
        let label = cells.get(self.label_column).map_or("", |label| label.trim());
        // A note may have many cells: a spreadsheet pads it with empty ones, and a sentence may hold commas.
        let is_prose = matches!(filled[..], [only] if only.contains(' ') && only.contains(char::is_alphabetic))
            || ((cells.len() > self.width || filled.first().is_some_and(|first| first.contains(": ")))
                && row.array_windows().any(|pair| *pair == [self.syntax.delimiter, b' ']));
        if filled.first().is_some_and(|first| names_total(first)) {
            RowRole::Total
        } else if cells.len() < self.usual_width || (is_prose && self.width > 1) {
            RowRole::Note
        } else if may_name_total(label) && filled.iter().all(|cell| *cell == label || is_number(cell)) {
            RowRole::Sum
        } else {
            RowRole::Record
        }
    }

    fn may_span_lines(&self, text: &[u8]) -> bool {
        self.syntax.quoting && self.syntax.multiline && memchr(b'"', text).is_some()
    }
}

/// Tracks whether each place in a CSV text is inside a quoted cell. The text must start at the start of a row.
struct QuoteTracker<'t> {
    text: &'t [u8],
    syntax: RowSyntax,
    other_end_byte: u8,
    is_open: bool,
    closed_at: Option<usize>,
}

impl<'t> QuoteTracker<'t> {
    fn new(text: &'t [u8], syntax: RowSyntax, ends_at_cr: bool) -> Self {
        let other_end_byte = line_end::other_end_byte(ends_at_cr);
        Self { text, syntax, other_end_byte, is_open: false, closed_at: None }
    }

    #[inline(always)]
    fn marks(&self) -> [u8; 3] {
        [b'"', b'\n', self.other_end_byte]
    }

    /// Returns whether the byte at `at` ends a row. This must be called in order for every quote and line end in the
    /// text.
    #[inline(always)]
    fn ends_row(&mut self, at: usize) -> bool {
        if self.text[at] != b'"' {
            return !self.is_open;
        }
        if !self.is_open {
            let is_doubled = self.closed_at.is_some_and(|closed| closed + 1 == at);
            self.is_open = is_doubled || self.opens_cell(at);
        } else if !self.syntax.is_escaped(self.text, at) {
            self.is_open = false;
            self.closed_at = Some(at);
        }
        false
    }

    #[inline(always)]
    fn opens_cell(&self, quote: usize) -> bool {
        let delimiter = self.syntax.delimiter;
        let before = self.text[..quote].iter().rfind(|&&byte| byte == delimiter || !is_space(byte));
        before.is_none_or(|byte| [delimiter, b'\n', self.other_end_byte].contains(byte))
    }
}
