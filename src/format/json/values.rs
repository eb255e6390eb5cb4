//! From a field's place in checked text to its value.

use super::scan::Span;
use super::tape::Tape;
use crate::order::{Padded, Tree, Value};

pub struct Values<'t> {
    text: &'t [u8],
    tape: Tape<'t>,
    unescaped: Vec<u8>,
    /// A part of the text that has no backslash.
    plain: Span,
}

impl<'t> Values<'t> {
    pub fn new(text: &'t [u8]) -> Self {
        Self { text, tape: Tape::default(), unescaped: Vec::new(), plain: Span::default() }
    }

    /// The most memory that getting this value takes.
    pub fn working_space(source: &[u8]) -> usize {
        let unescaped = memchr::memchr(b'\\', source).map_or(0, |_| source.len());
        unescaped + if matches!(source[0], b'[' | b'{') { Tape::space(source) } else { 0 }
    }

    /// A number, or a string without escapes, and whether it is the former.
    #[inline(always)]
    pub fn as_spelled(&mut self, span: Span) -> Option<(Padded<'t>, bool)> {
        let start = span.start as usize;
        let end = span.end as usize;
        let first = self.text[start];
        match first {
            b'-' | b'0'..=b'9' => Some((Padded::within(self.text, start, end), true)),
            b'"' if self.is_plain(span) => Some((Padded::within(self.text, start + 1, end - 1), false)),
            _ => None,
        }
    }

    /// `None` is a missing field.
    #[inline(always)]
    pub fn get(&mut self, span: Option<Span>) -> Value<'_> {
        let Some(span) = span else { return Value::Null };
        match self.as_spelled(span) {
            Some((digits, true)) => Value::Number(digits),
            Some((text, false)) => Value::Text(text),
            None => {
                self.tape.load(span.of(self.text));
                self.tape.value(0, &mut self.unescaped)
            }
        }
    }

    /// One search for a backslash serves all the strings before it.
    #[inline(always)]
    fn is_plain(&mut self, string: Span) -> bool {
        if string.start > self.plain.end || self.plain.end == 0 {
            let rest = &self.text[string.start as usize..];
            let len = memchr::memchr(b'\\', rest).unwrap_or(rest.len());
            self.plain = Span { start: string.start, end: string.start + len as u32 };
        }
        if string.start < self.plain.start {
            return !string.of(self.text).contains(&b'\\');
        }
        string.end <= self.plain.end
    }
}
