//! Finds the values of the sort fields in a line of text. A value is the whole line, some fields by position, a capture
//! group of `pattern`, or a range in the manner of GNU sort's `-k`.

use std::ops::{Range, RangeInclusive};

use regex::bytes::{CaptureLocations, Regex};

use super::collector::{BatchCollector, LONG_FIELD};
use super::encoding::NonUtf8FieldDecoder;
use super::layout::LayoutOptions;
use super::line_end::is_space;
use super::segment::Span;
use crate::order::gnu::{GnuKeyBoundary, GnuKeyRange, blanks_len, is_blank};
use crate::order::{FieldPath, FieldValue, Order, PaddedSlice, SortField};
use crate::problem::{Code, Fix, Problem, quote};

/// A range of fields that ends at this position takes the rest of the line, as in `by=2-`.
const TO_END: usize = usize::MAX;

/// The part of a line that one sort field reads.
pub enum FieldLocation {
    Line,
    /// The sort field spans this range of the line's fields. Both positions count from 0.
    Fields(RangeInclusive<usize>),
    /// The sort field is the field that has this many fields after it in the line, so `by=-1` gives 0.
    FromEnd(usize),
    /// The sort field is the capture group with this number in the option `pattern`.
    Group(usize),
    Gnu(GnuKeyRange),
}

/// Describes how lines are split into fields, and where in a line each sort field is.
pub struct LineFieldLayout {
    sources: Vec<FieldLocation>,
    /// The number of fields, from the start of a line, that have to be located to read all sort fields.
    needed: usize,
    /// The byte that separates fields. Without one, runs of spaces and tabs separate them.
    delimiter: Option<u8>,
    pattern: Option<Regex>,
}

impl FieldLocation {
    pub fn of(field: &SortField, layout: &LayoutOptions) -> Result<Self, Problem> {
        let spelling = &field.path.spelling;
        let option = field.option();
        let from_end = || spelling.strip_prefix('-')?.parse::<usize>().ok()?.checked_sub(1);
        match (field.bounds, &layout.pattern) {
            (Some(bounds), _) => Ok(Self::Gnu(bounds)),
            _ if spelling.is_empty() => Ok(Self::Line),
            (_, Some(pattern)) => group(pattern, field).map(Self::Group),
            _ => field.path.positions().map(Self::Fields).or(from_end().map(Self::FromEnd)).ok_or_else(|| {
                Problem::option(format!(
                    "⟨{option}⟩ has {}, but the fields of lines go by position from 1, as in ⟨by=2⟩, ⟨by=1-2⟩ or ⟨by=-1⟩. \
                     Only tables, such as ⟨format=csv⟩, have names.",
                    quote(spelling)
                ))
            }),
        }
    }
}

/// Returns the number of the pattern's capture group that a sort field selects by name or by number.
fn group(pattern: &Regex, field: &SortField) -> Result<usize, Problem> {
    let spelling = field.path.spelling.as_str();
    let by_name = pattern.capture_names().position(|name| name == Some(spelling));
    by_name.or(spelling.parse().ok().filter(|&number| number < pattern.captures_len())).ok_or_else(|| {
        Problem::option(format!(
            "⟨{}⟩ has {}, which is no group of ⟨pattern⟩. It has {}, which count from 1. Name one as in `(?<took>…)`.",
            field.option(),
            quote(spelling),
            pattern.captures_len() - 1
        ))
    })
}

/// Returns the order with one sort field for each capture group, if there is a `pattern` and no `by`. If the pattern
/// has no groups, its whole match is the only sort field.
pub fn with_groups_as_keys(order: &Order, pattern: Option<&Regex>) -> Order {
    let mut order = order.clone();
    if order.is_by_whole_record()
        && let Some(count) = pattern.map(Regex::captures_len)
    {
        let key = |group: usize| order.fields[0].at(FieldPath::from_steps(vec![group.to_string()]));
        order.fields = (usize::from(count > 1)..count).map(key).collect();
    }
    order
}

