//! Where lines end: at LF or CRLF, and also at a CR alone if the first line ends so.

use std::ops::Range;

use bytes::Bytes;
use memchr::{memchr2, memrchr, memrchr2};

use super::segment::{Next, Segment};
use super::window::{FIRST_LOOK, Window};
use crate::problem::Problem;

pub const NUL: &[u8] = b"\0";

/// Finds the first line's end, outside quotes if `quoted`, and tells the window whether it is a CR.
pub fn detect(window: &mut Window, quoted: bool) -> Result<&'static [u8], Problem> {
    /// A quote that is still open this far on is taken for a plain character.
    const MAX_QUOTED: usize = 1 << 20;
    let end = window.search(FIRST_LOOK, |text, is_all| {
        let mut in_quotes = false;
        let is_end = |byte: &u8| {
            in_quotes ^= quoted && *byte == b'"';
            !in_quotes && matches!(byte, b'\n' | b'\r')
        };
        let outside = text.iter().take(MAX_QUOTED).position(is_end);
        let any = || memchr2(b'\n', b'\r', text).filter(|_| is_all || text.len() >= MAX_QUOTED);
        match &text[outside.or_else(any)?..] {
            [b'\n', ..] => Some(b"\n".as_slice()),
            [_, b'\n', ..] => Some(b"\r\n".as_slice()),
            [_] if !is_all => None,
            _ => Some(b"\r".as_slice()),
        }
    })?;
    window.position.ends_at_cr = end == Some(b"\r");
    Ok(end.unwrap_or(b"\n"))
}

/// The byte besides LF that may end a line.
pub fn other_end(ends_at_cr: bool) -> u8 {
    if ends_at_cr { b'\r' } else { b'\n' }
}

/// Given a line's start and the first byte after it that ends a line: where its text ends, and where the next line starts.
#[inline(always)]
pub fn around(text: &[u8], start: usize, at: usize) -> (usize, usize) {
    if text[at] == b'\r' {
        (at, at + 1 + usize::from(text.get(at + 1) == Some(&b'\n')))
    } else {
        (at - usize::from(at > start && text[at - 1] == b'\r'), at + 1)
    }
}

/// The end of the last whole line of a text that may go on.
pub fn last(text: &[u8], ends_at_cr: bool) -> Option<usize> {
    let end = if ends_at_cr { memrchr2(b'\n', b'\r', without_last_cr(text)) } else { memrchr(b'\n', text) };
    end.map(|at| at + 1)
}

/// The end of the first line. `is_all` says that the text's end also ends one.
pub fn first(text: &[u8], ends_at_cr: bool, is_all: bool) -> Option<usize> {
    let at = memchr2(b'\n', other_end(ends_at_cr), text);
    at.map(|at| around(text, 0, at).1).or(is_all.then_some(text.len()))
}

/// The whole lines in the window's first `len` bytes, or the start of a longer one, and whether they are all.
pub fn first_lines(window: &mut Window, len: usize) -> Result<(&[u8], bool), Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let (text, is_all) = window.view(len)?;
    Ok((&text[..last(text, ends_at_cr).filter(|_| !is_all).unwrap_or(text.len())], is_all))
}

/// Each line's text, and where the next starts. The last may lack its end.
pub fn lines(text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let at = memchr2(b'\n', other_end(ends_at_cr), rest);
        let (end, next) = at.map_or((text.len(), text.len()), |at| around(text, start, start + at));
        Some((std::mem::replace(&mut start, next)..end, next))
    })
}

/// Each line with its end, from the last to the first.
pub fn lines_backward(mut text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let end = Some(text.len()).filter(|&end| end > 0)?;
        let line = text.strip_suffix(b"\n").unwrap_or(text);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        text = &text[..memrchr2(b'\n', other_end(ends_at_cr), line).map_or(0, |at| at + 1)];
        Some(text.len()..end)
    })
}

pub fn without_end(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1)]
}

/// `end`, if the text's last line has none.
pub fn lacking<'e>(text: &[u8], end: &'e [u8]) -> &'e [u8] {
    let ends = if end == NUL { NUL } else { b"\r\n" };
    if text.last().is_none_or(|last| ends.contains(last)) { b"" } else { end }
}

/// Takes `len` bytes that stay on top of the output. They get the input's byte-order mark, and `end` if they lack one.
pub fn take_top(window: &mut Window, len: usize, end: &[u8]) -> Result<Bytes, Problem> {
    let top = window.take(len).text;
    window.resources.concat(&[window.mark(), &top, lacking(&top, end)])
}

/// An LF may be about to follow that CR.
pub fn without_last_cr(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1)]
}

/// The next segment of about `len` bytes, which `cut` ends after a record. A last record without a line
/// end comes by itself, with `end` added.
pub fn cut_lines(
    window: &mut Window,
    len: usize,
    end: &[u8],
    cut: impl Fn(&[u8]) -> Option<usize>,
) -> Result<Next, Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let ends = if end == NUL { [0; 2] } else { [b'\n', other_end(ends_at_cr)] };
    let is_ended = |text: &[u8]| text.last().is_some_and(|last| ends.contains(last));
    let (text, is_all) = window.view(len)?;
    let found = if is_all && is_ended(text) { Some(text.len()) } else { cut(text) };
    Ok(match (found, text.len()) {
        (Some(len), _) => Next::Segment(window.take(len)),
        (None, _) if !is_all => Next::LongRecord(window.longer(len)?),
        (None, 0) => Next::End,
        (None, len) => {
            let segment = window.take(len);
            Next::Segment(Segment { text: window.resources.concat(&[&segment.text, end])?, ..segment })
        }
    })
}

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}
