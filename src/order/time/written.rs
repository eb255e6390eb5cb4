//! Dates as people and programs write them, where the order of day and month is beyond doubt.

use jiff::civil::{Date, ISOWeekDate, Time, Weekday};
use jiff::tz::Offset;

use super::time::Instant;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The names that RFC 2822 defines, and the two for UTC that it lacks.
const ZONES: [(&str, i32); 12] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

pub fn parse(text: &str) -> Option<Instant<'_>> {
    let mut cursor = Cursor(without_comment(text));
    let weekday = cursor.attempt(|cursor| cursor.name(&WEEKDAYS));
    cursor.gap();
    let (date, clock) = match cursor.attempt(Cursor::date) {
        Some(date) => (date, cursor.attempt(Cursor::clock)),
        None => cursor.year_last().map(|(date, clock)| (date, Some(clock)))?,
    };
    let clock = clock.unwrap_or_default();
    let offset = clock.offset.or_else(|| cursor.attempt(Cursor::zone));
    if !cursor.0.is_empty() || weekday.is_some_and(|weekday| weekday != date.weekday().to_monday_one_offset())
    {
        return None;
    }
    let date = if clock.ends_day { date.tomorrow().ok()? } else { date };
    Some(Instant {
        local: date.to_datetime(clock.time),
        offset: offset.unwrap_or(Offset::UTC),
        finer: clock.finer,
    })
}

/// Whether the text opens like `03/04/2024`, where only the writer knows which is the month.
pub fn is_ambiguous(text: &str) -> bool {
    let mut cursor = Cursor(text);
    (0..2).all(|_| cursor.number(1..=2).is_some() && cursor.eat(&['/', '-', '.']))
}

/// Drops a closing remark such as `(Central European Time)`.
pub fn without_comment(text: &str) -> &str {
    match text.split_once('(') {
        Some((before, _)) if text.ends_with(')') && ends_with_zone(before.trim_end()) => before.trim_end(),
        _ => text,
    }
}

/// Without one before it, a remark may be the only word on the zone, and cannot be ignored.
fn ends_with_zone(text: &str) -> bool {
    let mut last = Cursor(text.rsplit(' ').next().unwrap_or(text));
    last.zone().is_some() && last.0.is_empty()
}

pub fn zone_hours(name: &str) -> Option<i32> {
    ZONES.iter().find(|(zone, _)| zone.eq_ignore_ascii_case(name)).map(|(_, hours)| *hours)
}

fn day_of_year(year: i16, day: i16) -> Option<Date> {
    Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
}

#[derive(Default)]
struct Clock<'t> {
    time: Time,
    finer: &'t [u8],
    /// ISO 8601's 24:00.
    ends_day: bool,
    offset: Option<Offset>,
}

/// The text still to be read.
struct Cursor<'t>(&'t str);

