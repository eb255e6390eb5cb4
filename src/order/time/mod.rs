//! Dates and times as instants.
//!
//! `written` has the forms that are beyond doubt, `form` those that a column or a log has to settle, and
//! `format` the one that a call states. `common` is a shortcut past the first. A key is read whole. `stamp`
//! reads the same forms, and a few more, where a line of a log goes on after them, and `timeline` adds what
//! such a time leaves out.

mod abbreviation;
mod calendar;
mod common;
mod directive;
mod form;
mod format;
mod guess;
mod instant;
mod names;
mod recent;
mod stamp;
mod timeline;
mod written;
mod written_time;
mod zone;

pub use self::common::encode_short;
pub use abbreviation::ZoneWords;
pub use form::{Shape, TimeForm};
pub use format::TimeFormat;
pub use guess::fitting_formats;
pub use instant::Moment;
use jiff::civil::{Date, DateTime};
use jiff::fmt::rfc2822;
use jiff::fmt::temporal::{Pieces, TimeZoneAnnotationKind};
use jiff::tz::Offset;
pub use recent::StampReader;
pub use stamp::{Scale, Stamp, StampForm};
pub use timeline::{Anchor, Timeline};
use written_time::WrittenTime;
pub use zone::Zone;

use super::cursor::Cursor;
use super::unreadable::Unreadable;

type Reading<'t> = Option<Result<WrittenTime<'t>, Unreadable>>;

/// Tries `format`, then the column's `form`, and then the built-in forms. Returns the year.
pub fn encode(
    text: &str,
    format: Option<&TimeFormat>,
    form: Option<TimeForm>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<i16, Unreadable> {
    let by_format = format.map_or(Err(Unreadable::Malformed), |format| format.read(text));
    let otherwise = || match form {
        Some(form) if !form.shape.has_year() => form.read(text),
        _ => form.and_then(|form| form.read(text)).or_else(|| built_in(text)),
    };
    let time = by_format.or_else(|error| match otherwise() {
        // The built-in weeks are numbered otherwise.
        Some(Ok(time)) if error != Unreadable::NoSuchWeek => Ok(time),
        Some(Err(other)) if error == Unreadable::Malformed => Err(other),
        _ => Err(error),
    })?;
    push_key(&time, format, zone, out)?;
    Ok(time.date.year())
}

#[inline]
fn push_key(
    time: &WrittenTime<'_>,
    format: Option<&TimeFormat>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<(), Unreadable> {
    match time.to_instant(zone, None) {
        (instant, None) => instant.encode_field(time.finer_digits, out),
        (_, Some(error)) => return Err(error),
    }
    if format.is_some_and(|format| format.has_loose_weekday) {
        out.push(time.weekday);
    }
    Ok(())
}

/// The date of a text that `format` or a built-in form reads.
pub fn certain_date(text: &str, format: Option<&TimeFormat>, zone: Option<&Zone>) -> Option<Date> {
    let by_format = format.and_then(|format| format.read(text).ok());
    date_of(by_format.or_else(|| built_in(text)?.ok())?, zone)
}

pub fn date_in_form(text: &str, form: TimeForm, zone: Option<&Zone>) -> Option<Date> {
    date_of(form.read(text)?.ok()?, zone)
}

/// Any word may follow a clock, so with an unknown zone the text is no time.
fn date_of(time: WrittenTime<'_>, zone: Option<&Zone>) -> Option<Date> {
    (!time.zone.is_unknown() || time.stated_offset(zone).is_some()).then_some(time.date)
}

/// Whether it is just the name of a month or a weekday.
pub fn is_name(text: &str) -> bool {
    names::alone(text, &names::MONTHS).or_else(|| names::alone(text, &names::WEEKDAYS)).is_some()
}

/// Whether it is a date and a time with an offset, as RFC 3339 has them.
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

/// A number is a time only if a format says how, since 2024 may be a year or a count of seconds.
pub fn encode_number(
    text: &str,
    format: Option<&TimeFormat>,
    zone: Option<&Zone>,
    out: &mut Vec<u8>,
) -> Result<(), Unreadable> {
    push_key(&format.ok_or(Unreadable::Malformed)?.read(text)?, format, zone, out)
}

fn built_in(text: &str) -> Reading<'_> {
    common::read(text).map(Ok).or_else(|| in_any_form(text))
}

fn in_any_form(text: &str) -> Reading<'_> {
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    (iso_8601(text).or_else(|| written::parse(text)))
        .or_else(|| dot_net(text))
        .or_else(|| rfc_2822(text))
        .or_else(|| TimeForm::new(Shape::Quarter, None).read(text))
}

fn iso_8601(text: &str) -> Reading<'static> {
    // The library's error would cost more than reading the date in its right form.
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

/// `/Date(1709644029000)/`. The milliseconds count from 1970 in UTC, whatever offset follows.
fn dot_net(text: &str) -> Reading<'static> {
    let mut cursor = Cursor(text.strip_prefix("/Date(")?.strip_suffix(")/")?);
    let sign = if cursor.eat(&['-']) { -1 } else { 1 };
    let timestamp = jiff::Timestamp::from_millisecond(sign * cursor.number::<i64>(1..=15)?).ok()?;
    let local = Offset::UTC.to_datetime(timestamp);
    cursor.attempt(zone::offset);
    cursor.is_finished().then(|| WrittenTime::from_civil(local, false, &Zone::UTC))
}

/// The obsolete forms that [`written`] leaves: two-digit years, and odd comments.
fn rfc_2822(text: &str) -> Reading<'static> {
    if !text.contains(':') {
        return None;
    }
    // The RFC reads a zone that it does not know, such as CET, as UTC. So the zone is read here.
    let (text, remark) = text.split_once('(').unwrap_or((text, ")"));
    remark.strip_suffix(')')?;
    let (local, zone) = text.trim_end().rsplit_once(char::is_whitespace)?;
    let zone = zone::read_whole(zone)?;
    Some(from_jiff(text, rfc2822::parse(&format!("{local} +0000")).ok()?.datetime(), &zone))
}

/// jiff takes second 60 as 59, so the text has to tell which it was.
fn from_jiff(text: &str, local: DateTime, zone: &Zone) -> Result<WrittenTime<'static>, Unreadable> {
    let spells = |second: u8| {
        let (hour, minute) = (local.hour(), local.minute());
        text.contains(&format!(":{minute:02}:{second}"))
            || text.contains(&format!("{hour:02}{minute:02}{second}"))
    };
    let is_leap_second = local.second() == 59 && text.contains("60") && spells(60) && !spells(59);
    WrittenTime::from_civil(local, is_leap_second, zone)
}
