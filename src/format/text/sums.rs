//! Telling whether a row without a label holds the sums of the columns above it.
//!
//! Adding up every row would slow every sort, so only an input's first rows are added up. If those are all, the
//! sums must match. Otherwise each number must be at least the sum so far, which no row of data is.

use crate::order::approximate;

/// The bytes of an input's first rows that are added up.
pub const HEAD_LEN: usize = 16 << 10;
/// A total may be rounded otherwise than its parts are.
const TOLERANCE: f64 = 0.002;

#[derive(Clone, Copy, Default)]
struct Column {
    sum: f64,
    /// The numbers in it that are not zero.
    count: usize,
    has_negative: bool,
}

pub struct Sums {
    /// Under each of the two decimal marks.
    columns: Vec<[Column; 2]>,
    /// Whether these are all rows of the input, the total among them.
    is_complete: bool,
}

impl Sums {
    pub fn new(rows: impl Iterator<Item = Vec<String>>, is_complete: bool) -> Self {
        let mut columns = Vec::new();
        for cells in rows {
            columns.resize(columns.len().max(cells.len()), [Column::default(); 2]);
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

    /// At least half of the row's numbers must be sums, since a total may also have averages.
    pub fn are_in(&self, cells: &[String]) -> bool {
        let values = cells.iter().map(|cell| approximate(cell.trim())).zip(&self.columns);
        let numbers = values.filter(|(values, _)| values.iter().flatten().any(|&value| value != 0.0));
        let verdicts = Vec::from_iter(numbers.map(|(values, columns)| {
            values.iter().zip(columns).any(|(value, column)| value.is_some_and(|it| self.is_sum(it, column)))
        }));
        let sums = verdicts.iter().filter(|&&is_sum| is_sum).count();
        sums > 0 && 2 * sums >= verdicts.len()
    }

    fn is_sum(&self, value: f64, column: &Column) -> bool {
        // The total itself is one of the numbers, and a sum has at least two others.
        let is_enough = column.count >= 3;
        match self.is_complete {
            true => is_enough && (column.sum - 2.0 * value).abs() <= TOLERANCE * value.abs(),
            false => is_enough && !column.has_negative && value >= column.sum,
        }
    }
}
