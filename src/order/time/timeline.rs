//! Placing a log's times, with the year, the day or the offset that they leave out.
//!
//! ```text
//! TYPED │ seconds, in 5 bytes │ nanoseconds, in 4 bytes
//! ```

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::abbreviation::Letters;
use super::calendar::LEAP_YEAR;
use super::instant::Moment;
use super::stamp::{Scale, Stamp};
use super::written_time::{SECONDS_PER_DAY, UNIX_EPOCH, WrittenTime, datetime_at, start_of_day};
use super::zone::Zone;

/// Where no year is known, each may have a 29 February.
const SECONDS_PER_LEAP_YEAR: i64 = 366 * SECONDS_PER_DAY;
/// The most years from any day to the nearest 29 February.
const LEAP_DISTANCE: i16 = 4;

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
        let anchor = Anchor { seconds: stamp.time.local_seconds(), scale: stamp.scale, sole_zone: None };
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
        let Zone::Abbreviated(abbreviation) = stamp.time.zone else { return None };
        let is_known = abbreviation.usual.is_some() || stamp.time.stated_offset(self.zone.as_ref()).is_some();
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
        let (time, time_zone) = (&stamp.time, self.zone.as_ref());
        let near = above.unwrap_or(self.anchor.seconds);
        let nearest = |seconds: i64, period: i64| {
            let earliest = near - period / 2;
            earliest + (seconds - earliest).rem_euclid(period)
        };
        let dated = |time: &WrittenTime<'_>| time.to_instant(time_zone, above).0.seconds;
        let undated = |date| {
            let time = time.with_date(date);
            time.local_seconds() - i64::from(time.stated_offset(time_zone).map_or(0, |it| it.seconds()))
        };
        let seconds = match (stamp.scale, self.anchor.scale) {
            (Scale::Dated, Scale::Dated) => dated(time),
            (Scale::Uptime, _) | (_, Scale::Uptime) => time.seconds.into(),
            (Scale::Yearless, Scale::Dated) => dated(&time.with_date(in_nearest_year(time, near))),
            (Scale::TimeOfDay, Scale::Dated) => {
                nearest(dated(&time.with_date(datetime_at(near).date())), SECONDS_PER_DAY)
            }
            (Scale::TimeOfDay, _) | (_, Scale::TimeOfDay) => nearest(undated(UNIX_EPOCH), SECONDS_PER_DAY),
            (_, Scale::Yearless) => {
                nearest(undated(in_year(time.date, LEAP_YEAR).unwrap_or(UNIX_EPOCH)), SECONDS_PER_LEAP_YEAR)
            }
        };
        Moment { seconds, nanoseconds: time.nanoseconds }
    }
}

fn in_year(date: Date, year: i16) -> Option<Date> {
    Date::new(year, date.month(), date.day()).ok()
}

fn in_nearest_year(time: &WrittenTime<'_>, near: i64) -> Date {
    let year = datetime_at(near).year();
    let distance = |date: &Date| (start_of_day(*date) + i64::from(time.seconds) - near).abs();
    let in_same_year = in_year(time.date, year).filter(|date| distance(date) < SECONDS_PER_LEAP_YEAR / 3);
    let around = (year - LEAP_DISTANCE..=year + LEAP_DISTANCE).filter_map(|year| in_year(time.date, year));
    in_same_year.or_else(|| around.min_by_key(distance)).unwrap_or(time.date)
}
