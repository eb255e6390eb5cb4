//! Recognises columns of numbers with units: sizes, durations, money such as `$98.8K`, and numbers that all share
//! one unit such as `kg`.

use super::candidate::{CellTypeMatch, TypeCandidate};
use super::numbers::NumberStats;
use crate::order::amount::{self, ColumnUnit, NumberWithUnit};
use crate::order::cursor::is_among;
use crate::order::key_type::KeyType;
use crate::order::{duration, size};

/// At most this many different units are counted in a column. A column with more holds something other than
/// quantities.
const MAX_UNITS: usize = 24;
/// The units of measure for which a column may be refused if it mixes two of them, such as `kg` and `g`, and no key
/// type reads the mixture.
#[rustfmt::skip]
const MEASURES: [&str; 35] = [
    "mg", "g", "kg", "t", "lb", "oz", "mm", "cm", "m", "km", "in", "ft", "mi", "ml", "l", "hz", "khz", "mhz", "ghz", "kw",
    "mw", "kwh", "mwh", "kbps", "mbps", "gbps", "gbp", "usd", "eur", "chf", "jpy", "day", "week", "month", "year",
];

/// Counts the cells of a column that are numbers with units, by their unit.
#[derive(Default)]
pub struct QuantityStats {
    /// The statistics of the numbers in all the column's cells, with any units removed.
    pub numbers: NumberStats,
    /// Each unit found in the column, in its singular form, and the number of cells that have it.
    units: Vec<(String, usize)>,
    durations: usize,
    is_money: bool,
    /// Whether some cell suggests that the unit `B` means bytes, as `0B` and `512B` do.
    shows_bytes: bool,
    /// Whether some cell suggests that the unit `B` means billions, as `1.2B` does.
    shows_billions: bool,
}

impl QuantityStats {
    /// Creates the statistics at a column's first cell that may have a unit. `plain` describes the numbers seen so
    /// far.
    pub fn new(plain: &NumberStats) -> Self {
        Self { numbers: plain.clone(), ..Self::default() }
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.units.iter().map(|unit| size_of_val(unit) + unit.0.len()).sum::<usize>()
    }

    /// Counts a cell that is not a plain number, and returns whether it is a number with a unit.
    pub fn add(&mut self, cell: &str) -> CellTypeMatch {
        self.durations += usize::from(duration::encode(cell, &mut Vec::new()).is_ok());
        let Some(NumberWithUnit { number, unit, is_money }) = NumberWithUnit::split(cell) else {
            return CellTypeMatch::None;
        };
        let fit = self.numbers.add(&number);
        if fit == CellTypeMatch::None {
            return fit;
        }
        self.is_money |= is_money;
        if unit == "B" {
            self.shows_bytes |= number == "0" || number.parse::<u16>().is_ok_and(|count| count >= 100);
            self.shows_billions |= number.contains(['.', ',']);
        }
        let unit = amount::singular(unit);
        let has_room = self.units.len() < MAX_UNITS;
        match self.units.iter_mut().find(|(known, _)| known == unit) {
            Some((_, count)) => *count += 1,
            None if has_room => self.units.push((unit.to_owned(), 1)),
            None => {}
        }
        fit
    }

    fn count(&self, fits: impl Fn(&str) -> bool) -> usize {
        self.units.iter().filter(|(unit, _)| fits(unit)).map(|(_, count)| count).sum()
    }

    /// Returns the candidate types for the column, of which the earlier wins a tie. `plain` is the number of cells
    /// that are numbers without a unit.
    pub fn candidates(&self, plain: usize) -> Vec<TypeCandidate> {
        let commonest = self.units.iter().max_by_key(|(_, count)| count);
        let named = commonest
            .map(|(unit, count)| TypeCandidate::numbers_with(ColumnUnit::Named(unit.clone()), plain + count));
        let multiplied = self.count(|unit| amount::multiplier(unit).is_some());
        let multiplied = TypeCandidate::numbers_with(ColumnUnit::Multiplier, plain + multiplied);
        // If `B` is the only unit and nothing suggests bytes, then `12B` beside `12` is a house number and not a
        // size.
        let is_letter = matches!(&self.units[..], [(only, _)] if only == "B") && !self.shows_bytes;
        if self.is_money || self.shows_billions {
            return [multiplied].into_iter().chain(named).collect();
        }
        let sizes =
            self.count(|unit| size::unit_bytes(unit).is_some() && !["E", "Z", "Y", "R", "Q"].contains(&unit));
        let durations = TypeCandidate::new(KeyType::Duration, plain + self.durations);
        let sizes = TypeCandidate::new(KeyType::Size, if is_letter && plain > 0 { 0 } else { plain + sizes });
        [durations, sizes].into_iter().chain(named).chain([multiplied]).collect()
    }

    /// Returns whether the unit `B` could mean either bytes or billions, as in a column with `2B` and `900M`.
    pub fn may_be_billions(&self) -> bool {
        let has_only_multipliers = self.units.iter().all(|(unit, _)| amount::multiplier(unit).is_some());
        // A column with both `512B` and values in `K` is a listing of files. A list of companies worth `512B` would
        // not include any that are worth only thousands.
        let is_listing = self.shows_bytes && self.count(|unit| unit.eq_ignore_ascii_case("K")) > 0;
        has_only_multipliers && self.count(|unit| unit == "B") > 0 && !is_listing
    }

    pub fn sole_unit(&self) -> Option<&str> {
        if let [(only, _)] = &self.units[..] { Some(only) } else { None }
    }

    /// Returns two different units of measure from the column, such as `kg` and `g`, if it mixes such units and
    /// over half of its `total` cells have one.
    pub fn mixed_measures(&self, total: usize) -> Option<[&str; 2]> {
        let is_measure = |unit: &str| is_among(unit, &MEASURES);
        // At least one unit must be longer than a letter, because values such as `12g` and `14m` more likely name
        // seats or rooms.
        let has_word = self.count(|unit| is_measure(unit) && unit.len() > 1) > 0;
        let mut measures = self.units.iter().map(|(unit, _)| unit.as_str()).filter(|unit| is_measure(unit));
        let pair = [measures.next()?, measures.next()?];
        (has_word && 2 * self.count(is_measure) > total).then_some(pair)
    }
}
