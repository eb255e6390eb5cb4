//! Builds advice that says what a JSON input does hold, when it lacks the path or the array that was asked for.

use std::collections::HashSet;

use super::field_finder::follow;
use super::scan::{Scanner, Span, SyntaxError};
use super::string::unescape;
use crate::format::binding::{MAX_LISTED, list_names};
use crate::order::{self, FieldPath, Order, SortField};
use crate::problem::{Advice, Fix, quote};

/// At most this many items, or elements of an array, are searched for names to suggest.
const MAX_VALUES: usize = 100;
/// The search for arrays to suggest, and for the part of a path that exists, goes at most this many levels deep.
const MAX_STEPS: usize = 4;
/// A mistyped path is compared with at most this many of the input's paths, in the search for a correction.
const MAX_PATHS: usize = 2000;

/// Returns the words for the type of a JSON value in a message, such as "an object".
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

/// Returns advice for a sort field that none of the `items` has: a similar path if there is one, or else a list of the
/// fields.
pub fn for_key(order: &Order, field: &SortField, text: &[u8], items: &[Span]) -> Advice {
    order::path_suggestions::for_key(order, field, &paths(text, items)).unwrap_or_else(|| {
        let fields = describe_fields(text, items, &field.path);
        Advice::new(fields + " Correct the path. One that may be absent from all items takes `:optional`.")
    })
}

/// Returns a sentence that lists the fields which `values` have under the longest prefix of `path` that exists in them.
/// Only prefixes of fewer than `MAX_STEPS` steps are tried.
pub fn describe_fields(text: &[u8], values: &[Span], path: &FieldPath) -> String {
    let values = &values[..values.len().min(MAX_VALUES)];
    for known in (0..path.steps.len().min(MAX_STEPS)).rev() {
        let prefix = &path.steps[..known];
        let parents: Vec<_> =
            values.iter().filter_map(|value| follow(text, value.start as usize, prefix).ok()?).collect();
        let Some(first) = parents.first() else { continue };
        let names = member_names(text, &parents);
        let under = if known == 0 { String::new() } else { format!(" under {}", quote(prefix.join("."))) };
        if names.is_empty() {
            let kind = kind_of(first.of(text));
            let value = quote(first.of(text));
            return format!("There are no fields{under}; the first value there is {kind}, {value}.");
        }
        let dotted = !path.spelling.starts_with('/') && names.iter().any(|name| name.contains(['.', ',']));
        let hint =
            if dotted { " A name with a dot or a comma needs a JSON Pointer, as in `/a.b`." } else { "" };
        return format!("The fields{under} are {}.{hint}", list_names(&names));
    }
    String::new()
}

/// Returns paths that exist in the first `MAX_VALUES` of the `values`, with the shortest paths first.
pub fn paths(text: &[u8], values: &[Span]) -> Vec<FieldPath> {
    let mut paths = Vec::new();
    let mut known = HashSet::new();
    let mut level: Vec<_> = values.iter().take(MAX_VALUES).map(|&value| (Vec::new(), value)).collect();
    for _ in 0..MAX_STEPS {
        for (parent, value) in std::mem::take(&mut level) {
            children(text, value, |step, child| {
                let steps = || [parent.as_slice(), &[step.to_owned()]].concat();
                if paths.len() < MAX_PATHS && known.insert(steps()) {
                    paths.push(FieldPath::from_steps(steps()));
                }
                if level.len() < MAX_PATHS && matches!(text[child.start as usize], b'[' | b'{') {
                    level.push((steps(), child));
                }
            });
        }
    }
    paths
}

/// Returns advice for a value that should have been an array. `parent` is the path that led to the value.
pub fn describe_non_array(text: &[u8], value: Span, parent: &[String]) -> Advice {
    let mut paths = Vec::new();
    find_arrays(text, value, parent, MAX_STEPS, &mut paths);
    let opening = &value.of(text)[1..];
    if !paths.is_empty() {
        Advice::new("An array inside it can be sorted.")
            .with_fixes(paths.iter().take(MAX_LISTED).map(|path| Fix::set("at", path)))
    } else if value.of(text)[0] == b'"' && matches!(opening.trim_ascii_start(), [b'[' | b'{', ..]) {
        Advice::new(
            "It holds JSON, so that was encoded twice. Encode it once: pass the data itself where your library encodes it.",
        )
    } else if holds_columns(text, value) {
        Advice::new(
            "It looks like columns by row label, as pandas writes by default. Use `to_json(orient=\"records\")`.",
        )
    } else {
        let as_lines = Fix::set("format", "jsonl").with_effect("for one item a line");
        Advice::new("Give an array, such as [3,1,2], or name one inside a document with ⟨at⟩.")
            .with_fixes(parent.is_empty().then_some(as_lines))
    }
}

