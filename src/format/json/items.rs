//! From a chunk of JSON to its items and their keys.

use super::explain::Context;
use super::hints::kind_of;
use super::scan::{Fault, Scanner};
use super::select::{Fields, Selector};
use super::shape::Shape;
use super::values::Values;
use crate::format::chunk::{Chunk, LONG_FIELD, Sink, Span};
use crate::format::classify::Offsets;
use crate::format::kind::Format;
use crate::order::Order;
use crate::problem::{Code, Problem, quote};

/// The most strings that are handed over at once.
const STREAK: usize = 128;

pub struct Json {
    is_lines: bool,
    /// Whether the elements are arrays of items.
    nested: bool,
    selector: Selector,
}

enum Stop {
    Fault(Fault),
    Problem(Box<Problem>),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Problem> for Stop {
    #[cold]
    fn from(problem: Problem) -> Self {
        Self::Problem(Box::new(problem))
    }
}

impl Json {
    pub fn new(format: Format, nested: bool, order: &Order) -> Self {
        let selector = Selector::new(order.fields.iter().map(|field| field.path.steps.as_slice()));
        Self { is_lines: format == Format::JsonLines, nested, selector }
    }

    #[inline(always)]
    pub fn scan(&self, chunk: &Chunk, key_count: usize, sink: &mut impl Sink) -> Result<(), Problem> {
        let (text, (fields, shape)) = (&*chunk.text, Default::default());
        let mut items = Items {
            text,
            selector: &self.selector,
            key_count,
            sink,
            fields,
            shape,
            values: Values::new(text),
        };
        if self.nested {
            return self.each_element(chunk, |scanner| items.inner_array(scanner, chunk));
        }
        if self.selector.is_whole_item() {
            let mut streak = [Span::default(); STREAK];
            return self.each_element(
                chunk,
                #[inline(always)]
                |scanner| {
                    let item = scanner.value()?;
                    items.add(item, |_, _| Some(item))?;
                    while !self.is_lines && items.sink.takes_strings() {
                        let strings = plain_strings(scanner.text, scanner.at, &mut streak);
                        let Some(last) = strings.last() else { break };
                        scanner.at = last.end as usize;
                        items.sink.strings(strings)?;
                    }
                    Ok(())
                },
            );
        }
        self.each_element(
            chunk,
            #[inline(always)]
            |scanner| items.item(scanner),
        )
    }

    /// Checks the grammar alone, at any depth.
    pub fn check_syntax(&self, chunk: &Chunk) -> Result<(), Problem> {
        self.each_element(chunk, |scanner| {
            scanner.at = Scanner::new(scanner.text, scanner.at).without_depth_limit().value()?.end as usize;
            Ok(())
        })
    }

    /// Has `element` pass each element of an array, or the one value on each line that is not blank.
    #[inline(always)]
    fn each_element(
        &self,
        chunk: &Chunk,
        mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), Stop>,
    ) -> Result<(), Problem> {
        let text = &*chunk.text;
        let context = match self.is_lines {
            true => Context::lines(chunk.origin),
            false => Context::piece(chunk.origin, if chunk.is_first { b'[' } else { b',' }),
        };
        context.check_utf8(text)?;
        let outcome = match self.is_lines {
            true => each_line(
                text,
                #[inline(always)]
                |scanner| element(scanner),
            ),
            false => Scanner::new(text, 0).elements(
                (chunk.is_first, chunk.is_last),
                #[inline(always)]
                |scanner| element(scanner),
            ),
        };
        outcome.map_err(|stop| match stop {
            Stop::Fault(fault) => context.explain(text, fault),
            Stop::Problem(problem) => *problem,
        })
    }
}

#[inline(always)]
fn each_line(text: &[u8], mut element: impl FnMut(&mut Scanner<'_>) -> Result<(), Stop>) -> Result<(), Stop> {
    let mut start = 0;
    for end in Offsets::new(text, 0, [b'\n']).chain([text.len()]) {
        let mut scanner = Scanner::new(&text[..end], start);
        if !scanner.is_finished() {
            element(&mut scanner)?;
            scanner.end()?;
        }
        start = end + 1;
    }
    Ok(())
}

/// The strings that follow an array's element at `end`, as long as they are short, have no escapes,
/// and stand after a comma and at most a space. Their quotes are found first, so none waits for the last.
#[inline(always)]
fn plain_strings<'s>(text: &[u8], mut end: usize, found: &'s mut [Span; STREAK]) -> &'s [Span] {
    let (start, mut count) = (end, 0);
    let opening = |end: usize| match text[end..] {
        [b',', b'"', ..] => Some(end + 1),
        [b',', b' ', b'"', ..] => Some(end + 2),
        _ => None,
    };
    let mut stops = Offsets::new(text, start, [b'"', b'\\']);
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

struct Items<'a, S> {
    /// The whole chunk. A scanner may see only a line of it.
    text: &'a [u8],
    shape: Shape,
    selector: &'a Selector,
    key_count: usize,
    sink: &'a mut S,
    fields: Fields,
    values: Values<'a>,
}

impl<S: Sink> Items<'_, S> {
    #[inline(always)]
    fn item(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Stop> {
        scanner.peek();
        // A shape that was learned from one line has no line end in it, so a match stays within the line.
        let item = match self.shape.scan(self.text, scanner.at, &mut self.fields) {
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

    /// Gives the sink an item, whose keys are where `find` says.
    #[inline(always)]
    fn add(&mut self, item: Span, find: impl Fn(&Fields, usize) -> Option<Span>) -> Result<(), Stop> {
        for field in 0..self.key_count {
            let span = find(&self.fields, field);
            if let Some(span) = span
                && let Some((text, is_number)) = self.values.as_spelled(span)
                && self.sink.short_field(field, text, is_number)
            {
                continue;
            }
            if let Some(source) = span.filter(|span| span.len() > LONG_FIELD).map(|span| span.of(self.text)) {
                self.sink.expect(Values::working_space(source))?;
            }
            self.sink.field(field, self.values.get(span), span)?;
        }
        Ok(self.sink.record(item)?)
    }

    fn inner_array(&mut self, scanner: &mut Scanner<'_>, chunk: &Chunk) -> Result<(), Stop> {
        if scanner.peek() != b'[' {
            let span = scanner.value()?;
            let (value, kind) = (quote(span.of(scanner.text)), kind_of(span.of(scanner.text)));
            let detail = format!(
                "{value} is {kind}, but this route takes an array of arrays. Send a single array to /sort."
            );
            return Err(Problem::at(chunk.place(span.start), Code::NotAnArray, detail).into());
        }
        scanner.array(|scanner, _| self.item(scanner))?;
        Ok(self.sink.end_array()?)
    }
}
