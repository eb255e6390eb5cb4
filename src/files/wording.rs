//! The text of errors and warnings, as the command and the libraries show them.

use crate::problem::{Cause, Code, Problem, Warning, describe, inert_path};
use crate::resources::settings::ulimit_note;

/// A function that writes an option's name and value as one kind of caller would give them, such as `--limit 5`.
pub type SpellOption = fn(&str, Option<&str>) -> String;

/// Returns the message for an error, with its fixes and advice, but without the file and line.
pub fn problem(problem: &Problem, spell: SpellOption) -> String {
    let advice = match (&problem.cause, problem.code) {
        (Cause::TempDir(path), _) => &format!(
            " Make room in {}, or choose another place with `{}`.",
            inert_path(path),
            spell("temp_dir", None)
        ),
        (_, Code::MemoryLimit) => ulimit_note(),
        _ => "",
    };
    describe(&problem.detail, &problem.fixes, spell) + advice
}

/// Returns the message for a warning, with its fix. The message opens with `file` and the line, if they are known.
pub fn warning(warning: &Warning, file: Option<String>, spell: SpellOption) -> String {
    let place = match (file, warning.place.line) {
        (Some(file), Some(line)) => format!("{file}, line {line}: "),
        (Some(file), None) => format!("{file}: "),
        (None, _) => String::new(),
    };
    place + &describe(&warning.detail(), warning.fix.as_slice(), spell)
}
