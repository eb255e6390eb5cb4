//! Problems and warnings in the service's words.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::problem::{Cause, Code, Fix, Problem, Warning, describe, quote};

/// What cannot stand for itself in an option's value, in a URL or in a header's string.
const QUERY_MARKS: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'&').add(b'+').add(b'<').add(b'>').add(b'\\');

/// What cannot stand for itself in the input's text, where a header quotes that.
const HEADER_MARKS: &AsciiSet = &CONTROLS.add(b'"').add(b'%').add(b'\\');

/// The place and the cause, without the fixes and the advice about HTTP. It also returns the options that this
/// names, so that a client can tell them from quoted input.
pub fn summary(problem: &Problem) -> (String, Vec<String>) {
    let mut options = Vec::new();
    let text = describe(&problem.detail, &[], |name, value| {
        options.push(parameter(name, value));
        parameter(name, value)
    });
    (format!("{}{text}", problem.place), options)
}

pub fn detail(problem: &Problem) -> String {
    let mut shows_time_format = false;
    let text = describe(&problem.detail, &problem.fixes, |name, value| match value {
        // A format is unreadable once encoded.
        Some(format) if name == "time_format" => {
            shows_time_format = true;
            format!("{name}={format}")
        }
        _ => parameter(name, value),
    });
    let encoding = if shows_time_format { " In a URL, write each % as %25." } else { "" };
    let advice = match (&problem.cause, problem.code) {
        (Cause::FileName(name), _) => {
            &format!(" To send the file, give curl {}.", quote(format!("--data-binary @{name}")))
        }
        (Cause::UndeclaredCoding(coding), _) => &format!(" Add `Content-Encoding: {coding}`."),
        (Cause::JoinedLines, _) => {
            " JSON Lines is application/x-ndjson. curl's `-d` drops its newlines, and `--data-binary` keeps them."
        }
        (Cause::TempDir(_), _) => " Make room there, or choose another place with --temp-dir.",
        (Cause::NeedsMerge, _) => " Merges go to /merge.",
        (Cause::NeedsSort, Code::InvalidOption) => " That goes to /sort only.",
        (Cause::NeedsSort, _) => " To sort, send the items to /sort.",
        (_, Code::InvalidCompression) => {
            " Send the compressed bytes whole (curl: --data-binary), or leave out Content-Encoding."
        }
        _ => "",
    };
    format!("{}{text}{encoding}{advice}", problem.place)
}

/// Returns a warning as one member of the header `Sort-Warning`.
pub fn warning(warning: &Warning) -> String {
    let Warning { kind, fix, place, evidence } = warning;
    let evidence = evidence.as_ref().map(|text| utf8_percent_encode(text, HEADER_MARKS).to_string());
    let detail = describe(&Warning { evidence, ..warning.clone() }.detail(), fix.as_slice(), parameter);
    let fix = fix.as_ref().map_or(String::new(), |fix| format!("; fix=\"{}\"", query_string(fix)));
    format!("{}; detail=\"{place}{detail}\"{fix}", kind.name())
}

fn query_string(fix: &Fix) -> String {
    Vec::from_iter(fix.options.iter().map(|(name, value)| parameter(name, Some(value)))).join("&")
}

fn parameter(name: &str, value: Option<&str>) -> String {
    value.map_or(name.to_owned(), |value| format!("{name}={}", utf8_percent_encode(value, QUERY_MARKS)))
}
