//! Decides whether a row that has no clear label such as `Total` holds the sums of the columns above it, and so is a
//! total.
//!
//! Adding up every row would slow every sort, so only an input's first rows are added up. If those are the whole input,
//! a number counts as a sum if it matches its column's sum. Otherwise it counts if it is at least the sum of those
//! first rows, which is unlikely in a row of data. `match_row` and `is_sum` have the full rule.

use crate::order::approximate;

/// Only the rows within this many bytes of an input's first record are added up.
pub const SUMMED_LEN: usize = 16 << 10;
/// A total may differ from the sum of its column by this fraction, because the numbers may have been rounded.
const TOLERANCE: f64 = 0.002;

/// The sum of the numbers in one column of a table.
#[derive(Clone, Copy, Default)]
struct ColumnSum {
    sum: f64,
    /// The count of the column's numbers that are not zero.
    count: usize,
    has_negative: bool,
}

/// The sum of each column over the first rows of an input.
pub struct LeadingRowsColumnSums {
    /// Each column is added up twice: once with a point as the decimal mark, and once with a comma.
    columns: Vec<[ColumnSum; 2]>,
    /// Whether the rows that were added up are the whole input, in which case they include the total itself.
    is_complete: bool,
}

impl LeadingRowsColumnSums {
    pub fn new(rows: impl Iterator<Item = Vec<String>>, is_complete: bool) -> Self {
        let mut columns = Vec::new();
        for cells in rows {
            columns.resize(columns.len().max(cells.len()), [ColumnSum::default(); 2]);
            for (readings, cell) in columns.iter_mut().zip(cells) {
                for (column, value) in readings.iter_mut().zip(approximate(cell.trim())) {
                    let value = value.unwrap_or(0.0);
                    column.sum += value;
                    column.count += usize::from(value != 0.0);
                    column.has_negative |= value < 0.0;
                }
            }
        }
        Self { columns, is_complete }
    }

    /// Returns whether at least half of a row's non-zero numbers are the sums of their columns. The others need not be,
    /// since a total may also show averages.
    pub fn match_row(&self, cells: &[String]) -> bool {
        let values = cells.iter().map(|cell| approximate(cell.trim())).zip(&self.columns);
        let numbers = values.filter(|(values, _)| values.iter().flatten().any(|&value| value != 0.0));
        let verdicts = Vec::from_iter(numbers.map(|(values, columns)| {
            values.iter().zip(columns).any(|(value, column)| value.is_some_and(|it| self.is_sum(it, column)))
        }));
        let sums = verdicts.iter().filter(|&&is_sum| is_sum).count();
        sums > 0 && 2 * sums >= verdicts.len()
    }

    fn is_sum(&self, value: f64, column: &ColumnSum) -> bool {
        // The total may itself be one of the counted numbers, and a sum needs at least two others.
        let is_enough = column.count >= 3;
        match self.is_complete {
            true => is_enough && (column.sum - 2.0 * value).abs() <= TOLERANCE * value.abs(),
            false => is_enough && !column.has_negative && value >= column.sum,
        }
    }
}
