//! Gives each sort field the type inferred from its column, along with its decimal mark, unit or date format.

use std::collections::HashSet;

use super::ambiguity;
use super::candidate::AmbiguousColumn;
use super::column::ColumnInference;
use crate::order::amount::{self, ColumnUnit};
use crate::order::field::SortField;
use crate::order::fixes;
use crate::order::key_type::KeyType;
use crate::order::spec::Order;
use crate::order::time::ColumnTimeShape;
use crate::order::written_number::DecimalMark;
use crate::problem::{Advice, Problem, Warning, WarningKind};

/// Facts about a whole table that help to infer the type of each of its columns.
pub struct TableWideEvidence {
    /// The decimal mark of the table's numeric columns, if all the columns that show one agree.
    mark: Option<DecimalMark>,
    /// For each column that holds only times, the list of date shapes, such as day first or month first, that fit
    /// it best.
    shapes: HashSet<Vec<ColumnTimeShape>>,
    /// Whether the sample includes every row of the table.
    is_complete: bool,
    /// Whether the table is delimited by semicolons. Such tables are common where the comma is the decimal mark, so
    /// a point in them may well mark thousands.
    pub has_semicolons: bool,
}

impl TableWideEvidence {
    pub fn new<'i>(columns: impl Iterator<Item = &'i ColumnInference>, is_complete: bool) -> Self {
        let mut marks = Vec::new();
        let mut shapes = HashSet::new();
        for column in columns {
            if column.numbers.count() == column.count {
                marks.extend(column.numbers.own_mark());
            }
            if column.times.count() == column.count {
                shapes.insert(column.times.best_shapes());
            }
        }
        marks.dedup();
        let mark = if marks.len() == 1 { marks.pop() } else { None };
        Self { mark, shapes, is_complete, has_semicolons: false }
    }
}

/// Gives each field of the order the type inferred from its column. `columns` must have one entry for each field.
/// Returns at most one warning of each kind. Fails if a column is ambiguous, or if `time_format` is given and no field
/// is a time.
pub fn apply_inferred_types<'i>(
    order: &mut Order,
    columns: impl Iterator<Item = &'i ColumnInference>,
    context: &TableWideEvidence,
) -> Result<Vec<Warning>, Problem> {
    let mut warnings: Vec<Warning> = Vec::new();
    for (index, column) in columns.enumerate() {
        let mut field = order.fields[index].clone();
        let mut found = match apply_to_field(&mut field, column, order, context) {
            Ok(warning) => warning,
            Err(AmbiguousColumn) if field.only_breaks_ties(index) && column.given.is_none() => {
                order.fields[index].key_type = Some(KeyType::PLAIN_TEXT);
                continue;
            }
            Err(AmbiguousColumn) => return Err(ambiguous_column_error(order, &field, column)),
        };
        if !field.only_breaks_ties(index) {
            ambiguity::check_type(&mut field, column, order)?;
            let of_points = ambiguity::check_points(&mut field, column, order, context.has_semicolons)?;
            found = of_points.or_else(|| ambiguity::check_versions(&field, column, order)).or(found);
        }
        warnings.extend(found.filter(|new| warnings.iter().all(|old| old.kind != new.kind)));
        order.fields[index] = field;
    }
    if order.time_format.is_some() && !order.fields.iter().any(|field| field.key_type == Some(KeyType::Time))
    {
        return Err(Problem::option(
            "⟨time_format⟩ does not fit most cells of any key's column. Add `:time` to the key in ⟨by⟩, to see the first that it fails on.",
        ));
    }
    Ok(warnings)
}

/// Sets the field's type, unit, decimal mark and date format from the options and its column, and returns any warning.
/// If the column is inferred as text, the field's type is left unset. If the decimal mark or date format is ambiguous,
/// an error is returned and the field is left with one of the possible ones.
pub(super) fn apply_to_field(
    field: &mut SortField,
    column: &ColumnInference,
    order: &Order,
    context: &TableWideEvidence,
) -> Result<Option<Warning>, AmbiguousColumn> {
    field.is_column = true;
    let fits_format = order.time_format.is_some()
        && column.times.count() >= column.numbers.count()
        && (column.count == 0 || 2 * column.times.count() > column.count);
    let (key_type, unit) = match column.given {
        Some(KeyType::Numeric) => (KeyType::Numeric, column.unit_of_numbers()),
        Some(given) => (given, ColumnUnit::Usual),
        None if column.count == 0 && column.has_placeholder && context.is_complete => return Ok(None),
        None if fits_format => (KeyType::Time, ColumnUnit::Usual),
        None if column.count == 0 => (KeyType::Numeric, ColumnUnit::Usual),
        None if let Some(best) = column.best(&field.path.spelling) => (best.key_type, best.unit),
        None => return Ok(None),
    };
    field.key_type = Some(key_type);
    field.is_inferred = column.given.is_none();
    field.unit = unit;
    if key_type == KeyType::Duration && field.is_inferred && !column.cells().any(amount::lacks_unit) {
        field.unit = ColumnUnit::Required;
    }
    if let Some(numbers) = column.numbers_of(key_type, &field.unit) {
        // The decimal point is set first, so that the field still has a usable mark if the column's mark proves
        // ambiguous.
        field.decimal = Some(DecimalMark::Point);
        field.decimal = numbers.mark(context.mark, context.is_complete)?;
    }
    if key_type != KeyType::Time {
        return Ok(None);
    }
    field.time_form = column.times.any_form();
    let (form, is_year_uncertain) = column.times.form(&context.shapes, context.is_complete)?;
    field.time_form = form;
    let example = column.ambiguous.as_deref().or(column.cells().next()).unwrap_or_default();
    let warning = || WarningKind::CenturyAssumed.with_fix(None).quoting(&field.subject(), example);
    Ok(is_year_uncertain.then(warning))
}

fn ambiguous_column_error(order: &Order, field: &SortField, column: &ColumnInference) -> Problem {
    let cell = column.ambiguous.as_deref().unwrap_or_default();
    let question = match field.key_type {
        Some(KeyType::Time) => {
            Advice::new("the order of its day, month and year. ⟨time_format⟩ settles that.")
                .with_fixes(fixes::time_formats(cell))
        }
        _ => ambiguity::decimal_mark_question(),
    };
    ambiguity::ambiguity_error(order, field, cell, question)
}