/// Returns the error for a sort field that no line has. `text` holds the first lines, which are searched for a
/// delimiter to suggest.
pub fn missing_key(field: &SortField, text: &[u8], pattern: Option<&Regex>) -> Problem {
    if let Some(pattern) = pattern {
        let detail = format!("No line matches ⟨pattern⟩, which is {}.", quote(pattern.as_str()));
        return Problem::new(Code::PathNotFound, detail);
    }
    let detail = format!(
        "No line has a field {}. Positions count from 1. If other marks separate them, state the ⟨delimiter⟩.",
        quote(&field.path.spelling)
    );
    let marks = [(b'\t', "tab"), (b',', ","), (b';', ";"), (b'|', "|")].into_iter();
    let fixes = marks.filter(|(mark, _)| text.contains(mark)).map(|(_, name)| Fix::set("delimiter", name));
    Problem::new(Code::PathNotFound, detail).with_fixes(fixes)
}

impl LineFieldLayout {
    /// `sources` must have one location for each sort field of the order. This returns an error if the options give
    /// both a delimiter and a pattern.
    pub fn new(sources: Vec<FieldLocation>, layout: &LayoutOptions) -> Result<Self, Problem> {
        if layout.pattern.is_some() && layout.delimiter.is_some() {
            return Err(Problem::option(
                "⟨pattern⟩ and ⟨delimiter⟩ each say what the fields are. Leave one out.",
            ));
        }
        let needs = |source: &FieldLocation| match source {
            FieldLocation::Fields(range) if *range.end() == TO_END => range.start() + 1,
            FieldLocation::Fields(range) => range.end() + 1,
            _ => 0,
        };
        let has_groups = sources.iter().any(|source| matches!(source, FieldLocation::Group(_)));
        Ok(Self {
            needed: sources.iter().map(needs).max().unwrap_or(0),
            sources,
            delimiter: layout.delimiter,
            pattern: if has_groups { layout.pattern.clone() } else { None },
        })
    }

    #[inline(always)]
    pub fn reader<'a>(
        &'a self,
        text: &'a [u8],
        order: &'a Order,
        collector: &mut BatchCollector<'_>,
    ) -> LineKeyReader<'a> {
        LineKeyReader {
            fields: self,
            text,
            order,
            decoder: NonUtf8FieldDecoder::new(text, collector),
            line: 0..0,
            spans: Vec::new(),
            groups: self.pattern.as_ref().map(Regex::capture_locations),
            is_match: false,
        }
    }
}

/// Finds the values of the sort fields in the lines of one segment, and gives them to the segment's [`BatchCollector`].
pub struct LineKeyReader<'a> {
    fields: &'a LineFieldLayout,
    text: &'a [u8],
    order: &'a Order,
    decoder: NonUtf8FieldDecoder,
    line: Range<usize>,
    /// The spans of the current line's first fields, as many as the sort fields need.
    spans: Vec<Span>,
    groups: Option<CaptureLocations>,
    is_match: bool,
}

