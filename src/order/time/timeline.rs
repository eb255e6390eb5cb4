//! Puts the timestamps of logs on one timeline, supplying the year, the day or the offset that they leave out.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::abbreviation::ZoneLetters;
use super::calendar::LEAP_YEAR;
use super::instant::UtcInstant;
use super::log_timestamp::{LogTimestamp, TimestampCompleteness};
use super::written_time::{SECONDS_PER_DAY, UNIX_EPOCH, WrittenTime, datetime_at, start_of_day};
use super::zone::Zone;

/// When no log has a year, every year is taken to be this long, because any of them may have a 29 February.
const SECONDS_PER_LEAP_YEAR: i64 = 366 * SECONDS_PER_DAY;
/// The greatest number of years from any day to the nearest 29 February.
const LEAP_DISTANCE: i16 = 4;

/// The reference point that all logs of one job share, so that their incomplete timestamps are completed alike.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct TimelineAnchor {
    /// The reference timestamp, in seconds since 1970 on its local clock. If an input's first record lacks its year or
    /// its date, the missing part is chosen to put the record nearest to this time.
    seconds: i64,
    /// Whether the reference timestamp has a whole date, a date without a year, or less. A part that the reference
    /// lacks, such as the year, is ignored in every other timestamp too, so that all can be compared.
    kind: TimestampCompleteness,
    /// The reference timestamp's zone abbreviation, if its meaning is unknown. An unknown abbreviation does no harm
    /// as long as every timestamp has the same one.
    unknown_zone: Option<ZoneLetters>,
}

/// Turns the timestamps of a log into instants that can be compared with those of the job's other logs.
pub struct LogTimeline {
    pub anchor: TimelineAnchor,
    /// The value of the option `time_zone`.
    pub zone: Option<Zone>,
}

impl LogTimeline {
    /// Returns a timeline whose reference timestamp is `stamp`. With several logs, the anchor that they share should
    /// come from a log whose timestamps are the most complete.
    pub fn new(stamp: &LogTimestamp, zone: Option<Zone>) -> Self {
        let anchor =
            TimelineAnchor { seconds: stamp.time.local_seconds(), kind: stamp.kind, unknown_zone: None };
        let mut timeline = Self { anchor, zone };
        timeline.anchor.unknown_zone = timeline.unknown_zone(stamp);
        timeline
    }

    /// Returns the unknown zone abbreviation that prevents a timestamp from being placed, if any. That is either the
    /// timestamp's own, or one that the anchor has and the timestamp lacks.
    #[inline]
    pub fn conflicting_zone(&self, stamp: &LogTimestamp) -> Option<ZoneLetters> {
        let unknown = self.unknown_zone(stamp);
        if unknown == self.anchor.unknown_zone { None } else { unknown.or(self.anchor.unknown_zone) }
    }

    /// Returns a timestamp's zone abbreviation if it has no usual meaning and `time_zone` gives it none.
    #[inline]
    fn unknown_zone(&self, stamp: &LogTimestamp) -> Option<ZoneLetters> {
        let Zone::Abbreviated(abbreviation) = stamp.time.zone else { return None };
        let is_known = abbreviation.usual.is_some() || stamp.time.stated_offset(self.zone.as_ref()).is_some();
        (!is_known).then_some(abbreviation.letters)
    }

    /// Returns whether a timestamp's instant depends on the record above it. That is so if the year or the day is
    /// missing, or if the time is in an hour that the clocks repeated.
    pub fn depends_on_above(&self, stamp: &LogTimestamp) -> bool {
        match stamp.kind.max(self.anchor.kind) {
            TimestampCompleteness::Dated => self.place(stamp, None) != self.place(stamp, Some(i64::MAX)),
            TimestampCompleteness::Yearless | TimestampCompleteness::TimeOfDay => true,
            TimestampCompleteness::Uptime => false,
        }
    }

    /// Returns the instant of a timestamp. `above` is the Unix time of the record above it. A missing year or day is
    /// chosen so that the instant is nearest to that record, or to the anchor if there is no record above.
    pub fn place(&self, stamp: &LogTimestamp, above: Option<i64>) -> UtcInstant {
        let (time, time_zone) = (&stamp.time, self.zone.as_ref());
        let near = above.unwrap_or(self.anchor.seconds);
        let nearest = |seconds: i64, period: i64| {
            let earliest = near - period / 2;
            earliest + (seconds - earliest).rem_euclid(period)
        };
        let dated = |time: &WrittenTime<'_>| time.to_instant(time_zone, above).0.seconds;
        // Without a real date, a zone's clock changes cannot be followed, so only a written offset is applied.
        let undated = |date| {
            let time = time.with_date(date);
            time.local_seconds() - i64::from(time.stated_offset(time_zone).map_or(0, |it| it.seconds()))
        };
        let seconds = match (stamp.kind, self.anchor.kind) {
            (TimestampCompleteness::Dated, TimestampCompleteness::Dated) => dated(time),
            (TimestampCompleteness::Uptime, _) | (_, TimestampCompleteness::Uptime) => time.seconds.into(),
            (TimestampCompleteness::Yearless, TimestampCompleteness::Dated) => {
                dated(&time.with_date(in_nearest_year(time, near)))
            }
            (TimestampCompleteness::TimeOfDay, TimestampCompleteness::Dated) => {
                nearest(dated(&time.with_date(datetime_at(near).date())), SECONDS_PER_DAY)
            }
            (TimestampCompleteness::TimeOfDay, _) | (_, TimestampCompleteness::TimeOfDay) => {
                nearest(undated(UNIX_EPOCH), SECONDS_PER_DAY)
            }
            (_, TimestampCompleteness::Yearless) => {
                nearest(undated(in_year(time.date, LEAP_YEAR).unwrap_or(UNIX_EPOCH)), SECONDS_PER_LEAP_YEAR)
            }
        };
        UtcInstant { seconds, nanoseconds: time.nanoseconds }
    }
}

fn in_year(date: Date, year: i16) -> Option<Date> {
    Date::new(year, date.month(), date.day()).ok()
}

/// Returns the time's month and day in the year that puts it nearest to the Unix time `near`.
fn in_nearest_year(time: &WrittenTime<'_>, near: i64) -> Date {
    let year = datetime_at(near).year();
    let distance = |date: &Date| (start_of_day(*date) + i64::from(time.seconds) - near).abs();
    let in_same_year = in_year(time.date, year).filter(|date| distance(date) < SECONDS_PER_LEAP_YEAR / 3);
    let around = (year - LEAP_DISTANCE..=year + LEAP_DISTANCE).filter_map(|year| in_year(time.date, year));
    in_same_year.or_else(|| around.min_by_key(distance)).unwrap_or(time.date)
}
