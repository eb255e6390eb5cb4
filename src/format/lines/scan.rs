//! From a segment to its lines and their keys.

use std::ops::RangeInclusive;

use crate::format::text::encoding::KeyDecoder;
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{Classifier, Collector, LONG_FIELD, Layout, Segment, Span};
use crate::order::{Order, Padded, SortField, Value};
use crate::problem::{Problem, quote};

/// The end of a range that takes the rest of the line.
const TO_END: usize = usize::MAX;

/// Where the keys are in a line.
pub struct Fields {
    /// For each key, its first and last field from 0, or `None` for the whole line.
    keys: Vec<Option<RangeInclusive<usize>>>,
    /// How many fields have to be found.
    needed: usize,
    /// `None` means runs of blanks.
    delimiter: Option<u8>,
    comment: Option<String>,
}

impl Fields {
    pub fn new(order: &Order, layout: &Layout) -> Result<Self, Problem> {
        let keys: Vec<_> = order.fields.iter().map(range).collect::<Result<_, _>>()?;
        let last_sought =
            |range: &RangeInclusive<usize>| *if *range.end() == TO_END { range.start() } else { range.end() };
        let needed = keys.iter().flatten().map(|range| last_sought(range) + 1).max().unwrap_or(0);
        Ok(Self { keys, needed, delimiter: layout.delimiter, comment: layout.comment.clone() })
    }

    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        order: &Order,
        classifier: Classifier,
        collector: &mut Collector<'_>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let mut decoder = KeyDecoder::new(text, collector);
        let mut fields = Vec::new();
        let mut start = 0;
        // That of the comments above the line.
        let mut record_start = 0;
        for at in classifier.offsets(text, 0, [b'\n', line_end::other_end(segment.origin.ends_at_cr)]) {
            // This is the LF of a CRLF.
            if at < start {
                continue;
            }
            let (end, next) = line_end::around(text, start, at);
            if self.comment.as_ref().is_some_and(|prefix| text[start..].starts_with(prefix.as_bytes())) {
                start = next;
                continue;
            }
            if end - start > LONG_FIELD {
                collector.expect(self.needed.min(end - start) * size_of::<Span>())?;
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
                    collector.field(key, Value::Null, None)?;
                    continue;
                };
                if span.len() > LONG_FIELD {
                    collector.expect(decoder.working_space(span.len(), order, key))?;
                }
                let bytes = Padded::within(text, span.start as usize, span.end as usize);
                if decoder.is_all_utf8 && collector.short_field(key, bytes, false) {
                    continue;
                }
                let value = Value::Text(decoder.read(bytes, order, key, collector));
                collector.field(key, value, source)?;
            }
            collector.record(Span::new(record_start, next))?;
            start = next;
            record_start = next;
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

/// `None` for the whole line.
fn range(field: &SortField) -> Result<Option<RangeInclusive<usize>>, Problem> {
    let spelling = &field.path.spelling;
    if spelling.is_empty() {
        return Ok(None);
    }
    let range = field.path.positions();
    range.map(Some).ok_or_else(|| {
        let detail = format!(
            "⟨by⟩ has {}, but the fields of lines go by position from 1, as in ⟨by=2⟩ or ⟨by=1-2⟩. \
             Only tables, such as ⟨format=csv⟩, have names. A type other than numeric, time, natural or nocase goes in ⟨as⟩, as in ⟨as=2:size⟩.",
            quote(spelling)
        );
        Problem::option(detail)
    })
}
