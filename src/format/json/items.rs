//! From a chunk of JSON to its items and their keys.

use super::explain::Context;
use super::hints::kind_of;
use super::scan::{Fault, Scanner};
use super::select::{Fields, Selector};
use super::values::Values;
use crate::format::chunk::{Chunk, LONG_FIELD, Sink};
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

    pub fn scan(&self, chunk: &Chunk, key_count: usize, sink: &mut impl Sink) -> Result<(), Problem> {
        let mut items = Items {
            selector: &self.selector,
            key_count,
            sink,
            fields: Fields::default(),
            values: Values::new(&chunk.text),
        };
        if self.nested {
            self.each_element(chunk, |scanner| items.inner_array(scanner, chunk))
        } else {
            self.each_element(
                chunk,
                #[inline(always)]
                |scanner| items.item(scanner),
            )
        }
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
        let outcome = if self.is_lines {
            let mut start = 0;
            memchr::memchr_iter(b'\n', text).chain([text.len()]).try_for_each(|end| {
                let mut scanner = Scanner::new(&text[..end], std::mem::replace(&mut start, end + 1));
                if scanner.is_finished() {
                    Ok(())
                } else {
                    element(&mut scanner).and_then(|()| Ok(scanner.end()?))
                }
            })
        } else {
            Scanner::new(text, 0).elements((chunk.is_first, chunk.is_last), element)
        };
        outcome.map_err(|stop| match stop {
            Stop::Fault(fault) => context.explain(text, fault),
            Stop::Problem(problem) => *problem,
        })
    }
}

struct Items<'a, S> {
    selector: &'a Selector,
    key_count: usize,
    sink: &'a mut S,
    fields: Fields,
    values: Values<'a>,
}

impl<S: Sink> Items<'_, S> {
    #[inline(always)]
    fn item(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Stop> {
        let item = self.selector.scan(scanner, &mut self.fields)?;
        for field in 0..self.key_count {
            let span = self.fields.get(field);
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
