//! Turns the span of a sort field, in JSON whose syntax has been checked, into a value that can be encoded.

use super::scan::Span;
use super::tape::FlatJsonIndex;
use crate::order::{FieldValue, PaddedSlice, ValueTree};

/// Reads the values of sort fields from one segment of JSON, and reuses its buffers from one value to the next.
pub struct FieldValueReader<'t> {
    text: &'t [u8],
    tape: FlatJsonIndex<'t>,
    unescaped: Vec<u8>,
    /// A range of the segment's text that is known to have no backslash.
    plain: Span,
}

impl<'t> FieldValueReader<'t> {
    pub fn new(text: &'t [u8]) -> Self {
        Self { text, tape: FlatJsonIndex::default(), unescaped: Vec::new(), plain: Span::default() }
    }

    /// Returns the most memory that [`get`](Self::get) uses for the value whose text is `source`.
    pub fn working_space(source: &[u8]) -> usize {
        let unescaped = memchr::memchr(b'\\', source).map_or(0, |_| source.len());
        unescaped + if matches!(source[0], b'[' | b'{') { FlatJsonIndex::space(source) } else { 0 }
    }

    /// If a value is a number or a string without escapes, this returns its text without quotes, and whether it is a
    /// number. Other values need decoding, and give `None`.
    #[inline(always)]
    pub fn without_decoding(&mut self, span: Span) -> Option<(PaddedSlice<'t>, bool)> {
        let start = span.start as usize;
        let end = span.end as usize;
        let first = self.text[start];
        match first {
            b'-' | b'0'..=b'9' => Some((PaddedSlice::within(self.text, start, end), true)),
            b'"' if self.is_plain(span) => Some((PaddedSlice::within(self.text, start + 1, end - 1), false)),
            _ => None,
        }
    }

    /// Returns the value at a span. A missing field has no span, and is null.
    #[inline(always)]
    pub fn get(&mut self, span: Option<Span>) -> FieldValue<'_> {
        let Some(span) = span else { return FieldValue::Null };
        match self.without_decoding(span) {
            Some((digits, true)) => FieldValue::Number(digits),
            Some((text, false)) => FieldValue::Text(text),
            None => {
                self.tape.load(span.of(self.text));
                self.tape.value(0, &mut self.unescaped)
            }
        }
    }

    /// Returns whether a string has no escapes. The result of one search for a backslash is reused for all the strings
    /// before that backslash.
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
