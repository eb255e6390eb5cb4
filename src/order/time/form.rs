//! Forms of times that one text cannot settle, but a column of them can.

use jiff::SignedDuration;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Reading;
use super::calendar::LEAP_YEAR;
use super::names::{self, MONTHS};
use super::written::{self, month_name};
use super::written_time::{Clock, WrittenTime};
use super::zone::Zone;
use crate::order::cursor::Cursor;

/// A year and a month whose first days run from Monday to Sunday.
const OPENS_ON_MONDAY: (i16, i8) = (2001, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::VariantArray)]
pub enum Shape {
    /// `22/10/2012` or `22/10/12`
    DayFirst,
    /// `10/22/2012` or `10/22/12`
    MonthFirst,
    /// `12/10/22`
    YearFirst,
    /// `22-OCT-12` or `Oct 22, 12`
    NamedMonth,
    /// `Oct-12`
    MonthAndYear,
    /// `22-Oct` or `Oct 22`
    WithoutYear,
    /// `9:05` or `1:05:30 PM`
    TimeOfDay,
    /// `10/1986` or `03/94`
    NumberedMonth,
    /// `Q1 2025`, `2025-Q1` or `1Q25`
    Quarter,
    /// `March` or `Mar`
    MonthName,
    /// `Friday` or `Fri`
    Weekday,
}

impl Shape {
    /// Whether its times can be compared with whole dates in other forms.
    pub fn has_year(self) -> bool {
        !matches!(self, Self::WithoutYear | Self::TimeOfDay | Self::MonthName | Self::Weekday)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TimeForm {
    pub shape: Shape,
    /// Two digits stand for one of the hundred years from this one on. With `None`, they are not read.
    pub first_year: Option<i16>,
    /// The first and last year whose century is beyond doubt.
    pub certain_years: (i16, i16),
}

impl TimeForm {
    pub fn new(shape: Shape, first_year: Option<i16>) -> Self {
        Self { shape, first_year, certain_years: (i16::MIN, i16::MAX) }
    }

    pub(super) fn read(self, text: &str) -> Reading<'_> {
        match self.shape {
            Shape::TimeOfDay => time_of_day(text),
            Shape::NumberedMonth => start_of(self.numbered_month(text)?, 1),
            Shape::Quarter => start_of(self.quarter(text)?, 1),
            Shape::MonthName => start_of((LEAP_YEAR, names::alone(text, &MONTHS)?), 1),
            Shape::Weekday => start_of(OPENS_ON_MONDAY, names::alone(text, &names::WEEKDAYS)?),
            Shape::WithoutYear if text.starts_with(char::is_alphabetic) && has_weekday(text) => None,
            shape => Some(written::with_date(text, |cursor| self.date(cursor))?.map(|time| {
                if shape.has_year() || time.has_zone() {
                    time
                } else {
                    WrittenTime { zone: Zone::UTC, ..time }
                }
            })),
        }
    }

    pub(super) fn date(self, cursor: &mut Cursor<'_>) -> Option<Date> {
        let text = cursor.0;
        let (year, month, day) = match self.shape {
            Shape::NamedMonth => {
                let (month, day) = day_and_month(cursor)?;
                written::separator(cursor);
                (self.short_year(cursor)?, month, day)
            }
            Shape::MonthAndYear => {
                let month = month_name(cursor)?;
                (self.short_year(cursor)?, month, 1)
            }
            Shape::WithoutYear => day_and_month(cursor).map(|(month, day)| (LEAP_YEAR, month, day))?,
            _ => self.numbers(cursor)?,
        };
        // In `10-Nov 09:30` the 09 is no year, and in `10-Nov-09` it is no hour.
        let is_whole = match cursor.0.chars().next() {
            Some(':') => !text[..text.len() - cursor.0.len()].contains(' '),
            Some(_) if self.shape == Shape::WithoutYear => {
                cursor.0.contains(':') && !cursor.0.starts_with(['-', '/'])
            }
            _ => true,
        };
        if is_whole { Date::new(year, month, day).ok() } else { None }
    }

    /// The year and the month. With another mark than a slash, a short year would be a range or a decimal.
    fn numbered_month(self, text: &str) -> Option<(i16, i8)> {
        let cursor = &mut Cursor(text);
        let month = cursor.number(1..=2)?;
        let year = match cursor.mark(&['/', '-', '.'])? {
            '/' if cursor.0.len() == 2 => self.short_year(cursor)?,
            _ => cursor.number(4..=4).filter(|year| (1800..2200).contains(year))?,
        };
        cursor.is_finished().then_some((year, month))
    }

    /// The year, and the quarter's first month.
    fn quarter(self, text: &str) -> Option<(i16, i8)> {
        let cursor = &mut Cursor(text);
        let number = |cursor: &mut Cursor<'_>| {
            let has_letter = cursor.eat(&['Q', 'q']);
            let number = cursor.number::<i8>(1..=1).filter(|number| (1..=4).contains(number))?;
            (has_letter || cursor.eat(&['Q', 'q'])).then_some(number)
        };
        let year = |cursor: &mut Cursor<'_>| {
            cursor.word_among(&["FY"]);
            cursor.number(4..=4).or_else(|| self.short_year(cursor))
        };
        let (number, year) = match cursor.attempt(number) {
            Some(number) => {
                written::separator(cursor);
                (number, year(cursor)?)
            }
            None => {
                let year = year(cursor)?;
                written::separator(cursor);
                (number(cursor)?, year)
            }
        };
        cursor.is_finished().then_some((year, 3 * number - 2))
    }

    fn short_year(self, cursor: &mut Cursor<'_>) -> Option<i16> {
        cursor.eat(&['\'', '\u{2019}']);
        self.in_century(cursor.number(2..=2)?)
    }

    fn in_century(self, year: i16) -> Option<i16> {
        self.first_year.map(|first| first + (year - first).rem_euclid(100))
    }

    /// The year, month and day of three numbers with the same mark between them.
    fn numbers(self, cursor: &mut Cursor<'_>) -> Option<(i16, i8, i8)> {
        let first = cursor.digits();
        let mark = cursor.mark(&['/', '-', '.'])?;
        cursor.spaces();
        let second = cursor.digits();
        cursor.mark(&[mark])?;
        cursor.spaces();
        let third = cursor.digits();
        let (year, month, day) = match self.shape {
            Shape::DayFirst => (third, second, first),
            Shape::MonthFirst => (third, first, second),
            _ => (first, second, third),
        };
        let year = match (year.len(), month.len(), day.len()) {
            (4, 1..=2, 1..=2) => year.parse().ok()?,
            // `1.10.12` is a version.
            (2, 1, _) | (2, _, 1) if mark == '.' => return None,
            (2, 1..=2, 1..=2) => self.in_century(year.parse().ok()?)?,
            _ => return None,
        };
        Some((year, month.parse().ok()?, day.parse().ok()?))
    }
}

