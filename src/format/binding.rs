//! Finds the columns that the sort fields of `by` and `per` name. CSV, TSV, aligned tables, Parquet and Arrow all use
//! this module, so they match names in the same way and give the same errors.

use crate::order::{self, FieldPath, Order, SortField};
use crate::problem::{Advice, Code, Problem, quote};

/// An error message lists at most this many column names or positions.
pub const MAX_LISTED: usize = 20;
/// To suggest a correction, a mistyped name is compared with at most this many column names.
pub const MAX_COMPARED_NAMES: usize = 20_000;
/// A column name with more bytes than this is matched only exactly, because a match that ignores case and white space
/// has to copy the name.
const MAX_LOOSE_NAME_LEN: usize = 64 << 10;

/// Returns whether a sort field must match a name in a table's header. That is not required of a field that is
/// optional, empty or all digits.
pub fn names_a_column(field: &SortField) -> bool {
    !field.optional && !field.path.spelling.bytes().all(|byte| byte.is_ascii_digit())
}

/// Returns the positions of the columns that a path names, which may be spelled as a JSON Pointer such as `/price`.
///
/// Exact matches win. If there are none, case and differences in white space are ignored. If there are still none, any
/// `#` at the start of a column's name is ignored too.
pub fn columns_named(names: &[String], path: &FieldPath) -> Vec<usize> {
    let pointer = match &path.steps[..] {
        [step] if path.spelling.starts_with('/') => Some(step),
        _ => None,
    };
    let spellings = || [&path.spelling].into_iter().chain(pointer);
    let exact = |name: &str| spellings().any(|spelling| spelling == name);
    let loose = |name: &str| {
        name.len() <= MAX_LOOSE_NAME_LEN
            && spellings().any(|spelling| normalise_name(spelling) == normalise_name(name))
    };
    let matching = |matches: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&column| matches(&names[column])).collect::<Vec<_>>()
    };
    let uncommented = |name: &str| name.starts_with('#') && loose(name.trim_start_matches('#'));
    let ways: [&dyn Fn(&str) -> bool; 3] = [&exact, &loose, &uncommented];
    ways.into_iter().map(matching).find(|columns| !columns.is_empty()).unwrap_or_default()
}

fn normalise_name(name: &str) -> String {
    Vec::from_iter(name.split_whitespace()).join(" ").to_lowercase()
}

/// Parses the sort fields again now that the column names are known. If a column is named `Sales, 2020` or
/// `start:time`, that text is one name, and is not split at its comma or colon.
pub fn with_whole_names(order: &Order, names: &[String]) -> Result<Order, Problem> {
    order.bind(|path| !columns_named(names, path).is_empty(), true)
}

/// Returns whether a sort field must be a name in the header, but is none of `names`.
pub fn is_unknown_name(field: &SortField, names: &[String]) -> bool {
    names_a_column(field) && columns_named(names, &field.path).is_empty()
}

/// Returns the positions, from 0, of the columns that a sort field stands for. An empty field, as when `by` is left
/// out, stands for all `width` columns. `names` is `None` for a table without a header.
pub fn columns_of(
    field: &SortField,
    names: Option<&[String]>,
    width: usize,
    order: &Order,
) -> Result<Vec<usize>, Problem> {
    match names {
        _ if field.path.spelling.is_empty() => Ok(Vec::from_iter(0..width)),
        Some(names) if is_unknown_name(field, names) => Err(not_found(order, field, names)),
        _ => Ok(vec![position(field, names, order)?]),
    }
}

/// Returns a copy of the order that has one sort field for each column that a text table is sorted by, and the position
/// of each of those columns. Where one field stands for all columns, each copy of it gets its column's name, for
/// messages.
pub fn bind_to_columns(
    order: &Order,
    names: Option<&[String]>,
    width: usize,
) -> Result<(Order, Vec<usize>), Problem> {
    let mut bound = order.clone();
    bound.fields.clear();
    let mut positions = Vec::new();
    for field in &order.fields {
        for position in columns_of(field, names, width, order)? {
            let mut field = field.clone();
            if field.path.spelling.is_empty() {
                field.path.spelling = column_name(names, position);
                field.optional = true;
            }
            bound.fields.push(field);
            positions.push(position);
        }
    }
    Ok((bound, positions))
}

/// Returns the name of the column at a position. Without a header, a column is named by its position from 1.
pub fn column_name(names: Option<&[String]>, position: usize) -> String {
    names.map_or_else(|| (position + 1).to_string(), |names| names[position].clone())
}

/// Returns the position, from 0, of the one column that a sort field selects by name or by number. An optional field
/// that matches no column gets `usize::MAX`, which lies past the end of every row.
fn position(field: &SortField, names: Option<&[String]>, order: &Order) -> Result<usize, Problem> {
    let name = quote(&field.path.spelling);
    let number = field.path.spelling.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let problem = |detail: String| Problem::new(Code::PathNotFound, detail);
    match (columns_named(names.unwrap_or_default(), &field.path).as_slice(), number, names) {
        ([only], ..) => Ok(*only),
        ([], Some(position), _) if names.is_none_or(|names| position < names.len()) => Ok(position),
        ([], ..) if field.optional => Ok(usize::MAX),
        ([], _, Some(names)) => Err(problem(format!(
            "There is no column {name}. Positions count from 1, and the header has {}.",
            names.len()
        ))),
        ([], _, None) => Err(problem(format!(
            "There is no column {name}. Without a header, columns go by position, from 1."
        ))),
        (several, ..) => {
            let positions: Vec<_> =
                several.iter().take(MAX_LISTED).map(|column| (column + 1).to_string()).collect();
            let by_position = |position| order.fix_key(field, &format!("{position}{}", field.modifiers));
            let fixes = positions.iter().filter_map(by_position);
            let detail =
                format!("The columns at positions {} all have the name {name}.", positions.join(" and "));
            Err(problem(detail).with_fixes(fixes))
        }
    }
}

/// Returns the first column names, quoted and joined with commas, for an error message.
pub fn list_names(names: &[String]) -> String {
    let more = if names.len() > MAX_LISTED { " and more" } else { "" };
    names.iter().take(MAX_LISTED).map(quote).collect::<Vec<_>>().join(", ") + more
}

/// Returns the error for a sort field that names no column of a text table.
pub fn not_found(order: &Order, field: &SortField, names: &[String]) -> Problem {
    let path = |name: &String| match name.contains(',') {
        true => FieldPath::from_steps(vec![name.clone()]),
        false => FieldPath { spelling: name.clone(), steps: vec![name.clone()] },
    };
    let compared = names.iter().take(MAX_COMPARED_NAMES).filter(|name| name.len() <= MAX_LOOSE_NAME_LEN);
    let known = Vec::from_iter(compared.map(path));
    let listing = format!(
        "The columns are {}. If there is no header, add ⟨header=false⟩ and give positions from 1.",
        list_names(names)
    );
    unknown_column_error(order, field, &known, listing)
}

/// Returns the error for a sort field that names no column. The error suggests one of the `known` paths if that was
/// probably meant, and otherwise shows `listing`, a sentence that lists the columns.
pub fn unknown_column_error(
    order: &Order,
    field: &SortField,
    known: &[FieldPath],
    listing: String,
) -> Problem {
    let advice =
        order::path_suggestions::for_key(order, field, known).unwrap_or_else(|| Advice::new(listing));
    Problem::new(Code::PathNotFound, format!("No column has the name {}.", quote(&field.path.spelling)))
        .with_advice(advice)
}
