//! Reads forms of times such as `03/04/25`, whose meaning one value cannot settle but a whole column can.

use jiff::SignedDuration;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::TimeParseResult;
use super::calendar::LEAP_YEAR;
use super::free_form::{self, date_and_clock, month_name};
use super::names::{self, MONTHS, WEEKDAYS};
use super::written_time::{ClockParts, WrittenTime};
use super::zone::Zone;
use crate::order::cursor::TextCursor;

/// January 2001, a month that starts on a Monday. A weekday without a date is sorted as one of that month's first seven
/// days.
const MONTH_FROM_MONDAY: (i16, i8) = (2001, 1);

/// Which parts the times of a column have, and in which order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::VariantArray)]
pub enum ColumnTimeShape {
    /// The day, month and year are numbers in that order, as in `22/10/2012` or `22/10/12`.
    DayFirst,
    /// The month, day and year are numbers in that order, as in `10/22/2012` or `10/22/12`.
    MonthFirst,
    /// The year, month and day are numbers in that order, as in `12/10/22`.
    YearFirst,
    /// The date has a month's name, a day and a two-digit year, as in `22-OCT-12` or `Oct 22, 12`.
    NamedMonth,
    /// The date has a month's name and a two-digit year, as in `Oct-12`.
    MonthAndYear,
    /// The date has a month's name and a day but no year, as in `22-Oct` or `Oct 22`.
    WithoutYear,
    /// The value is a time of day without a date, as in `9:05` or `1:05:30 PM`.
    TimeOfDay,
    /// The date has a month's number and a year, as in `10/1986` or `03/94`.
    NumberedMonth,
    /// The value is a quarter of a year, as in `Q1 2025`, `2025-Q1` or `1Q25`.
    Quarter,
    /// The value is only the name of a month, as in `March` or `Mar`.
    MonthName,
    /// The value is only the name of a weekday, as in `Friday` or `Fri`.
    Weekday,
}

impl ColumnTimeShape {
    /// Returns whether times that are written this way have a year, and so can be compared with whole dates in other
    /// forms.
    pub fn has_year(self) -> bool {
        !matches!(self, Self::WithoutYear | Self::TimeOfDay | Self::MonthName | Self::Weekday)
    }
}

/// How the times of one column are read: which parts they have and in which order, and the century of their two-digit
/// years.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TimeShapeAndCentury {
    pub shape: ColumnTimeShape,
    /// The first of the hundred years in which two-digit years are put, so that with 1940, `39` means 2039. With
    /// `None`, two-digit years are refused.
    pub first_year: Option<i16>,
    /// The first and last year whose century is certain. A value outside this range may be in the wrong century.
    pub certain_years: (i16, i16),
}

impl TimeShapeAndCentury {
    pub fn new(shape: ColumnTimeShape, first_year: Option<i16>) -> Self {
        Self { shape, first_year, certain_years: (i16::MIN, i16::MAX) }
    }

