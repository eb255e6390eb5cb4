//! Reads dates and times in the many forms that people and programs write, provided that the order of day and month
//! is unambiguous, as in `2024-03-05` or `5 March 2024 at 1pm`.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::TimeParseResult;
use super::names::{self, MONTHS, WEEKDAYS};
use super::strptime::with_century;
use super::written_time::{ClockParts, WrittenTime};
use super::zone::{self, Zone};
use crate::order::cursor::TextCursor;
use crate::order::unreadable::KeyReadError;

/// A date, its time of day if it has one, and the zone if that stood before the year, as in
/// `Jan 2 15:04:05 UTC 2024`.
pub type DateClockZone<'t> = (Date, Option<ClockParts<'t>>, Option<Zone>);

/// The separators that may stand between a date and a time of day that are two fields of a log's line.
pub const FIELD_SEPARATORS: [&str; 6] = ["] [", "][", " [", "|", " | ", ";"];

/// Reads an unambiguous date and any time of day, and leaves the cursor after them. `after_weekday` says whether a
/// weekday came before the cursor.
pub fn parts<'t>(cursor: &mut TextCursor<'t>, after_weekday: bool) -> Option<DateClockZone<'t>> {
    let with_clock = cursor.attempt(compact).or_else(|| cursor.attempt(year_last));
    with_clock.or_else(|| date_and_clock(cursor, |cursor| date(cursor, after_weekday)))
}

/// Reads a date with the function `date`, and a time of day that may follow the date, precede it or be missing.
pub fn date_and_clock<'t>(
    cursor: &mut TextCursor<'t>,
    date: impl Fn(&mut TextCursor<'_>) -> Option<Date>,
) -> Option<DateClockZone<'t>> {
    /// A date is read after a time of day only if at least this many bytes of text remain, so that `12:30 1500` is not
    /// in the year 1500.
    const MIN_DATE_LEN: usize = 6;
    let opens_with_clock = cursor.0.bytes().take(3).any(|byte| byte == b':');
    if !opens_with_clock {
        return Some((date(cursor)?, cursor.attempt(clock), None));
    }
    let clock = clock(cursor)?;
    cursor.0 = FIELD_SEPARATORS.iter().find_map(|marks| cursor.0.strip_prefix(marks)).unwrap_or(cursor.0);
    cursor.gap();
    if cursor.0.len() < MIN_DATE_LEN { None } else { Some((date(cursor)?, Some(clock), None)) }
}

/// Reads a whole text as an optional weekday, a date and time, and an optional zone, and checks the weekday. The
/// function `parts` reads the date and time, and is told whether a weekday came first.
pub fn read<'t>(
    text: &'t str,
    parts: impl FnOnce(&mut TextCursor<'t>, bool) -> Option<DateClockZone<'t>>,
) -> TimeParseResult<'t> {
    let cursor = &mut TextCursor(text);
    let weekday = weekday(cursor);
    let (date, clock, zone) = parts(cursor, weekday.is_some())?;
    let zone = zone.or_else(|| cursor.attempt(zone_with_name));
    // A remark in brackets may name the zone, so a remark is ignored only after an explicit zone.
    if !(cursor.is_finished() || (zone.is_some() && is_remark(cursor.0.trim_start()))) {
        return None;
    }
    if clock.is_none() && zone.as_ref().is_some_and(Zone::is_unknown) {
        return None;
    }
    if weekday.is_some_and(|weekday| weekday != date.weekday().to_monday_one_offset()) {
        return Some(Err(KeyReadError::WrongWeekday(date.weekday())));
    }
    Some(WrittenTime::strict(date, clock.unwrap_or_default(), &zone.unwrap_or(Zone::Unstated)))
}

/// Reads a weekday's name and returns its number, from 1 for Monday. The spaces and commas that come next are skipped
/// even if there is no weekday.
pub fn weekday(cursor: &mut TextCursor<'_>) -> Option<i8> {
    let weekday = names::word(cursor, &WEEKDAYS).inspect(|_| _ = cursor.eat(&['.']));
    cursor.gap();
    weekday
}

/// Returns whether the text is a remark that may follow a zone: `(Central European Time)`, Java's `[GMT+01:00]`, or
/// the `m=+0.000012` of Go's monotonic clock.
fn is_remark(text: &str) -> bool {
    let monotonic = text.strip_prefix("m=").map(|reading| crate::order::number::parse(reading.as_bytes()));
    let is_fixed_zone =
        ["[GMT", "[UT"].iter().any(|opening| text.starts_with(opening)) && text.ends_with(']');
    monotonic.is_some_and(|reading| reading.is_ok())
        || is_fixed_zone
        || (text.starts_with('(') && text.ends_with(')'))
}

