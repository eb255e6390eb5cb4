//! Decides whether text of no stated format is plainly a table, when `by` names none of its columns.

use super::delimiter::{DelimiterCandidate, format_of, ranked, tables};
use super::first_row::{FirstRowKind, RowWithColumnsBelow};
use super::header::names_a_cell;
use super::opening::{MAX_VALUE_LEN, OpeningRows, TableOpening};
use crate::format::table::CSV;
use crate::format::text::Format;
use crate::order::{ColumnInference, Order};

/// Only this many bytes are read to decide whether text is a table, because every sort of plain lines pays for the
/// test.
pub const RECOGNITION_LEN: usize = 16 << 10;

/// Returns CSV or TSV if the opening is evidently a table, and otherwise `None`. Among other conditions, the rows must
/// split evenly, and the likeliest header must be plainly a header or be named in `by`.
pub fn recognise_table(
    opening: &TableOpening<'_>,
    order: &Order,
    is_only_input: bool,
) -> Option<&'static Format> {
    let DelimiterCandidate { table, header } = ranked(tables(opening, &CSV), &CSV).into_iter().next()?;
    let titles = header.saturating_sub(table.first_row());
    let cells = Vec::from_iter(table.cells(header, MAX_VALUE_LEN));
    let is_evident = splits_evenly(&table, header)
        && titles <= table.below(header).len()
        && (cells.len() > 1 || (is_only_input && titles == 0 && is_one_typed_column(&table, header, order)))
        && (order.fields.iter().any(|field| names_a_cell(field, &cells))
            || RowWithColumnsBelow::of(&table, header).first_row(order) == FirstRowKind::PlainHeader);
    is_evident.then(|| format_of(table.syntax.delimiter))
}

/// Returns whether at least nine in ten of the rows have as many cells as the header. Only the rows above the first
/// empty line or horizontal rule count, since notes may follow that.
fn splits_evenly(table: &OpeningRows<'_>, header: usize) -> bool {
    let below = table.below(header);
    let len = below.array_windows().take_while(|[row, next]| row.span.end == next.span.start).count() + 1;
    let even = below.iter().take(len).filter(|row| row.width == table.rows[header].width).count();
    10 * even >= 9 * len
}

/// Returns whether text without a delimiter is a table of one column, judging by whether all lines below the header
/// have one type other than text, such as numbers. Callers use this for a single input only, as the evidence is too
/// weak to drop the first line of another input.
fn is_one_typed_column(table: &OpeningRows<'_>, header: usize, order: &Order) -> bool {
    let is_typed = |count| {
        let cells = Vec::from_iter(
            (header + 1..table.rows.len()).take(count).flat_map(|index| table.cells(index, MAX_VALUE_LEN)),
        );
        ColumnInference::of_cells(cells.iter().map(String::as_str), order).is_wholly_typed()
    };
    // The first two rows are tested alone at first, because they rule out most text cheaply.
    table.below(header).len() > 1 && is_typed(2) && is_typed(usize::MAX)
}
