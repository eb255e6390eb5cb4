//! Problems and warnings in the command's words.

use crate::files::wording;
use crate::problem::{Cause, Code, Problem, Warning};

/// Without its place.
pub fn problem(problem: &Problem) -> String {
    let advice = match (&problem.cause, problem.code) {
        (Cause::NeedsMerge, _) => " It goes with `patsort merge`.",
        (Cause::NeedsSort, Code::UnsortedInput) => {
            " In tables of text, types are inferred from all inputs together, unless `--as` gives them. `patsort sort` takes any order."
        }
        (Cause::ManyInputs, _) => " A merge holds one of every input at once, and `patsort sort` does not.",
        _ => "",
    };
    // Given twice, these flags add keys.
    let keys = ["by", "per"].into_iter().find(|name| problem.fixes.iter().any(|fix| fix.sets(name)));
    let replacing = &keys.map_or(String::new(), |name| format!(" Leave any other `--{name}` out."));
    wording::problem(problem, flag) + replacing + advice
}

/// `file` is the one that its place is in.
pub fn warning(warning: &Warning, file: Option<String>) -> String {
    format!("warning: {}: {}", warning.kind.name(), wording::warning(warning, file, flag))
}

pub fn flag_name(option: &str) -> String {
    option.replace('_', "-")
}

/// An option, ready for a shell.
fn flag(name: &str, value: Option<&str>) -> String {
    let flag = format!("--{}", flag_name(name));
    let is_plain = |character: char| character.is_alphanumeric() || "%+,-./:=@_".contains(character);
    match value {
        None => flag,
        Some(switch @ ("true" | "false")) => format!("{flag}={switch}"),
        Some(value) => {
            // After a space, a value that starts with a dash would be taken for a flag.
            let joint = if value.starts_with('-') { '=' } else { ' ' };
            if !value.is_empty() && value.chars().all(is_plain) {
                format!("{flag}{joint}{value}")
            } else {
                format!("{flag}{joint}'{}'", value.replace('\'', r"'\''"))
            }
        }
    }
}
