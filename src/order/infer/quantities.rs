//! Numbers with units: sizes, durations, money such as `$98.8K`, and those that all have one unit.

use super::fit::{Candidate, Fit};
use super::numbers::Numbers;
use crate::order::amount::{self, Quantity, Unit};
use crate::order::key_type::KeyType;
use crate::order::{duration, size};

/// With more different words after its numbers, a column holds something else.
const MAX_UNITS: usize = 24;
/// Units that no type converts. Numbers with two of them have no order that patsort can find.
#[rustfmt::skip]
const MEASURES: [&str; 35] = [
    "mg", "g", "kg", "t", "lb", "oz", "mm", "cm", "m", "km", "in", "ft", "mi", "ml", "l", "hz", "khz", "mhz", "ghz", "kw",
    "mw", "kwh", "mwh", "kbps", "mbps", "gbps", "gbp", "usd", "eur", "chf", "jpy", "day", "week", "month", "year",
];

pub struct Quantities {
    /// The numbers of all cells, without their units.
    pub numbers: Numbers,
    /// Each word after a number, and how many cells have it.
    units: Vec<(String, usize)>,
    durations: usize,
    is_money: bool,
    /// What the cells that end in `B` show. `0B` and `512B` are bytes, and `1.2B` is billions.
    shows_bytes: bool,
    shows_billions: bool,
}

impl Quantities {
    /// `plain` has the numbers so far, none of which had a unit.
    pub fn new(plain: &Numbers) -> Self {
        Self {
            numbers: plain.clone(),
            units: Vec::new(),
            durations: 0,
            is_money: false,
            shows_bytes: false,
            shows_billions: false,
        }
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.units.iter().map(|unit| size_of_val(unit) + unit.0.len()).sum::<usize>()
    }

    /// Takes a cell that is no plain number.
    pub fn add(&mut self, cell: &str) -> Fit {
        self.durations += usize::from(duration::encode(cell, &mut Vec::new()).is_ok());
        let Some(Quantity { number, unit, is_money }) = Quantity::split(cell) else { return Fit::None };
        let fit = self.numbers.add(&number);
        if fit == Fit::None {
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

    /// The ways to read the column, of which the earlier wins a tie. `plain` cells are numbers without a unit.
    pub fn candidates(&self, plain: usize) -> Vec<Candidate> {
        let commonest = self.units.iter().max_by_key(|(_, count)| count);
        let named =
            commonest.map(|(unit, count)| Candidate::numbers_with(Unit::Named(unit.clone()), plain + count));
        let multiplied = self.count(|unit| amount::multiplier(unit).is_some());
        let multiplied = Candidate::numbers_with(Unit::Multiplier, plain + multiplied);
        // Beside `12`, a whole `12B` alone is the number of a house.
        let is_letter = matches!(&self.units[..], [(only, _)] if only == "B") && !self.shows_bytes;
        if self.is_money || self.shows_billions {
            return [multiplied].into_iter().chain(named).collect();
        }
        let sizes =
            self.count(|unit| size::unit_bytes(unit).is_some() && !["E", "Z", "Y", "R", "Q"].contains(&unit));
        let durations = Candidate::new(KeyType::Duration, plain + self.durations);
        let sizes = Candidate::new(KeyType::Size, if is_letter && plain > 0 { 0 } else { plain + sizes });
        [durations, sizes].into_iter().chain(named).chain([multiplied]).collect()
    }

    /// Whether a `B` may be bytes or billions, as in `2B` beside `900M`.
    pub fn may_be_billions(&self) -> bool {
        let has_only_multipliers = self.units.iter().all(|(unit, _)| amount::multiplier(unit).is_some());
        // A listing with `512B` has files of some `K` too, and companies worth `512B` have none of that worth.
        let is_listing = self.shows_bytes && self.count(|unit| unit.eq_ignore_ascii_case("K")) > 0;
        has_only_multipliers && self.count(|unit| unit == "B") > 0 && !is_listing
    }

    pub fn sole_unit(&self) -> Option<&str> {
        if let [(only, _)] = &self.units[..] { Some(only) } else { None }
    }

    /// Two of its units, if over half of `total` cells are measures in different ones, as `2 kg` and `500 g` are.
    pub fn mixed_measures(&self, total: usize) -> Option<[&str; 2]> {
        let is_measure = |unit: &str| MEASURES.iter().any(|measure| measure.eq_ignore_ascii_case(unit));
        // Single letters alone are more likely those of seats or rooms.
        let has_word = self.count(|unit| is_measure(unit) && unit.len() > 1) > 0;
        let mut measures = self.units.iter().map(|(unit, _)| unit.as_str()).filter(|unit| is_measure(unit));
        let pair = [measures.next()?, measures.next()?];
        (has_word && 2 * self.count(is_measure) > total).then_some(pair)
    }
}
