//! Compares a row near the top of a table with the types of the cells below it, to tell whether it is a header, a row
//! of units or data.

use super::opening::{MAX_VALUE_LEN, OpeningRows, is_year};
use crate::order::{ColumnInference, KeyEncoder, KeyType, Order, is_missing};

/// To tell a header from data, a row is compared with at most `ROWS` rows below it, in at most `COLUMNS` columns.
const ROWS: usize = 30;
const COLUMNS: usize = 256;
/// At most this many rows below the header are taken for units. An instrument may write the unit, the method and the
/// precision of each column.
const MAX_UNITS_ROWS: usize = 3;

/// How one cell of a row near the top compares with the cells below it in its column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HeaderEvidence {
    /// The cell has the type of its column. The variant holds the cell's value if that is a small whole number.
    Value(Option<u16>),
    /// The cell is a year, and most of the values below it are not years.
    Year,
    /// The cell is a value of another type than those below it, such as a date above numbers.
    OtherValue,
    /// The cell is plain text, and the cells below it have another type, such as numbers or dates.
    Word,
    /// The cell is in a column of text, so it shows nothing about its row.
    Label,
}

/// Whether the first row of a table is a header or data, as judged from the rows below it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstRowKind {
    /// The row is a header, because it has text or several years above columns of numbers or times, and none of its
    /// cells fits the type of such a column.
    PlainHeader,
    /// The row's numbers count up from 0 or 1, as in `0,1,2`, and it has no text. It is taken for a header, with a
    /// warning.
    BareCount,
    /// The row is data, because its cells fit the types of the numbers or times below them, as `pear,9.5` does above
    /// `fig,4`.
    Data,
    /// Nothing shows whether the row is a header or data, so it is taken for a header by convention.
    Unknown,
}

/// The cells of one row near the top of a table, and for each of them the cells below it in its column.
pub struct RowWithColumnsBelow {
    row: Vec<String>,
    below: Vec<Vec<String>>,
}

impl RowWithColumnsBelow {
    pub fn of(table: &OpeningRows<'_>, index: usize) -> Self {
        let cells = |index| Vec::from_iter(table.cells(index, MAX_VALUE_LEN).take(COLUMNS));
        Self::new(cells(index), (index + 1..table.rows.len()).map(cells))
    }

    pub fn new(row: Vec<String>, rows_below: impl Iterator<Item = Vec<String>>) -> Self {
        let mut below = vec![Vec::new(); row.len()];
        for cells in rows_below.take(ROWS) {
            below.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
        Self { row, below }
    }

    pub fn first_row(&self, order: &Order) -> FirstRowKind {
        let kinds = self.kinds(order);
        let numbers = Vec::from_iter(kinds.iter().filter_map(|kind| match kind {
            HeaderEvidence::Value(number) => Some(*number),
            _ => None,
        }));
        let years = kinds.iter().filter(|&&kind| kind == HeaderEvidence::Year).count();
        let rises_evenly =
            |first: u16, step: u16| (0..).zip(&numbers).all(|(at, it)| *it == first.checked_add(at * step));
        let is_count = numbers.len() > 1 && (rises_evenly(0, 1) || rises_evenly(1, 1));
        let are_years = matches!(numbers[..], [Some(first @ 1800..2100), Some(next), ..]
            if next > first && next - first <= 10 && rises_evenly(first, next - first));
        let has_heading = kinds.contains(&HeaderEvidence::Word) || years > 1;
        if has_heading && numbers.is_empty() {
            FirstRowKind::PlainHeader
        } else if kinds.contains(&HeaderEvidence::Word) || kinds.contains(&HeaderEvidence::OtherValue) {
            FirstRowKind::Unknown
        } else if is_count && !kinds.contains(&HeaderEvidence::Label) {
            FirstRowKind::BareCount
        } else if numbers.is_empty() || is_count || are_years || years > numbers.len() {
            FirstRowKind::Unknown
        } else {
            FirstRowKind::Data
        }
    }

    /// Classifies each cell of the row against its column. Missing values are left out, and so is text that recurs
    /// among the numbers or times below it, such as `unknown`.
    fn kinds(&self, order: &Order) -> Vec<HeaderEvidence> {
        let mut encoder = KeyEncoder::new(order).ok();
        let mut kind = |column: usize, cell: &str, below: &[String]| {
            let below = || below.iter().map(|cell| cell.trim());
            let inference = ColumnInference::of_cells(below(), order);
            let stated = stated_key(order, column).zip(encoder.as_mut());
            let fits_stated = stated.map(|(key, encoder)| encoder.key_of(key, cell).is_some());
            if fits_stated.is_none() && !inference.is_typed() {
                Some(HeaderEvidence::Label)
            } else if is_year(cell.as_bytes())
                && 2 * below().filter(|it| is_year(it.as_bytes())).count() < below().count()
            {
                Some(HeaderEvidence::Year)
            } else if cell.ends_with('%') && !below().any(|other| other.ends_with('%')) {
                Some(HeaderEvidence::OtherValue)
            } else if fits_stated == Some(true) || inference.admits(cell, order) {
                Some(HeaderEvidence::Value(cell.parse().ok()))
            } else if ColumnInference::of_cells([cell], order).is_typed() {
                Some(HeaderEvidence::OtherValue)
            } else {
                below().all(|other| other != cell).then_some(HeaderEvidence::Word)
            }
        };
        let cells = self.row.iter().map(|cell| cell.trim()).zip(&self.below).enumerate();
        let present = cells.filter(|(_, (cell, _))| !is_missing(cell));
        present.filter_map(|(column, (cell, below))| kind(column, cell, below)).collect()
    }
}

/// Returns the index of the sort field that states a type for the column at this position, unless that type accepts any
/// text.
fn stated_key(order: &Order, column: usize) -> Option<usize> {
    order.fields.iter().position(|field| {
        let is_typed = !matches!(field.key_type, None | Some(KeyType::Text { .. } | KeyType::Gnu(_)));
        is_typed && (field.path.spelling.is_empty() || field.path.positions() == Some(column..=column))
    })
}

/// Counts the rows of units below the header, such as `;[C];[m/s]` above `10:00;9.5;3`.
///
/// A row of units has text in at least two columns of numbers or times, and has no number or time in any such column.
/// One such text is enough if the row's first cell and its cells in text columns are empty, as in `,,kg` above
/// `May,pears,3`.
pub fn units_rows(table: &OpeningRows<'_>, header: usize, order: &Order) -> usize {
    let is_units = |&index: &usize| {
        let columns = RowWithColumnsBelow::of(table, index);
        let kinds = columns.kinds(order);
        let has_value =
            kinds.iter().any(|kind| !matches!(kind, HeaderEvidence::Word | HeaderEvidence::Label));
        let has_label = columns.row.first().is_some_and(|first| !first.is_empty())
            || kinds.contains(&HeaderEvidence::Label);
        !has_value
            && kinds.iter().filter(|&&kind| kind == HeaderEvidence::Word).count() > usize::from(has_label)
    };
    (header + 1..table.rows.len()).take(MAX_UNITS_ROWS).take_while(is_units).count()
}