/// Reads a zone that may be written twice, as in `+0100 CET`, `CET +0100` or `+0400 +04`. The offset overrides the
/// name, unless an unknown name comes first, which makes the zone unknown.
fn zone_with_name(cursor: &mut TextCursor<'_>) -> Option<Zone> {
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

/// Skips the hyphen, slash or dot, and the spaces and commas, that may stand beside a month's name.
pub fn separator(cursor: &mut TextCursor<'_>) {
    cursor.eat(&['-', '/', '.']);
    cursor.gap();
}

/// Reads a month's name and the separator after it, and returns the month's number.
pub fn month_name(cursor: &mut TextCursor<'_>) -> Option<i8> {
    let month = names::word(cursor, &MONTHS)?;
    cursor.eat(&['.']);
    separator(cursor);
    Some(month)
}

/// Reads a day of the month, such as `5` or `22nd`.
pub fn day(cursor: &mut TextCursor<'_>) -> Option<i8> {
    let day = cursor.number(1..=2)?;
    cursor.eat_word(&["st", "nd", "rd", "th"]);
    Some(day)
}

/// Reads a date that starts with its year, or whose month is a name, such as `20240305` or `5th of March 2024`.
fn date(cursor: &mut TextCursor<'_>, after_weekday: bool) -> Option<Date> {
    if let Some(year) = cursor.number(4..=4) {
        return after_year(cursor, year);
    }
    if let Some(digits) = cursor.number::<i32>(7..=7) {
        return day_of_year((digits / 1000) as i16, (digits % 1000) as i16);
    }
    if let Some(digits) = cursor.number::<i32>(8..=8) {
        return basic_date(digits);
    }
    let day_then_separator = |cursor: &mut TextCursor<'_>| day(cursor).inspect(|_| separator(cursor));
    let is_hyphenated = cursor.0.get(2..3) == Some("-");
    let day_first = day_then_separator(cursor);
    if cursor.eat_word(&["of"]) {
        cursor.gap();
    }
    let month = month_name(cursor)?;
    let day = day_first.or_else(|| day_then_separator(cursor)).unwrap_or(1);
    // A two-digit year is read only in HTTP's old `Tuesday, 05-Mar-24`, where the weekday confirms the century.
    let short_year = if after_weekday && is_hyphenated { cursor.number(2..=2) } else { None };
    let year = short_year.map(with_century);
    Date::new(year.or_else(|| cursor.number(4..=4))?, month, day).ok()
}

fn day_of_year(year: i16, day: i16) -> Option<Date> {
    Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
}

/// Returns the date that the digits `YYYYMMDD` spell, which is ISO 8601's basic format.
fn basic_date(digits: i32) -> Option<Date> {
    Date::new((digits / 10_000) as i16, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
}

/// Returns the time of day that the digits `HHMMSS` spell, which is ISO 8601's basic format.
fn basic_clock(digits: i32, fraction: &[u8]) -> ClockParts<'_> {
    let (hour, minute, second) = ((digits / 10_000) as i8, (digits / 100 % 100) as i8, (digits % 100) as i8);
    ClockParts { hour, minute, second, fraction }
}

/// Reads a date and time without separators, such as LDAP's `20240305130709.5`.
fn compact<'t>(cursor: &mut TextCursor<'t>) -> Option<DateClockZone<'t>> {
    let digits: i64 = cursor.number(14..=14)?;
    let clock = basic_clock((digits % 1_000_000) as i32, cursor.fraction().unwrap_or_default());
    Some((basic_date((digits / 1_000_000) as i32)?, Some(clock), None))
}

/// Reads what follows the year in a date such as `2024-03-05`, `2024-W10-2`, `2024-065` or `2024年3月5日`. A missing month
/// or day is taken to be 1.
fn after_year(cursor: &mut TextCursor<'_>, year: i16) -> Option<Date> {
    if cursor.is_finished() {
        return Date::new(year, 1, 1).ok();
    }
    if cursor.eat(&['年', '년']) {
        let month = number_with_unit(cursor, &['月', '월']);
        let day = month.and_then(|_| number_with_unit(cursor, &['日', '일']));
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
        let weekday = Weekday::from_monday_one_offset(weekday).ok()?;
        return Some(ISOWeekDate::new(year, week, weekday).ok()?.date());
    }
    if hyphenated && let Some(ordinal) = cursor.number(3..=3) {
        return day_of_year(year, ordinal);
    }
    let month = month_name(cursor).or_else(|| {
        let month = cursor.number(1..=2)?;
        (cursor.eat(&['-', '/', '.']) || (hyphenated && cursor.is_finished())).then_some(month)
    })?;
    // Korean and Hungarian dates have a space after each dot, as in `2024. 3. 5.`
    if dotted {
        cursor.spaces();
    }
    let day = if cursor.is_finished() { 1 } else { day(cursor)? };
    if dotted {
        cursor.eat(&['.']);
    }
    Date::new(year, month, day).ok()
}

