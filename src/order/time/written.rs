//! Dates as people and programs write them, where the order of day and month is beyond doubt.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::Reading;
use super::format::with_century;
use super::names::{self, MONTHS, WEEKDAYS};
use super::written_time::{Clock, WrittenTime};
use super::zone::{self, Zone};
use crate::order::cursor::Cursor;
use crate::order::unreadable::Unreadable;

/// The parts of a text, up to any zone that follows its clock.
pub type Parts<'t> = (Date, Option<Clock<'t>>, Option<Zone>);

/// What may part a clock from its date, as between two fields of a log.
pub const NEXT_FIELD: [&str; 6] = ["] [", "][", " [", "|", " | ", ";"];

pub fn parse(text: &str) -> Reading<'_> {
    read(text, parts)
}

pub fn parts<'t>(cursor: &mut Cursor<'t>, after_weekday: bool) -> Option<Parts<'t>> {
    (cursor.attempt(compact).map(|(date, clock)| (date, Some(clock), None)))
        .or_else(|| cursor.attempt(year_last).map(|(date, clock, zone)| (date, Some(clock), zone)))
        .or_else(|| date_and_clock(cursor, |cursor| date(cursor, after_weekday)))
}

/// The same for a date in a form that only `date` knows.
pub fn with_date(text: &str, date: impl Fn(&mut Cursor<'_>) -> Option<Date>) -> Reading<'_> {
    read(text, |cursor, _| date_and_clock(cursor, &date))
}

/// The clock may follow the date, stand before it, or be missing.
pub fn date_and_clock<'t>(
    cursor: &mut Cursor<'t>,
    date: impl Fn(&mut Cursor<'_>) -> Option<Date>,
) -> Option<Parts<'t>> {
    /// Less than this after a clock, as in `12:30 1500`, is no date.
    const MIN_DATE: usize = 6;
    let opens_with_clock = cursor.0.bytes().take(3).any(|byte| byte == b':');
    if !opens_with_clock {
        return Some((date(cursor)?, cursor.attempt(clock), None));
    }
    let clock = clock(cursor)?;
    cursor.0 = NEXT_FIELD.iter().find_map(|marks| cursor.0.strip_prefix(marks)).unwrap_or(cursor.0);
    cursor.gap();
    if cursor.0.len() < MIN_DATE { None } else { Some((date(cursor)?, Some(clock), None)) }
}

/// `parts` is told whether a weekday came before.
fn read<'t>(text: &'t str, parts: impl FnOnce(&mut Cursor<'t>, bool) -> Option<Parts<'t>>) -> Reading<'t> {
    let cursor = &mut Cursor(text);
    let weekday = weekday(cursor);
    let (date, clock, zone) = parts(cursor, weekday.is_some())?;
    let zone = zone.or_else(|| cursor.attempt(zone_with_name));
    // A remark in brackets may name the zone, so it is ignored only after an explicit one.
    if !(cursor.is_finished() || (zone.is_some() && is_remark(cursor.0.trim_start()))) {
        return None;
    }
    if clock.is_none() && zone.as_ref().is_some_and(Zone::is_unknown) {
        return None;
    }
    if weekday.is_some_and(|weekday| weekday != date.weekday().to_monday_one_offset()) {
        return Some(Err(Unreadable::WrongWeekday(date.weekday())));
    }
    Some(WrittenTime::strict(date, clock.unwrap_or_default(), &zone.unwrap_or(Zone::Unstated)))
}

pub fn weekday(cursor: &mut Cursor<'_>) -> Option<i8> {
    let weekday = names::word(cursor, &WEEKDAYS).inspect(|_| _ = cursor.eat(&['.']));
    cursor.gap();
    weekday
}

/// `(Central European Time)`, Java's `[GMT+01:00]`, or the `m=+0.000012` of Go's monotonic clock.
fn is_remark(text: &str) -> bool {
    let monotonic = text.strip_prefix("m=").map(|reading| crate::order::number::parse(reading.as_bytes()));
    let is_fixed_zone =
        ["[GMT", "[UT"].iter().any(|opening| text.starts_with(opening)) && text.ends_with(']');
    monotonic.is_some_and(|reading| reading.is_ok())
        || is_fixed_zone
        || (text.starts_with('(') && text.ends_with(')'))
}

/// A zone. The name in `+0100 CET` or `+0400 +04` adds nothing to the offset before it.
fn zone_with_name(cursor: &mut Cursor<'_>) -> Option<Zone> {
    cursor.gap();
    let Some(offset) = cursor.attempt(zone::offset) else {
        let named = zone::read(cursor)?;
        let offset = cursor.attempt(|cursor| cursor.mark(&[' ']).and_then(|_| zone::offset(cursor)));
        return Some(if named.is_unknown() { named } else { offset.map_or(named, Zone::Fixed) });
    };
    cursor.attempt(|cursor| {
        cursor.mark(&[' '])?;
        let is_abbreviation = { *cursor }.take_while(|letter| letter.is_ascii_uppercase()).len() >= 3;
        let is_numeric = cursor.0.starts_with(['+', '-']);
        match zone::read(cursor)? {
            Zone::Fixed(again) if is_numeric => (again == offset).then_some(()),
            name if name.is_unknown() => is_abbreviation.then_some(()),
            _ => Some(()),
        }
    });
    Some(Zone::Fixed(offset))
}

