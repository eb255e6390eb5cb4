//! Placing a log's times, with the year, the day or the offset that they leave out.
//!
//! ```text
//! TYPED │ seconds, in 5 bytes │ nanoseconds, in 4 bytes
//! ```

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset};
use serde::{Deserialize, Serialize};

use super::abbreviation::Letters;
use super::calendar;
use super::stamp::{EPOCH, Scale, Stamp};
use super::zone::Zone;
use crate::order::layout::{invert, tag};

const DAY: i64 = 86_400;
/// In an hour that is repeated, a time may be this far before the one above it, and still be of the same pass.
const LATE_IN_HOUR: i64 = 60;
/// Where no year is known, each may have a 29 February.
const LEAP_YEAR: i64 = 366 * DAY;
/// The most years from any day to the nearest 29 February.
const LEAP_DISTANCE: i16 = 4;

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

/// What the logs of one job share: the time that each input's first is put nearest to, and their zones.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Anchor {
    seconds: i64,
    /// A time that tells more than this is cut down to it, as the others could not be placed beside it.
    scale: Scale,
    /// An abbreviation that is unknown does no harm if every time has it.
    sole_zone: Option<Letters>,
}

pub struct Timeline {
    pub anchor: Anchor,
    /// The value of `time_zone`.
    pub zone: Option<Zone>,
}

impl Timeline {
    /// `stamp` is the first of those times that tell most.
    pub fn new(stamp: &Stamp, zone: Option<Zone>) -> Self {
        let anchor = Anchor { seconds: local(stamp.date, stamp), scale: stamp.scale, sole_zone: None };
        let mut timeline = Self { anchor, zone };
        timeline.anchor.sole_zone = timeline.unknown_zone(stamp);
        timeline
    }

    /// The abbreviation that keeps a time from being placed: its own, or the one that the other times have.
    #[inline]
    pub fn unsettled_zone(&self, stamp: &Stamp) -> Option<Letters> {
        let unknown = self.unknown_zone(stamp);
        if unknown == self.anchor.sole_zone { None } else { unknown.or(self.anchor.sole_zone) }
    }

    #[inline]
    fn unknown_zone(&self, stamp: &Stamp) -> Option<Letters> {
        let Zone::Abbreviated(abbreviation) = stamp.zone else { return None };
        let is_known = abbreviation.usual.is_some() || self.stated_offset(stamp, stamp.date).is_some();
        (!is_known).then_some(abbreviation.letters)
    }

    /// Whether a time's place depends on the time above it.
    pub fn depends_on_above(&self, stamp: &Stamp) -> bool {
        match stamp.scale.max(self.anchor.scale) {
            Scale::Dated => self.place(stamp, None) != self.place(stamp, Some(i64::MAX)),
            Scale::Yearless | Scale::TimeOfDay => true,
            Scale::Uptime => false,
        }
    }

    /// `above` is the seconds of the record above it. A time that lacks its year or its day gets the nearest to that.
    pub fn place(&self, stamp: &Stamp, above: Option<i64>) -> Moment {
        let near = above.unwrap_or(self.anchor.seconds);
        let nearest = |seconds: i64, period: i64| {
            let earliest = near - period / 2;
            earliest + (seconds - earliest).rem_euclid(period)
        };
        // Without a real date, the changes of a zone's clocks cannot be followed.
        let undated = |date| local(date, stamp) - self.stated_offset(stamp, date).map_or(0, seconds_of);
        let seconds = match (stamp.scale, self.anchor.scale) {
            (Scale::Dated, Scale::Dated) => self.in_utc(stamp.date, stamp, above),
            (Scale::Uptime, _) | (_, Scale::Uptime) => stamp.seconds,
            (Scale::Yearless, Scale::Dated) => self.in_utc(in_nearest_year(stamp, near), stamp, above),
            (Scale::TimeOfDay, Scale::Dated) => nearest(self.in_utc(civil(near).date(), stamp, above), DAY),
            (Scale::TimeOfDay, _) | (_, Scale::TimeOfDay) => nearest(undated(EPOCH), DAY),
            (_, Scale::Yearless) => {
                nearest(undated(in_year(stamp, calendar::LEAP_YEAR).unwrap_or(EPOCH)), LEAP_YEAR)
            }
        };
        Moment { seconds, nanoseconds: stamp.nanoseconds }
    }

    /// The offset that the time itself gives, in numbers or by an abbreviation.
    fn stated_offset(&self, stamp: &Stamp, date: Date) -> Option<Offset> {
        match stamp.zone {
            Zone::Fixed(offset) => Some(offset),
            Zone::Abbreviated(it) => it.offset(date.into(), self.zone.as_ref().and_then(Zone::as_iana)),
            _ => None,
        }
    }

    fn in_utc(&self, date: Date, stamp: &Stamp, above: Option<i64>) -> i64 {
        let local = local(date, stamp);
        let at = |offset| local - seconds_of(offset);
        let own_zone = stamp.zone.as_iana().map(|_| &stamp.zone);
        match (self.stated_offset(stamp, date), own_zone.or(self.zone.as_ref())) {
            (Some(offset), _) | (None, Some(&Zone::Fixed(offset))) => at(offset),
            (None, Some(Zone::Iana(zone))) => match zone.to_ambiguous_timestamp(civil(local)).offset() {
                AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => {
                    at(offset)
                }
                AmbiguousOffset::Fold { before, after } => {
                    let has_passed =
                        own_zone.is_none() && above.is_some_and(|it| at(before) < it - LATE_IN_HOUR);
                    at(if has_passed { after } else { before })
                }
            },
            _ => local,
        }
    }
}

fn seconds_of(offset: Offset) -> i64 {
    offset.seconds().into()
}

/// The seconds since 1970 on the log's own clock.
fn local(date: Date, stamp: &Stamp) -> i64 {
    date.duration_since(EPOCH).as_secs() + stamp.seconds
}

fn civil(local: i64) -> DateTime {
    EPOCH.at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(local))
}

fn in_year(stamp: &Stamp, year: i16) -> Option<Date> {
    Date::new(year, stamp.date.month(), stamp.date.day()).ok()
}

fn in_nearest_year(stamp: &Stamp, near: i64) -> Date {
    let year = civil(near).year();
    let distance = |date: &Date| local(*date, stamp).abs_diff(near);
    let in_same_year = in_year(stamp, year).filter(|date| distance(date) < (LEAP_YEAR / 3).unsigned_abs());
    let around = || (year - LEAP_DISTANCE..=year + LEAP_DISTANCE).filter_map(|year| in_year(stamp, year));
    in_same_year.or_else(|| around().min_by_key(distance)).unwrap_or(stamp.date)
}
