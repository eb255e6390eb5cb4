//! Where a table's rows end, without splitting them, and which of them may be no data.

use memchr::{memchr, memchr_iter, memchr2, memchr3};

use super::guess::{Header, role};
use super::rows::{Rows, Syntax};
use super::totals::{is_number, may_name_total, names_total};
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{Classifier, Grammar, Role, encoding};

/// No total, and no note that holds the delimiter, is longer.
const MAX_FOOTER_ROW: usize = 16 << 10;

pub struct RowGrammar {
    syntax: Syntax,
    classifier: Classifier,
    width: usize,
    /// A row with fewer cells than this lacks the table's columns.
    usual_width: usize,
    label_column: usize,
}

impl Grammar for RowGrammar {
    fn first_end(&self, text: &[u8], ends_at_cr: bool, is_all: bool) -> Option<usize> {
        let line = line_end::first(text, ends_at_cr, is_all)?;
        if !self.may_span_lines(&text[..line]) {
            return Some(line);
        }
        let mut quotes = Quotes::new(text, self.syntax, ends_at_cr);
        let at = self.classifier.offsets(text, 0, quotes.marks()).find(|&at| quotes.ends_row(at));
        at.map(|at| line_end::around(text, 0, at).1).or((is_all && !quotes.is_open).then_some(text.len()))
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        if !self.may_span_lines(text) {
            return line_end::last(text, ends_at_cr);
        }
        let text = line_end::without_last_cr(text);
        let mut quotes = Quotes::new(text, self.syntax, ends_at_cr);
        self.classifier.vectorized(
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

    fn role(&self, row: &[u8]) -> Role {
        match role(row, self.syntax.delimiter) {
            Role::Record => self.role_of_content(row),
            other => other,
        }
    }

    fn cells(&self, row: &[u8]) -> Vec<String> {
        let text = [row, b"\n"].concat();
        let mut rows = Rows::new(&text, 0, self.syntax, false, self.classifier);
        let cells = rows.next_row().map(|_| rows.cells).unwrap_or_default();
        cells
            .iter()
            .map(|cell| encoding::characters(&cell.content(&text, &mut Vec::new())).into_owned())
            .collect()
    }

    fn keeps_blank_lines(&self) -> bool {
        self.width == 1
    }
}

impl RowGrammar {
    pub fn new(header: &Header, classifier: Classifier) -> Self {
        let &Header { syntax, width, usual_width, label_column, .. } = header;
        Self { syntax, classifier, width, usual_width, label_column }
    }

    /// A row that spans lines is a record, and so is a line that may be a part of one.
    fn role_of_content(&self, row: &[u8]) -> Role {
        let may_span_lines = || self.may_span_lines(row) && memchr_iter(b'"', row).count() % 2 == 1;
        if row.len() > MAX_FOOTER_ROW {
            let is_one_cell =
                self.usual_width > 1 && memchr3(self.syntax.delimiter, b'"', b'\r', row).is_none();
            return if is_one_cell { Role::Note } else { Role::Record };
        } else if memchr2(b'\n', b'\r', row).is_some() || may_span_lines() {
            return Role::Record;
        }
        let cells = self.cells(row);
        let filled = Vec::from_iter(cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty()));
        let label = cells.get(self.label_column).map_or("", |label| label.trim());
        // A spreadsheet fills a note up with empty cells, and a sentence may hold commas.
        let is_prose = matches!(filled[..], [only] if only.contains(' ') && only.contains(char::is_alphabetic))
            || ((cells.len() > self.width || filled.first().is_some_and(|first| first.contains(": ")))
                && row.array_windows().any(|pair| *pair == [self.syntax.delimiter, b' ']));
        if filled.first().is_some_and(|first| names_total(first)) {
            Role::Total
        } else if cells.len() < self.usual_width || (is_prose && self.width > 1) {
            Role::Note
        } else if may_name_total(label) && filled.iter().all(|cell| *cell == label || is_number(cell)) {
            Role::Sum
        } else {
            Role::Record
        }
    }

    fn may_span_lines(&self, text: &[u8]) -> bool {
        self.syntax.quoting && self.syntax.multiline && memchr(b'"', text).is_some()
    }
}

/// Follows the quotes of a text that starts with a row.
struct Quotes<'t> {
    text: &'t [u8],
    syntax: Syntax,
    other_end: u8,
    is_open: bool,
    closed_at: Option<usize>,
}

impl<'t> Quotes<'t> {
    fn new(text: &'t [u8], syntax: Syntax, ends_at_cr: bool) -> Self {
        Self { text, syntax, other_end: line_end::other_end(ends_at_cr), is_open: false, closed_at: None }
    }

    #[inline(always)]
    fn marks(&self) -> [u8; 3] {
        [b'"', b'\n', self.other_end]
    }

    /// Is told of each of the [`marks`](Self::marks) in turn.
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
        before.is_none_or(|byte| [delimiter, b'\n', self.other_end].contains(byte))
    }
}
