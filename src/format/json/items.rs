//! From a segment of JSON to its items and their keys.

use super::explain::Context;
use super::hints::kind_of;
use super::scan::{Fault, Scanner};
use super::select::{FieldFinder, Fields};
use super::shape::Shape;
use super::values::Values;
use crate::format::text::{Classifier, Collector, LONG_FIELD, Segment, Span};
use crate::order::Order;
use crate::problem::{Cause, Code, Problem, quote};

/// The most strings that are handed over at once.
const STREAK: usize = 128;

/// What stands between the outermost values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    Commas,
    Lines,
    WhiteSpace,
}

/// Where the items and their keys are.
pub struct Items {
    pub spacing: Spacing,
    /// Whether the elements are arrays of items.
    has_arrays: bool,
    selector: FieldFinder,
    key_count: usize,
}

enum Stop {
    Fault(Fault),
    Problem(Problem),
    /// A visitor has seen enough.
    Enough,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Problem> for Stop {
    #[cold]
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

impl Items {
    pub fn new(spacing: Spacing, has_arrays: bool, order: &Order) -> Self {
        let selector = FieldFinder::new(order.fields.iter().map(|field| field.path.steps.as_slice()));
        Self { spacing, has_arrays, selector, key_count: order.fields.len() }
    }

    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        classifier: Classifier,
        collector: &mut Collector<'_>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let mut items = ItemReader {
            text,
            selector: &self.selector,
            key_count: self.key_count,
            collector,
            fields: Fields::default(),
            shape: Shape::default(),
            values: Values::new(text),
        };
        if self.has_arrays {
            return self.each_element(segment, classifier, |scanner| items.inner_array(scanner, segment));
        }
        if self.selector.is_whole_item() {
            let mut streak = [Span::default(); STREAK];
            return self.each_element(
                segment,
                classifier,
                #[inline(always)]
                |scanner| {
                    let item = scanner.value()?;
                    items.add(item, |_, _| Some(item))?;
                    while self.spacing == Spacing::Commas && items.collector.takes_strings() {
                        let strings = plain_strings(scanner.text, scanner.at, classifier, &mut streak);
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

    /// Shows `visitor` each item until it returns false, or a fault is met. Returns whether all were shown.
    pub fn visit(&self, segment: &Segment, mut visitor: impl FnMut(Span) -> bool) -> bool {
        let mut item =
            |scanner: &mut Scanner<'_>| if visitor(scanner.value()?) { Ok(()) } else { Err(Stop::Enough) };
        let outcome = self.walk(segment, Classifier::default(), |scanner| match self.has_arrays {
            true if scanner.peek() == b'[' => scanner.array(|scanner, _| item(scanner)),
            _ => item(scanner),
        });
        outcome.is_ok()
    }

    /// Checks the grammar alone, at any depth.
    pub fn check_syntax(&self, segment: &Segment) -> Result<(), Problem> {
        self.each_element(segment, Classifier::default(), |scanner| {
            scanner.at = Scanner::new(scanner.text, scanner.at).without_depth_limit().value()?.end as usize;
            Ok(())
        })
    }

    /// Has `element` pass each element of an array, or each value of a sequence.
    #[inline(always)]
    fn each_element(
        &self,
        segment: &Segment,
        classifier: Classifier,
        element: impl FnMut(&mut Scanner<'_>) -> Result<(), Stop>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let context = match self.spacing {
            Spacing::Commas => Context::piece(segment.origin, if segment.is_first { b'[' } else { b',' }),
            Spacing::Lines | Spacing::WhiteSpace => Context::lines(segment.origin),
        };
        context.check_utf8(text)?;
        match self.walk(segment, classifier, element) {
            Ok(()) | Err(Stop::Enough) => Ok(()),
            Err(Stop::Fault(fault)) => Err(context.explain(text, fault)),
            Err(Stop::Problem(problem)) => Err(problem),
        }
    }

    /// The same, without the check of the text's encoding and the words for a fault.
    #[inline(always)]
    fn walk(
        &self,
        segment: &Segment,
        classifier: Classifier,
        mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let text = &*segment.text;
        match self.spacing {
            Spacing::WhiteSpace => each_value(Scanner::with_classifier(text, 0, classifier), &mut element),
            Spacing::Lines => each_line(
                text,
                classifier,
                #[inline(always)]
                |scanner| element(scanner),
            ),
            Spacing::Commas => Scanner::with_classifier(text, 0, classifier).elements(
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
    classifier: Classifier,
    mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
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

/// Each value ends a line. This is rare, and so gets no copy of `element` that is made for the CPU's vectors.
fn each_value(
    mut scanner: Scanner<'_>,
    element: &mut dyn FnMut(&mut Scanner<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    while !scanner.is_finished() {
        element(&mut scanner)?;
        let end = memchr::memchr(b'\n', &scanner.text[scanner.at..])
            .map_or(scanner.text.len(), |len| scanner.at + len);
        Scanner::new(&scanner.text[..end], scanner.at).end()?;
    }
    Ok(())
}

/// The strings that follow an array's element at `end`, as long as they are short, have no escapes,
/// and stand after a comma and at most a space. Their quotes are found first, so none waits for the last.
#[inline(always)]
fn plain_strings<'s>(
    text: &[u8],
    mut end: usize,
    classifier: Classifier,
    found: &'s mut [Span; STREAK],
) -> &'s [Span] {
    let start = end;
    let mut count = 0;
    let opening = |end: usize| match text[end..] {
        [b',', b'"', ..] => Some(end + 1),
        [b',', b' ', b'"', ..] => Some(end + 2),
        _ => None,
    };
    let mut stops = classifier.offsets(text, start, [b'"', b'\\']);
    while count < STREAK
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

/// Hands the items of one segment to a collector.
struct ItemReader<'a, 'c> {
    /// The whole segment. A scanner may see only a line of it.
    text: &'a [u8],
    shape: Shape,
    selector: &'a FieldFinder,
    key_count: usize,
    collector: &'a mut Collector<'c>,
    fields: Fields,
    values: Values<'a>,
}

impl ItemReader<'_, '_> {
    #[inline(always)]
    fn item(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Stop> {
        scanner.peek();
        // A shape that was learned from one line has no line end in it, so a match stays within the line.
        let item = match self.shape.scan(self.text, scanner.at, &mut self.fields, scanner.classifier) {
            Some(item) => item,
            None => {
                let item = self.selector.scan(scanner, &mut self.fields)?;
                self.shape.note_miss(self.text, item, &self.fields);
                item
            }
        };
        scanner.at = item.end as usize;
        self.add(item, Fields::get)
    }

    /// Gives the collector an item, whose keys are where `find` says.
    #[inline(always)]
    fn add(&mut self, item: Span, find: impl Fn(&Fields, usize) -> Option<Span>) -> Result<(), Stop> {
        for field in 0..self.key_count {
            let span = find(&self.fields, field);
            if let Some(span) = span
                && let Some((text, is_number)) = self.values.as_spelled(span)
                && self.collector.short_field(field, text, is_number)
            {
                continue;
            }
            if let Some(source) = span.filter(|span| span.len() > LONG_FIELD).map(|span| span.of(self.text)) {
                self.collector.expect(Values::working_space(source))?;
            }
            self.collector.field(field, self.values.get(span), span)?;
        }
        Ok(self.collector.record(item)?)
    }

    fn inner_array(&mut self, scanner: &mut Scanner<'_>, segment: &Segment) -> Result<(), Stop> {
        if scanner.peek() != b'[' {
            let span = scanner.value()?;
            let value = span.of(scanner.text);
            let detail =
                format!("{} is {}, but the input must be an array of arrays.", quote(value), kind_of(value));
            return Err(Problem::at(segment.place(span.start), Code::NotAnArray, detail)
                .with_cause(Cause::NeedsSort)
                .into());
        }
        scanner.array(|scanner, _| self.item(scanner))?;
        Ok(self.collector.end_array()?)
    }
}
