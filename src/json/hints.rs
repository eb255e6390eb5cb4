//! Saying what a body does hold, when it lacks what was asked for.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::scan::{Fault, Scanner, Span};
use super::select::follow;
use super::{Path, unescape};
use crate::problem::quote;

/// The most names listed in one message.
const MAX_NAMES: usize = 20;
/// The most values looked into for them.
const MAX_VALUES: usize = 100;
/// How deep to look for arrays, and for the part of a path that exists.
const MAX_STEPS: usize = 4;
/// What cannot stand for itself in an option's value.
const QUERY_MARKS: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'&').add(b'+').add(b'<').add(b'>');

pub fn kind_of(value: &[u8]) -> &'static str {
    match value[0] {
        b'{' => "an object",
        b'[' => "an array",
        b'"' => "a string",
        b't' | b'f' => "a boolean",
        b'n' => "null",
        _ => "a number",
    }
}

/// Lists the fields of `values` at the last step of `path` that exists.
pub fn describe_fields(text: &[u8], values: &[Span], path: &Path) -> String {
    let values = &values[..values.len().min(MAX_VALUES)];
    for known in (0..path.steps.len().min(MAX_STEPS)).rev() {
        let prefix = &path.steps[..known];
        let parents: Vec<_> =
            values.iter().filter_map(|value| follow(text, value.start as usize, prefix).ok()?).collect();
        let Some(first) = parents.first() else { continue };
        let mut names = Names::default();
        for parent in &parents {
            members(text, parent.start as usize, |name, _| names.add(name));
        }
        let under = if known == 0 { String::new() } else { format!(" under {}", quote(prefix.join("."))) };
        if names.0.is_empty() {
            return format!(
                "There are no fields{under}; the first value there is {}, {}.",
                kind_of(first.of(text)),
                quote(first.of(text))
            );
        }
        let dotted = !path.spelling.starts_with('/') && names.0.iter().any(|name| name.contains(['.', ',']));
        let hint =
            if dotted { " A name with a dot or a comma needs a JSON Pointer, as in `/a.b`." } else { "" };
        return format!("The fields{under} are {}.{hint}", names.list());
    }
    String::new()
}

/// Suggests an `at` for each array in the value at `start`, which lies at the path `parent`.
pub fn describe_arrays(text: &[u8], start: usize, parent: &str) -> String {
    let mut options = Names::default();
    find_arrays(text, start, parent, MAX_STEPS, &mut options);
    if options.0.is_empty() {
        return "Send an array, such as [3,1,2], or name one inside a document with `at=PATH`. \
                For one item a line, send `Content-Type: application/x-ndjson`."
            .to_owned();
    }
    format!("To sort an array inside it, add one of these options: {}.", options.list())
}

fn find_arrays(text: &[u8], start: usize, parent: &str, depth: usize, options: &mut Names) {
    let mut objects = Vec::new();
    members(text, start, |name, value| {
        let needs_pointer = name.is_empty() || name.contains('.') || name.starts_with('/');
        let path = || match parent {
            _ if needs_pointer || parent.starts_with('/') => {
                let steps =
                    Path::parse(parent).unwrap_or_default().steps.into_iter().chain([name.to_owned()]);
                steps.map(|step| format!("/{}", step.replace('~', "~0").replace('/', "~1"))).collect()
            }
            "" => name.to_owned(),
            _ => format!("{parent}.{name}"),
        };
        match value.of(text)[0] {
            b'[' => options.add(&format!("at={}", utf8_percent_encode(&path(), QUERY_MARKS))),
            b'{' if depth > 1 && objects.len() < MAX_NAMES => objects.push((path(), value)),
            _ => {}
        }
    });
    for (path, object) in objects {
        find_arrays(text, object.start as usize, &path, depth - 1, options);
    }
}

/// Visits the members of the value at `start`, if it is an object. Long names are cut short.
fn members(text: &[u8], start: usize, mut visit: impl FnMut(&str, Span)) {
    let (mut scanner, mut buffer) = (Scanner::new(text, start), Vec::new());
    if scanner.peek() == b'{' {
        // A fault only ends the list early.
        let _ = scanner.object::<Fault>(|scanner, name, _| {
            let name = unescape(name.of(text), &mut buffer);
            visit(&String::from_utf8_lossy(&name[..name.len().min(256)]), scanner.value()?);
            Ok(())
        });
    }
}

/// Distinct names in the order met, and one more than is shown.
#[derive(Default)]
struct Names(Vec<String>);

impl Names {
    fn add(&mut self, name: &str) {
        if self.0.len() <= MAX_NAMES && !self.0.iter().any(|known| known == name) {
            self.0.push(name.to_owned());
        }
    }

    fn list(&self) -> String {
        let shown: Vec<_> = self.0.iter().take(MAX_NAMES).map(quote).collect();
        shown.join(", ") + if self.0.len() > MAX_NAMES { " and more" } else { "" }
    }
}
