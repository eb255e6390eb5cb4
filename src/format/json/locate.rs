//! Finding the array in a document.

use super::explain::Context;
use super::hints::{self, describe_fields, describe_non_array, kind_of};
use super::scan::{Fault, Scanner, Span, check_document};
use super::select::follow;
use super::string::unescape;
use crate::order::{self, Path, array_index};
use crate::problem::{Advice, Code, Fix, Problem, quote};

/// Checks the whole document, and finds the array at `path`, or that is all of it.
pub fn array(text: &[u8], context: Context, path: Option<&Path>) -> Result<Span, Problem> {
    context.check_utf8(text)?;
    let document = check_document(text).map_err(|fault| context.explain(text, fault))?;
    let (span, subject) = match path {
        None => (document, "The input".to_owned()),
        Some(path) => {
            let found = follow(text, 0, &path.steps).map_err(|fault| context.explain(text, fault))?;
            (
                found.ok_or_else(|| not_found(text, document, path))?,
                format!("The value at {}", quote(&path.spelling)),
            )
        }
    };
    if span.of(text)[0] == b'[' {
        return Ok(span);
    }
    Err(not_an_array(&subject, text, span, path.map_or(&[], |path| &path.steps)))
}

/// `value` may be cut short.
pub fn not_an_array(subject: &str, text: &[u8], value: Span, steps: &[String]) -> Problem {
    let detail = format!("{subject} is {}, not an array.", kind_of(value.of(text)));
    Problem::new(Code::NotAnArray, detail).with_advice(describe_non_array(text, value, steps))
}

pub fn not_found(text: &[u8], document: Span, path: &Path) -> Problem {
    let advice = match order::hints::for_path(&path.spelling, &hints::paths(text, &[document])) {
        Some(near) => Advice::new(format!("Did you mean {}?", quote(&near.spelling)))
            .with_fixes([Fix::set("at", &near.spelling)]),
        None => Advice::new(describe_fields(text, &[document], path)),
    };
    let detail = format!("The document has nothing at {}, which ⟨at⟩ names.", quote(&path.spelling));
    Problem::new(Code::PathNotFound, detail).with_advice(advice)
}

enum Stop {
    Found,
    Fault(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Where the first value at `steps` starts, in a document that may be cut short after that.
pub fn first_value(text: &[u8], steps: &[String]) -> Result<Option<usize>, Fault> {
    let mut scanner = Scanner::new(text, 0);
    let buffer = &mut Vec::new();
    for step in steps {
        let pass = |scanner: &mut Scanner<'_>, is_wanted| {
            if is_wanted { Err(Stop::Found) } else { Ok(scanner.value().map(drop)?) }
        };
        let outcome = match scanner.peek() {
            b'{' => scanner
                .object(|scanner, name, _| pass(scanner, unescape(name.of(text), buffer) == step.as_bytes())),
            b'[' => scanner.array(|scanner, index| pass(scanner, array_index(step) == Some(index))),
            _ => pass(&mut scanner, false),
        };
        match outcome {
            Err(Stop::Found) => {}
            Err(Stop::Fault(fault)) => return Err(fault),
            Ok(()) => return Ok(None),
        }
    }
    scanner.peek();
    Ok(Some(scanner.at))
}