/// What may stand beside a month's name.
pub fn separator(cursor: &mut Cursor<'_>) {
    cursor.eat(&['-', '/', '.']);
    cursor.gap();
}

pub fn month_name(cursor: &mut Cursor<'_>) -> Option<i8> {
    let month = names::word(cursor, &MONTHS)?;
    cursor.eat(&['.']);
    separator(cursor);
    Some(month)
}

pub fn day(cursor: &mut Cursor<'_>) -> Option<i8> {
    let day = cursor.number(1..=2)?;
    cursor.word_among(&["st", "nd", "rd", "th"]);
    Some(day)
}

fn date(cursor: &mut Cursor<'_>, after_weekday: bool) -> Option<Date> {
    if let Some(year) = cursor.number(4..=4) {
        return after_year(cursor, year);
    }
    if let Some(digits) = cursor.number::<i32>(7..=7) {
        return day_of_year((digits / 1000) as i16, (digits % 1000) as i16);
    }
    if let Some(digits) = cursor.number::<i32>(8..=8) {
        return basic_date(digits);
    }
    let day_then_separator = |cursor: &mut Cursor<'_>| day(cursor).inspect(|_| separator(cursor));
    let is_hyphenated = cursor.0.get(2..3) == Some("-");
    let day_first = day_then_separator(cursor);
    if cursor.word_among(&["of"]).is_some() {
        cursor.gap();
    }
    let month = month_name(cursor)?;
    let day = day_first.or_else(|| day_then_separator(cursor)).unwrap_or(1);
    // In HTTP's old `Tuesday, 05-Mar-24`, the weekday confirms the century.
    let short_year = if after_weekday && is_hyphenated { cursor.number(2..=2) } else { None };
    let year = short_year.map(with_century);
    Date::new(year.or_else(|| cursor.number(4..=4))?, month, day).ok()
}

fn day_of_year(year: i16, day: i16) -> Option<Date> {
    Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
}

fn basic_date(digits: i32) -> Option<Date> {
    Date::new((digits / 10_000) as i16, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
}

fn basic_clock(digits: i32, fraction: &[u8]) -> Clock<'_> {
    Clock {
        hour: (digits / 10_000) as i8,
        minute: (digits / 100 % 100) as i8,
        second: (digits % 100) as i8,
        fraction,
    }
}

/// LDAP's `20240305130709.5`.
fn compact<'t>(cursor: &mut Cursor<'t>) -> Option<(Date, Clock<'t>)> {
    let digits: i64 = cursor.number(14..=14)?;
    let clock = basic_clock((digits % 1_000_000) as i32, cursor.attempt(fraction).unwrap_or_default());
    Some((basic_date((digits / 1_000_000) as i32)?, clock))
}

fn after_year(cursor: &mut Cursor<'_>, year: i16) -> Option<Date> {
    if cursor.is_finished() {
        return Date::new(year, 1, 1).ok();
    }
    if cursor.eat(&['年', '년']) {
        let month = counted(cursor, &['月', '월']);
        let day = month.and_then(|_| counted(cursor, &['日', '일']));
        return Date::new(year, month.unwrap_or(1), day.unwrap_or(1)).ok();
    }
    if let Some(mark) = cursor.mark(&[':', '_']) {
        let month = cursor.number(2..=2)?;
        cursor.mark(&[mark])?;
        return Date::new(year, month, cursor.number(2..=2)?).ok();
    }
    let (hyphenated, dotted) = (cursor.0.starts_with('-'), cursor.0.starts_with('.'));
    separator(cursor);
    if cursor.eat(&['W']) {
        let (week, weekday) = match cursor.number::<i16>(3..=3) {
            Some(both) => ((both / 10) as i8, (both % 10) as i8),
            None => (cursor.number(2..=2)?, if cursor.eat(&['-']) { cursor.number(1..=1)? } else { 1 }),
        };
        return Some(
            ISOWeekDate::new(year, week, Weekday::from_monday_one_offset(weekday).ok()?).ok()?.date(),
        );
    }
    if hyphenated && let Some(ordinal) = cursor.number(3..=3) {
        return day_of_year(year, ordinal);
    }
    let month = month_name(cursor).or_else(|| {
        let month = cursor.number(1..=2)?;
        (cursor.eat(&['-', '/', '.']) || (hyphenated && cursor.is_finished())).then_some(month)
    })?;
    // Korean and Hungarian write `2024. 3. 5.`
    if dotted {
        cursor.spaces();
    }
    let day = if cursor.is_finished() { 1 } else { day(cursor)? };
    if dotted {
        cursor.eat(&['.']);
    }
    Date::new(year, month, day).ok()
}

