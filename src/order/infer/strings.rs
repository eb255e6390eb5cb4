//! Warnings about keys that were sorted as text. Lines, and the strings of JSON, Parquet and Python, are text by
//! convention, so what a table's column would be sorted by only draws a warning there.

use super::column::Inference;
use super::rivals::{decimal_that_may_be_version, disagreement, retyped};
use super::settle::{Context, settle_field};
use crate::order::field::SortField;
use crate::order::key_type::KeyType;
use crate::order::missing::is_missing;
use crate::order::sample::Sample;
use crate::order::spec::{MAX_FIELDS, Order};
use crate::order::time;
use crate::problem::{Fix, Warning, WarningKind};

/// About this many keys, from all over the sample, are looked at first. If none has a type, the rest are spared.
const PROBES: usize = 16;
/// Hashes have at least this many hexadecimal digits.
const MIN_HASH_LEN: usize = 7;

/// A type under which some keys would be in another order.
struct Likeness<'s> {
    /// `None` if no value of `as` reads them.
    key_type: Option<KeyType>,
    example: &'s str,
    /// Whether it is only the first word of each key that has the type.
    is_first_word: bool,
}

/// `has_fields` says that a key which is a whole record has fields by position, as a line does.
pub fn warn_of_strings(sample: &Sample, order: &Order, has_fields: bool) -> Vec<Warning> {
    let fields =
        order.fields.iter().take(MAX_FIELDS).enumerate().filter(|(_, field)| field.key_type.is_none());
    let found = Vec::from_iter(fields.filter_map(|(index, field)| {
        let likeness =
            likeness(&strings_of(sample, index)?, field, order, has_fields && order.is_by_whole_record())?;
        let is_plain = matches!(likeness.key_type, Some(KeyType::Numeric | KeyType::Time));
        (is_plain || !field.only_breaks_ties(index)).then_some((likeness, field))
    }));

    let mut warnings = Vec::new();
    for (number, (likeness, field)) in found.iter().enumerate() {
        let is_alike = |(other, _): &&(Likeness<'_>, _)| other.key_type == likeness.key_type;
        if found[..number].iter().any(|earlier| is_alike(&earlier)) {
            continue;
        }
        let (kind, effect) = match likeness.key_type {
            Some(KeyType::Numeric) => (WarningKind::LooksNumeric, "to sort them by value"),
            Some(KeyType::Time) => (WarningKind::LooksLikeTime, "to sort them by time"),
            _ => (WarningKind::LooksTyped, "to sort them so"),
        };
        let fields = Vec::from_iter(found.iter().filter(is_alike).map(|(_, field)| *field));
        let fix = likeness.key_type.and_then(|key_type| match likeness.is_first_word {
            true => Some(Fix::set("by", format!("1:{}{}", key_type.name(), field.modifiers))),
            false => order.fix_type(&fields, key_type.name()),
        });
        warnings.push(
            kind.with_fix(fix.map(|fix| fix.with_effect(effect))).quoting(&field.subject(), likeness.example),
        );
    }
    if has_idle_text_option(sample, order) {
        warnings.push(WarningKind::NoTextKey.with_fix(None));
    }
    warnings
}

/// Those of one field that are not missing. `None` if the probes among them are plainly words.
fn strings_of(sample: &Sample, index: usize) -> Option<Vec<&str>> {
    let texts = Vec::from_iter(sample.values().filter_map(|(field, text)| text.filter(|_| field == index)));
    let as_str = |text| {
        str::from_utf8(text)
            .unwrap_or_else(|error| str::from_utf8(&text[..error.valid_up_to()]).unwrap_or_default())
    };
    spread(&texts).map(as_str).find(|text| text.contains(char::is_numeric) || time::is_name(text.trim()))?;
    Some(texts.into_iter().map(|text| as_str(text).trim()).filter(|text| !is_missing(text)).collect())
}

fn spread<T: Copy>(items: &[T]) -> impl Iterator<Item = T> {
    items.iter().step_by((items.len() / PROBES) | 1).copied()
}

fn likeness<'s>(
    texts: &[&'s str],
    field: &SortField,
    order: &Order,
    has_fields: bool,
) -> Option<Likeness<'s>> {
    if let Some(typed) = as_column(texts, field, order) {
        let example = disagreement(texts.iter().copied(), [field, &typed], order)?;
        let natural = retyped(field, KeyType::NATURAL);
        let key_type = match typed.unit.is_of_column() {
            false => typed.key_type,
            true => disagreement(texts.iter().copied(), [&natural, &typed], order)
                .is_none()
                .then_some(KeyType::NATURAL),
        };
        return Some(Likeness { key_type, example, is_first_word: false });
    }
    if !texts.iter().all(|text| text.starts_with(|first: char| first.is_ascii_digit())) {
        return None;
    }
    // Lines such as those of `du` open with a typed field.
    let words = Vec::from_iter(texts.iter().filter_map(|text| text.split_whitespace().next()));
    let typed = as_column(&words, field, order);
    let is_first_word = has_fields && typed.as_ref().is_some_and(|it| !it.unit.is_of_column());
    let reading = match typed {
        Some(typed) if is_first_word => typed,
        _ if are_codes(&words) => return None,
        _ => retyped(field, KeyType::NATURAL),
    };
    let word = disagreement(words.into_iter(), [field, &reading], order)?;
    let example = texts.iter().find(|text| text.split_whitespace().next() == Some(word))?;
    // No type reads `2 weeks ago`, and its number alone would misplace it.
    let is_age = !is_first_word && texts.iter().any(|text| text.ends_with(" ago"));
    Some(Likeness { key_type: reading.key_type.filter(|_| !is_age), example, is_first_word })
}

/// How the texts would be read as a table's column, if nine in ten of them have that type.
fn as_column(texts: &[&str], field: &SortField, order: &Order) -> Option<SortField> {
    spread(texts).find(|text| Inference::of_cells([*text], order).best("").is_some())?;
    let column = Inference::of_cells(texts.iter().copied(), order);
    column
        .best(&field.path.spelling)
        .filter(|best| 10 * best.count >= 9 * column.count || column.fits_all(best))?;
    let mut typed = field.clone();
    if decimal_that_may_be_version(&column).is_some() {
        return Some(retyped(field, KeyType::Version));
    }
    // Of several readings any will do, since the fix is tried before it is offered.
    let _ = settle_field(&mut typed, &column, order, &Context::new([].into_iter(), true));
    Some(typed)
}

/// Hashes, and codes of one width, are meant to be compared as text.
fn are_codes(words: &[&str]) -> bool {
    let is_hash = |word: &&str| {
        word.starts_with("0x")
            || (word.len() >= MIN_HASH_LEN && word.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    words.iter().all(|word| word.len() == words[0].len()) || words.iter().all(is_hash)
}

fn has_idle_text_option(sample: &Sample, order: &Order) -> bool {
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
