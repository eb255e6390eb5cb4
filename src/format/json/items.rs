//! Scans a segment of JSON, and gives each item and its keys to the collector.

use super::explain::FragmentOrigin;
use super::field_finder::{FieldFinder, SortFieldSpans};
use super::hints::kind_of;
use super::scan::{Scanner, SyntaxError};
use super::template::RecordTemplate;
use super::values::FieldValueReader;
use crate::format::text::{BatchCollector, ByteClassifier, LONG_FIELD, Segment, Span};
use crate::order::Order;
use crate::problem::{Cause, Code, Problem, quote};

/// The fast path for an array of plain strings gives the collector at most this many strings at once.
const MAX_STRING_RUN: usize = 128;

/// What separates the outermost values in a segment of JSON: commas in an array, line ends in JSON Lines, or white
/// space that includes a line end if the values themselves span lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TopLevelSeparator {
    Commas,
    Lines,
    WhiteSpace,
}

/// Finds the items in segments of JSON, and the sort fields in each item.
pub struct ItemScanner {
    pub separator: TopLevelSeparator,
    /// Whether each outermost value is an array of items, and not an item itself.
    pub has_arrays: bool,
    finder: FieldFinder,
    key_count: usize,
}

/// The reason why scanning a segment of JSON stopped before its end.
pub enum ScanStopReason {
    SyntaxError(SyntaxError),
    Problem(Problem),
    /// The caller has found what it was looking for, and needs no more values.
    Enough,
}

impl From<SyntaxError> for ScanStopReason {
    fn from(error: SyntaxError) -> Self {
        Self::SyntaxError(error)
    }
}

impl From<Problem> for ScanStopReason {
    #[cold]
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

impl ItemScanner {
    pub fn new(separator: TopLevelSeparator, has_arrays: bool, order: &Order) -> Self {
        let finder = FieldFinder::new(order.fields.iter().map(|field| field.path.steps.as_slice()));
        Self { separator, has_arrays, finder, key_count: order.fields.len() }
    }

    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        classifier: ByteClassifier,
        collector: &mut BatchCollector<'_>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let mut items = ItemKeyReader {
            text,
            finder: &self.finder,
            key_count: self.key_count,
            collector,
            fields: SortFieldSpans::default(),
            template: RecordTemplate::default(),
            values: FieldValueReader::new(text),
        };
        if self.has_arrays {
            return self.each_element(segment, classifier, |scanner| items.inner_array(scanner, segment));
        }
        if self.finder.is_whole_item() {
            let mut run = [Span::default(); MAX_STRING_RUN];
            return self.each_element(
                segment,
                classifier,
                #[inline(always)]
                |scanner| {
                    let item = scanner.value()?;
                    items.add(item, |_, _| Some(item))?;
                    while self.separator == TopLevelSeparator::Commas && items.collector.accepts_strings() {
                        let strings = plain_strings(scanner.text, scanner.at, classifier, &mut run);
                        let Some(last) = strings.last() else { break };
                        scanner.at = last.end as usize;
                        items.collector.strings(strings)?;
                    }
                    Ok(())
                },
            );
        }
        self.each_element(
            segment,
            classifier,
            #[inline(always)]
            |scanner| items.item(scanner),
        )
    }

    /// Calls `visitor` with the span of each item, until it returns false or a syntax error is found. Returns whether
    /// every item was visited.
    pub fn visit(&self, segment: &Segment, mut visitor: impl FnMut(Span) -> bool) -> bool {
        let mut item = |scanner: &mut Scanner<'_>| {
            if visitor(scanner.value()?) { Ok(()) } else { Err(ScanStopReason::Enough) }
        };
        let outcome = self.walk(segment, ByteClassifier::default(), |scanner| match self.has_arrays {
            true if scanner.peek() == b'[' => scanner.array(|scanner, _| item(scanner)),
            _ => item(scanner),
        });
        outcome.is_ok()
    }

    /// Checks the encoding and the syntax of a segment without reading its keys. The limit on nesting does not apply.
    pub fn check_syntax(&self, segment: &Segment) -> Result<(), Problem> {
        self.each_element(segment, ByteClassifier::default(), |scanner| {
            scanner.at = Scanner::new(scanner.text, scanner.at).without_depth_limit().value()?.end as usize;
            Ok(())
        })
    }

    /// Checks that a segment is UTF-8, and calls `element` to scan each of its outermost values. A syntax error is
    /// turned into a message for the user.
    #[inline(always)]
    fn each_element(
        &self,
        segment: &Segment,
        classifier: ByteClassifier,
        element: impl FnMut(&mut Scanner<'_>) -> Result<(), ScanStopReason>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let context = match self.separator {
            TopLevelSeparator::Commas => {
                FragmentOrigin::piece(segment.origin, if segment.is_first { b'[' } else { b',' })
            }
            TopLevelSeparator::Lines | TopLevelSeparator::WhiteSpace => FragmentOrigin::lines(segment.origin),
        };
        context.check_utf8(text)?;
        match self.walk(segment, classifier, element) {
            Ok(()) | Err(ScanStopReason::Enough) => Ok(()),
            Err(ScanStopReason::SyntaxError(error)) => Err(context.explain(text, error)),
            Err(ScanStopReason::Problem(problem)) => Err(problem),
        }
    }

    /// Calls `element` to scan each outermost value of a segment. This does not check the encoding, and returns a
    /// syntax error as it is.
    #[inline(always)]
    fn walk(
        &self,
        segment: &Segment,
        classifier: ByteClassifier,
        mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), ScanStopReason>,
    ) -> Result<(), ScanStopReason> {
        let text = &*segment.text;
        match self.separator {
            TopLevelSeparator::WhiteSpace => {
                each_value(Scanner::with_classifier(text, 0, classifier), &mut element)
            }
            TopLevelSeparator::Lines => each_line(
                text,
                classifier,
                #[inline(always)]
                |scanner| element(scanner),
            ),
            TopLevelSeparator::Commas => Scanner::with_classifier(text, 0, classifier).elements(
                (segment.is_first, segment.is_last),
                #[inline(always)]
                |scanner| element(scanner),
            ),
        }
    }
}

