//! Warns about sort fields that were sorted as text but look like numbers, times or another type. Lines, and the
//! strings of JSON, Parquet and Python, are text by convention. So the type that a table's column would get only draws
//! a warning here.

use super::ambiguity::{decimal_that_may_be_version, first_disagreement, retyped};
use super::apply_types::{TableWideEvidence, apply_to_field};
use super::column::ColumnInference;
use crate::order::field::SortField;
use crate::order::key_type::KeyType;
use crate::order::missing::is_missing;
use crate::order::sample::KeySample;
use crate::order::spec::{MAX_FIELDS, Order};
use crate::order::time;
use crate::problem::{Fix, Warning, WarningKind};

/// About this many of a sort field's sampled strings, evenly spaced, are tested first. If none of them looks typed, the
/// field's other strings are not tested.
const PROBES: usize = 16;
/// Without a leading `0x`, a string needs at least this many hexadecimal digits to count as a hash. A short Git commit
/// ID has that many.
const MIN_HASH_LEN: usize = 7;
/// Tools such as `docker` and `git` end a relative time with this word, as in `2 weeks ago`.
const RELATIVE_TIME_SUFFIX: &str = " ago";

/// A type that some strings appear to have, and under which they would sort differently than as text.
#[derive(Clone, Copy)]
struct SuggestedType<'s> {
    /// The key type to suggest, or `None` if no value of the option `as` would sort the strings correctly.
    key_type: Option<KeyType>,
    example: &'s str,
    /// Whether only the first word of each string has the type, as with the sizes in the output of `du`.
    is_first_word: bool,
}

/// Returns warnings for sort fields whose sampled strings look typed, and for `locale`, `natural` or `nocase` if no
/// sampled value that they apply to is a string. `has_fields` says whether a record can be split into fields by
/// position, as a line can.
pub fn warn_of_strings(sample: &KeySample, order: &Order, has_fields: bool) -> Vec<Warning> {
    let has_fields = has_fields && order.is_by_whole_record();
    let fields =
        order.fields.iter().take(MAX_FIELDS).enumerate().filter(|(_, field)| field.key_type.is_none());
    let mut found = Vec::from_iter(fields.filter_map(|(index, field)| {
        let suggestion = suggested_type(&strings_of(sample, index)?, field, order, has_fields)?;
        let is_plain = matches!(suggestion.key_type, Some(KeyType::Numeric | KeyType::Time));
        (is_plain || !field.only_breaks_ties(index)).then_some((suggestion, field))
    }));

    let mut warnings = Vec::new();
    // All the fields that appear to have the same type share one warning.
    while let Some(&(suggestion, field)) = found.first() {
        let alike = found.extract_if(.., |(other, _)| other.key_type == suggestion.key_type);
        let fields = Vec::from_iter(alike.map(|(_, field)| field));
        let (kind, effect) = match suggestion.key_type {
            Some(KeyType::Numeric) => (WarningKind::LooksNumeric, "to sort them by value"),
            Some(KeyType::Time) => (WarningKind::LooksLikeTime, "to sort them by time"),
            _ => (WarningKind::LooksTyped, "to sort them so"),
        };
        let fix = suggestion.key_type.and_then(|key_type| match suggestion.is_first_word {
            true => Some(Fix::set("by", format!("1:{}{}", key_type.name(), field.modifiers))),
            false => order.fix_type(&fields, key_type.name()),
        });
        let fix = fix.map(|fix| fix.with_effect(effect));
        warnings.push(kind.with_fix(fix).quoting(&field.subject(), suggestion.example));
    }
    if has_unused_text_option(sample, order) {
        warnings.push(WarningKind::NoTextKey.with_fix(None));
    }
    warnings
}

/// Returns the sampled strings of the sort field at `index`, trimmed and without missing values. Returns `None` if
/// none of a few probed strings has a digit or names a month or weekday.
fn strings_of(sample: &KeySample, index: usize) -> Option<Vec<&str>> {
    let texts =
        Vec::from_iter(sample.values().filter_map(|(field, text)| if field == index { text } else { None }));
    let as_str = |text| <[u8]>::utf8_chunks(text).next().map_or("", |chunk| chunk.valid());
    probes(&texts)
        .map(as_str)
        .find(|text| text.contains(char::is_numeric) || time::is_month_or_weekday(text.trim()))?;
    Some(texts.into_iter().map(|text| as_str(text).trim()).filter(|text| !is_missing(text)).collect())
}