/// Reads a time that ends with its year, as `date` and `asctime` write it: `Jan 2 15:04:05 UTC 2024` or
/// `2 Jan 15:04:05 2024`.
fn year_last<'t>(cursor: &mut TextCursor<'t>) -> Option<DateClockZone<'t>> {
    let day_first = day(cursor).inspect(|_| cursor.spaces());
    let month = month_name(cursor)?;
    let (day, clock) = (day_first.or_else(|| day(cursor))?, clock(cursor)?);
    let zone = cursor.attempt(zone_with_name);
    cursor.gap();
    Some((Date::new(cursor.number(4..=4)?, month, day).ok()?, Some(clock), zone))
}

/// Reads a time of day and whatever joins it to its date, such as `T13:07:09.5`, ` at 1pm` or `_1307`.
pub fn clock<'t>(cursor: &mut TextCursor<'t>) -> Option<ClockParts<'t>> {
    let lead = cursor.mark(&['T', 't', ':', '_', '-']);
    cursor.gap();
    let has_dash = lead.is_none() && cursor.0.starts_with("- ");
    if cursor.eat_word(&["at"]) || cursor.eat(&['@']) || (has_dash && cursor.eat(&['-'])) {
        cursor.gap();
    }
    if let Some(digits) = cursor.number(6..=6) {
        return Some(basic_clock(digits, cursor.fraction().unwrap_or_default()));
    }
    if lead == Some('_')
        && let Some(digits) = cursor.number::<i32>(4..=4)
    {
        return Some(basic_clock(100 * digits, &[]));
    }
    let hour = cursor.number(1..=2)?;
    let (minute, second, fraction) =
        cursor.attempt(east_asian_clock).unwrap_or_else(|| after_hour(cursor, lead));
    // Hours and minutes after a hyphen, as in `2024-03-05-05:00`, are the date's offset and not a time of day.
    if lead == Some('-') && second.is_none() {
        return None;
    }
    let meridiem = cursor.attempt(|cursor| {
        cursor.gap();
        let host_marks: &[char] =
            if cursor.0.starts_with(char::is_lowercase) { &['-', '.', '_'] } else { &[] };
        let noon = names::meridiem(cursor)?;
        // Words such as `pm1` and `am-web` are names of hosts, and do not mean AM or PM.
        let rest = cursor.0.strip_prefix(host_marks).unwrap_or(cursor.0);
        (!rest.starts_with(char::is_alphanumeric)).then_some(noon)
    });
    let hour = match meridiem {
        Some(noon) => (1..=12).contains(&hour).then_some(hour % 12 + noon)?,
        None => minute.map(|_| hour)?,
    };
    Some(ClockParts { hour, minute: minute.unwrap_or(0), second: second.unwrap_or(0), fraction })
}

/// Reads the minute, second and fraction that follow an hour. File names separate them by `-`, `.` or `_` in place of
/// colons. `lead` is the character that joined the hour to its date.
pub fn after_hour<'t>(cursor: &mut TextCursor<'t>, lead: Option<char>) -> (Option<i8>, Option<i8>, &'t [u8]) {
    let parts = cursor.attempt(|cursor| {
        let mark = cursor.mark(&[':', '-', '.', '_'])?;
        // Minutes and seconds may lack their leading zero only between colons, as in `9:7:10`.
        let lengths = if mark == ':' { 1..=2 } else { 2..=2 };
        let is_padded = { *cursor }.digits().len() == 2;
        let minute = cursor.number(lengths.clone())?;
        let second = cursor.attempt(|cursor| cursor.mark(&[mark]).and_then(|_| cursor.number(lengths)));
        let after_mark = |cursor: &mut TextCursor<'t>| {
            let digits = cursor.mark(&[mark]).map(|_| cursor.digits().as_bytes());
            digits.filter(|digits| digits.len() == 3 || (digits.len() > 3 && mark == ':'))
        };
        let fraction = second.and_then(|_| cursor.fraction().or_else(|| cursor.attempt(after_mark)));
        // An hour and a minute alone need a colon, or an underscore before the hour, because ISO 8601 reads `13-07`
        // as an hour and an offset, and `13.07` as a fraction of an hour.
        let is_certain = second.is_some() || (is_padded && (mark == ':' || lead == Some('_')));
        is_certain.then_some((Some(minute), second, fraction.unwrap_or_default()))
    });
    parts.unwrap_or_default()
}

/// Reads what follows the hour's digits in a Chinese, Japanese or Korean time such as `13時07分09秒`.
fn east_asian_clock<'t>(cursor: &mut TextCursor<'t>) -> Option<(Option<i8>, Option<i8>, &'t [u8])> {
    cursor.mark(&['時', '时', '点', '시'])?;
    Some((number_with_unit(cursor, &['分', '분']).or(Some(0)), number_with_unit(cursor, &['秒', '초']), &[]))
}

/// Reads a number that is followed by the character for its unit, as in `3月`.
fn number_with_unit(cursor: &mut TextCursor<'_>, units: &[char]) -> Option<i8> {
    cursor.attempt(|cursor| {
        cursor.spaces();
        let number = cursor.number(1..=2)?;
        cursor.eat(units).then_some(number)
    })
}