impl LineKeyReader<'_> {
    pub fn is_all_utf8(&self) -> bool {
        self.decoder.is_all_utf8
    }

    /// Adds one record to the batch that `collector` builds. The values of its sort fields are read from `line`.
    #[inline(always)]
    pub fn record(
        &mut self,
        line: Range<usize>,
        record: Span,
        collector: &mut BatchCollector<'_>,
    ) -> Result<(), Problem> {
        self.start_line(line, collector)?;
        for key in 0..self.fields.sources.len() {
            self.collect(key, collector)?;
        }
        collector.record(record)
    }

    /// Makes `line` the current line, and locates its fields or matches the pattern against it.
    #[inline(always)]
    pub fn start_line(
        &mut self,
        line: Range<usize>,
        collector: &mut BatchCollector<'_>,
    ) -> Result<(), Problem> {
        if line.len() > LONG_FIELD {
            collector.reserve_for_field(self.fields.needed.min(line.len()) * size_of::<Span>())?;
        }
        if let (Some(pattern), Some(groups)) = (&self.fields.pattern, &mut self.groups) {
            self.is_match = pattern.captures_read(groups, &self.text[line.clone()]).is_some();
        }
        self.line = line;
        self.find_fields();
        Ok(())
    }

    /// Adds the current line's value of the sort field at index `key` to the key that `collector` is building.
    #[inline(always)]
    pub fn collect(&mut self, key: usize, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let source = self.locate(&self.fields.sources[key]);
        let Some(span) = source else {
            // This line has no value for the sort field. If the pattern matched, the field still counts as present,
            // since its capture group may be optional.
            return collector.field(key, FieldValue::Null, self.is_match.then(Span::default));
        };
        if span.len() > LONG_FIELD {
            collector.reserve_for_field(self.decoder.working_space(span.len(), self.order, key))?;
        }
        let bytes = PaddedSlice::within(self.text, span.start as usize, span.end as usize);
        if self.decoder.is_all_utf8 && collector.try_short_field(key, bytes, false) {
            return Ok(());
        }
        let value = FieldValue::Text(self.decoder.read(bytes, span, self.order, key, collector));
        collector.field(key, value, source)
    }

    #[inline(always)]
    fn locate(&self, source: &FieldLocation) -> Option<Span> {
        let Range { start, end } = self.line;
        let delimiter = self.fields.delimiter;
        let in_line = match source {
            FieldLocation::Line => return Some(Span::new(start, end)),
            FieldLocation::Fields(range) => {
                let first = self.spans.get(*range.start())?;
                let end = self.spans.get(*range.end()).map_or_else(|| self.last_field_end(), |last| last.end);
                return Some(Span { start: first.start, end });
            }
            FieldLocation::FromEnd(later) => from_end(&self.text[start..end], *later, delimiter)?,
            FieldLocation::Group(_) if !self.is_match => return None,
            FieldLocation::Group(group) => {
                let (from, to) = self.groups.as_ref()?.get(*group)?;
                from..to
            }
            FieldLocation::Gnu(bounds) => gnu_key_range(&self.text[start..end], bounds, delimiter),
        };
        Some(Span::new(start + in_line.start, start + in_line.end))
    }

    /// Returns the offset at which the current line's last field ends. The line must have at least one field.
    #[inline(always)]
    fn last_field_end(&self) -> u32 {
        let is_padding = |byte: &&u8| self.fields.delimiter.is_none() && is_space(**byte);
        (self.line.end - self.text[..self.line.end].iter().rev().take_while(is_padding).count()) as u32
    }

    #[inline(always)]
    fn find_fields(&mut self) {
        let Range { start: mut at, end } = self.line;
        self.spans.clear();
        while self.spans.len() < self.fields.needed && at <= end {
            let rest = &self.text[at..end];
            let (start, len) = match self.fields.delimiter {
                Some(delimiter) => (0, rest.iter().position(|&byte| byte == delimiter).unwrap_or(rest.len())),
                None => match rest.iter().position(|&byte| !is_space(byte)) {
                    Some(start) => (start, rest[start..].iter().take_while(|&&byte| !is_space(byte)).count()),
                    None => return,
                },
            };
            self.spans.push(Span::new(at + start, at + start + len));
            at += start + len + 1;
        }
    }
}

/// Returns the range of the field that has `later` fields after it in the line.
fn from_end(line: &[u8], later: usize, delimiter: Option<u8>) -> Option<Range<usize>> {
    let mut end = line.len() + 1;
    let pieces = line.rsplit(|&byte| delimiter.map_or(is_space(byte), |it| it == byte)).map(|piece| {
        end -= piece.len() + 1;
        end..end + piece.len()
    });
    pieces.filter(|piece| delimiter.is_some() || !piece.is_empty()).nth(later)
}

/// Returns the range of a line that a key of GNU sort's `-k` selects. For GNU sort, a field includes the blanks before
/// it, and a missing field is empty.
fn gnu_key_range(line: &[u8], bounds: &GnuKeyRange, delimiter: Option<u8>) -> Range<usize> {
    let field_end = |at: usize| {
        let from = if delimiter.is_some() { at } else { at + blanks_len(&line[at..]) };
        let is_end = |&byte: &u8| delimiter.map_or(is_blank(byte), |it| it == byte);
        line[from..].iter().position(is_end).map_or(line.len(), |len| from + len)
    };
    let field_start = |field: usize| {
        let next = |at| (field_end(at) + usize::from(delimiter.is_some())).min(line.len());
        (1..field.min(line.len() + 2)).fold(0, |at, _| next(at))
    };
    let after = |edge: GnuKeyBoundary, characters: usize| {
        let at = field_start(edge.field);
        let blanks = if edge.skips_blanks { blanks_len(&line[at..]) } else { 0 };
        (at + blanks).saturating_add(characters).min(line.len())
    };
    let start = after(bounds.start, bounds.start.character.map_or(0, |character| character - 1));
    let end = bounds.end.map_or(line.len(), |edge| match edge.character {
        Some(character) => after(edge, character),
        None => field_end(field_start(edge.field)),
    });
    start..end.max(start)
}
