//! Recognises and cuts a sequence of JSON values. Either each value has one line, as in JSON Lines, or values span
//! several lines, as jq prints them.

use super::cut::{ArrayCutPoint, cut};
use super::items::TopLevelSeparator;
use super::scan::{Scanner, is_one_value};
use crate::format::text::{CutOutcome, InputWindow, SEARCH_LEN, SegmentCutter, line_end};
use crate::problem::Problem;

/// An input is taken for a sequence of multi-line JSON values only if the first such value ends within this many bytes
/// of the input's start.
const MAX_SPANNING: usize = 4 << 20;

/// Cuts a sequence of JSON values into segments, at line ends that lie between two values.
pub struct SequenceCutter(pub TopLevelSeparator);

impl SegmentCutter for SequenceCutter {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        let classifier = window.classifier();
        line_end::cut_lines(window, len, b"", |text| match self.0 == TopLevelSeparator::WhiteSpace {
            true => cut(text, b'\n', classifier)
                .map(|(ArrayCutPoint::Between(end) | ArrayCutPoint::Closed(end))| end),
            false => line_end::last(text, false),
        })
    }
}

/// Returns whether the inputs hold a sequence of JSON values. Either the first line is one whole value and more text or
/// another input follows it, or the values span lines.
pub fn is_sequence(window: &mut InputWindow, has_more_inputs: bool) -> Result<bool, Problem> {
    let verdict = window.search(SEARCH_LEN, |text, reaches_end| {
        let text = text.trim_ascii_start();
        let (line, rest) = text.split_at(memchr::memchr(b'\n', text).or(reaches_end.then_some(text.len()))?);
        (has_more_inputs || !rest.trim_ascii_start().is_empty()).then(|| is_one_value(line))
    })?;
    Ok(verdict == Some(true) || has_values_over_lines(window, has_more_inputs)?)
}

/// Returns whether one of the input's first values spans several lines, and the inputs hold more values than that one.
pub fn has_values_over_lines(window: &mut InputWindow, has_more_inputs: bool) -> Result<bool, Problem> {
    let opening = window.view(SEARCH_LEN)?.0;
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