/// Returns about [`PROBES`] of the items, evenly spaced, or all of them if there are few.
fn probes<T: Copy>(items: &[T]) -> impl Iterator<Item = T> {
    items.iter().step_by((items.len() / PROBES) | 1).copied()
}

/// Returns the type that the strings appear to have, if sorting by that type would change their order.
fn suggested_type<'s>(
    texts: &[&'s str],
    field: &SortField,
    order: &Order,
    has_fields: bool,
) -> Option<SuggestedType<'s>> {
    let natural = retyped(field, KeyType::NATURAL);
    if let Some(typed) = infer_as_column(texts, field, order) {
        let differs_from = |other| first_disagreement(texts.iter().copied(), [other, &typed], order);
        let example = differs_from(field)?;
        let key_type = if typed.unit.is_column_only() {
            differs_from(&natural).is_none().then_some(KeyType::NATURAL)
        } else {
            typed.key_type
        };
        return Some(SuggestedType { key_type, example, is_first_word: false });
    }
    if !texts.iter().all(|text| text.starts_with(|first: char| first.is_ascii_digit())) {
        return None;
    }
    // If the whole strings have no type, their first words may still have one, as the sizes in the output of `du` do.
    let words = Vec::from_iter(texts.iter().filter_map(|text| text.split_whitespace().next()));
    let typed = infer_as_column(&words, field, order);
    let is_first_word = has_fields && typed.as_ref().is_some_and(|it| !it.unit.is_column_only());
    let reading = match typed {
        Some(typed) if is_first_word => typed,
        _ if are_codes(&words) => return None,
        _ => natural,
    };
    let word = first_disagreement(words.into_iter(), [field, &reading], order)?;
    let example = texts.iter().find(|text| text.split_whitespace().next() == Some(word))?;
    // No type is suggested for relative times such as `2 weeks ago`. No key type reads them, and natural order
    // would put `2 weeks ago` before `3 days ago`.
    let is_age = !is_first_word && texts.iter().any(|text| text.ends_with(RELATIVE_TIME_SUFFIX));
    let key_type = if is_age { None } else { reading.key_type };
    Some(SuggestedType { key_type, example, is_first_word })
}

/// Returns the sort field that the texts would get as a table's column. Returns `None` unless the inferred type
/// reads nine in ten of them, or all but the markers for missing values.
fn infer_as_column(texts: &[&str], field: &SortField, order: &Order) -> Option<SortField> {
    probes(texts).find(|text| ColumnInference::of_cells([*text], order).best("").is_some())?;
    let column = ColumnInference::of_cells(texts.iter().copied(), order);
    column
        .best(&field.path.spelling)
        .filter(|best| 10 * best.count >= 9 * column.count || column.fits_all(best))?;
    let mut typed = field.clone();
    if decimal_that_may_be_version(&column).is_some() {
        return Some(retyped(field, KeyType::Version));
    }
    // An ambiguous column is no error here. Any of its readings will do, because a fix is tried before it is
    // offered.
    let _ = apply_to_field(&mut typed, &column, order, &TableWideEvidence::new([].into_iter(), true));
    Some(typed)
}

/// Returns whether the words are all hashes or all of the same length. Such codes are meant to be compared as text.
fn are_codes(words: &[&str]) -> bool {
    let is_hash = |word: &&str| {
        word.starts_with("0x")
            || (word.len() >= MIN_HASH_LEN && word.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    words.iter().all(|word| word.len() == words[0].len()) || words.iter().all(is_hash)
}

/// Returns whether `locale`, `natural` or `nocase` was given for fields whose sampled values include no string.
fn has_unused_text_option(sample: &KeySample, order: &Order) -> bool {
    let has_text_option = |field: &SortField| match field.key_type {
        None | Some(KeyType::PLAIN_TEXT) => order.locale.is_some(),
        Some(key_type) => key_type.is_text() && !field.is_inferred,
    };
    if !order.fields.iter().take(MAX_FIELDS).any(has_text_option) {
        return false;
    }
    let mut affected = sample.values().filter(|(field, _)| has_text_option(&order.fields[*field])).peekable();
    affected.peek().is_some() && affected.all(|(_, text)| text.is_none())
}
