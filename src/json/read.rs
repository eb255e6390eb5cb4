//! From a body to its items.

use super::explain::explain;
use super::hints::{self, describe_fields, describe_non_array, kind_of};
use super::scan::{Fault, Scanner, Span};
use super::select::follow;
use super::{Fields, Selector};
use crate::order::{self, Path};
use crate::problem::{Code, Place, Problem, option, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    Json,
    /// The outer array's elements stand one a line, without brackets or commas.
    Lines,
}

/// How items lie in a body.
#[derive(Clone, Copy)]
pub struct Layout {
    pub framing: Framing,
    /// Whether the outer array holds arrays of items.
    pub nested: bool,
}

/// Receives a body's items in order.
pub trait Sink {
    fn item(&mut self, item: Span, fields: &Fields) -> Result<(), Problem>;

    /// Follows the items of each inner array, or of the only one.
    fn end_array(&mut self) -> Result<(), Problem>;
}

enum Stop {
    Fault(Fault),
    Problem(Problem),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Checks the whole document, and finds the array at `path`.
pub fn locate(text: &[u8], path: &Path) -> Result<Span, Problem> {
    let document =
        Span { start: (text.len() - text.trim_ascii_start().len()) as u32, end: text.len() as u32 };
    let explain = |fault| explain(text, Framing::Json, fault);
    check_syntax(text, Framing::Json)?;
    let Some(span) = follow(text, 0, &path.steps).map_err(explain)? else {
        let fields = match order::hints::for_path(&path.spelling, &hints::paths(text, &[document])) {
            Some(near) => format!("Did you mean {}?", option("at", &near.spelling)),
            None => describe_fields(text, &[document], path),
        };
        let path = quote(&path.spelling);
        return Err(Problem::new(
            Code::PathNotFound,
            format!("The document has nothing at {path}, which ⟨at⟩ names. {fields}"),
        ));
    };
    if span.of(text)[0] == b'[' {
        return Ok(span);
    }
    let (kind, arrays) = (kind_of(span.of(text)), describe_non_array(text, span, &path.steps));
    Err(Problem::new(
        Code::NotAnArray,
        format!("The value at {} is {kind}, not an array. {arrays}", quote(&path.spelling)),
    ))
}

/// Sends `sink` each item of the body, or of the array `within` it, with the selector's fields.
pub fn read_items(
    text: &[u8],
    within: Option<Span>,
    layout: Layout,
    selector: &Selector,
    sink: &mut impl Sink,
) -> Result<(), Problem> {
    let mut reader = Reader { selector, sink, fields: Fields::default() };
    let outcome = match (layout.framing, layout.nested) {
        (Framing::Json, false) => outer_array(text, within, |scanner, _| reader.item(scanner)),
        (Framing::Json, true) => {
            outer_array(text, within, |scanner, index| reader.inner_array(scanner, index))
        }
        (Framing::Lines, false) => lines(text, 0, |scanner, _| reader.item(scanner)),
        (Framing::Lines, true) => lines(text, 0, |scanner, index| reader.inner_array(scanner, index)),
    };
    match outcome {
        Ok(()) if layout.nested => Ok(()),
        Ok(()) => sink.end_array(),
        Err(Stop::Fault(fault)) => Err(explain(text, layout.framing, fault)),
        Err(Stop::Problem(problem)) => Err(problem),
    }
}

/// Sends `sink` the items of one of the [`parts`](super::split::parts). `None` if it stops early.
pub fn read_part(
    text: &[u8],
    part: Span,
    framing: Framing,
    selector: &Selector,
    sink: &mut impl Sink,
) -> Option<()> {
    let mut reader = Reader { selector, sink, fields: Fields::default() };
    let (text, start) = (&text[..part.end as usize], part.start as usize);
    match framing {
        Framing::Json => Scanner::new(text, start).bare_elements(|scanner| reader.item(scanner)).ok(),
        Framing::Lines => lines(text, start, |scanner, _| reader.item(scanner)).ok(),
    }
}

/// Checks the grammar alone, at any depth.
pub fn check_syntax(text: &[u8], framing: Framing) -> Result<(), Problem> {
    let whole_value = |scanner: &mut Scanner<'_>, _| {
        let mut unlimited = Scanner::new(scanner.text, scanner.at).without_depth_limit();
        scanner.at = unlimited.value()?.end as usize;
        scanner.end()
    };
    let outcome = match framing {
        Framing::Json => whole_value(&mut Scanner::new(text, 0), 0),
        Framing::Lines => lines(text, 0, whole_value),
    };
    outcome.map_err(|fault| explain(text, framing, fault))
}

struct Reader<'a, S> {
    selector: &'a Selector,
    sink: &'a mut S,
    fields: Fields,
}

impl<S: Sink> Reader<'_, S> {
    #[inline(always)]
    fn item(&mut self, scanner: &mut Scanner<'_>) -> Result<(), Stop> {
        let item = self.selector.scan(scanner, &mut self.fields)?;
        self.sink.item(item, &self.fields).map_err(Stop::Problem)
    }

    fn inner_array(&mut self, scanner: &mut Scanner<'_>, array: usize) -> Result<(), Stop> {
        if scanner.peek() != b'[' {
            let value = scanner.value()?;
            let place = Place::after(&scanner.text[..value.start as usize]).with_item(Some(array), None);
            let value = value.of(scanner.text);
            let detail = format!(
                "{} is {}, but this route takes an array of arrays. Send a single array to /sort.",
                quote(value),
                kind_of(value)
            );
            return Err(Stop::Problem(Problem::at(place, Code::NotAnArray, detail)));
        }
        scanner.array(|scanner, _| self.item(scanner))?;
        self.sink.end_array().map_err(Stop::Problem)
    }
}

fn outer_array(
    text: &[u8],
    within: Option<Span>,
    element: impl FnMut(&mut Scanner<'_>, usize) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let Span { start, end } = within.unwrap_or(Span { start: 0, end: text.len() as u32 });
    let mut scanner = Scanner::new(&text[..end as usize], start as usize);
    if scanner.peek() != b'[' {
        let value = scanner.value()?;
        let (kind, arrays) = (kind_of(value.of(text)), describe_non_array(text, value, &[]));
        return Err(Stop::Problem(Problem::new(
            Code::NotAnArray,
            format!("The body is {kind}, not an array. {arrays}"),
        )));
    }
    scanner.array(element)?;
    Ok(scanner.end()?)
}

/// Has `element` pass the one value on each line that is not blank.
fn lines<E: From<Fault>>(
    text: &[u8],
    from: usize,
    mut element: impl FnMut(&mut Scanner<'_>, usize) -> Result<(), E>,
) -> Result<(), E> {
    let (mut start, mut index) = (from, 0);
    for end in memchr::memchr_iter(b'\n', &text[from..]).map(|newline| from + newline).chain([text.len()]) {
        let mut scanner = Scanner::new(&text[..end], start);
        if !scanner.is_finished() {
            element(&mut scanner, index)?;
            scanner.end()?;
            index += 1;
        }
        start = end + 1;
    }
    Ok(())
}
