//! Rows and their cells.
//!
//! A cell is quoted if a quote opens it, spaces apart. Any other quote is an ordinary character.

use memchr::memchr;
use serde::{Deserialize, Serialize};

use crate::format::text::classify::Offsets;
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{Classifier, Cutter, Next, Position, Span, Window};
use crate::order::Padded;
use crate::problem::{Cause, Code, Fix, Place, Problem};

/// The most cells in a row. A spreadsheet has up to 16,384, and a genome's table some hundred thousand.
pub const MAX_COLUMNS: usize = 1_000_000;

/// How a row is split into cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Syntax {
    pub delimiter: u8,
    pub quoting: bool,
    /// Whether a quoted cell may hold a line end.
    pub multiline: bool,
}

#[derive(Clone, Copy)]
pub struct Cell {
    /// Without the quotes.
    pub span: Span,
    pub is_quoted: bool,
    pub has_doubled_quotes: bool,
}

impl Cell {
    /// The content, without the spaces around it unless it was quoted.
    #[inline(always)]
    pub fn content<'a>(self, text: &'a [u8], buffer: &'a mut Vec<u8>) -> Padded<'a> {
        let mut start = self.span.start as usize;
        let mut end = self.span.end as usize;
        if self.has_doubled_quotes {
            undouble(&text[start..end], buffer);
            return Padded::exact(buffer);
        }
        while !self.is_quoted && start < end && is_space(text[start]) {
            start += 1;
        }
        while !self.is_quoted && start < end && is_space(text[end - 1]) {
            end -= 1;
        }
        Padded::within(text, start, end)
    }
}

fn undouble(mut text: &[u8], out: &mut Vec<u8>) {
    out.clear();
    while let Some(quote) = memchr(b'"', text) {
        out.extend_from_slice(&text[..=quote]);
        text = &text[quote + 2..];
    }
    out.extend_from_slice(text);
}

/// What is wrong with the quoted cell, or the row, that opens at an offset.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    NeverClosed(usize),
    TextAfterQuote(usize),
    SpansLines(usize),
    TooWide(usize),
}

impl Fault {
    pub fn opening(self) -> usize {
        let (Self::NeverClosed(at) | Self::TextAfterQuote(at) | Self::SpansLines(at) | Self::TooWide(at)) =
            self;
        at
    }

    pub fn explain(self, text: &[u8], origin: Position) -> Problem {
        let place = origin.after(&text[..self.opening()]).place();
        let in_cell = |cause: &str| {
            Problem::at(place, Code::InvalidCsv, format!("the quoted cell that opens here {cause}"))
        };
        let problem = match self {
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
        problem.with_fix(Fix::set("quoting", "false").with_effect("if quotes are ordinary characters"))
    }
}

pub struct Rows<'t> {
    text: &'t [u8],
    syntax: Syntax,
    marks: Offsets<'t, 4>,
    /// Where the next row starts.
    at: usize,
    /// Those of the last row. An empty line has none.
    pub cells: Vec<Cell>,
}

impl<'t> Rows<'t> {
    #[inline(always)]
    pub fn new(
        text: &'t [u8],
        from: usize,
        syntax: Syntax,
        ends_at_cr: bool,
        classifier: Classifier,
    ) -> Self {
        let quote = if syntax.quoting { b'"' } else { b'\n' };
        let marks =
            classifier.offsets(text, from, [syntax.delimiter, b'\n', line_end::other_end(ends_at_cr), quote]);
        Self { text, syntax, marks, at: from, cells: Vec::new() }
    }

    /// Goes on from the start of another row.
    #[inline(always)]
    pub fn seek(&mut self, at: usize) {
        if at != self.at {
            self.marks.seek(at);
            self.at = at;
        }
    }

    /// The next row with its line end, or `None` if no whole one is left.
    #[inline(always)]
    pub fn next_row(&mut self) -> Result<Option<Span>, Fault> {
        let text = self.text;
        let row_start = self.at;
        let mut start = row_start;
        let mut quoted = None;
        self.cells.clear();
        while let Some(at) = self.marks.next() {
            let is_delimiter = text[at] == self.syntax.delimiter;
            if !is_delimiter && text[at] == b'"' {
                if quoted.is_none() && text[start..at].iter().all(|&byte| is_space(byte)) {
                    quoted = Some(self.quoted_cell(at)?);
                }
                continue;
            }
            // This is the LF of a CRLF.
            if at < start {
                continue;
            }
            let (end, next) = if is_delimiter { (at, at + 1) } else { line_end::around(text, start, at) };
            let cell = match quoted.take() {
                None => Cell { span: Span::new(start, end), is_quoted: false, has_doubled_quotes: false },
                Some(cell) if text[cell.span.end as usize + 1..end].iter().all(|&byte| is_space(byte)) => {
                    cell
                }
                Some(cell) => return Err(Fault::TextAfterQuote(cell.span.start as usize - 1)),
            };
            if is_delimiter || end > row_start {
                if self.cells.len() == MAX_COLUMNS {
                    return Err(Fault::TooWide(row_start));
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

    #[inline(always)]
    fn quoted_cell(&mut self, opening: usize) -> Result<Cell, Fault> {
        let mut has_doubled_quotes = false;
        while let Some(at) = self.marks.next() {
            match self.text[at] {
                b'"' if self.text.get(at + 1) == Some(&b'"') => {
                    has_doubled_quotes = true;
                    self.marks.next();
                }
                b'"' => {
                    return Ok(Cell {
                        span: Span::new(opening + 1, at),
                        is_quoted: true,
                        has_doubled_quotes,
                    });
                }
                b'\n' | b'\r' if !self.syntax.multiline => return Err(Fault::SpansLines(opening)),
                _ => {}
            }
        }
        Err(Fault::NeverClosed(opening))
    }
}

pub struct RowCutter {
    pub syntax: Syntax,
    /// For a last row that has none.
    pub line_end: &'static [u8],
}

impl Cutter for RowCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        let classifier = window.classifier();
        line_end::cut_lines(window, len, self.line_end, |text| cut(text, self.syntax, ends_at_cr, classifier))
    }
}

/// The end of the last whole row of a text that starts with one and may go on.
pub fn cut(text: &[u8], syntax: Syntax, ends_at_cr: bool, classifier: Classifier) -> Option<usize> {
    if !syntax.quoting || !syntax.multiline || memchr(b'"', text).is_none() {
        return line_end::last(text, ends_at_cr);
    }
    classifier.vectorized(
        #[inline(always)]
        |classifier| cut_outside_quotes(line_end::without_last_cr(text), syntax, ends_at_cr, classifier),
    )
}

#[inline(always)]
fn cut_outside_quotes(
    text: &[u8],
    syntax: Syntax,
    ends_at_cr: bool,
    classifier: Classifier,
) -> Option<usize> {
    let other_end = line_end::other_end(ends_at_cr);
    let opens_cell = |quote: usize| {
        let mut before =
            text[..quote].iter().rev().skip_while(|&&byte| byte != syntax.delimiter && is_space(byte));
        before.next().is_none_or(|byte| [syntax.delimiter, b'\n', other_end].contains(byte))
    };
    let mut last = None;
    let mut in_quotes = false;
    let mut closed_at = None;
    for at in classifier.offsets(text, 0, [b'"', b'\n', other_end]) {
        match (text[at], in_quotes) {
            (b'"', true) => (in_quotes, closed_at) = (false, Some(at)),
            (b'"', false) => in_quotes = closed_at.is_some_and(|closed| closed + 1 == at) || opens_cell(at),
            (_, false) => last = Some(at + 1),
            _ => {}
        }
    }
    last
}
