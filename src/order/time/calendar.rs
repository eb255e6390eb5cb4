//! Builds a date from the fields that a strptime format has read, such as the year and the week, and checks that they
//! agree.

use jiff::Span;
use jiff::civil::{Date, ISOWeekDate, Weekday};
use strum::EnumCount;

use super::directive::TimeField::{
    self, Day, DayOfYear, IsoWeek, IsoYear, MondayWeek, Month, SundayWeek, Year,
};
use crate::order::unreadable::KeyReadError;

/// The sets of strptime fields that identify one day. Any further date field in the format, such as a weekday, must
/// agree with that day.
const WHOLE_DATES: [&[TimeField]; 5] = [
    &[Year, Month, Day],
    &[Year, DayOfYear],
    &[IsoYear, IsoWeek, TimeField::Weekday],
    &[Year, SundayWeek, TimeField::Weekday],
    &[Year, MondayWeek, TimeField::Weekday],
];
/// If a format does not identify one day, all its date fields except a weekday must come from one of these sets.
const PARTIAL_DATES: [&[TimeField]; 5] =
    [&[Year, Month, Day], &[DayOfYear], &[IsoYear, IsoWeek], &[Year, SundayWeek], &[Year, MondayWeek]];
const DATE_FIELDS: [TimeField; 8] = [Year, IsoYear, Month, Day, DayOfYear, SundayWeek, MondayWeek, IsoWeek];
/// The year that is given to a date without one. It is a leap year, so that 29 February can be read.
pub const LEAP_YEAR: i16 = 2000;

/// The number that each field of a strptime format has read from one text, indexed by the field. Weekdays count
/// from 1 for Monday.
pub type DirectiveValues = [Option<i16>; TimeField::COUNT];

/// The set of fields from which a format's date is built, such as year, month and day, or year and day of the year.
#[derive(Clone, Copy, Debug)]
pub struct DateFieldSet {
    fields: &'static [TimeField],
    /// Whether the fields identify one day, and not only a part of a date such as a month.
    pub is_whole: bool,
}

impl DateFieldSet {
    /// Chooses the set of fields for a format. `has` says whether the format reads a field. The error is a field that
    /// cannot be combined with the others.
    pub fn new(has: impl Fn(TimeField) -> bool) -> Result<Self, TimeField> {
        if let Some(fields) = WHOLE_DATES.into_iter().find(|fields| fields.iter().all(|&field| has(field))) {
            return Ok(Self { fields, is_whole: true });
        }
        let left_out = |fields: &'static [TimeField]| {
            DATE_FIELDS.into_iter().filter(|field| has(*field) && !fields.contains(field)).collect::<Vec<_>>()
        };
        let fields =
            PARTIAL_DATES.into_iter().min_by_key(|fields| left_out(fields).len()).unwrap_or_default();
        left_out(fields).first().map_or(Ok(Self { fields, is_whole: false }), |&stray| Err(stray))
    }

    /// Returns the date that the values give. For a whole date, every further field, such as a weekday, must agree.
    pub fn date(self, values: &DirectiveValues) -> Result<Date, KeyReadError> {
        let has_week = [IsoWeek, SundayWeek, MondayWeek].iter().any(|week| self.fields.contains(week));
        let error = if has_week { KeyReadError::NoSuchWeek } else { KeyReadError::Malformed };
        let date = self.build_date(values).ok_or(error)?;
        if !self.is_whole {
            return Ok(date);
        }
        let agrees =
            |field: TimeField| values[field as usize].is_none_or(|value| value == value_on(date, field));
        if !DATE_FIELDS.into_iter().all(agrees) {
            return Err(KeyReadError::Malformed);
        }
        if agrees(TimeField::Weekday) { Ok(date) } else { Err(KeyReadError::WrongWeekday(date.weekday())) }
    }

    /// Returns the date that the chosen fields give, with a default for each that is missing, or `None` if no such
    /// date exists.
    fn build_date(self, values: &DirectiveValues) -> Option<Date> {
        let (year, weekday) = (values[Year as usize], values[TimeField::Weekday as usize]);
        let new_year = Date::new(year.unwrap_or(LEAP_YEAR), 1, 1).ok()?;
        let later = |date: Date, days: i16| date.checked_add(Span::new().days(days)).ok();
        let Some(&unit) =
            self.fields.iter().find(|field| [DayOfYear, IsoWeek, SundayWeek, MondayWeek].contains(field))
        else {
            let (month, day) = (values[Month as usize].unwrap_or(1), values[Day as usize]);
            let day = day.or(weekday).unwrap_or(1);
            return Date::new(new_year.year(), month as i8, day as i8).ok();
        };
        let count = values[unit as usize].unwrap_or(1);
        let day_in_week =
            weekday.map_or(0, |weekday| if unit == SundayWeek { weekday % 7 } else { weekday - 1 });
        match (unit, values[IsoYear as usize], year) {
            (DayOfYear, ..) => new_year.with().day_of_year(count).build().ok(),
            (IsoWeek, Some(year), _) => {
                later(ISOWeekDate::new(year, count as i8, Weekday::Monday).ok()?.date(), day_in_week)
            }
            (IsoWeek, ..) | (.., None) => later(new_year, 7 * count + day_in_week),
            _ => {
                let first_week = (7 - days_into_week(new_year, unit)) % 7;
                let days = first_week + 7 * (count - 1) + day_in_week;
                // Under `%U` and `%W`, week 0 is the days before the year's first whole week. If no weekday is given,
                // that week is dated 1 January.
                let date = later(new_year, if weekday.is_none() { days.max(0) } else { days })?;
                // Under `%U` or `%W` with no weekday, a week 53 that the year does not have is dated 31 December, so
                // that it does not sort before the year's other weeks.
                if weekday.is_none() && date > new_year.last_of_year() {
                    return Some(new_year.last_of_year());
                }
                (date.year() == new_year.year() && value_on(date, unit) == count).then_some(date)
            }
        }
    }
}

/// Returns the days since the start of the date's week, which is Sunday for `%U` and otherwise Monday.
fn days_into_week(date: Date, week: TimeField) -> i16 {
    date.weekday().since(if week == SundayWeek { Weekday::Sunday } else { Weekday::Monday }).into()
}

/// Returns the value that a strptime field has on the given date.
fn value_on(date: Date, field: TimeField) -> i16 {
    match field {
        Year => date.year(),
        IsoYear => date.iso_week_date().year(),
        Month => date.month().into(),
        Day => date.day().into(),
        DayOfYear => date.day_of_year(),
        SundayWeek | MondayWeek => (date.day_of_year() + 6 - days_into_week(date, field)) / 7,
        IsoWeek => date.iso_week_date().week().into(),
        _ => date.weekday().to_monday_one_offset().into(),
    }
}
