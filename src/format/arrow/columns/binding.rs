//! Finds the typed columns that the sort fields name. This module extends the lookup in `format/binding.rs` to the
//! fields of structs, as in `by=address.city`.

use std::sync::Arc;

use super::{Sortability, TypedColumn, ValueRepresentation};
use crate::format::binding;
use crate::order::{FieldPath, Order, SortField};
use crate::problem::{Code, Problem, quote};

/// The column of Parquet or Arrow that one sort field reads, and how its values are represented.
pub struct SortFieldColumn {
    /// The index of the top-level column, followed by the index of the field in each struct on the way to the sorted
    /// values.
    pub index_path: Vec<usize>,
    pub representation: ValueRepresentation,
    /// The sorted position of each value of the column's dictionary, if the column has one dictionary in the whole job.
    pub ranks: Option<Arc<[u16]>>,
}

/// Finds the columns to sort by, which without `by` are all columns. Returns a copy of `order` with one sort field for
/// each such column, together with the list of those columns.
pub fn find_keys(order: &Order, columns: &[TypedColumn]) -> Result<(Order, Vec<SortFieldColumn>), Problem> {
    let names = names_of(columns);
    let is_name = |path: &FieldPath| {
        let is_field =
            || follow(&path.steps, columns).is_some_and(|(indices, _)| indices.len() == path.steps.len());
        !binding::columns_named(&names, path).is_empty() || is_field()
    };
    let mut order = order.bind(is_name, false)?;
    let mut fields = Vec::new();
    let mut keys = Vec::new();
    for field in &order.fields {
        if field.bounds.is_some() {
            let detail = "Keys in the manner of GNU sort cut up lines, and the input has none. Name its columns in ⟨by⟩.";
            return Err(Problem::option(detail));
        }
        for (index_path, column) in find(field, columns, &names, &order)? {
            let Sortability::Key(representation) = column.kind else {
                return Err(unsortable_column_error(field, column));
            };
            fields.push(field.clone());
            keys.push(SortFieldColumn { index_path, representation, ranks: column.ranks.clone() });
        }
    }
    order.fields = fields;
    Ok((order, keys))
}

/// Returns the indices of the columns that the sort fields may read, for a caller that has to convert those columns to
/// Arrow first. Each index comes with a flag that is true if its sort field has a stated type or the order has a
/// locale, since either can change how the values sort.
#[cfg(feature = "python")]
pub fn columns_with_keys(order: &Order, names: &[String]) -> Vec<(usize, bool)> {
    let mut found = Vec::new();
    // An error in the sort fields is ignored here, and is reported once the columns' types are known.
    for field in &binding::with_whole_names(order, names).unwrap_or_else(|_| order.clone()).fields {
        let is_typed = field.key_type.is_some() || order.locale.is_some();
        let mut indices = binding::columns_of(field, Some(names), names.len(), order).unwrap_or_default();
        indices.retain(|&index| index < names.len());
        if let Some(step) = field.path.steps.first() {
            indices.splice(..0, binding::columns_named(names, &FieldPath::from_steps(vec![step.clone()])));
        }
        found.extend(indices.into_iter().map(|index| (index, is_typed)));
    }
    found
}

fn names_of(columns: &[TypedColumn]) -> Vec<String> {
    columns.iter().map(|column| column.name.clone()).collect()
}

/// Returns each column that a sort field stands for, with the indices that lead to it. A column that is named `a.b`
/// wins over the field `b` of a struct `a`. An optional sort field whose column is absent yields no column.
fn find<'c>(
    field: &SortField,
    columns: &'c [TypedColumn],
    names: &[String],
    order: &Order,
) -> Result<Vec<(Vec<usize>, &'c TypedColumn)>, Problem> {
    if binding::columns_named(names, &field.path).is_empty() {
        if let Some(nested) = follow(&field.path.steps, columns) {
            return Ok(vec![nested]);
        } else if binding::names_a_column(field) {
            return Err(not_found(field, columns, order));
        }
    }
    let positions = binding::columns_of(field, Some(names), names.len(), order)?;
    Ok(positions.into_iter().filter_map(|position| Some((vec![position], columns.get(position)?))).collect())
}

/// Follows the steps of a path through nested structs, and returns the column that they reach with the indices that
/// lead to it.
fn follow<'c>(steps: &[String], columns: &'c [TypedColumn]) -> Option<(Vec<usize>, &'c TypedColumn)> {
    let (step, further) = steps.split_first()?;
    let [index] = binding::columns_named(&names_of(columns), &FieldPath::from_steps(vec![step.clone()]))[..]
    else {
        return None;
    };
    let (mut path, column) = match &columns[index].kind {
        Sortability::Struct(fields) if !further.is_empty() => follow(further, fields)?,
        Sortability::Key(_) if !further.is_empty() => return None,
        // The path either has no more steps, or leads into an unsortable column such as a list. In the second case it
        // ends at that column, so that the error can name the column.
        _ => (Vec::new(), &columns[index]),
    };
    path.insert(0, index);
    Some((path, column))
}

fn not_found(field: &SortField, columns: &[TypedColumn], order: &Order) -> Problem {
    let mut known = Vec::new();
    add_paths(columns, &[], &mut known);
    let listing = match columns {
        [only] if only.name.is_empty() => {
            "The data is one column of whole values. Leave ⟨by⟩ out, or make it a table.".to_owned()
        }
        _ => format!("The columns are {}.", binding::list_names(&names_of(columns))),
    };
    binding::unknown_column_error(order, field, &known, listing)
}

/// Appends the path of each column to `paths`, with the fields of a struct in place of the struct itself. The list
/// stops growing at about `MAX_COMPARED_NAMES` paths.
fn add_paths(columns: &[TypedColumn], outer: &[String], paths: &mut Vec<FieldPath>) {
    for column in columns.iter().take(binding::MAX_COMPARED_NAMES.saturating_sub(paths.len())) {
        let steps = [outer, std::slice::from_ref(&column.name)].concat();
        match &column.kind {
            Sortability::Struct(fields) => add_paths(fields, &steps, paths),
            _ => paths.push(FieldPath::from_steps(steps)),
        }
    }
}

/// Returns the error for a key column whose type cannot be sorted, such as a list or a struct.
fn unsortable_column_error(field: &SortField, column: &TypedColumn) -> Problem {
    let advice = match &column.kind {
        _ if field.path.spelling.is_empty() && !column.name.is_empty() => {
            "Without ⟨by⟩ all columns are keys, so name those to sort by".to_owned()
        }
        Sortability::Struct(fields) if !fields.is_empty() => {
            format!("Name its fields, as in {}", quote(format!("{}.{}", field.path.spelling, fields[0].name)))
        }
        _ => "Sort by a column of numbers, times, strings or bytes".to_owned(),
    };
    Problem::new(Code::InvalidKey, format!("The column {column} cannot be a key. {advice}."))
}
