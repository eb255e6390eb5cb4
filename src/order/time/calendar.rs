//! From the fields that a format has read to a date, so that each of them counts.

use jiff::Span;
use jiff::civil::{Date, ISOWeekDate, Weekday};
use strum::EnumCount;

use super::directive::Field::{self, Day, DayOfYear, IsoWeek, IsoYear, MondayWeek, Month, SundayWeek, Year};
use crate::order::unreadable::Unreadable;

/// Each names one day. Any further field must agree with that day.
const WHOLE: [&[Field]; 5] = [
    &[Year, Month, Day],
    &[Year, DayOfYear],
    &[IsoYear, IsoWeek, Field::Weekday],
    &[Year, SundayWeek, Field::Weekday],
    &[Year, MondayWeek, Field::Weekday],
];
/// If no day is named, all fields but a weekday must come from one of these groups.
const PARTIAL: [&[Field]; 5] =
    [&[Year, Month, Day], &[DayOfYear], &[IsoYear, IsoWeek], &[Year, SundayWeek], &[Year, MondayWeek]];
const DATE_FIELDS: [Field; 8] = [Year, IsoYear, Month, Day, DayOfYear, SundayWeek, MondayWeek, IsoWeek];
/// Stands for a year that the format lacks. It has a 29 February.
pub const LEAP_YEAR: i16 = 2000;

/// The value of each field that was read. A weekday counts from Monday as 1.
#[derive(Default)]
pub struct Values([Option<i16>; Field::COUNT]);

impl Values {
    pub fn get(&self, field: Field) -> Option<i16> {
        self.0[field as usize]
    }

    pub fn set(&mut self, field: Field, value: i16) {
        self.0[field as usize] = Some(value);
    }
}

/// Which fields give a format's date.
#[derive(Clone, Copy, Debug)]
pub struct Calendar {
    fields: &'static [Field],
    pub is_whole: bool,
}

impl Calendar {
    /// The error is a field that cannot be placed among the others.
    pub fn new(has: impl Fn(Field) -> bool) -> Result<Self, Field> {
        if let Some(fields) = WHOLE.into_iter().find(|fields| fields.iter().all(|&field| has(field))) {
            return Ok(Self { fields, is_whole: true });
        }
        let left_out = |fields: &'static [Field]| {
            DATE_FIELDS.into_iter().filter(|field| has(*field) && !fields.contains(field)).collect::<Vec<_>>()
        };
        let fields = PARTIAL.into_iter().min_by_key(|fields| left_out(fields).len()).unwrap_or_default();
        left_out(fields).first().map_or(Ok(Self { fields, is_whole: false }), |&stray| Err(stray))
    }

    pub fn date(self, values: &Values) -> Result<Date, Unreadable> {
        let has_week = [IsoWeek, SundayWeek, MondayWeek].iter().any(|week| self.fields.contains(week));
        let date = self.place(values).ok_or(if has_week {
            Unreadable::NoSuchWeek
        } else {
            Unreadable::Malformed
        })?;
        if !self.is_whole {
            return Ok(date);
        }
        let agrees = |field| values.get(field).is_none_or(|value| value == value_on(date, field));
        if !DATE_FIELDS.into_iter().all(agrees) {
            return Err(Unreadable::Malformed);
        }
        if agrees(Field::Weekday) { Ok(date) } else { Err(Unreadable::WrongWeekday(date.weekday())) }
    }

    fn place(self, values: &Values) -> Option<Date> {
        let (year, weekday) = (values.get(Year), values.get(Field::Weekday));
        let new_year = Date::new(year.unwrap_or(LEAP_YEAR), 1, 1).ok()?;
        let later = |date: Date, days: i16| date.checked_add(Span::new().days(days)).ok();
        let Some(&unit) =
            self.fields.iter().find(|field| [DayOfYear, IsoWeek, SundayWeek, MondayWeek].contains(field))
        else {
            let (month, day) = (values.get(Month).unwrap_or(1), values.get(Day));
            let day = day.or(weekday).unwrap_or(1);
            return Date::new(new_year.year(), month as i8, day as i8).ok();
        };
        let count = values.get(unit).unwrap_or(1);
        let day_in_week =
            weekday.map_or(0, |weekday| if unit == SundayWeek { weekday % 7 } else { weekday - 1 });
        match (unit, values.get(IsoYear), year) {
            (DayOfYear, ..) => new_year.with().day_of_year(count).build().ok(),
            (IsoWeek, Some(year), _) => {
                later(ISOWeekDate::new(year, count as i8, Weekday::Monday).ok()?.date(), day_in_week)
            }
            (IsoWeek, ..) | (.., None) => later(new_year, 7 * count + day_in_week),
            _ => {
                let first_week = (7 - days_into_week(new_year, unit)) % 7;
                let days = first_week + 7 * (count - 1) + day_in_week;
                // Week 0 is the days before the first whole week, so it starts with the year.
                let date = later(new_year, if weekday.is_none() { days.max(0) } else { days })?;
                // A week 53 that the year lacks can still come after its others.
                if weekday.is_none() && date > new_year.last_of_year() {
                    return Some(new_year.last_of_year());
                }
                (date.year() == new_year.year() && value_on(date, unit) == count).then_some(date)
            }
        }
    }
}

fn days_into_week(date: Date, week: Field) -> i16 {
    let weekday = date.weekday();
    i16::from(if week == SundayWeek {
        weekday.to_sunday_zero_offset()
    } else {
        weekday.to_monday_zero_offset()
    })
}

fn value_on(date: Date, field: Field) -> i16 {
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
