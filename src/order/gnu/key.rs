//! Parses the value of GNU sort's `-k` option, which has the form
//! `FIELD[.CHARACTER][LETTERS][,FIELD[.CHARACTER][LETTERS]]`.

use serde::{Deserialize, Serialize};

use super::key_type::{GnuComparison, GnuKeyType};
use crate::order::cursor::TextCursor;
use crate::order::{KeyType, SortField};
use crate::problem::{Problem, quote};

/// The part of a line that a `-k` option of GNU sort selects.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GnuKeyRange {
    pub start: GnuKeyBoundary,
    /// The position at which the key ends, or `None` if the key runs to the end of the line.
    pub end: Option<GnuKeyBoundary>,
}

/// The start or the end of a GNU sort key within a line, such as the `2.1` in `-k 2.1,2.4`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GnuKeyBoundary {
    /// The number of the field within the line, counting from 1.
    pub field: usize,
    /// The number of the character within the field, counting from 1. `None` means the field's first character at the
    /// start of a key, and its last character at the end.
    pub character: Option<usize>,
    pub skips_blanks: bool,
}

/// Parses a key of GNU sort, such as `2,3nr`, into a sort field. The letter `r` reverses the direction of `default`,
/// which also supplies the settings that such a key cannot state.
pub fn parse_key(spelling: &str, default: &SortField) -> Result<SortField, Problem> {
    let error = |cause: &str| Problem::option(format!("The key {} {cause}.", quote(spelling)));
    let malformed = || error("is not of the form `2`, `2,3n` or `2.1,2.4`, counting from 1");
    let cursor = &mut TextCursor(spelling);
    let mut letters = String::new();
    let start = parse_position(cursor, &mut letters).ok_or_else(malformed)?;
    let mut end = None;
    if cursor.eat(&[',']) {
        end = Some(parse_position(cursor, &mut letters).ok_or_else(malformed)?);
    }
    if start.character == Some(0) || !cursor.is_finished() {
        return Err(malformed());
    }
    if !letters.chars().all(|letter| "bfrnghMV".contains(letter)) {
        return Err(error("has a letter other than b, f, g, h, M, n, r and V. See ⟨by⟩ and ⟨as⟩"));
    }
    let comparison = match "ghMnV".replace(|letter: char| !letters.contains(letter), "").as_str() {
        "" => GnuComparison::Text,
        "g" => GnuComparison::Float,
        "h" => GnuComparison::Size,
        "M" => GnuComparison::Month,
        "n" => GnuComparison::Decimal,
        "V" => GnuComparison::Version,
        _ => return Err(error("has more than one of g, h, M, n and V. Keep one")),
    };
    let end = end.map(|end| GnuKeyBoundary { character: end.character.filter(|&it| it > 0), ..end });
    let key_type = match (comparison, letters.contains('f')) {
        (GnuComparison::Text, false) => KeyType::PLAIN_TEXT,
        (_, folds_case) => KeyType::Gnu(GnuKeyType { comparison, folds_case }),
    };
    Ok(SortField {
        descending: default.descending != letters.contains('r'),
        key_type: Some(key_type),
        bounds: Some(GnuKeyRange { start, end }),
        ..default.clone()
    })
}

fn parse_position(cursor: &mut TextCursor<'_>, all_letters: &mut String) -> Option<GnuKeyBoundary> {
    let field = parse_count(cursor).filter(|&field| field > 0)?;
    let character = if cursor.eat(&['.']) { Some(parse_count(cursor)?) } else { None };
    let letters = cursor.letters();
    all_letters.push_str(letters);
    Some(GnuKeyBoundary { field, character, skips_blanks: letters.contains('b') })
}

/// Consumes a run of digits and returns its value, or `usize::MAX` if the value is larger than that.
fn parse_count(cursor: &mut TextCursor<'_>) -> Option<usize> {
    Some(cursor.required_digits()?.parse().unwrap_or(usize::MAX))
}
