//! Checks whether a column has a second plausible reading, meaning another type, unit or decimal mark, that would sort
//! it differently. If one reading is much the likelier, as decimals are for `3.9` and `3.10`, the column at most draws
//! a warning. Otherwise the sort is refused, with a fix for each reading.

use std::collections::HashSet;

use super::column::ColumnInference;
use super::identifiers::is_zero_padded;
use crate::order::amount::ColumnUnit;
use crate::order::encode::KeyEncoder;
use crate::order::field::SortField;
use crate::order::key_type::KeyType;
use crate::order::spec::Order;
use crate::order::time::ColumnTimeShape;
use crate::order::written_number::DecimalMark;
use crate::problem::{Advice, Code, Fix, Problem, Warning, WarningKind, quote};

/// Checks whether the points in a column's numbers may mark thousands, when no decimal mark is known. If that would
/// change the order, a table delimited by semicolons is refused, and any other table may draw a warning.
pub fn check_points(
    field: &mut SortField,
    column: &ColumnInference,
    order: &Order,
    has_semicolons: bool,
) -> Result<Option<Warning>, Problem> {
    let numbers = field.key_type.and_then(|key_type| column.numbers_of(key_type, &field.unit));
    let (Some(numbers), None) = (numbers, field.decimal) else { return Ok(None) };
    field.refuses_ambiguous_points = has_semicolons && !numbers.has_point;

    let as_thousands = SortField { decimal: Some(DecimalMark::Comma), ..field.clone() };
    let may_be_thousands = numbers.has_point && numbers.all_fit_comma();
    if !may_be_thousands || first_disagreement(column.cells(), [field, &as_thousands], order).is_none() {
        return Ok(None);
    }
    let mut pointed = column.cells().filter(|cell| cell.contains('.'));
    if has_semicolons {
        let cell = pointed.next().unwrap_or_default();
        return Err(ambiguity_error(order, field, cell, decimal_mark_question()));
    }
    // Only a cell with a trailing zero, such as `1.200`, draws the warning. A writer who pads decimals with zeros
    // would also have written `900` as `900.000`, so that point probably marks thousands.
    let with_zero = pointed.find(|cell| cell.ends_with('0'));
    let fix = Fix::set("decimal", "comma").with_effect("if they mark thousands");
    Ok(with_zero.map(|cell| WarningKind::DecimalAssumed.with_fix(fix).quoting(&field.subject(), cell)))
}

/// Returns a warning if a column inferred as numeric may hold versions that sort differently, as `3.9` and `3.10`
/// do.
pub fn check_versions(field: &SortField, column: &ColumnInference, order: &Order) -> Option<Warning> {
    if !field.is_inferred || field.key_type != Some(KeyType::Numeric) {
        return None;
    }
    let cell = decimal_that_may_be_version(column)?;
    first_disagreement(column.cells(), [field, &retyped(field, KeyType::Version)], order)?;
    let fix = order.suggest_type(field, "version", "if they are versions");
    Some(WarningKind::LooksTyped.with_fix(fix).quoting(&field.subject(), cell))
}

/// Refuses a column that could equally well have another type that sorts it differently, or that mixes units such as
/// `kg` and `g`. If a cell shows that times of day are really durations, the field's type may be changed instead. A
/// column whose type the options give is not checked.
pub fn check_type(field: &mut SortField, column: &ColumnInference, order: &Order) -> Result<(), Problem> {
    let quantities = column.quantities.as_deref();
    let shape = field.time_form.map(|form| form.shape);
    let numbers_with = |unit| SortField { unit, ..retyped(field, KeyType::Numeric) };
    let as_type = |name, effect| order.suggest_type(field, name, effect);
    let (alternative, question, fixes) = match (field.key_type, quantities.and_then(|it| it.sole_unit())) {
        _ if column.given.is_some() => return Ok(()),
        (Some(KeyType::Duration), Some(unit)) if field.unit != ColumnUnit::Required => {
            let (unit, effect) = match unit {
                "m" => (ColumnUnit::Thousandths, "if m stands for thousandths"),
                _ => (ColumnUnit::Named(unit.to_owned()), "if all have that unit"),
            };
            let fixes = [as_type("numeric", effect), as_type("duration", "if bare numbers are seconds")];
            (numbers_with(unit), "what its numbers without a unit count.", fixes)
        }
        (Some(KeyType::Size), _) if quantities.is_some_and(|it| it.may_be_billions()) => {
            let fixes = [as_type("size", "for bytes"), as_type("numeric", "for billions")];
            (numbers_with(ColumnUnit::Multiplier), "whether `B` is bytes or billions.", fixes)
        }
        (Some(KeyType::Time), _)
            if shape == Some(ColumnTimeShape::TimeOfDay) && column.cells().any(starts_with_minutes) =>
        {
            let durations = retyped(field, KeyType::Duration);
            if first_disagreement(column.cells(), [field, &durations], order).is_some() {
                *field = durations;
            }
            return Ok(());
        }
        (Some(KeyType::Time), _) if shape == Some(ColumnTimeShape::TimeOfDay) => {
            let fixes = [as_type("duration", "for minutes"), as_type("time", "for hours")];
            let question = "whether a time of two parts opens with hours or minutes.";
            (retyped(field, KeyType::Duration), question, fixes)
        }
        (Some(KeyType::Time), _)
            if shape == Some(ColumnTimeShape::NumberedMonth) && column.times.may_end_in_days() =>
        {
            let fixes = [as_type("time", "if it is"), as_type("natural", "to go by the first number")];
            (retyped(field, KeyType::NATURAL), "whether the second number is a year.", fixes)
        }
        (None, _) => return check_units(field, column, order),
        _ => return Ok(()),
    };
    let Some(cell) = first_disagreement(column.cells(), [field, &alternative], order) else { return Ok(()) };
    Err(ambiguity_error(order, field, cell, Advice::new(question).with_fixes(fixes.into_iter().flatten())))
}