#[inline(always)]
fn each_line(
    text: &[u8],
    classifier: ByteClassifier,
    mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), ScanStopReason>,
) -> Result<(), ScanStopReason> {
    let mut start = 0;
    for end in classifier.offsets(text, 0, [b'\n']).chain([text.len()]) {
        let mut scanner = Scanner::with_classifier(&text[..end], start, classifier);
        if !scanner.is_finished() {
            element(&mut scanner)?;
            scanner.end()?;
        }
        start = end + 1;
    }
    Ok(())
}

/// Calls `element` to scan each value of a sequence whose values may span lines. Nothing else may follow a value on its
/// last line. Such input is rare, so `element` is called dynamically and is not compiled again for vector instructions.
fn each_value(
    mut scanner: Scanner<'_>,
    element: &mut dyn FnMut(&mut Scanner<'_>) -> Result<(), ScanStopReason>,
) -> Result<(), ScanStopReason> {
    while !scanner.is_finished() {
        element(&mut scanner)?;
        let end = memchr::memchr(b'\n', &scanner.text[scanner.at..])
            .map_or(scanner.text.len(), |len| scanner.at + len);
        Scanner::new(&scanner.text[..end], scanner.at).end()?;
    }
    Ok(())
}

/// Returns the spans of the strings that follow the array element which ends at `end`. The list has a bounded length,
/// and ends before a string that is long, has an escape, or follows anything but a comma and at most one space. The
/// list is empty if any of its strings would hold a control character.
///
/// The quotes are found 64 bytes at a time, so no string has to wait for the previous one to be scanned.
#[inline(always)]
fn plain_strings<'s>(
    text: &[u8],
    mut end: usize,
    classifier: ByteClassifier,
    found: &'s mut [Span; MAX_STRING_RUN],
) -> &'s [Span] {
    let start = end;
    let mut count = 0;
    let opening = |end: usize| match text[end..] {
        [b',', b'"', ..] => Some(end + 1),
        [b',', b' ', b'"', ..] => Some(end + 2),
        _ => None,
    };
    let mut stops = classifier.offsets(text, start, [b'"', b'\\']);
    while count < MAX_STRING_RUN
        && end - start < 8 * LONG_FIELD
        && let Some(open) = opening(end)
        && let (_, Some(close)) = (stops.next(), stops.next())
        && text[close] == b'"'
        && close - open < LONG_FIELD
    {
        end = close + 1;
        found[count] = Span::new(open, end);
        count += 1;
    }
    let has_control = text[start..end].iter().fold(false, |any, &byte| any | (byte < b' '));
    &found[..if has_control { 0 } else { count }]
}

/// Finds the keys of the items in one segment, and gives the keys and the items to a collector.
struct ItemKeyReader<'a, 'c> {
    /// The text of the whole segment. In JSON Lines, a scanner sees the text only up to the end of the current line.
    text: &'a [u8],
    template: RecordTemplate,
    finder: &'a FieldFinder,
    key_count: usize,
    collector: &'a mut BatchCollector<'c>,
    fields: SortFieldSpans,
    values: FieldValueReader<'a>,
}

impl ItemKeyReader<'_, '_> {
    #[inline(always)]
    fn item(&mut self, scanner: &mut Scanner<'_>) -> Result<(), ScanStopReason> {
        scanner.peek();
        // In JSON Lines, a template is learned from one line and holds no line end, so a match cannot run past the
        // current line.
        let item = match self.template.scan(self.text, scanner.at, &mut self.fields, scanner.classifier) {
            Some(item) => item,
            None => {
                let item = self.finder.scan(scanner, &mut self.fields)?;
                self.template.note_miss(self.text, item, &self.fields);
                item
            }
        };
        scanner.at = item.end as usize;
        self.add(item, SortFieldSpans::get)
    }

    /// Gives the collector an item and its keys. `find` returns the span of each sort field, given the field's index.
    #[inline(always)]
    fn add(
        &mut self,
        item: Span,
        find: impl Fn(&SortFieldSpans, usize) -> Option<Span>,
    ) -> Result<(), ScanStopReason> {
        for field in 0..self.key_count {
            let span = find(&self.fields, field);
            if let Some(span) = span
                && let Some((text, is_number)) = self.values.without_decoding(span)
                && self.collector.try_short_field(field, text, is_number)
            {
                continue;
            }
            if let Some(source) = span.filter(|span| span.len() > LONG_FIELD).map(|span| span.of(self.text)) {
                self.collector.reserve_for_field(FieldValueReader::working_space(source))?;
            }
            self.collector.field(field, self.values.get(span), span)?;
        }
        Ok(self.collector.record(item)?)
    }

    fn inner_array(&mut self, scanner: &mut Scanner<'_>, segment: &Segment) -> Result<(), ScanStopReason> {
        if scanner.peek() != b'[' {
            let span = scanner.value()?;
            let value = span.of(scanner.text);
            let detail =
                format!("{} is {}, but the input must be an array of arrays.", quote(value), kind_of(value));
            let problem = Problem::at(segment.place(span.start), Code::NotAnArray, detail);
            return Err(problem.with_cause(Cause::NeedsSort).into());
        }
        scanner.array(|scanner, _| self.item(scanner))?;
        Ok(self.collector.end_array()?)
    }
}
