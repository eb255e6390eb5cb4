//! Finds the array to sort in a JSON document, or explains why there is none.

use super::explain::FragmentOrigin;
use super::field_finder::follow;
use super::hints::{self, describe_fields, describe_non_array, kind_of};
use super::items::ScanStopReason;
use super::scan::{Scanner, Span, SyntaxError, check_document};
use super::string::unescape;
use crate::order::{self, FieldPath, array_index};
use crate::problem::{Advice, Code, Fix, Problem, quote};

/// Checks the syntax of a whole document, and returns the span of the array at `path`. Without a path, the document
/// itself must be the array.
pub fn array(text: &[u8], context: FragmentOrigin, path: Option<&FieldPath>) -> Result<Span, Problem> {
    context.check_utf8(text)?;
    let document = check_document(text).map_err(|error| context.explain(text, error))?;
    let Some(path) = path else { return check_is_array("The input", text, document, &[]) };
    let found = follow(text, 0, &path.steps).map_err(|error| context.explain(text, error))?;
    let span = found.ok_or_else(|| not_found(text, document, path))?;
    check_is_array(&format!("The value at {}", quote(&path.spelling)), text, span, &path.steps)
}

fn check_is_array(subject: &str, text: &[u8], value: Span, steps: &[String]) -> Result<Span, Problem> {
    if value.of(text)[0] == b'[' { Ok(value) } else { Err(not_an_array(subject, text, value, steps)) }
}

/// Returns the error for a value that should have been an array. `text` may end in the middle of the value.
pub fn not_an_array(subject: &str, text: &[u8], value: Span, steps: &[String]) -> Problem {
    let detail = format!("{subject} is {}, not an array.", kind_of(value.of(text)));
    Problem::new(Code::NotAnArray, detail).with_advice(describe_non_array(text, value, steps))
}

/// Returns the error for a document that has nothing at the path in `at`.
pub fn not_found(text: &[u8], document: Span, path: &FieldPath) -> Problem {
    let advice = match order::path_suggestions::for_path(&path.spelling, &hints::paths(text, &[document])) {
        Some(near) => Advice::new(format!("Did you mean {}?", quote(&near.spelling)))
            .with_fixes([Fix::set("at", &near.spelling)]),
        None => Advice::new(describe_fields(text, &[document], path)),
    };
    let detail = format!("The document has nothing at {}, which ⟨at⟩ names.", quote(&path.spelling));
    Problem::new(Code::PathNotFound, detail).with_advice(advice)
}

/// Returns the offset of the first value that the path `steps` leads to. Nothing after that offset is checked, so
/// `text` need not be the whole document.
pub fn first_value(text: &[u8], steps: &[String]) -> Result<Option<usize>, SyntaxError> {
    let mut scanner = Scanner::new(text, 0);
    let buffer = &mut Vec::new();
    for step in steps {
        let pass = |scanner: &mut Scanner<'_>, is_wanted| {
            if is_wanted { Err(ScanStopReason::Enough) } else { Ok(scanner.value().map(drop)?) }
        };
        let outcome = match scanner.peek() {
            b'{' => scanner
                .object(|scanner, name, _| pass(scanner, unescape(name.of(text), buffer) == step.as_bytes())),
            b'[' => scanner.array(|scanner, index| pass(scanner, array_index(step) == Some(index))),
            _ => pass(&mut scanner, false),
        };
        match outcome {
            Err(ScanStopReason::Enough) => {}
            Err(ScanStopReason::SyntaxError(error)) => return Err(error),
            _ => return Ok(None),
        }
    }
    scanner.peek();
    Ok(Some(scanner.at))
}
