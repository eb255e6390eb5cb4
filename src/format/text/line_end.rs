//! Finds where lines end. A line ends at LF or CRLF, and also at a lone CR if the input's first line ends with one.

use std::ops::Range;

use memchr::{memchr2, memrchr, memrchr2};

use super::segment::{CutOutcome, Segment};
use super::window::{InputWindow, SEARCH_LEN};
use crate::problem::Problem;

pub const NUL: &[u8] = b"\0";

/// Returns the bytes that end the input's first line, or LF if that line has no end. Those bytes, and whether a lone CR
/// ends lines, are also stored in `window`. If `quoted` is set, line breaks inside quotes are skipped.
pub fn detect(window: &mut InputWindow, quoted: bool) -> Result<&'static [u8], Problem> {
    /// If no line ends outside quotes within this many bytes, the search for the first line end ignores quotes.
    const MAX_QUOTED: usize = 1 << 20;
    let end = window.search(SEARCH_LEN, |text, reaches_end| {
        let mut in_quotes = false;
        let is_end = |byte: &u8| {
            in_quotes ^= quoted && *byte == b'"';
            !in_quotes && matches!(byte, b'\n' | b'\r')
        };
        let outside = text.iter().take(MAX_QUOTED).position(is_end);
        let any = || if reaches_end || text.len() >= MAX_QUOTED { memchr2(b'\n', b'\r', text) } else { None };
        match &text[outside.or_else(any)?..] {
            [b'\n', ..] => Some(b"\n".as_slice()),
            [_, b'\n', ..] => Some(b"\r\n".as_slice()),
            [_] if !reaches_end => None,
            _ => Some(b"\r".as_slice()),
        }
    })?;
    window.position.ends_at_cr = end == Some(b"\r");
    window.line_end = end.unwrap_or(b"\n");
    Ok(window.line_end)
}

/// Returns the byte besides LF that can end a line. That is CR if `ends_at_cr` is set, and otherwise LF again.
pub fn other_end_byte(ends_at_cr: bool) -> u8 {
    if ends_at_cr { b'\r' } else { b'\n' }
}

/// Returns the offset where a line's text ends and the offset where the next line starts, treating CRLF as one line
/// end. The line starts at `start`, and `at` is the first byte after that which ends a line.
#[inline(always)]
pub fn around(text: &[u8], start: usize, at: usize) -> (usize, usize) {
    if text[at] == b'\r' {
        (at, at + 1 + usize::from(text.get(at + 1) == Some(&b'\n')))
    } else {
        (at - usize::from(at > start && text[at - 1] == b'\r'), at + 1)
    }
}

/// Returns the offset just after the last line end in `text`. More input may follow `text`, so a CR at its very end
/// does not count.
pub fn last(text: &[u8], ends_at_cr: bool) -> Option<usize> {
    let end = if ends_at_cr { memrchr2(b'\n', b'\r', trim_trailing_crs(text)) } else { memrchr(b'\n', text) };
    end.map(|at| at + 1)
}

/// Returns the offset just after the first line of `text` and its line end. `reaches_end` says that no input follows
/// `text`, in which case the line needs no line end.
pub fn first(text: &[u8], ends_at_cr: bool, reaches_end: bool) -> Option<usize> {
    let at = memchr2(b'\n', other_end_byte(ends_at_cr), text);
    at.map(|at| around(text, 0, at).1).or(reaches_end.then_some(text.len()))
}

/// Returns the whole lines within the next `len` bytes of an input, and whether the input ends with them. If the first
/// line is longer, its first `len` bytes are returned.
pub fn first_lines(window: &mut InputWindow, len: usize) -> Result<(&[u8], bool), Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let (text, reaches_end) = window.view(len)?;
    let end = if reaches_end { None } else { last(text, ends_at_cr) };
    Ok((&text[..end.unwrap_or(text.len())], reaches_end))
}

/// Iterates over the lines of a text. Each item is the range of a line without its line end, and the offset of the next
/// line. The last line may lack a line end.
pub fn lines(text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let at = memchr2(b'\n', other_end_byte(ends_at_cr), rest);
        let (end, next) = at.map_or((text.len(), text.len()), |at| around(text, start, start + at));
        Some((std::mem::replace(&mut start, next)..end, next))
    })
}

/// Iterates over the ranges of a text's lines from the last to the first. Each range includes its line end.
pub fn lines_backward(mut text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let end = Some(text.len()).filter(|&end| end > 0)?;
        let line = text.strip_suffix(b"\n").unwrap_or(text);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        text = &text[..memrchr2(b'\n', other_end_byte(ends_at_cr), line).map_or(0, |at| at + 1)];
        Some(text.len()..end)
    })
}

pub fn without_end(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1)]
}

/// Returns the line end that must be appended to complete a text. That is `end` if the text's last line has no line
/// end, and otherwise nothing.
pub fn lacking<'e>(text: &[u8], end: &'e [u8]) -> &'e [u8] {
    let ends = if end == NUL { NUL } else { b"\r\n" };
    if text.last().is_none_or(|last| ends.contains(last)) { b"" } else { end }
}

/// Returns the text without any CRs at its end. The LF of a CRLF may not have been read yet, so such a CR must not
/// count as a line end.
pub fn trim_trailing_crs(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1)]
}

/// Removes the next segment, of up to `len` bytes, from the front of an input. `cut` returns the offset after the last
/// whole record of a text. If the input's last record lacks a line end, it becomes a segment of its own with `end`
/// appended.
pub fn cut_lines(
    window: &mut InputWindow,
    len: usize,
    end: &[u8],
    cut: impl Fn(&[u8]) -> Option<usize>,
) -> Result<CutOutcome, Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let ends = if end == NUL { [0; 2] } else { [b'\n', other_end_byte(ends_at_cr)] };
    let is_ended = |text: &[u8]| text.last().is_some_and(|last| ends.contains(last));
    let (text, reaches_end) = window.view(len)?;
    let found = if reaches_end && is_ended(text) { Some(text.len()) } else { cut(text) };
    Ok(match (found, text.len()) {
        (Some(len), _) => CutOutcome::Segment(window.take(len)),
        (None, _) if !reaches_end => CutOutcome::LongRecord(window.longer(len)?),
        (None, 0) => CutOutcome::End,
        (None, len) => {
            let segment = window.take(len);
            CutOutcome::Segment(Segment { text: window.resources.concat(&[&segment.text, end])?, ..segment })
        }
    })
}

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}
