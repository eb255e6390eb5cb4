//! Which decimal mark a column of numbers has.

use super::fit::{Ambiguous, Fit};
use crate::order::written_number::{self, DecimalMark, MARKS};

/// Were these decimals, some of so many would have had fewer or more than three digits.
const ENOUGH_THOUSANDS: usize = 10;

#[derive(Clone)]
pub struct Numbers {
    given: Option<DecimalMark>,
    /// The cells that each of [`MARKS`] reads.
    counts: [usize; 3],
    /// The cells that a point and a comma both read, to different values: `1,200` and `1.200`.
    two_valued: usize,
    /// Whether a cell is spelled as `007` or `0E8`.
    pub has_code: bool,
    pub has_point: bool,
}

impl Numbers {
    pub fn new(given: Option<DecimalMark>) -> Self {
        Self { given, counts: [0; 3], two_valued: 0, has_code: false, has_point: false }
    }

    pub fn add(&mut self, cell: &str) -> Fit {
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
            [true, ..] => Fit::Certain,
            [false, false, false] => Fit::None,
            _ => Fit::Possible,
        }
    }

    /// Of the way that reads most.
    pub fn count(&self) -> usize {
        self.counts.into_iter().max().unwrap_or(0)
    }

    /// Whether every number would also be one if its points marked thousands.
    pub fn all_fit_comma(&self) -> bool {
        self.counts[2] == self.count()
    }

    pub fn has_rivals(&self) -> bool {
        self.needs_mark() && self.own_mark().is_none()
    }

    fn needs_mark(&self) -> bool {
        self.two_valued > 0 || self.counts[0] < self.count()
    }

    /// `1,5` shows a comma. `1.5` and `1,234,567` show a point.
    pub fn own_mark(&self) -> Option<DecimalMark> {
        let [_, point, comma] = self.counts;
        (point != comma).then_some(if point > comma { DecimalMark::Point } else { DecimalMark::Comma })
    }

    /// The first of these rules that applies decides.
    pub fn mark(
        &self,
        of_others: Option<DecimalMark>,
        is_complete: bool,
    ) -> Result<Option<DecimalMark>, Ambiguous> {
        if let Some(mark) = self.given.or(self.own_mark()) {
            return Ok(Some(mark));
        }
        // Beside a column of `0,5`, a `1.200` is over a thousand.
        if self.needs_mark() && of_others.is_some() {
            return Ok(of_others);
        }
        // With nothing against it, `1.200` is what programs would take it for.
        if self.counts[0] == self.count() {
            return Ok(None);
        }
        // The mark makes no difference among `1 200` and `30`, or among `1,200` and `30,000` alone.
        let is_moot =
            self.two_valued == 0 || (is_complete && self.two_valued == self.count() && self.count() > 1);
        let has_only_commas = self.counts[0] + self.two_valued <= self.count();
        match is_moot || self.two_valued >= ENOUGH_THOUSANDS {
            true if has_only_commas => Ok(Some(DecimalMark::Point)),
            _ => Err(Ambiguous),
        }
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
