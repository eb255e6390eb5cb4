//! Splits the text of a CSV or TSV table into rows and cells.
//!
//! A cell is quoted if its first character, apart from spaces, is a quote. A quote anywhere else in an unquoted cell is
//! an ordinary character.

use memchr::{memchr, memchr2, memmem};
use serde::{Deserialize, Serialize};

use crate::format::text::classify::MatchOffsets;
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{ByteClassifier, InputPosition, Span, encoding};
use crate::options::QuoteEscape;
use crate::order::PaddedSlice;
use crate::problem::{Cause, Code, Fix, Place, Problem};

/// A row may have at most this many cells. A spreadsheet has up to 16,384 columns, and a table of genomes can have some
/// hundred thousand.
pub const MAX_COLUMNS: usize = 1_000_000;

/// The rules by which a row is split into cells: its delimiter, and how cells are quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowSyntax {
    pub delimiter: u8,
    pub quoting: bool,
    /// Whether a quoted cell may hold a line end.
    pub multiline: bool,
    pub escape: QuoteEscape,
}

impl RowSyntax {
    /// Returns whether a backslash escapes the quote at the offset `at`, which must be inside a quoted cell.
    #[inline(always)]
    pub fn is_escaped(self, text: &[u8], at: usize) -> bool {
        self.escape == QuoteEscape::Backslash
            && text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
    }
}

/// The place of one cell in a table's text, and how the cell is quoted.
#[derive(Clone, Copy)]
pub struct CellSpan {
    /// The span of the cell, without the quotes around it.
    pub span: Span,
    pub is_quoted: bool,
    /// The kind of escapes that the cell holds, or `None` if its content needs no unescaping.
    pub escape: Option<QuoteEscape>,
}

impl CellSpan {
    /// Returns the content of the cell, unescaped into `buffer` if needed. Spaces and tabs around an unquoted cell are
    /// removed.
    #[inline(always)]
    pub fn content<'a>(self, text: &'a [u8], buffer: &'a mut Vec<u8>) -> PaddedSlice<'a> {
        let mut start = self.span.start as usize;
        let mut end = self.span.end as usize;
        if let Some(escape) = self.escape {
            unescape(&text[start..end], escape, buffer);
            return PaddedSlice::exact(buffer);
        }
        while !self.is_quoted && start < end && is_space(text[start]) {
            start += 1;
        }
        while !self.is_quoted && start < end && is_space(text[end - 1]) {
            end -= 1;
        }
        PaddedSlice::within(text, start, end)
    }
}

/// Writes the content of a quoted cell to `out` with its escapes decoded. A backslash is an ordinary character unless a
/// quote or another backslash follows it.
fn unescape(mut text: &[u8], escape: QuoteEscape, out: &mut Vec<u8>) {
    let mark = if escape == QuoteEscape::Backslash { b'\\' } else { b'"' };
    out.clear();
    while let Some(at) = memchr2(b'"', mark, text) {
        let is_pair = matches!(text[at..], [_, b'"' | b'\\', ..]);
        let meant = at + usize::from(is_pair);
        out.extend_from_slice(&text[..at]);
        out.push(text[meant]);
        text = &text[meant + 1..];
    }
    out.extend_from_slice(text);
}

/// A syntax error in a table. Each variant holds the offset at which the malformed quoted cell or row starts.
#[derive(Clone, Copy, Debug)]
pub enum RowSyntaxError {
    NeverClosed(usize),
    TextAfterQuote(usize),
    SpansLines(usize),
    TooWide(usize),
}

impl RowSyntaxError {
    pub fn opening(self) -> usize {
        let (Self::NeverClosed(at) | Self::TextAfterQuote(at) | Self::SpansLines(at) | Self::TooWide(at)) =
            self;
        at
    }

    pub fn explain(self, text: &[u8], origin: InputPosition) -> Problem {
        let place = origin.after(&text[..self.opening()]).place();
        let in_cell = |cause: &str| {
            Problem::at(place, Code::InvalidCsv, format!("the quoted cell that opens here {cause}"))
        };
        let mut problem = match self {
            Self::TooWide(_) => {
                let detail = format!(
                    "this row has more than {MAX_COLUMNS} columns, which is the limit. Check the ⟨delimiter⟩."
                );
                let as_lines = Fix::set("format", "lines").with_effect("if it is no table");
                return Problem::at(Place { column: None, ..place }, Code::InvalidCsv, detail)
                    .with_fix(as_lines);
            }
            Self::NeverClosed(_) => in_cell("is never closed. Close it.").with_cause(Cause::OpenQuote),
            Self::TextAfterQuote(_) => in_cell(
                "has text after its closing quote. Double each quote inside a quoted cell, or check ⟨delimiter⟩.",
            ),
            Self::SpansLines(_) => in_cell("does not close on its line.")
                .with_fix(Fix::set("quoting", "true").with_effect("if cells may span lines")),
        };
        if memmem::find(&text[self.opening()..], b"\\\"").is_some() {
            let other =
                Fix::set("escape", "backslash").with_effect("if a backslash precedes each quote in a cell");
            problem.fixes.insert(0, other);
        }
        problem.with_fix(Fix::set("quoting", "false").with_effect("if quotes are ordinary characters"))
    }
}

