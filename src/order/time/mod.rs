//! Reads dates and times, and encodes them as keys.
//!
//! Every reader produces a `WrittenTime` (`written_time`), which one function turns into a `UtcInstant` (`instant`).
//!
//! In a sort field of type `time`, the whole value must be a time. `free_form` reads the forms that have one meaning,
//! `column_form` reads forms such as `03/04/25` that only a whole column can settle, and `strptime` reads the option
//! `time_format`. `fast_path` reads the two commonest forms without trying the others.
//!
//! In a log, a message follows the time. `log_timestamp` reads such times, in most of the forms above and a few more.
//! `log_cache` speeds that up on consecutive lines, and `timeline` supplies the year or the day that a timestamp leaves
//! out.

mod abbreviation;
mod calendar;
mod column_form;
mod directive;
mod fast_path;
mod free_form;
mod instant;
mod log_cache;
mod log_timestamp;
mod names;
mod strptime;
mod suggest;
mod timeline;
mod written_time;
mod zone;

pub use self::fast_path::encode_rfc_3339;
pub use abbreviation::AcceptedZoneWords;
pub use column_form::{ColumnTimeShape, TimeShapeAndCentury};
pub use instant::UtcInstant;
use jiff::civil::{Date, DateTime};
use jiff::fmt::rfc2822;
use jiff::fmt::temporal::{Pieces, TimeZoneAnnotationKind};
use jiff::tz::Offset;
pub use log_cache::CachingTimestampReader;
pub use log_timestamp::{LogTimestamp, LogTimestampForm, TimestampCompleteness};
pub use names::MONTH_PREFIXES;
pub use strptime::StrptimeFormat;
pub use suggest::fitting_formats;
pub use timeline::{LogTimeline, TimelineAnchor};
use written_time::{NANOSECONDS_PER_SECOND, WrittenTime};
pub use zone::Zone;

use super::cursor::TextCursor;
use super::unreadable::KeyReadError;

/// What one reader of times makes of a text. The outer `None` means that the text is not in the reader's form. An
/// error means that the text is in that form but is no valid time, such as a date with the wrong weekday.
type TimeParseResult<'t> = Option<Result<WrittenTime<'t>, KeyReadError>>;