impl<'t> Cursor<'t> {
    /// Reads nothing unless `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = Self(self.0);
        let value = read(&mut trial)?;
        *self = trial;
        Some(value)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let taken;
        (taken, self.0) =
            self.0.split_at(self.0.find(|character| !wanted(character)).unwrap_or(self.0.len()));
        taken
    }

    fn eat(&mut self, marks: &[char]) -> bool {
        self.0.strip_prefix(marks).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, marks: &[char]) -> Option<()> {
        self.eat(marks).then_some(())
    }

    fn gap(&mut self) {
        self.take_while(|character| character.is_whitespace() || character == ',');
    }

    /// What may stand beside a month's name.
    fn separator(&mut self) {
        self.eat(&['-', '/', '.']);
        self.gap();
    }

    fn number(&mut self, digits: std::ops::RangeInclusive<usize>) -> Option<i16> {
        let number = self.take_while(|character| character.is_ascii_digit());
        digits.contains(&number.len()).then(|| number.parse().ok())?
    }

    fn small(&mut self, digits: std::ops::RangeInclusive<usize>) -> Option<i8> {
        self.number(digits)?.try_into().ok()
    }

    /// The position of the next word in `words`, which is read only if it is there.
    fn word_among(&mut self, words: &[&str]) -> Option<usize> {
        self.attempt(|cursor| {
            let word = cursor.take_while(|character| character.is_ascii_alphabetic());
            words.iter().position(|known| known.eq_ignore_ascii_case(word))
        })
    }

    /// The number, from 1, of the name that the next word spells or shortens.
    fn name(&mut self, names: &[&str]) -> Option<i8> {
        let word = self.take_while(|character| character.is_ascii_alphabetic());
        let spells =
            |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let index = names.iter().position(spells).filter(|_| word.len() >= 3)?;
        self.eat(&['.']);
        Some(index as i8 + 1)
    }

    fn month_name(&mut self) -> Option<i8> {
        let month = self.name(&MONTHS)?;
        self.separator();
        Some(month)
    }

    fn day(&mut self) -> Option<i8> {
        let day = self.small(1..=2)?;
        self.word_among(&["st", "nd", "rd", "th"]);
        Some(day)
    }

    fn date(&mut self) -> Option<Date> {
        if let Some(year) = self.attempt(|cursor| cursor.number(4..=4)) {
            return self.after_year(year);
        }
        if let Some(date) = self.attempt(Self::basic_ordinal) {
            return Some(date);
        }
        let day = |cursor: &mut Self| cursor.attempt(Self::day).inspect(|_| cursor.separator());
        let day_first = day(self);
        if self.word_among(&["of"]).is_some() {
            self.gap();
        }
        let month = self.month_name()?;
        let day = day_first.or_else(|| day(self)).unwrap_or(1);
        Date::new(self.number(4..=4)?, month, day).ok()
    }

    /// ISO 8601's `2024065`.
    fn basic_ordinal(&mut self) -> Option<Date> {
        let digits = Some(self.take_while(|character| character.is_ascii_digit()))
            .filter(|digits| digits.len() == 7)?;
        day_of_year(digits[..4].parse().ok()?, digits[4..].parse().ok()?)
    }

    fn after_year(&mut self, year: i16) -> Option<Date> {
        if self.0.is_empty() {
            return Date::new(year, 1, 1).ok();
        }
        let hyphenated = self.0.starts_with('-');
        self.separator();
        if self.eat(&['W']) {
            let (week, weekday) = match self.attempt(|cursor| cursor.number(3..=3)) {
                Some(both) => ((both / 10) as i8, (both % 10) as i8),
                None => (self.small(2..=2)?, if self.eat(&['-']) { self.small(1..=1)? } else { 1 }),
            };
            return Some(
                ISOWeekDate::new(year, week, Weekday::from_monday_one_offset(weekday).ok()?).ok()?.date(),
            );
        }
        if hyphenated && let Some(ordinal) = self.attempt(|cursor| cursor.number(3..=3)) {
            return day_of_year(year, ordinal);
        }
        let month = match self.attempt(Self::month_name) {
            Some(month) => month,
            None => self
                .small(1..=2)
                .filter(|_| self.eat(&['-', '/', '.']) || (hyphenated && self.0.is_empty()))?,
        };
        Date::new(year, month, if self.0.is_empty() { 1 } else { self.day()? }).ok()
    }

    /// `Jan 2 15:04:05 UTC 2024`, as `date` and `asctime` write it.
    fn year_last(&mut self) -> Option<(Date, Clock<'t>)> {
        let (month, day, clock) = (self.month_name()?, self.day()?, self.clock()?);
        self.gap();
        Some((Date::new(self.number(4..=4)?, month, day).ok()?, clock))
    }

    fn clock(&mut self) -> Option<Clock<'t>> {
        self.eat(&['T', 't', ':']);
        self.gap();
        if self.word_among(&["at"]).is_some() {
            self.gap();
        }
        let hour = self.small(1..=2)?;
        let mut part = || self.attempt(|cursor| cursor.expect(&[':']).and_then(|()| cursor.small(2..=2)));
        let (minute, second) = (part(), part());
        let fraction = second.and_then(|_| self.attempt(Self::fraction)).unwrap_or_default();
        let (nanoseconds, finer) = fraction.split_at(fraction.len().min(9));
        let nanoseconds = (0..9).fold(0, |sum, place| {
            sum * 10 + nanoseconds.get(place).map_or(0, |digit| i32::from(digit - b'0'))
        });
        let hour = match self.attempt(Self::meridiem) {
            Some(noon) => (1..=12).contains(&hour).then_some(hour % 12 + noon)?,
            None => minute.map(|_| hour)?,
        };
        // As in jiff, which has no leap seconds.
        let second = second.map_or(0, |second| if second == 60 { 59 } else { second });
        let ends_day = hour == 24;
        let time =
            Time::new(if ends_day { 0 } else { hour }, minute.unwrap_or(0), second, nanoseconds).ok()?;
        (!ends_day || time == Time::MIN).then(|| Clock {
            time,
            finer,
            ends_day,
            offset: self.attempt(Self::zone),
        })
    }

    fn fraction(&mut self) -> Option<&'t [u8]> {
        self.expect(&['.', ','])?;
        Some(self.take_while(|character| character.is_ascii_digit()).as_bytes())
            .filter(|digits| !digits.is_empty())
    }

    /// The hours that it adds.
    fn meridiem(&mut self) -> Option<i8> {
        self.gap();
        let word = self.take_while(|character| character.is_ascii_alphabetic() || character == '.');
        ["am", "pm", "a.m.", "p.m."]
            .iter()
            .position(|known| known.eq_ignore_ascii_case(word))
            .map(|index| index as i8 % 2 * 12)
    }

    /// `EST`, `+01:00`, `GMT+0100`, or `+0100 CET`, where the name adds nothing.
    fn zone(&mut self) -> Option<Offset> {
        self.gap();
        let name = self.take_while(|character| character.is_ascii_alphabetic());
        let named = if name.is_empty() { None } else { Some(zone_hours(name)?) };
        let seconds = match named {
            None => self.numeric_offset()?,
            Some(0) => self.attempt(Self::numeric_offset).unwrap_or(0),
            Some(hours) => hours * 3600,
        };
        if named.is_none() {
            self.attempt(|cursor| {
                cursor
                    .expect(&[' '])
                    .filter(|()| cursor.take_while(|letter| letter.is_ascii_uppercase()).len() >= 3)
            });
        }
        Offset::from_seconds(seconds).ok()
    }

    fn numeric_offset(&mut self) -> Option<i32> {
        let sign = if self.eat(&['+']) { 1 } else { self.expect(&['-']).map(|()| -1)? };
        let (hours, minutes) = match self.attempt(|cursor| cursor.number(4..=4)) {
            Some(both) => (both / 100, both % 100),
            None => (self.number(1..=2)?, if self.eat(&[':']) { self.number(2..=2)? } else { 0 }),
        };
        (minutes < 60).then(|| sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60))
    }
}
