//! Recognises the words that people write in a table where a number or a time is missing, such as `NA` or `-`.

use super::cursor::is_among;

/// The words for a missing value: `NA` and its variants, and the errors that spreadsheets write in place of a
/// value.
const NOT_AVAILABLE: [&str; 13] = [
    "NA", "N/A", "n.a.", "NaN", "NaT", "null", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?",
    "#NULL!",
];
/// Placeholders that mean a missing value among numbers or times, but may be real values in a column of text.
const PLACEHOLDERS: [&str; 12] =
    ["-", "--", "\u{2013}", "\u{2014}", ".", "..", "...", ":", "?", r"\N", "None", "nil"];

/// Returns whether a cell is empty or stands for a missing value. The caller must have trimmed the text.
pub fn is_missing(text: &str) -> bool {
    !text.ends_with(|last: char| last.is_ascii_digit())
        && (text.is_empty() || is_among(text, &NOT_AVAILABLE) || is_placeholder(text))
}

pub fn is_placeholder(text: &str) -> bool {
    is_among(text, &PLACEHOLDERS)
}