fn find_arrays(text: &[u8], value: Span, parent: &[String], depth: usize, paths: &mut Vec<String>) {
    let mut objects = Vec::new();
    members(text, value, |name, value| {
        let steps = || [parent, &[name.to_owned()]].concat();
        match value.of(text)[0] {
            b'[' => add_distinct(paths, &FieldPath::from_steps(steps()).spelling),
            b'{' if depth > 1 && objects.len() < MAX_LISTED => objects.push((steps(), value)),
            _ => {}
        }
    });
    for (steps, object) in objects {
        find_arrays(text, object, &steps, depth - 1, paths);
    }
}

/// Returns whether an object looks like columns as pandas writes them: each member is an object, and all of those start
/// with the same names.
fn holds_columns(text: &[u8], value: Span) -> bool {
    let mut labels = HashSet::new();
    members(text, value, |_, column| {
        if labels.len() < 2 {
            labels.insert(member_names(text, &[column]));
        }
    });
    labels.len() == 1 && !labels.contains(&Vec::new())
}

/// Returns the name of another array that has `len` elements and the same parent as the array at `path`. Sorting only
/// one of two such arrays would break the pairing of their elements, so nothing is returned if `len` is below 2.
pub fn parallel_array(text: &[u8], path: &FieldPath, array: Span, len: u64) -> Option<String> {
    let parent = path.steps.split_last().and_then(|(_, parent)| follow(text, 0, parent).ok()?)?;
    let mut found = None;
    if len >= 2 {
        children(text, parent, |name, sibling| {
            if found.is_none() && sibling != array && sibling.of(text)[0] == b'[' {
                let mut count = 0;
                let mut scanner = Scanner::new(text, sibling.start as usize);
                let is_whole = scanner.array(|scanner, _| scanner.value().map(|_| count += 1)).is_ok();
                found = (is_whole && count == len).then(|| name.to_owned());
            }
        });
    }
    found
}

/// Calls `visit` with the name and span of each member of an object, or with the index and span of each of an array's
/// first `MAX_VALUES` elements.
fn children(text: &[u8], value: Span, mut visit: impl FnMut(&str, Span)) {
    if value.of(text)[0] != b'[' {
        return members(text, value, visit);
    }
    // A syntax error only ends the list early, so it is ignored.
    let _ = Scanner::new(text, value.start as usize).array::<SyntaxError>(|scanner, index| {
        let element = scanner.value()?;
        if index < MAX_VALUES {
            visit(&index.to_string(), element);
        }
        Ok(())
    });
}

/// Calls `visit` with the name and span of each member of `parent`, if that value is an object. Long names are cut
/// short.
fn members(text: &[u8], parent: Span, mut visit: impl FnMut(&str, Span)) {
    let mut scanner = Scanner::new(text, parent.start as usize);
    let mut buffer = Vec::new();
    if scanner.peek() == b'{' {
        // A syntax error only ends the list early, so it is ignored.
        let _ = scanner.object::<SyntaxError>(|scanner, name, _| {
            let name = unescape(name.of(text), &mut buffer);
            scanner.peek();
            let start = scanner.at;
            // A member is still worth naming if its value is malformed or has been read only in part.
            let value = scanner.value();
            if start < text.len() {
                let name = String::from_utf8_lossy(&name[..name.len().min(256)]);
                visit(&name, value.unwrap_or(Span::new(start, text.len())));
            }
            value.map(drop)
        });
    }
}

/// Returns the first distinct member names of the objects among `values`, in the order in which they are found.
fn member_names(text: &[u8], values: &[Span]) -> Vec<String> {
    let mut names = Vec::new();
    for value in values {
        members(text, *value, |name, _| add_distinct(&mut names, name));
    }
    names
}

/// Adds a name to a list, unless the list has it already or is full. A full list has one more name than a message
/// shows, so that the message can tell whether to end with "and more".
fn add_distinct(names: &mut Vec<String>, name: &str) {
    if names.len() <= MAX_LISTED && !names.iter().any(|known| known == name) {
        names.push(name.to_owned());
    }
}