/// Splits a text into rows and cells, one row at a time. It handles every kind of quoting.
pub struct RowSplitter<'t> {
    text: &'t [u8],
    syntax: RowSyntax,
    marks: MatchOffsets<'t, 4>,
    /// The offset at which the next row starts.
    at: usize,
    /// The cells of the row that was read last. An empty line has no cells.
    pub cells: Vec<CellSpan>,
}

impl<'t> RowSplitter<'t> {
    #[inline(always)]
    pub fn new(
        text: &'t [u8],
        from: usize,
        syntax: RowSyntax,
        ends_at_cr: bool,
        classifier: ByteClassifier,
    ) -> Self {
        let quote = if syntax.quoting { b'"' } else { b'\n' };
        let needles = [syntax.delimiter, b'\n', line_end::other_end_byte(ends_at_cr), quote];
        let marks = classifier.offsets(text, from, needles);
        Self { text, syntax, marks, at: from, cells: Vec::new() }
    }

    /// Moves to the offset `at`, which must be the start of a row.
    #[inline(always)]
    pub fn seek(&mut self, at: usize) {
        if at != self.at {
            self.marks.seek(at);
            self.at = at;
        }
    }

    /// Reads the next row into `cells`, and returns its span including the line end. This returns `None` if no whole
    /// row is left.
    #[inline(always)]
    pub fn next_row(&mut self) -> Result<Option<Span>, RowSyntaxError> {
        let text = self.text;
        let row_start = self.at;
        let mut start = row_start;
        let mut quoted = None;
        self.cells.clear();
        while let Some(at) = self.marks.next() {
            let is_delimiter = text[at] == self.syntax.delimiter;
            if !is_delimiter && text[at] == b'"' {
                if quoted.is_none() && text[start..at].iter().all(|&byte| is_space(byte)) {
                    quoted = Some(self.quoted_cell(at)?).filter(|&cell| !self.is_quoted_word(cell));
                    if quoted.is_none() {
                        self.marks.seek(at + 1);
                    }
                }
                continue;
            }
            // A match before the start of the cell is the LF of the CRLF that ended the previous row.
            if at < start {
                continue;
            }
            let (end, next) = if is_delimiter { (at, at + 1) } else { line_end::around(text, start, at) };
            let cell = match quoted.take() {
                None => CellSpan { span: Span::new(start, end), is_quoted: false, escape: None },
                Some(cell) if text[cell.span.end as usize + 1..end].iter().all(|&byte| is_space(byte)) => {
                    cell
                }
                Some(cell) => return Err(RowSyntaxError::TextAfterQuote(cell.span.start as usize - 1)),
            };
            if is_delimiter || end > row_start {
                if self.cells.len() == MAX_COLUMNS {
                    return Err(RowSyntaxError::TooWide(row_start));
                }
                self.cells.push(cell);
            }
            start = next;
            if !is_delimiter {
                self.at = next;
                return Ok(Some(Span::new(row_start, next)));
            }
        }
        Ok(None)
    }

    /// Iterates over the cells of the next row as text, cutting each short at about `max_len` bytes. A row with a
    /// syntax error has no cells.
    pub fn into_cell_texts(mut self, max_len: usize) -> impl Iterator<Item = String> {
        let cells = self.next_row().map(|_| self.cells).unwrap_or_default();
        let mut buffer = Vec::new();
        cells.into_iter().map(move |cell| {
            let content = cell.content(self.text, &mut buffer);
            encoding::characters(&content[..content.len().min(max_len)]).into_owned()
        })
    }

    /// Returns whether a cell that starts with a quote is plain text, such as `"Slim" Goes West` in TSV. Most programs
    /// that write TSV quote nothing, so text after the closing quote is no error there.
    #[inline(always)]
    fn is_quoted_word(&self, cell: CellSpan) -> bool {
        let mut after = self.text[cell.span.end as usize + 1..].iter().filter(|&&byte| byte != b' ');
        !self.syntax.multiline
            && after.next().is_some_and(|next| ![self.syntax.delimiter, b'\r', b'\n'].contains(next))
    }

    #[inline(always)]
    fn quoted_cell(&mut self, opening: usize) -> Result<CellSpan, RowSyntaxError> {
        let escape = self.syntax.escape;
        let mut has_doubled_quotes = false;
        while let Some(at) = self.marks.next() {
            match self.text[at] {
                b'"' if self.syntax.is_escaped(self.text, at) => {}
                b'"' if self.text.get(at + 1) == Some(&b'"') => {
                    has_doubled_quotes = true;
                    self.marks.next();
                }
                b'"' => {
                    let span = Span::new(opening + 1, at);
                    let has_escapes = has_doubled_quotes
                        || (escape == QuoteEscape::Backslash && memchr(b'\\', span.of(self.text)).is_some());
                    return Ok(CellSpan { span, is_quoted: true, escape: has_escapes.then_some(escape) });
                }
                b'\n' | b'\r' if !self.syntax.multiline => return Err(RowSyntaxError::SpansLines(opening)),
                _ => {}
            }
        }
        Err(RowSyntaxError::NeverClosed(opening))
    }
}
