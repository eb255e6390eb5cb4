//! Guessing where an array can be cut between items, so that its parts can be read side by side.
//!
//! If every part reads as a list of items, the guess was right. If not, nothing is lost but time.

use super::Framing;
use super::scan::{Fault, Scanner, Span};

/// The most bytes of an item's opening that help to find another like it.
const MAX_LIKENESS: usize = 12;

/// About `count` parts of the array or lines at `whole`, without the brackets and the commas or
/// newlines between parts.
pub fn parts(text: &[u8], whole: Span, framing: Framing, count: usize) -> Option<Vec<Span>> {
    let (mut start, end, joint, separator) = match framing {
        Framing::Lines => (whole.start as usize, whole.end as usize, b"\n".as_slice(), 0),
        Framing::Json => {
            let mut scanner = Scanner::new(text, whole.start as usize);
            let end = text[..whole.end as usize].iter().rposition(|byte| !b" \t\r\n".contains(byte))?;
            let start = (scanner.peek() == b'[' && text[end] == b']').then_some(scanner.at + 1)?;
            let joint = first_joint(&text[..end], start).ok()??;
            (start, end, joint, memchr::memchr(b',', joint)?)
        }
    };
    let mut parts = Vec::new();
    for left in (2..=count).rev() {
        let from = start + (end - start) / left;
        let Some(found) = memchr::memmem::find(&text[from..end], joint) else { break };
        let cut = from + found + separator;
        parts.push(Span { start: start as u32, end: cut as u32 });
        start = cut + 1;
    }
    parts.push(Span { start: start as u32, end: end as u32 });
    Some(parts)
}

/// What stands between the first two items, with their likely unchanging ends: `},{"id":` or `","`.
fn first_joint(text: &[u8], start: usize) -> Result<Option<&[u8]>, Fault> {
    let mut scanner = Scanner::new(text, start);
    let first = scanner.value()?;
    if scanner.peek() != b',' {
        return Ok(None);
    }
    scanner.at += 1;
    let second = scanner.value()?;
    let alike = first.of(text).iter().zip(second.of(text)).take_while(|(a, b)| a == b).take(MAX_LIKENESS);
    let (before, after) = match first.of(text)[0] {
        b'{' => (1, alike.take_while(|&(&byte, _)| byte != b':').count()),
        b'[' | b'"' => (1, alike.count().min(1)),
        _ => (0, 0),
    };
    Ok(Some(&text[first.end as usize - before..second.start as usize + after]))
}
