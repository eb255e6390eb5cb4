//! Whether text of no stated format is plainly a table, though `by` names none of its columns.

use super::delimiter::{self, Kind};
use super::fit::{Columns, FirstRow};
use super::header::names_a_cell;
use super::opening::{MAX_VALUE, Opening, Table};
use crate::format::text::{ReadOptions, Window};
use crate::order::{Inference, Order};
use crate::problem::Problem;

/// Every sort of lines pays for this look, so it is short.
pub const LOOK: usize = 16 << 10;

/// The kind of table, if the rows split evenly and the first is plainly a header.
pub fn evident_kind(
    window: &mut Window,
    options: &ReadOptions,
    line_end: &[u8],
    is_only_input: bool,
) -> Result<Option<Kind>, Problem> {
    let ReadOptions { layout, order } = options;
    let opening = Opening::read(window, LOOK, layout, line_end)?;
    let candidates = delimiter::ranked(delimiter::tables(&opening, Kind::Csv, layout), Kind::Csv, layout);
    let is_evident = |table: &Table<'_>, header: usize| {
        let titles = header.saturating_sub(table.first_row());
        let cells = Vec::from_iter(table.cells(header, MAX_VALUE));
        splits_evenly(table, header)
            && titles <= table.below(header).len()
            && (cells.len() > 1
                || (is_only_input && titles == 0 && is_one_typed_column(table, header, order)))
            && (order.fields.iter().any(|field| names_a_cell(field, &cells))
                || Columns::of(table, header).first_row(order) == FirstRow::PlainHeader)
    };
    let likeliest = candidates.first().filter(|it| is_evident(&it.table, it.header));
    Ok(likeliest.map(|it| if it.table.syntax.delimiter == b'\t' { Kind::Tsv } else { Kind::Csv }))
}

/// Nine in ten of the rows must have the header's cells, up to the first gap, below which there may be notes.
fn splits_evenly(table: &Table<'_>, header: usize) -> bool {
    let below = table.below(header);
    let len = below.array_windows().take_while(|[row, next]| row.span.end == next.span.start).count() + 1;
    let even = below.iter().take(len).filter(|row| row.width == table.rows[header].width).count();
    10 * even >= 9 * len
}

/// Without a delimiter, only values from top to bottom tell a column from a list. That is too little to drop
/// the first line of another input on.
fn is_one_typed_column(table: &Table<'_>, header: usize, order: &Order) -> bool {
    let is_typed = |count| {
        let cells = Vec::from_iter(
            (header + 1..table.rows.len()).take(count).flat_map(|index| table.cells(index, MAX_VALUE)),
        );
        Inference::of_cells(cells.iter().map(String::as_str), order).is_wholly_typed()
    };
    // The first two rows rule most text out.
    table.below(header).len() > 1 && is_typed(2) && is_typed(usize::MAX)
}
