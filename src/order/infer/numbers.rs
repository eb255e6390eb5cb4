//! Counts the numbers in a column, and infers whether their decimal mark is a point or a comma.

use super::candidate::{AmbiguousColumn, CellTypeMatch};
use crate::order::cursor::is_digits;
use crate::order::written_number::{self, DecimalMark, MARKS};

/// If a column has at least this many cells like `1,200` and nothing else shows its decimal mark, the comma is taken to
/// separate thousands. Among so many decimals, some would probably not have three digits after the comma.
const ENOUGH_THOUSANDS: usize = 10;

/// Counts the cells of a column that are numbers under each possible decimal mark.
#[derive(Clone, Default)]
pub struct NumberStats {
    given: Option<DecimalMark>,
    /// The number of cells that can be read with no stated decimal mark, with a point, and with a comma, as in
    /// [`MARKS`].
    counts: [usize; 3],
    /// The number of cells, such as `1,200` and `1.200`, whose value depends on which decimal mark is assumed.
    two_valued: usize,
    /// Whether some number is spelled like a code, as `007` and `0E8` are.
    pub has_code: bool,
    pub has_point: bool,
}

impl NumberStats {
    pub fn new(given: Option<DecimalMark>) -> Self {
        Self { given, ..Self::default() }
    }

    pub fn add(&mut self, cell: &str) -> CellTypeMatch {
        let is_integer = is_digits(cell.strip_prefix('-').unwrap_or(cell));
        let key = &mut Vec::new();
        let fits = MARKS.map(|mark| {
            self.given.is_none_or(|given| mark == Some(given))
                && (is_integer || written_number::encode(cell, mark, key).is_ok())
        });
        for (count, fits) in self.counts.iter_mut().zip(fits) {
            *count += usize::from(fits);
        }
        self.two_valued += usize::from(fits[1] && fits[2] && cell.contains([',', '.']));
        self.has_point |= fits[1] && cell.contains('.');
        self.has_code |= (is_integer && cell.len() > 1 && cell.starts_with('0'))
            || cell.split_once('E').is_some_and(|(before, after)| is_digits(before) && is_digits(after));
        match fits {
            [true, ..] => CellTypeMatch::Certain,
            [false, false, false] => CellTypeMatch::None,
            _ => CellTypeMatch::Possible,
        }
    }

    /// Returns the number of cells that are numbers under the decimal mark that reads the most.
    pub fn count(&self) -> usize {
        self.counts.into_iter().max().unwrap_or(0)
    }

    /// Returns whether a decimal comma reads as many of the column's cells as any other mark does. If so, the points in
    /// those cells may separate thousands.
    pub fn all_fit_comma(&self) -> bool {
        self.counts[2] == self.count()
    }

    pub fn is_mark_undecided(&self) -> bool {
        self.needs_mark() && self.own_mark().is_none()
    }

    fn needs_mark(&self) -> bool {
        self.two_valued > 0 || self.counts[0] < self.count()
    }

    /// Returns the decimal mark that this column's own cells show, if any. For example, `1,5` shows a comma, while
    /// `1.5` and `1,234,567` show a point.
    pub fn own_mark(&self) -> Option<DecimalMark> {
        let [_, point, comma] = self.counts;
        (point != comma).then_some(if point > comma { DecimalMark::Point } else { DecimalMark::Comma })
    }

    /// Chooses the column's decimal mark, or returns `None` if its numbers can be read without stating one.
    /// `of_others` is the mark that the table's other columns show, and `is_complete` says whether every row has
    /// been seen.
    pub fn mark(
        &self,
        of_others: Option<DecimalMark>,
        is_complete: bool,
    ) -> Result<Option<DecimalMark>, AmbiguousColumn> {
        if let Some(mark) = self.given.or(self.own_mark()) {
            return Ok(Some(mark));
        }
        // If the column's own cells do not show its decimal mark, the other columns decide: beside a column with `0,5`,
        // the cell `1.200` means twelve hundred.
        if self.needs_mark() && of_others.is_some() {
            return Ok(of_others);
        }
        // If every number can be read without stating a decimal mark, `1.200` is read as programs read it, with a
        // decimal point.
        if self.counts[0] == self.count() {
            return Ok(None);
        }
        // The decimal mark does not affect the order if no cell has two possible values, as with `1 200` and `30`,
        // or if all cells do, as with `1,200` and `30,000`.
        let is_moot =
            self.two_valued == 0 || (is_complete && self.two_valued == self.count() && self.count() > 1);
        let has_only_commas = self.counts[0] + self.two_valued <= self.count();
        let may_assume_point = has_only_commas && (is_moot || self.two_valued >= ENOUGH_THOUSANDS);
        if may_assume_point { Ok(Some(DecimalMark::Point)) } else { Err(AmbiguousColumn) }
    }
}
