//! Which column each key is, and its type.

use super::header::{Header, columns_named};
use super::rows::{Cell, Dialect, Rows};
use super::scan::{Column, SAMPLE_ROWS, Table, is_blank, is_not_available};
use crate::format::chunk::Chunk;
use crate::format::legacy;
use crate::order::{self, Inference, KeyType, Order, Path, SortField};
use crate::problem::{Code, Problem, quote};
use crate::resources::{Charge, Limits};

/// About the memory of a key column: its field, and the inference of its type.
const KEY_MEMORY: usize = 256;
/// What each thread holds for it: an encoder, which with a locale has a collator.
const ENCODER_MEMORY: usize = 64;
const COLLATOR_MEMORY: usize = 192;

/// Visits a chunk's rows, up to `most`, and counts them. After a fault, which the scan reports later, or
/// if `visit` says to stop, it returns `most`.
fn visit_rows(
    chunk: &Chunk,
    dialect: Dialect,
    most: usize,
    mut visit: impl FnMut(&[u8], &[Cell]) -> bool,
) -> usize {
    let mut rows = Rows::new(&chunk.text, 0, dialect, chunk.origin.ends_at_cr);
    let mut count = 0;
    loop {
        match rows.next_row() {
            Ok(None) => return count,
            Ok(Some(_)) if rows.cells.is_empty() => {}
            Ok(Some(_)) if count < most && visit(&chunk.text, &rows.cells) => count += 1,
            _ => return most,
        }
    }
}

/// Visits the first rows of the chunks.
fn sample(
    mut chunks: impl Iterator<Item = Result<Chunk, Problem>>,
    dialect: Dialect,
    mut visit: impl FnMut(&[u8], &[Cell]) -> bool,
) -> Result<(), Problem> {
    let mut left = SAMPLE_ROWS;
    while left > 0
        && let Some(chunk) = chunks.next()
    {
        left -= visit_rows(&chunk?, dialect, left, &mut visit);
    }
    Ok(())
}

/// The rows that a chunk adds to the sample.
pub fn count_rows(chunk: &Chunk, dialect: Dialect) -> usize {
    visit_rows(chunk, dialect, SAMPLE_ROWS, |_, _| true)
}

/// A key without a path stands for every column.
pub fn key_count(order: &Order, width: usize) -> usize {
    order.fields.iter().map(|field| if field.path.spelling.is_empty() { width } else { 1 }).sum()
}

pub fn key_memory(key_count: usize, order: &Order, limits: &Limits) -> usize {
    let per_thread = ENCODER_MEMORY + order.locale.map_or(0, |_| COLLATOR_MEMORY);
    key_count * (KEY_MEMORY + limits.scan_threads() * per_thread)
}

/// The table's grammar, and its order with a field for each key column. `chunks` hold the first rows.
pub fn plan(
    header: &Header,
    order: &Order,
    chunks: impl Iterator<Item = Result<Chunk, Problem>> + Clone,
    limits: &Limits,
    charge: &mut Charge,
) -> Result<(Table, Order), Problem> {
    let (dialect, names) = (header.dialect, header.names.as_deref());
    let mut width = names.map_or(1, <[String]>::len);
    if names.is_none() {
        sample(chunks.clone(), dialect, |_, cells| {
            width = width.max(cells.len());
            true
        })?;
    }
    let split_rows = limits.scan_threads() * width * size_of::<Cell>();
    charge.grow(split_rows + key_memory(key_count(order, width), order, limits))?;
    let (mut fields, mut positions) = (Vec::new(), Vec::new());
    for field in &order.fields {
        if !field.path.spelling.is_empty() {
            positions.push(position(field, names)?);
            fields.push(field.clone());
            continue;
        }
        for column in 0..width {
            let mut field = field.clone();
            let spelling = names.map_or((column + 1).to_string(), |names| names[column].clone());
            (field.path, field.optional) = (Path { spelling, steps: Vec::new() }, true);
            positions.push(column);
            fields.push(field);
        }
    }
    let is_by_all = order.fields.iter().any(|field| field.path.spelling.is_empty());
    let given: Vec<_> = fields.iter().map(|field| field.key_type).collect();
    let mut order = order.clone();
    order.fields = fields;

    let infer = |fields: &[SortField], positions: &[usize]| {
        let (mut columns, buffer): (Vec<_>, _) =
            (fields.iter().map(Inference::new).collect(), &mut Vec::new());
        sample(chunks.clone(), dialect, |text, cells| {
            for (column, &position) in
                columns.iter_mut().zip(positions).filter(|(column, _)| column.is_open())
            {
                let content = cells.get(position).map(|cell| cell.content(text, buffer));
                if let Some(content) =
                    content.filter(|content| !is_blank(content) && !is_not_available(content))
                {
                    Some(legacy::characters(&content).trim())
                        .filter(|cell| !cell.is_empty())
                        .inspect(|cell| column.add(&order, cell));
                }
            }
            columns.iter().any(Inference::is_open)
        })
        .map(|()| columns)
    };
    let keys = infer(&order.fields, &positions)?;
    let others = match keys.iter().any(Inference::needs_other_columns) {
        true => {
            charge.grow(width * KEY_MEMORY)?;
            infer(&vec![SortField::default(); width], &(0..width).collect::<Vec<_>>())?
        }
        false => Vec::new(),
    };
    order::settle(&mut order, &keys, &others)?;

    let columns = positions.iter().zip(&order.fields).zip(given).map(|((&position, field), given)| Column {
        position,
        has_null_words: field
            .key_type
            .is_some_and(|key_type| !key_type.is_text() && key_type != KeyType::Rank),
        is_inferred: given.is_none() && field.key_type.is_some(),
    });
    let table = Table {
        dialect,
        columns: columns.collect(),
        width: (names.is_some() || is_by_all).then_some(width),
        is_headed: names.is_some(),
    };
    Ok((table, order))
}

/// From 0. An optional key that no column has lies past every row's end.
fn position(field: &SortField, names: Option<&[String]>) -> Result<usize, Problem> {
    let name = quote(&field.path.spelling);
    let number = field.path.spelling.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let detail = match (columns_named(names.unwrap_or_default(), &field.path).as_slice(), number, names) {
        ([only], ..) => return Ok(*only),
        ([], Some(position), _) if names.is_none_or(|names| position < names.len()) => return Ok(position),
        ([], ..) if field.optional => return Ok(usize::MAX),
        ([], _, Some(names)) => {
            format!("There is no column {name}. Positions count from 1, and the header has {}.", names.len())
        }
        ([], _, None) => {
            format!("There is no column {name}. Without a header, columns go by position, from 1.")
        }
        (several, ..) => {
            let positions: Vec<_> = several.iter().take(20).map(|column| (column + 1).to_string()).collect();
            format!(
                "The columns at positions {} all have the name {name}. Give one of those positions in ⟨by⟩.",
                positions.join(" and ")
            )
        }
    };
    Err(Problem::new(Code::PathNotFound, detail))
}
