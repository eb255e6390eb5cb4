//! Where a table's rows end, without splitting them, and which of them may be no data.

use memchr::memchr;

use super::guess::role;
use super::rows::Syntax;
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{Classifier, Grammar, Role};

pub struct RowGrammar {
    pub syntax: Syntax,
    pub classifier: Classifier,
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
        role(row, self.syntax.delimiter)
    }
}

impl RowGrammar {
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
