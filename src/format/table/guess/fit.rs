//! How a row near the top fits the typed columns below it.

use super::opening::{MAX_VALUE, Table, is_year};
use crate::order::{Encoder, Inference, KeyType, Order, is_missing};

/// So many rows below it, and so many columns, are looked at.
const ROWS: usize = 30;
const COLUMNS: usize = 256;
/// An instrument may write the units, the method and the precision of each column.
const MAX_UNITS_ROWS: usize = 3;

/// What a row has in a column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    /// Of the column's type. It has the number, if that is a small and whole one.
    Value(Option<u16>),
    /// Above values that are mostly no years.
    Year,
    /// Of another type than the values below it, as a date is above numbers.
    OtherValue,
    /// Of no type, above values.
    Word,
    /// Anything in a column of text.
    Label,
}

/// What a first row is, by the rows below it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstRow {
    /// It has a word or years above typed columns.
    PlainHeader,
    /// Its numbers count from 0 or 1, and it has no word that would make that look like a header.
    BareCount,
    /// It fits every typed column, as `pear,9.5` does above `fig,4`.
    Data,
    /// Nothing tells, so it is a header by convention.
    Unknown,
}

/// A row, and the cells below it in each column.
pub struct Columns {
    row: Vec<String>,
    below: Vec<Vec<String>>,
}

impl Columns {
    pub fn of(table: &Table<'_>, index: usize) -> Self {
        let cells = |index| Vec::from_iter(table.cells(index, MAX_VALUE).take(COLUMNS));
        Self::new(cells(index), (index + 1..table.rows.len()).map(cells))
    }

    pub fn new(row: Vec<String>, rows_below: impl Iterator<Item = Vec<String>>) -> Self {
        let mut below = vec![Vec::new(); row.len()];
        for cells in rows_below.take(ROWS) {
            below.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
        Self { row, below }
    }

    pub fn first_row(&self, order: &Order) -> FirstRow {
        let entries = self.entries(order);
        let numbers = Vec::from_iter(entries.iter().filter_map(|entry| match entry {
            Entry::Value(number) => Some(*number),
            _ => None,
        }));
        let years = entries.iter().filter(|&&entry| entry == Entry::Year).count();
        let rises_evenly =
            |first: u16, step: u16| (0..).zip(&numbers).all(|(at, it)| *it == first.checked_add(at * step));
        let is_count = numbers.len() > 1 && (rises_evenly(0, 1) || rises_evenly(1, 1));
        let are_years = matches!(numbers[..], [Some(first @ 1800..2100), Some(next), ..]
            if next > first && next - first <= 10 && rises_evenly(first, next - first));
        let has_heading = entries.contains(&Entry::Word) || years > 1;
        if has_heading && numbers.is_empty() {
            FirstRow::PlainHeader
        } else if entries.contains(&Entry::Word) || entries.contains(&Entry::OtherValue) {
            FirstRow::Unknown
        } else if is_count && !entries.contains(&Entry::Label) {
            FirstRow::BareCount
        } else if numbers.is_empty() || is_count || are_years || years > numbers.len() {
            FirstRow::Unknown
        } else {
            FirstRow::Data
        }
    }

    /// A missing value is no entry. Nor is a word that recurs in its column, as `unknown` does.
    fn entries(&self, order: &Order) -> Vec<Entry> {
        let mut encoder = Encoder::new(order).ok();
        let mut entry = |column: usize, cell: &str, below: &[String]| {
            let below = || below.iter().map(|cell| cell.trim());
            let inference = Inference::of_cells(below(), order);
            let stated = stated_key(order, column).zip(encoder.as_mut());
            let fits_stated = stated.map(|(key, encoder)| encoder.key_of(key, cell).is_some());
            if fits_stated.is_none() && !inference.is_typed() {
                Some(Entry::Label)
            } else if is_year(cell.as_bytes())
                && 2 * below().filter(|it| is_year(it.as_bytes())).count() < below().count()
            {
                Some(Entry::Year)
            } else if cell.ends_with('%') && !below().any(|other| other.ends_with('%')) {
                Some(Entry::OtherValue)
            } else if fits_stated == Some(true) || inference.admits(cell, order) {
                Some(Entry::Value(cell.parse().ok()))
            } else if Inference::of_cells([cell], order).is_typed() {
                Some(Entry::OtherValue)
            } else {
                below().all(|other| other != cell).then_some(Entry::Word)
            }
        };
        let cells = self.row.iter().map(|cell| cell.trim()).zip(&self.below).enumerate();
        let present = cells.filter(|(_, (cell, _))| !is_missing(cell));
        present.filter_map(|(column, (cell, below))| entry(column, cell, below)).collect()
    }
}

/// The key that states a type for the column at this position, unless that type reads any text.
fn stated_key(order: &Order, column: usize) -> Option<usize> {
    order.fields.iter().position(|field| {
        let is_typed = !matches!(field.key_type, None | Some(KeyType::Text { .. } | KeyType::Gnu(_)));
        is_typed && (field.path.spelling.is_empty() || field.path.positions() == Some(column..=column))
    })
}

/// `;[C];[m/s]` above `10:00;9.5;3`: words in two typed columns or more, and a value in none. One word will
/// do in a row that has no label and no first cell, as in `,,kg` above `May,pears,3`.
pub fn units_rows(table: &Table<'_>, header: usize, order: &Order) -> usize {
    let is_units = |&index: &usize| {
        let columns = Columns::of(table, index);
        let entries = columns.entries(order);
        let has_value =
            entries.iter().any(|entry| matches!(entry, Entry::Value(_) | Entry::Year | Entry::OtherValue));
        let has_label =
            columns.row.first().is_some_and(|first| !first.is_empty()) || entries.contains(&Entry::Label);
        !has_value && entries.iter().filter(|&&entry| entry == Entry::Word).count() > usize::from(has_label)
    };
    (header + 1..table.rows.len()).take(MAX_UNITS_ROWS).take_while(is_units).count()
}
