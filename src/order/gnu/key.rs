//! Parses the value of GNU sort's `-k` option, which has the form
//! `FIELD[.CHARACTER][LETTERS][,FIELD[.CHARACTER][LETTERS]]`.

use serde::{Deserialize, Serialize};

use super::key_type::{GnuComparison, GnuKeyType};
use crate::order::cursor::TextCursor;
use crate::problem::{Problem, quote};

pub struct GnuKey {
    pub bounds: GnuKeyRange,
    pub key_type: GnuKeyType,
    pub is_reversed: bool,
}

/// The part of a line that a `-k` option of GNU sort selects.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GnuKeyRange {
    pub start: GnuKeyPosition,
    /// The position at which the key ends, or `None` if the key runs to the end of the line.
    pub end: Option<GnuKeyPosition>,
}

/// The start or the end of a GNU sort key within a line, such as the `2.1` in `-k 2.1,2.4`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GnuKeyPosition {
    /// The number of the field within the line, counting from 1.
    pub field: usize,
    /// The number of the character within the field, counting from 1. `None` means that the whole field is
    /// included.
    pub character: Option<usize>,
    pub skips_blanks: bool,
}

impl GnuKey {
    pub fn parse(spelling: &str) -> Result<Self, Problem> {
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
        let mut types = GnuComparison::BY_LETTER.iter().filter(|(letter, _)| letters.contains(*letter));
        let comparison = types.next().map_or(GnuComparison::Text, |(_, comparison)| *comparison);
        if types.next().is_some() {
            return Err(error("has more than one of g, h, M, n and V. Keep one"));
        }
        let end = end.map(|end| GnuKeyPosition { character: end.character.filter(|&it| it > 0), ..end });
        Ok(Self {
            bounds: GnuKeyRange { start, end },
            key_type: GnuKeyType { comparison, folds_case: letters.contains('f') },
            is_reversed: letters.contains('r'),
        })
    }
}

fn parse_position(cursor: &mut TextCursor<'_>, all_letters: &mut String) -> Option<GnuKeyPosition> {
    let field = parse_count(cursor).filter(|&field| field > 0)?;
    let character = if cursor.eat(&['.']) { Some(parse_count(cursor)?) } else { None };
    let letters = cursor.letters();
    all_letters.push_str(letters);
    Some(GnuKeyPosition { field, character, skips_blanks: letters.contains('b') })
}

/// Consumes a run of digits and returns its value, or `usize::MAX` if the value is larger than that.
fn parse_count(cursor: &mut TextCursor<'_>) -> Option<usize> {
    let digits = cursor.digits();
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}
