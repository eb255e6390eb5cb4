//! How a row near the top fits the columns of numbers and times below it.

use super::opening::{MAX_VALUE, Table, is_year};
use crate::order::{Inference, Order, SortField, is_missing};

/// So many rows below it, and so many columns, are looked at.
const ROWS: usize = 30;
const COLUMNS: usize = 256;
/// An instrument may write the units, the method and the precision of each column.
const MAX_UNITS_ROWS: usize = 3;

/// What a row has in a column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    Value,
    /// Above values that are no years.
    Year,
    /// Above values.
    Word,
    /// Anything in a column of text.
    Label,
}

/// `;[C];[m/s]` above `10:00;9.5;3`: words in two typed columns or more, and a value in none. One word will
/// do in a row that has no label and no first cell, as in `,,kg` above `May,pears,3`.
pub fn units_rows(table: &Table<'_>, header: usize, order: &Order) -> usize {
    let is_units = |&index: &usize| {
        let mut words = 0;
        let mut has_label = table.cells(index, MAX_VALUE).next().is_some_and(|first| !first.is_empty());
        for entry in entries(table, index, order) {
            match entry {
                Entry::Value | Entry::Year => return false,
                Entry::Word => words += 1,
                Entry::Label => has_label = true,
            }
        }
        words > usize::from(has_label)
    };
    (header + 1..table.rows.len()).take(MAX_UNITS_ROWS).take_while(is_units).count()
}

/// `pear,9.5` above `fig,4`, but not `land,2019,2020` above `Peru,3.5,4`.
pub fn looks_like_data(table: &Table<'_>, header: usize, order: &Order) -> bool {
    let values = entries(table, header, order).try_fold(0, |count, entry| match entry {
        Entry::Value => Some(count + 1),
        Entry::Year | Entry::Label => Some(count),
        Entry::Word => None,
    });
    values >= Some(1)
}

/// A missing value is no entry. Nor is a word that recurs in its column, as `unknown` does.
fn entries(table: &Table<'_>, index: usize, order: &Order) -> impl Iterator<Item = Entry> {
    let cells = |index| Vec::from_iter(table.cells(index, MAX_VALUE).take(COLUMNS));
    let rows: Vec<_> = (index + 1..table.rows.len()).take(ROWS).map(cells).collect();
    let type_of = |cells: &[&str]| {
        let mut inference = Inference::new(&SortField::default());
        cells.iter().for_each(|cell| inference.add(cell, order.time_format.as_ref()));
        inference.majority()
    };
    cells(index).into_iter().enumerate().filter_map(move |(column, cell)| {
        let cell = Some(cell.trim()).filter(|cell| !is_missing(cell))?;
        let below: Vec<_> = rows.iter().filter_map(|row| Some(row.get(column)?.trim())).collect();
        if type_of(&below).is_none() {
            return Some(Entry::Label);
        }
        // An instrument writes `<0.5` for what is too little to measure.
        match type_of(&[cell.trim_start_matches(['<', '>'])]) {
            None => (!below.contains(&cell)).then_some(Entry::Word),
            Some(_) if is_year(cell.as_bytes()) && !below.iter().any(|it| is_year(it.as_bytes())) => {
                Some(Entry::Year)
            }
            Some(_) => Some(Entry::Value),
        }
    })
}