/// Returns whether the cell has two parts of which the first exceeds 24, as in `59:30`. That part cannot be an hour
/// of the day, so it must count minutes.
fn starts_with_minutes(cell: &str) -> bool {
    let two_parts = cell.split_once(':').filter(|(_, rest)| !rest.contains(':'));
    two_parts.is_some_and(|(first, _)| first.parse::<u16>().is_ok_and(|first| first > 24))
}

/// Refuses a column that mixes units which are not converted, such as `2 kg` and `500 g`.
fn check_units(field: &SortField, column: &ColumnInference, order: &Order) -> Result<(), Problem> {
    let mixed = column.quantities.as_ref().and_then(|it| it.mixed_measures(column.count));
    let Some([first, second]) = mixed else { return Ok(()) };
    let [name, first, second] = [field.path.spelling.as_str(), first, second].map(quote);
    let detail = format!(
        "The column {name} has numbers in {first} and in {second}, which are not converted. Write them in one unit."
    );
    Err(Problem::new(Code::InvalidKey, detail)
        .with_fix(order.suggest_type(field, "natural", "to go by the numbers alone"))
        .with_fix(order.suggest_type(field, "text", "to sort as text")))
}

/// Returns a cell that suggests that a column of decimals holds versions, such as `3.10` beside `3.9`. Returns
/// `None` if some cell, such as `3.05`, shows that they are decimals.
pub fn decimal_that_may_be_version(column: &ColumnInference) -> Option<&str> {
    let parts = || column.cells().filter_map(|cell| cell.split_once('.'));
    let is_version = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let has_padded_fraction = || parts().any(|(_, fraction)| is_zero_padded(fraction));
    if !column.numbers.has_point || has_padded_fraction() || !column.cells().all(is_version) {
        return None;
    }
    let majors: HashSet<_> = parts().filter(|(_, minor)| minor.len() == 1).map(|(major, _)| major).collect();
    column.cells().find(|cell| {
        cell.split_once('.')
            .is_some_and(|(major, minor)| ["10", "20"].contains(&minor) && majors.contains(major))
    })
}

pub fn retyped(field: &SortField, key_type: KeyType) -> SortField {
    SortField { key_type: Some(key_type), unit: ColumnUnit::Usual, time_form: None, ..field.clone() }
}

/// Sorts the cells by each of the two sort fields in `readings`, and returns a cell that the two put in different
/// places, if there is one. A cell is ignored unless both sort fields can read it.
pub fn first_disagreement<'c>(
    cells: impl Iterator<Item = &'c str>,
    readings: [&SortField; 2],
    order: &Order,
) -> Option<&'c str> {
    let mut order = order.clone();
    order.fields = readings.map(|field| SortField { descending: false, ..field.clone() }).into();
    let mut encoder = KeyEncoder::new(&order).ok()?;
    let mut cells = Vec::from_iter(cells);
    cells.sort_unstable();
    cells.dedup();
    let with_keys = |cell| Some((encoder.key_of(0, cell)?, encoder.key_of(1, cell)?, cell));
    let mut keyed = Vec::from_iter(cells.into_iter().filter_map(with_keys));
    keyed.sort();
    keyed.array_windows().find(|[earlier, later]| later.1 < earlier.1).map(|[earlier, _]| earlier.2)
}

pub fn decimal_mark_question() -> Advice {
    Advice::new("which mark is the decimal one.")
        .with_fixes(["point", "comma"].map(|mark| Fix::set("decimal", mark)))
}

/// Builds the error for an ambiguous column, quoting `cell`. The text of `question` completes a sentence that ends
/// in "the rows do not show".
pub fn ambiguity_error(order: &Order, field: &SortField, cell: &str, question: Advice) -> Problem {
    let detail =
        format!("The column {} has {}, and the rows do not show", quote(&field.path.spelling), quote(cell));
    let as_text = order.suggest_type(field, "text", "to sort as text");
    Problem::new(Code::InvalidKey, detail).with_advice(question).with_fix(as_text)
}
