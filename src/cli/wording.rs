//! The text of errors and warnings for the command, in which options are written as flags.

use crate::files::wording;
use crate::options::{BY, PER};
use crate::problem::{Cause, Code, Problem, Warning};

/// Returns the command's message for an error, with its fixes and advice, but without the file and line.
pub fn problem(problem: &Problem) -> String {
    let advice = match (&problem.cause, problem.code) {
        (Cause::NeedsMerge, _) => " It goes with `patsort merge`.",
        (Cause::NeedsSort, Code::UnsortedInput) => {
            " In tables of text, types are inferred from all inputs together, unless `--as` gives them. `patsort sort` takes any order."
        }
        (Cause::ManyInputs, _) => " A merge holds one of every input at once, and `patsort sort` does not.",
        _ => "",
    };
    // Repeating `--by` or `--per` adds keys, so the user must be told that a fix replaces the flag already given.
    let keys = [BY.name, PER.name].into_iter().find(|name| problem.fixes.iter().any(|fix| fix.sets(name)));
    let replacing = &keys.map_or(String::new(), |name| format!(" Leave any other `--{name}` out."));
    wording::problem(problem, flag) + replacing + advice
}

/// Returns the command's message for a warning. `file` is the name of the input that the warning is about.
pub fn warning(warning: &Warning, file: Option<String>) -> String {
    format!("warning: {}: {}", warning.kind.name(), wording::warning(warning, file, flag))
}

pub fn flag_name(option: &str) -> String {
    option.replace('_', "-")
}

/// Writes an option as a flag that can be pasted into a shell, such as `--by 'Total Sales'`.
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
