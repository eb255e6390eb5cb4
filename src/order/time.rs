//! Dates and times as instants.

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::{rfc2822, temporal::Pieces};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::number::trim_end_zeros;
use super::{Unreadable, tag, written_date};
use crate::problem::{Problem, quote};

/// A clock's reading and its offset. Unlike a `Timestamp`, it holds all of 31 December 9999.
pub struct Instant<'t> {
    pub local: DateTime,
    pub offset: Offset,
    /// The digits of the second that come after the nanoseconds.
    pub finer: &'t [u8],
}

impl Instant<'_> {
    fn new(local: DateTime, offset: Option<Offset>) -> Self {
        Self { local, offset: offset.unwrap_or(Offset::UTC), finer: &[] }
    }
}

pub fn encode(text: &str, format: Option<&str>, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let instant = (format.and_then(|format| by_format(text, format)))
        .or_else(|| iso_8601(text))
        .or_else(|| written_date::parse(text))
        .or_else(|| rfc_2822(text))
        .ok_or_else(|| {
            if written_date::is_ambiguous(text) { Unreadable::AmbiguousDate } else { Unreadable::NotATime }
        })?;
    // A day more than the greatest offset keeps the count positive. 20,000 years fit 40 bits.
    let shift = SignedDuration::from_hours(48) - SignedDuration::from_secs(instant.offset.seconds().into());
    let elapsed = instant.local.duration_since(DateTime::MIN) + shift;
    out.push(tag::INSTANT);
    out.extend_from_slice(&elapsed.as_secs().to_be_bytes()[3..]);
    out.extend(elapsed.subsec_nanos().to_be_bytes());
    out.extend_from_slice(trim_end_zeros(instant.finer));
    out.push(tag::END);
    Ok(())
}

/// Refuses a format that cannot read back what it writes.
pub fn check_format(format: &str) -> Result<String, Problem> {
    let sample = Timestamp::constant(1_700_000_000, 123_000_000).to_zoned_datetime(TimeZone::UTC);
    let written = BrokenDownTime::from(&sample).to_string(format);
    let cause = match written.and_then(|written| BrokenDownTime::parse(format, written)) {
        Ok(_) if format.contains('%') && !format.contains("%Q") && !format.contains("%:Q") => {
            return Ok(format.to_owned());
        }
        _ if format.contains("%Z") || format.contains('Q') => "zone names cannot be read, only offsets (%z)",
        _ => "it is not a strptime format",
    };
    Err(Problem::option(format!(
        "`time_format` is {}, but {cause}. An example is %d/%m/%Y %H:%M; in a URL, write each % as %25.",
        quote(format)
    )))
}

/// A part of the date that the format lacks is the same for every key.
fn by_format(text: &str, format: &str) -> Option<Instant<'static>> {
    let parts = BrokenDownTime::parse(format, text).ok()?;
    if let Some(timestamp) = parts.timestamp() {
        return Some(Instant::new(Offset::UTC.to_datetime(timestamp), None));
    }
    let is_whole = parts.year().is_some() && parts.day().is_some() && parts.month().is_some();
    let counts_otherwise = parts.day_of_year().is_some()
        || parts.iso_week().or(parts.sunday_based_week()).or(parts.monday_based_week()).is_some();
    let date = if is_whole || counts_otherwise {
        parts.to_date()
    } else {
        // A leap year, so that 29 February can be read.
        Date::new(parts.year().unwrap_or(2000), parts.month().unwrap_or(1), parts.day().unwrap_or(1))
    };
    Some(Instant::new(date.ok()?.to_datetime(parts.to_time().ok()?), parts.offset()))
}

fn iso_8601(text: &str) -> Option<Instant<'static>> {
    // The library's error would cost more than reading the date in its right form.
    if text.starts_with(char::is_alphabetic) || text.as_bytes().get(4) == Some(&b'/') {
        return None;
    }
    let pieces = Pieces::parse(text).ok()?;
    let offset = pieces.to_numeric_offset();
    // A zone's name without an offset would need a time zone database.
    let is_placed = offset.is_some() || pieces.time_zone_annotation().is_none();
    is_placed.then(|| Instant::new(pieces.date().to_datetime(pieces.time().unwrap_or_default()), offset))
}

/// The obsolete forms that [`written_date`] leaves: two-digit years.
fn rfc_2822(text: &str) -> Option<Instant<'static>> {
    // The RFC reads a zone it does not know, such as CET, as UTC. That would misplace the item.
    let zone = written_date::without_comment(text).rsplit(' ').next()?;
    if zone.starts_with(char::is_alphabetic) {
        written_date::zone_hours(zone)?;
    }
    let zoned = rfc2822::parse(text).ok()?;
    Some(Instant::new(zoned.datetime(), Some(zoned.offset())))
}
