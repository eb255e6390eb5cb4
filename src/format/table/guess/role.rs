//! The rows that have no content: empty lines, rows of empty cells, and rules.

use crate::format::text::Role;
use crate::format::text::line_end::is_space;

/// The row is without its line end.
pub fn role(row: &[u8], delimiter: u8) -> Role {
    let is_padding = |&byte: &u8| byte == delimiter || byte == b'"' || is_space(byte);
    match row {
        [] => Role::Blank,
        _ if row.iter().all(is_padding) => Role::Filler,
        _ if is_rule(row, delimiter) => Role::Rule,
        _ => Role::Record,
    }
}

/// `|---|--:|`, `+---+`, `=====`, or a fence of three backticks. A row of `-,-` has missing values.
fn is_rule(row: &[u8], delimiter: u8) -> bool {
    const STROKES: [&[u8]; 6] = [b"---", b"===", b"|-", b"|:-", b"| --", b":-:"];
    let has_stroke = || STROKES.iter().any(|stroke| memchr::memmem::find(row, stroke).is_some());
    row.starts_with(b"```")
        || (row.iter().all(|byte| *byte == delimiter || b"-=+|: \t".contains(byte)) && has_stroke())
}
