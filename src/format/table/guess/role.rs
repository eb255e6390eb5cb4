//! Recognises the rows of a table that have no content: empty lines, rows of empty cells, and horizontal rules.

use crate::format::text::RowRole;
use crate::format::text::line_end::is_space;

/// Returns whether a row is an empty line, a row of empty cells or a horizontal rule. Any other row is given the role
/// of a record. The row is passed without its line end.
pub fn role(row: &[u8], delimiter: u8) -> RowRole {
    let is_padding = |&byte: &u8| byte == delimiter || byte == b'"' || is_space(byte);
    match row {
        [] => RowRole::Blank,
        _ if row.iter().all(is_padding) => RowRole::Filler,
        _ if is_rule(row, delimiter) => RowRole::Rule,
        _ => RowRole::Record,
    }
}

/// Returns whether a row is a horizontal rule such as `|---|--:|`, `+---+` or `=====`, or a Markdown fence of three
/// backticks. A row such as `-,-` is not a rule, but has missing values.
fn is_rule(row: &[u8], delimiter: u8) -> bool {
    const STROKES: [&[u8]; 6] = [b"---", b"===", b"|-", b"|:-", b"| --", b":-:"];
    let has_stroke = || STROKES.iter().any(|stroke| memchr::memmem::find(row, stroke).is_some());
    row.starts_with(b"```")
        || (row.iter().all(|byte| *byte == delimiter || b"-=+|: \t".contains(byte)) && has_stroke())
}
