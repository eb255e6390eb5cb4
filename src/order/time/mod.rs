//! Dates and times as instants.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::fmt::{rfc2822, temporal::Pieces};
use jiff::tz::Offset;

use super::number::trim_end_zeros;
use super::time_format::TimeFormat;
use super::{Unreadable, tag, written_date};

/// A clock's reading and its offset. Unlike a `Timestamp`, it holds all of 31 December 9999.
pub struct Instant<'t> {
    pub local: DateTime,
    pub offset: Offset,
    /// The digits of the second that come after the nanoseconds.
    pub finer: &'t [u8],
}

impl Instant<'_> {
    pub fn new(local: DateTime, offset: Option<Offset>) -> Self {
        Self { local, offset: offset.unwrap_or(Offset::UTC), finer: &[] }
    }
}

pub fn encode(text: &str, format: Option<&TimeFormat>, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let instant = (format.and_then(|format| format.read(text)))
        .or_else(|| iso_8601(text))
        .or_else(|| written_date::parse(text))
        .or_else(|| rfc_2822(text))
        .ok_or_else(|| match format {
            Some(_) => Unreadable::NotInFormat,
            None if written_date::is_ambiguous(text) => Unreadable::AmbiguousDate,
            None => Unreadable::NotATime,
        })?;
    // A day more than the greatest offset keeps the count positive. 20,000 years fit 40 bits.
    let shift = SignedDuration::from_hours(48) - SignedDuration::from_secs(instant.offset.seconds().into());
    let elapsed = instant.local.duration_since(DateTime::MIN) + shift;
    out.push(tag::INSTANT);
    out.extend_from_slice(&elapsed.as_secs().to_be_bytes()[3..]);
    let leap = if is_leap_second(text, instant.local) { 1_000_000_000 } else { 0 };
    out.extend((elapsed.subsec_nanos() + leap).to_be_bytes());
    out.extend_from_slice(trim_end_zeros(instant.finer));
    out.push(tag::END);
    Ok(())
}

/// The readers all take second 60 as 59, so the text has to tell which it was.
fn is_leap_second(text: &str, local: DateTime) -> bool {
    let spells = |second: u8| {
        let (hour, minute) = (local.hour(), local.minute());
        text.contains(&format!(":{minute:02}:{second}"))
            || text.contains(&format!("{hour:02}{minute:02}{second}"))
    };
    local.second() == 59 && text.contains("60") && spells(60) && !spells(59)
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