/// Appends the key of a time that is written as text, and returns its year. The readers are tried in turn: the option
/// `time_format`, the form that was inferred for the column, and the built-in forms. The built-in forms are left out if
/// the inferred form has no year.
pub fn encode(
    text: &str,
    format: Option<&StrptimeFormat>,
    form: Option<TimeShapeAndCentury>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<i16, KeyReadError> {
    let by_format = format.map_or(Err(KeyReadError::Malformed), |format| format.read(text));
    let otherwise = || match form {
        Some(form) if !form.shape.has_year() => form.read(text),
        _ => form.and_then(|form| form.read(text)).or_else(|| built_in(text)),
    };
    let time = by_format.or_else(|error| match otherwise() {
        // A week that `time_format` refuses is not read again as an ISO week, because those are numbered differently.
        Some(Ok(time)) if error != KeyReadError::NoSuchWeek => Ok(time),
        Some(Err(other)) if error == KeyReadError::Malformed => Err(other),
        _ => Err(error),
    })?;
    push_key(&time, format, zone, out)?;
    Ok(time.date.year())
}

/// Appends a time's key, or fails if its zone is unknown or its offset is ambiguous. Under a format such as `%a %d`,
/// whose weekday can only break ties, one more byte holds the weekday.
#[inline]
fn push_key(
    time: &WrittenTime<'_>,
    format: Option<&StrptimeFormat>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<(), KeyReadError> {
    match time.to_instant(zone, None) {
        (instant, None) => instant.encode_field(time.finer_digits, out),
        (_, Some(error)) => return Err(error),
    }
    if format.is_some_and(|format| format.weekday_breaks_ties) {
        out.push(time.weekday);
    }
    Ok(())
}

/// Returns the date of a text that `time_format` or a built-in form reads, and so needs no inferred form.
pub fn certain_date(text: &str, format: Option<&StrptimeFormat>, zone: Option<&Zone>) -> Option<Date> {
    let by_format = format.and_then(|format| format.read(text).ok());
    date_of(by_format.or_else(|| built_in(text)?.ok())?, zone)
}

/// Returns the date that a text has if it is read in the given form, such as day first.
pub fn date_in_form(text: &str, form: TimeShapeAndCentury, zone: Option<&Zone>) -> Option<Date> {
    date_of(form.read(text)?.ok()?, zone)
}

/// Returns a time's date, unless its zone is unknown. Any word after a time of day is read as a zone, so a text with an
/// unknown zone is probably not a time at all.
fn date_of(time: WrittenTime<'_>, zone: Option<&Zone>) -> Option<Date> {
    (!time.zone.is_unknown() || time.stated_offset(zone).is_some()).then_some(time.date)
}

/// Returns whether the whole text is the name of a month or a weekday.
pub fn is_month_or_weekday(text: &str) -> bool {
    names::alone(text, &names::MONTHS).or_else(|| names::alone(text, &names::WEEKDAYS)).is_some()
}

/// Returns whether the text is an RFC 3339 date and time with an offset, such as `2024-03-05T13:07:09Z`.
pub fn is_rfc_3339(text: &str) -> bool {
    let has_shape = matches!(
        text.as_bytes(),
        [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b't' | b' ', _, _, b':', _, _, b':', ..]
    );
    let has_offset = matches!(
        text.as_bytes(),
        [.., b'0'..=b'9', b'Z' | b'z'] | [.., b'0'..=b'9', b'+' | b'-', _, _, b':', _, _]
    );
    has_shape && has_offset && matches!(built_in(text), Some(Ok(_)))
}

/// Appends the key of a time that is written as a number. A number is a time only if `time_format` says how to read
/// it, since 2024 may be a year or a count of seconds.
pub fn encode_number(
    text: &str,
    format: Option<&StrptimeFormat>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<(), KeyReadError> {
    push_key(&format.ok_or(KeyReadError::Malformed)?.read(text)?, format, zone, out)
}

fn built_in(text: &str) -> TimeParseResult<'_> {
    fast_path::read(text).map(Ok).or_else(|| in_any_form(text))
}

/// Tries every built-in form of a time on the text, which may be in square brackets.
fn in_any_form(text: &str) -> TimeParseResult<'_> {
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    (iso_8601(text).or_else(|| free_form::read(text, free_form::parts)))
        .or_else(|| dot_net(text))
        .or_else(|| rfc_2822(text))
        .or_else(|| TimeShapeAndCentury::new(ColumnTimeShape::Quarter, None).read(text))
}

fn iso_8601(text: &str) -> TimeParseResult<'static> {
    // Text that plainly is not ISO 8601 is ruled out first, because building jiff's error takes longer than reading
    // the date in its real form.
    if text.starts_with(char::is_alphabetic) || text.bytes().take(5).any(|byte| byte == b'/') {
        return None;
    }
    let pieces = Pieces::parse(text).ok()?;
    let zone = match (pieces.to_numeric_offset(), pieces.time_zone_annotation().map(|it| it.kind())) {
        (Some(offset), _) | (None, Some(&TimeZoneAnnotationKind::Offset(offset))) => Zone::Fixed(offset),
        (None, Some(TimeZoneAnnotationKind::Named(name))) => Zone::iana(name.as_str()),
        (None, Some(_)) => Zone::Unknown,
        (None, None) => Zone::Unstated,
    };
    Some(from_jiff(text, pieces.date().to_datetime(pieces.time().unwrap_or_default()), &zone))
}

/// Reads .NET's `/Date(1709644029000)/`. The milliseconds count from 1970 in UTC, whatever offset follows them.
fn dot_net(text: &str) -> TimeParseResult<'static> {
    let mut cursor = TextCursor(text.strip_prefix("/Date(")?.strip_suffix(")/")?);
    let sign = if cursor.eat(&['-']) { -1 } else { 1 };
    let timestamp = jiff::Timestamp::from_millisecond(sign * cursor.number::<i64>(1..=15)?).ok()?;
    let local = Offset::UTC.to_datetime(timestamp);
    cursor.attempt(zone::offset);
    cursor.is_finished().then(|| WrittenTime::from_civil(local, &Zone::UTC))
}

/// Reads the obsolete forms of mail dates that `free_form` does not, such as two-digit years and unusual comments.
fn rfc_2822(text: &str) -> TimeParseResult<'static> {
    if !text.contains(':') {
        return None;
    }
    // RFC 2822 reads a zone that it does not know, such as CET, as UTC. So jiff is given only the local time, and the
    // zone is read separately.
    let (text, remark) = text.split_once('(').unwrap_or((text, ")"));
    remark.strip_suffix(')')?;
    let (local, zone) = text.trim_end().rsplit_once(char::is_whitespace)?;
    let zone = zone::read_whole(zone)?;
    Some(from_jiff(text, rfc2822::parse(&format!("{local} +0000")).ok()?.datetime(), &zone))
}

/// Converts a time that jiff has parsed. jiff reads second 60 as 59, so the text is searched for a leap second.
fn from_jiff(text: &str, local: DateTime, zone: &Zone) -> Result<WrittenTime<'static>, KeyReadError> {
    let spells = |second: u8| {
        let (hour, minute) = (local.hour(), local.minute());
        text.contains(&format!(":{minute:02}:{second}"))
            || text.contains(&format!("{hour:02}{minute:02}{second}"))
    };
    let mut time = WrittenTime::from_civil(local, zone)?;
    if local.second() == 59 && text.contains("60") && spells(60) && !spells(59) {
        time.nanoseconds += NANOSECONDS_PER_SECOND;
    }
    Ok(time)
}
