//! Problems and warnings in words. `spell` writes an option as the caller would give it.

use crate::problem::{Cause, Code, Problem, Warning, describe, inert_path};
use crate::resources::settings::ulimit_note;

pub type Spell = fn(&str, Option<&str>) -> String;

/// Without its place.
pub fn problem(problem: &Problem, spell: Spell) -> String {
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

/// `file` is the one that its place is in.
pub fn warning(warning: &Warning, file: Option<String>, spell: Spell) -> String {
    let place = match (file, warning.place.line) {
        (Some(file), Some(line)) => format!("{file}, line {line}: "),
        (Some(file), None) => format!("{file}: "),
        (None, _) => String::new(),
    };
    place + &describe(&warning.detail(), warning.fix.as_slice(), spell)
}
