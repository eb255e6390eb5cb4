//! What a row is, judged by its own text.

use crate::format::text::Role;
use crate::format::text::line_end::is_space;

/// After `Total`, these make no name, although they have a capital.
#[rustfmt::skip]
const SUMMED: [&str; 16] = [
    "All", "Amount", "Assets", "Cost", "Costs", "Expenditure", "Expenses", "General", "Income", "Liabilities", "Net",
    "Population", "Revenue", "Sales", "Spend", "Value",
];

/// The row is without its line end.
pub fn role(row: &[u8], delimiter: u8) -> Role {
    let is_padding = |&byte: &u8| byte == delimiter || byte == b'"' || is_space(byte);
    let content = &row[row.iter().take_while(|byte| is_padding(byte)).count()..];
    match content {
        _ if row.is_empty() => Role::Blank,
        [] => Role::Filler,
        _ if is_rule(row, delimiter) => Role::Rule,
        _ if is_total(content, delimiter) => Role::Total,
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

/// `Total`, `**Totals:**`, `Grand total`, `Total for May` and `Total Sales`, but not `TotalEnergies` or `Total Recall`.
fn is_total(content: &[u8], delimiter: u8) -> bool {
    let content = content.strip_prefix(b"**").unwrap_or(content);
    let opens_with =
        |word: &&str| content.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes()));
    let Some(word) = ["grand totals", "grand total", "totals", "total"].into_iter().find(opens_with) else {
        return false;
    };
    let is_name = match content[word.len()..] {
        [next, ..] if next == delimiter => false,
        [b' ', ref rest @ ..] if content.starts_with(b"Total ") => {
            let next = rest.split(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default();
            next.first().is_some_and(u8::is_ascii_uppercase)
                && SUMMED.iter().all(|word| word.as_bytes() != next)
        }
        [next, ..] => next.is_ascii_alphanumeric() || b"_-.".contains(&next) || !next.is_ascii(),
        [] => false,
    };
    !is_name && !content.contains(&b'\n') && !content.contains(&b'\r')
}