/// `Jan 2 15:04:05 UTC 2024` or `2 Jan 15:04:05 2024`, as `date` and `asctime` write it.
fn year_last<'t>(cursor: &mut Cursor<'t>) -> Option<(Date, Clock<'t>, Option<Zone>)> {
    let day_first = day(cursor).inspect(|_| cursor.spaces());
    let month = month_name(cursor)?;
    let (day, clock) = (day_first.or_else(|| day(cursor))?, clock(cursor)?);
    let zone = cursor.attempt(zone_with_name);
    cursor.gap();
    Some((Date::new(cursor.number(4..=4)?, month, day).ok()?, clock, zone))
}

pub fn clock<'t>(cursor: &mut Cursor<'t>) -> Option<Clock<'t>> {
    let lead = cursor.mark(&['T', 't', ':', '_', '-']);
    cursor.gap();
    if cursor.word_among(&["at"]).is_some()
        || cursor.eat(&['@'])
        || (lead.is_none() && cursor.0.starts_with("- ") && cursor.eat(&['-']))
    {
        cursor.gap();
    }
    if let Some(digits) = cursor.number(6..=6) {
        return Some(basic_clock(digits, cursor.attempt(fraction).unwrap_or_default()));
    }
    if lead == Some('_')
        && let Some(digits) = cursor.number::<i32>(4..=4)
    {
        return Some(basic_clock(100 * digits, &[]));
    }
    let hour = cursor.number(1..=2)?;
    let (minute, second, fraction) =
        cursor.attempt(east_asian_clock).unwrap_or_else(|| after_hour(cursor, lead));
    // After a hyphen, `05:00` is the date's offset.
    if lead == Some('-') && second.is_none() {
        return None;
    }
    let meridiem = cursor.attempt(|cursor| {
        cursor.gap();
        let host_marks: &[char] =
            if cursor.0.starts_with(char::is_lowercase) { &['-', '.', '_'] } else { &[] };
        let noon = names::meridiem(cursor)?;
        // `pm1` and `am-web` are names of hosts.
        let rest = cursor.0.strip_prefix(host_marks).unwrap_or(cursor.0);
        (!rest.starts_with(char::is_alphanumeric)).then_some(noon)
    });
    let hour = match meridiem {
        Some(noon) => (1..=12).contains(&hour).then_some(hour % 12 + noon)?,
        None => minute.map(|_| hour)?,
    };
    Some(Clock { hour, minute: minute.unwrap_or(0), second: second.unwrap_or(0), fraction })
}

/// The minute, second and fraction. File names have other marks than colons between them.
pub fn after_hour<'t>(cursor: &mut Cursor<'t>, lead: Option<char>) -> (Option<i8>, Option<i8>, &'t [u8]) {
    let parts = cursor.attempt(|cursor| {
        let mark = cursor.mark(&[':', '-', '.', '_'])?;
        // Between colons, the parts of a whole clock need no zeros.
        let lengths = if mark == ':' { 1..=2 } else { 2..=2 };
        let is_padded = { *cursor }.digits().len() == 2;
        let minute = cursor.number(lengths.clone())?;
        let second = cursor.attempt(|cursor| cursor.mark(&[mark]).and_then(|_| cursor.number(lengths)));
        let after_mark = |cursor: &mut Cursor<'t>| {
            let digits = cursor.mark(&[mark]).map(|_| cursor.digits().as_bytes());
            digits.filter(|digits| digits.len() == 3 || (digits.len() > 3 && mark == ':'))
        };
        let fraction = second.and_then(|_| cursor.attempt(fraction).or_else(|| cursor.attempt(after_mark)));
        // ISO 8601 reads `13-07` as an hour and an offset, and `13.07` as a fraction of an hour.
        let is_certain = second.is_some() || (is_padded && (mark == ':' || lead == Some('_')));
        is_certain.then_some((Some(minute), second, fraction.unwrap_or_default()))
    });
    parts.unwrap_or_default()
}

/// What follows the hour of `13時07分09秒`.
fn east_asian_clock<'t>(cursor: &mut Cursor<'t>) -> Option<(Option<i8>, Option<i8>, &'t [u8])> {
    cursor.mark(&['時', '时', '点', '시'])?;
    Some((counted(cursor, &['分', '분']).or(Some(0)), counted(cursor, &['秒', '초']), &[]))
}

/// A number and the character for its unit, as in `3月`.
fn counted(cursor: &mut Cursor<'_>, units: &[char]) -> Option<i8> {
    cursor.attempt(|cursor| {
        cursor.spaces();
        let number = cursor.number(1..=2)?;
        cursor.eat(units).then_some(number)
    })
}

pub fn fraction<'t>(cursor: &mut Cursor<'t>) -> Option<&'t [u8]> {
    cursor.mark(&['.', ','])?;
    Some(cursor.digits().as_bytes()).filter(|digits| !digits.is_empty())
}
