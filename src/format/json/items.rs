//! From a chunk of JSON to its items and their keys.

use super::explain::Context;
use super::hints::kind_of;
use super::scan::{Fault, Scanner};
use super::select::{Fields, Selector};
use super::shape::Shape;
use super::values::Values;
use crate::format::chunk::{Chunk, LONG_FIELD, Sink};
use crate::format::classify::Offsets;
use crate::format::kind::Format;
use crate::order::Order;
use crate::problem::{Code, Problem, quote};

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
        for field in 0..self.key_count {
            let span = self.fields.get(field);
            if let Some(span) = span
                && let Some((text, is_number)) = self.values.as_spelled(span)
                && self.sink.short_field(field, text, is_number)
            {
                continue;
            }
            if let Some(source) =
                span.filter(|span| span.len() > LONG_FIELD).map(|span| span.of(scanner.text))
            {
                self.sink.expect(source, matches!(source[0], b'[' | b'{'))?;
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
