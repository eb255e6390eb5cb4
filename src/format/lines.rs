//! Plain lines, and their fields by position.

use std::ops::RangeInclusive;

use super::chunk::{Chunk, LONG_FIELD, Sink, Span};
use super::classify::Offsets;
use super::legacy::Legacy;
use super::line_end;
use super::table::is_space;
use crate::order::{Order, Padded, SortField, Value};
use crate::problem::{Problem, quote};

/// The end of a range that takes the rest of the line.
const TO_END: usize = usize::MAX;

pub struct Lines {
    /// For each key, its first and last field from 0, or `None` for the whole line.
    keys: Vec<Option<RangeInclusive<usize>>>,
    /// How many fields have to be found.
    needed: usize,
    /// `None` means runs of blanks.
    delimiter: Option<u8>,
}

impl Lines {
    pub fn new(order: &Order, delimiter: Option<u8>) -> Result<Self, Problem> {
        let keys: Vec<_> = order.fields.iter().map(range).collect::<Result<_, _>>()?;
        let last_sought =
            |range: &RangeInclusive<usize>| *if *range.end() == TO_END { range.start() } else { range.end() };
        let needed = keys.iter().flatten().map(|range| last_sought(range) + 1).max().unwrap_or(0);
        Ok(Self { keys, needed, delimiter })
    }

    #[inline(always)]
    pub fn scan(&self, chunk: &Chunk, order: &Order, sink: &mut impl Sink) -> Result<(), Problem> {
        let (text, mut legacy) = (&*chunk.text, Legacy::of(&chunk.text, sink));
        let (mut start, mut fields) = (0, Vec::new());
        for at in Offsets::new(text, 0, [b'\n', line_end::other_end(chunk.origin.ends_at_cr)]) {
            // This is the LF of a CRLF.
            if at < start {
                continue;
            }
            let (end, next) = line_end::around(text, start, at);
            if end - start > LONG_FIELD {
                sink.expect(self.needed.min(end - start) * size_of::<Span>())?;
            }
            self.find_fields(text, start, end, &mut fields);
            for (key, range) in self.keys.iter().enumerate() {
                let source = match range {
                    None => Some(Span::new(start, end)),
                    Some(range) => fields.get(*range.start()).map(|first: &Span| Span {
                        start: first.start,
                        end: fields
                            .get(*range.end())
                            .map_or_else(|| self.last_field_end(text, end), |last| last.end),
                    }),
                };
                let Some(span) = source else {
                    sink.field(key, Value::Null, None)?;
                    continue;
                };
                if span.len() > LONG_FIELD {
                    sink.expect(legacy.working_space(span.len(), order, key))?;
                }
                let bytes = Padded::within(text, span.start as usize, span.end as usize);
                if legacy.is_all_utf8 && sink.short_field(key, bytes, false) {
                    continue;
                }
                let value = Value::Text(legacy.read(bytes, order, key, sink));
                sink.field(key, value, source)?;
            }
            sink.record(Span::new(start, next))?;
            start = next;
        }
        Ok(())
    }

    /// In a line that has a field, and ends at `end`.
    #[inline(always)]
    fn last_field_end(&self, text: &[u8], end: usize) -> u32 {
        let is_padding = |byte: &&u8| self.delimiter.is_none() && is_space(**byte);
        (end - text[..end].iter().rev().take_while(is_padding).count()) as u32
    }

    #[inline(always)]
    fn find_fields(&self, text: &[u8], mut at: usize, end: usize, fields: &mut Vec<Span>) {
        fields.clear();
        while fields.len() < self.needed && at <= end {
            let rest = &text[at..end];
            let (start, len) = match self.delimiter {
                Some(delimiter) => (0, rest.iter().position(|&byte| byte == delimiter).unwrap_or(rest.len())),
                None => match rest.iter().position(|&byte| !is_space(byte)) {
                    Some(start) => (start, rest[start..].iter().take_while(|&&byte| !is_space(byte)).count()),
                    None => return,
                },
            };
            fields.push(Span::new(at + start, at + start + len));
            at += start + len + 1;
        }
    }
}

/// Reads `2`, `1-2`, or `3-` for the rest of the line.
fn range(field: &SortField) -> Result<Option<RangeInclusive<usize>>, Problem> {
    let spelling = &field.path.spelling;
    if spelling.is_empty() {
        return Ok(None);
    }
    let position =
        |digits: &str| digits.parse::<usize>().ok().filter(|_| !digits.starts_with('+'))?.checked_sub(1);
    let range = match spelling.split_once('-') {
        None => position(spelling).map(|only| only..=only),
        Some((first, "")) => position(first).map(|first| first..=TO_END),
        Some((first, last)) => position(first).zip(position(last)).map(|(first, last)| first..=last),
    };
    range.filter(|range| !range.is_empty()).map(Some).ok_or_else(|| {
        Problem::option(format!(
            "⟨by⟩ has {}, but the fields of lines go by position from 1, as in ⟨by=2⟩ or ⟨by=1-2⟩. \
             For a table, add ⟨format=csv⟩. A type other than numeric, time, natural or nocase goes in ⟨as⟩, as in ⟨as=2:size⟩.",
            quote(spelling)
        ))
    })
}
