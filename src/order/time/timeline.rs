//! Placing a log's times, with the year, the day or the offset that they leave out.
//!
//! ```text
//! TYPED │ seconds, in 5 bytes │ nanoseconds, in 4 bytes
//! ```

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::tz::AmbiguousOffset;
use serde::{Deserialize, Serialize};

use super::stamp::{EPOCH, Scale, Stamp};
use super::zone::Zone;
use crate::order::layout::{invert, tag};

const DAY: i64 = 86_400;
/// A time may be this far before the one above it, and still be of the same year, day or pass of an hour.
const LATE_IN_YEAR: i64 = 31 * DAY;
const LATE_IN_DAY: i64 = DAY / 2;
const LATE_IN_HOUR: i64 = 60;
/// Where no year is known, each may have a 29 February.
const LEAP_YEAR: i64 = 366 * DAY;
/// The most years from one 29 February to the next.
const LEAP_GAP: i16 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// Since 1970, in UTC.
    pub seconds: i64,
    nanoseconds: u32,
}

impl Moment {
    pub fn encode(self, descending: bool, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(tag::TYPED);
        out.extend_from_slice(&(self.seconds + (1 << 39)).to_be_bytes()[3..]);
        out.extend_from_slice(&self.nanoseconds.to_be_bytes());
        if descending {
            invert(&mut out[start..]);
        }
    }
}

/// The time that each input's first is put nearest to.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Anchor {
    seconds: i64,
    has_year: bool,
}

impl Anchor {
    pub fn new(stamp: &Stamp, scale: Scale) -> Self {
        Self { seconds: local(stamp.date, stamp), has_year: scale == Scale::Dated }
    }
}

pub struct Timeline {
    pub scale: Scale,
    pub anchor: Anchor,
    /// For times that have none.
    pub zone: Option<Zone>,
}

impl Timeline {
    /// Whether a time's place may depend on the time above it.
    pub fn has_memory(&self) -> bool {
        matches!(self.scale, Scale::Yearless | Scale::TimeOfDay) || matches!(self.zone, Some(Zone::Iana(_)))
    }

    /// `above` is the seconds of the record above it.
    pub fn place(&self, stamp: &Stamp, above: Option<i64>) -> Moment {
        let earliest =
            |period: i64, late: i64| above.map_or(self.anchor.seconds - period / 2, |it| it - late);
        let repeating = |period: i64, late: i64| {
            let earliest = earliest(period, late);
            let offset = if let Zone::Fixed(offset) = stamp.zone { offset.seconds().into() } else { 0 };
            earliest + (local(stamp.date, stamp) - offset - earliest).rem_euclid(period)
        };
        let seconds = match self.scale {
            Scale::Uptime => stamp.seconds,
            Scale::TimeOfDay => repeating(DAY, LATE_IN_DAY),
            Scale::Yearless if !self.anchor.has_year => repeating(LEAP_YEAR, LATE_IN_YEAR),
            Scale::Yearless => {
                self.in_utc(first_from(earliest(LEAP_YEAR, LATE_IN_YEAR), stamp), stamp, above)
            }
            Scale::Dated => self.in_utc(local(stamp.date, stamp), stamp, above),
        };
        Moment { seconds, nanoseconds: stamp.nanoseconds }
    }

    fn in_utc(&self, local: i64, stamp: &Stamp, above: Option<i64>) -> i64 {
        let zone = if stamp.has_zone() { Some(&stamp.zone) } else { self.zone.as_ref() };
        let at = |offset: jiff::tz::Offset| local - i64::from(offset.seconds());
        match zone {
            Some(Zone::Fixed(offset)) => at(*offset),
            Some(Zone::Iana(zone)) => match zone.to_ambiguous_timestamp(civil(local)).offset() {
                AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => {
                    at(offset)
                }
                AmbiguousOffset::Fold { before, after } => {
                    let has_passed =
                        !stamp.has_zone() && above.is_some_and(|it| at(before) < it - LATE_IN_HOUR);
                    at(if has_passed { after } else { before })
                }
            },
            _ => local,
        }
    }
}

/// The seconds since 1970 on the log's own clock.
fn local(date: Date, stamp: &Stamp) -> i64 {
    date.duration_since(EPOCH).as_secs() + stamp.seconds
}

fn civil(local: i64) -> DateTime {
    EPOCH.at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(local))
}

/// In the first year that does not put it before `earliest`.
fn first_from(earliest: i64, stamp: &Stamp) -> i64 {
    let year = civil(earliest).year();
    let dates =
        (year..=year + LEAP_GAP).flat_map(|year| Date::new(year, stamp.date.month(), stamp.date.day()));
    dates.map(|date| local(date, stamp)).find(|&seconds| seconds >= earliest).unwrap_or(earliest)
}
