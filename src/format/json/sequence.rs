//! Values that follow one another: one on each line, or each over several lines, as jq prints them.

use super::cut::{Cut, cut};
use super::scan::{Scanner, is_one_value};
use crate::format::text::{Cutter, FIRST_LOOK, Next, Window, line_end};
use crate::problem::Problem;

/// A longer first value over several lines is taken for a document.
const MAX_SPANNING: usize = 4 << 20;

pub struct SequenceCutter {
    pub spans_lines: bool,
}

impl Cutter for SequenceCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let classifier = window.classifier();
        line_end::cut_lines(window, len, b"", |text| match self.spans_lines {
            true => cut(text, b'\n', classifier).map(|(Cut::Between(end) | Cut::Closed(end))| end),
            false => line_end::last(text, false),
        })
    }
}

/// Whether a value fills the first line, and more follows.
pub fn has_value_a_line(window: &mut Window, has_more_inputs: bool) -> Result<bool, Problem> {
    let verdict = window.search(FIRST_LOOK, |text, is_all| {
        let text = text.trim_ascii_start();
        let (line, rest) = text.split_at(memchr::memchr(b'\n', text).or(is_all.then_some(text.len()))?);
        (has_more_inputs || !rest.trim_ascii_start().is_empty()).then(|| is_one_value(line))
    })?;
    Ok(verdict == Some(true))
}

/// Whether one of the first values spans lines, and it is not the only one.
pub fn has_values_over_lines(window: &mut Window, has_more_inputs: bool) -> Result<bool, Problem> {
    let opening = window.view(FIRST_LOOK)?.0;
    let goes_on =
        |end: usize| opening[..end].trim_ascii_end().last().is_some_and(|last| b"{[,".contains(last));
    let Some(line_end) = memchr::memchr_iter(b'\n', opening).find(|&end| goes_on(end)) else {
        return Ok(false);
    };
    let mut scanner = Scanner::new(window.view(MAX_SPANNING)?.0, 0);
    let mut count = 0;
    while scanner.at < line_end {
        if scanner.value().is_err() {
            return Ok(false);
        }
        count += 1;
    }
    Ok(count > 1 || has_more_inputs || matches!(scanner.peek(), b'{' | b'['))
}