    /// Reads a whole text in this form. A time without a year is never moved by the option `time_zone`.
    pub(super) fn read(self, text: &str) -> TimeParseResult<'_> {
        let mut result = match self.shape {
            ColumnTimeShape::TimeOfDay => time_of_day(text),
            ColumnTimeShape::NumberedMonth => start_of(self.numbered_month(text)?, 1),
            ColumnTimeShape::Quarter => start_of(self.quarter(text)?, 1),
            ColumnTimeShape::MonthName => start_of((LEAP_YEAR, names::alone(text, &MONTHS)?), 1),
            ColumnTimeShape::Weekday => start_of(MONTH_FROM_MONDAY, names::alone(text, &WEEKDAYS)?),
            // A date without a year may not start with a weekday, because that weekday cannot be checked.
            ColumnTimeShape::WithoutYear if names::word(&mut TextCursor(text), &WEEKDAYS).is_some() => None,
            _ => free_form::read(text, |cursor, _| date_and_clock(cursor, |it| self.date(it))),
        };
        if let Some(Ok(time)) = &mut result
            && !self.shape.has_year()
            && !time.has_zone()
        {
            time.zone = Zone::UTC;
        }
        result
    }

    /// Reads a date in this form, and leaves the cursor before any time of day.
    pub(super) fn date(self, cursor: &mut TextCursor<'_>) -> Option<Date> {
        let text = cursor.0;
        let (year, month, day) = match self.shape {
            ColumnTimeShape::NamedMonth => {
                let (month, day) = day_and_month(cursor)?;
                free_form::separator(cursor);
                (self.short_year(cursor)?, month, day)
            }
            ColumnTimeShape::MonthAndYear => {
                let month = month_name(cursor)?;
                (self.short_year(cursor)?, month, 1)
            }
            ColumnTimeShape::WithoutYear => {
                day_and_month(cursor).map(|(month, day)| (LEAP_YEAR, month, day))?
            }
            _ => self.numbers(cursor)?,
        };
        // The date must not end in the wrong place: the 09 is not a year in `10-Nov 09:30`, and not an hour in
        // `10-Nov-09`.
        let is_whole = match cursor.0.chars().next() {
            Some(':') => !text[..text.len() - cursor.0.len()].contains(' '),
            Some(_) if self.shape == ColumnTimeShape::WithoutYear => {
                cursor.0.contains(':') && !cursor.0.starts_with(['-', '/'])
            }
            _ => true,
        };
        if is_whole { Date::new(year, month, day).ok() } else { None }
    }

    /// Returns the year and the month of a text such as `10/1986`. A two-digit year needs a slash, because `03-94`
    /// may be a range and `03.94` a decimal.
    fn numbered_month(self, text: &str) -> Option<(i16, i8)> {
        let cursor = &mut TextCursor(text);
        let month = cursor.number(1..=2)?;
        let year = match cursor.mark(&['/', '-', '.'])? {
            '/' if cursor.0.len() == 2 => self.short_year(cursor)?,
            _ => cursor.number(4..=4).filter(|year| (1800..2200).contains(year))?,
        };
        cursor.is_finished().then_some((year, month))
    }

    /// Returns the year and the first month of a quarter such as `Q1 2025`.
    fn quarter(self, text: &str) -> Option<(i16, i8)> {
        let cursor = &mut TextCursor(text);
        let number = |cursor: &mut TextCursor<'_>| {
            let has_letter = cursor.eat(&['Q', 'q']);
            let number = cursor.number::<i8>(1..=1).filter(|number| (1..=4).contains(number))?;
            (has_letter || cursor.eat(&['Q', 'q'])).then_some(number)
        };
        let leading_number = cursor.attempt(number).inspect(|_| free_form::separator(cursor));
        cursor.eat_word(&["FY"]);
        let year = cursor.number(4..=4).or_else(|| self.short_year(cursor))?;
        let number = leading_number.or_else(|| {
            free_form::separator(cursor);
            number(cursor)
        })?;
        cursor.is_finished().then_some((year, 3 * number - 2))
    }

    fn short_year(self, cursor: &mut TextCursor<'_>) -> Option<i16> {
        cursor.eat(&['\'', '\u{2019}']);
        self.in_century(cursor.number(2..=2)?)
    }

    fn in_century(self, year: i16) -> Option<i16> {
        self.first_year.map(|first| first + (year - first).rem_euclid(100))
    }

    /// Reads three numbers with the same separator between them, and returns them as year, month and day.
    fn numbers(self, cursor: &mut TextCursor<'_>) -> Option<(i16, i8, i8)> {
        let first = cursor.digits();
        let mark = cursor.mark(&['/', '-', '.'])?;
        cursor.spaces();
        let second = cursor.digits();
        cursor.mark(&[mark])?;
        cursor.spaces();
        let third = cursor.digits();
        let (year, month, day) = match self.shape {
            ColumnTimeShape::DayFirst => (third, second, first),
            ColumnTimeShape::MonthFirst => (third, first, second),
            _ => (first, second, third),
        };
        let year = match (year.len(), month.len(), day.len()) {
            (4, 1..=2, 1..=2) => year.parse().ok()?,
            // A text such as `1.10.12`, with dots, a short year and a one-digit part, is a version and not a date.
            (2, 1, _) | (2, _, 1) if mark == '.' => return None,
            (2, 1..=2, 1..=2) => self.in_century(year.parse().ok()?)?,
            _ => return None,
        };
        Some((year, month.parse().ok()?, day.parse().ok()?))
    }
}

fn start_of((year, month): (i16, i8), day: i8) -> TimeParseResult<'static> {
    Some(WrittenTime::strict(Date::new(year, month, day).ok()?, ClockParts::default(), &Zone::Unstated))
}

/// Reads `22-Oct` or `Oct 22`, and returns the month and the day.
fn day_and_month(cursor: &mut TextCursor<'_>) -> Option<(i8, i8)> {
    let Some(day) = free_form::day(cursor) else {
        return Some((month_name(cursor)?, free_form::day(cursor)?));
    };
    free_form::separator(cursor);
    Some((names::word(cursor, &MONTHS)?, day))
}

/// Reads a time of day without a date. The hours may run past 24, as they do in timetables and races.
fn time_of_day(text: &str) -> TimeParseResult<'_> {
    let cursor = &mut TextCursor(text);
    let hours: i64 = cursor.number(1..=3)?;
    let (minute, second, fraction) =
        if cursor.0.starts_with(':') { free_form::after_hour(cursor, None) } else { Default::default() };
    cursor.spaces();
    let hours = match names::meridiem(cursor) {
        Some(noon) => (1..=12).contains(&hours).then_some(hours % 12 + i64::from(noon))?,
        None => minute.map(|_| hours)?,
    };
    let (date, hour) = (Date::ZERO + SignedDuration::from_hours(hours), (hours % 24) as i8);
    let clock = ClockParts { hour, minute: minute.unwrap_or(0), second: second.unwrap_or(0), fraction };
    if cursor.is_finished() { WrittenTime::new(date, clock, Zone::UTC).map(Ok) } else { None }
}