fn start_of((year, month): (i16, i8), day: i8) -> Reading<'static> {
    Some(WrittenTime::strict(Date::new(year, month, day).ok()?, Clock::default(), &Zone::UTC))
}

/// A weekday could not be checked without the year.
fn has_weekday(text: &str) -> bool {
    names::word(&mut Cursor(text), &names::WEEKDAYS).is_some()
}

/// The month and the day of `22-Oct` or `Oct 22`.
fn day_and_month(cursor: &mut Cursor<'_>) -> Option<(i8, i8)> {
    let Some(day) = written::day(cursor) else {
        return Some((month_name(cursor)?, written::day(cursor)?));
    };
    written::separator(cursor);
    Some((names::word(cursor, &MONTHS)?, day))
}

/// The hours may run past 24, as those of timetables and races do.
fn time_of_day(text: &str) -> Reading<'_> {
    let cursor = &mut Cursor(text);
    let hours: i64 = cursor.number(1..=3)?;
    let (minute, second, fraction) =
        if cursor.0.starts_with(':') { written::after_hour(cursor, None) } else { Default::default() };
    cursor.spaces();
    let hours = match names::meridiem(cursor) {
        Some(noon) => (1..=12).contains(&hours).then_some(hours % 12 + i64::from(noon))?,
        None => minute.map(|_| hours)?,
    };
    let (date, hour) = (Date::ZERO + SignedDuration::from_hours(hours), (hours % 24) as i8);
    let clock = Clock { hour, minute: minute.unwrap_or(0), second: second.unwrap_or(0), fraction };
    if cursor.is_finished() { WrittenTime::new(date, clock, Zone::UTC).map(Ok) } else { None }
}
