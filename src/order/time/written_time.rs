//! The one model of a time as it was written, which the readers of sort fields and of logs' timestamps all produce.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset};

use super::instant::UtcInstant;
use super::zone::Zone;
use crate::order::unreadable::KeyReadError;

pub const UNIX_EPOCH: Date = Date::constant(1970, 1, 1);
pub const SECONDS_PER_DAY: i64 = 86_400;
pub const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;
/// A log's record may be up to this many seconds older than the record above it merely because it was written late.
/// In an hour that the clocks repeat, a longer step back means that the second pass through the hour has begun.
const MAX_LATENESS: i64 = 60;

/// The hour, minute, second and fraction of a time of day, before they are checked to be in range.
#[derive(Clone, Copy, Default)]
pub struct ClockParts<'t> {
    pub hour: i8,
    pub minute: i8,
    pub second: i8,
    /// The ASCII digits after the second's decimal point, of which there may be any number.
    pub fraction: &'t [u8],
}

/// A date, a time of day and a zone as a text gave them, before the option `time_zone` is applied.
/// Unlike jiff's types, this type can hold a leap second, any number of decimals, and all of 31 December 9999.
#[derive(Clone, Debug)]
pub struct WrittenTime<'t> {
    /// The local date. A month and day that were written without a year are put in a leap year, so that 29 February
    /// exists.
    pub date: Date,
    /// The whole seconds since `date` began. The count can exceed a day in a log, as for `24:30:00` or a Unix time.
    pub seconds: u32,
    /// The nanoseconds since the last whole second. A leap second counts as more of second 59, so `23:59:60.5` has
    /// 1,500,000,000 nanoseconds, and sorts between `23:59:59.9` and `00:00:00`.
    pub(super) nanoseconds: u32,
    /// The digits of the second's fraction beyond the ninth. A sort field of type `time` compares these digits, and a
    /// log's timestamp drops them.
    pub(super) finer_digits: &'t [u8],
    /// The weekday that a `time_format` read, from 1 for Monday, or else 0. The weekday is kept to break ties.
    pub(super) weekday: u8,
    pub(super) zone: Zone,
}

impl<'t> WrittenTime<'t> {
    /// Returns the time at which `clock` is shown on `date`, or `None` if a part of the clock is out of range.
    /// Any time in hour 24 is accepted, and second 60 is a leap second.
    #[inline]
    pub(super) fn new(date: Date, clock: ClockParts<'t>, zone: Zone) -> Option<Self> {
        let ClockParts { hour: hour @ 0..=24, minute: minute @ 0..=59, second: second @ 0..=60, fraction } =
            clock
        else {
            return None;
        };
        let seconds = 3600 * hour as u32 + 60 * minute as u32 + second.min(59) as u32;
        let (nanoseconds, finer_digits) = split_fraction(fraction);
        let nanoseconds = nanoseconds + u32::from(second == 60) * NANOSECONDS_PER_SECOND;
        Some(Self { date, seconds, nanoseconds, finer_digits, weekday: 0, zone })
    }

    /// Builds a time under the rules for sort fields, which are stricter than those for logs. Hour 24 is accepted only
    /// in `24:00:00`, the start of the next day. An IANA zone is replaced by its offset, and is an error if its clocks
    /// skipped or repeated the time.
    #[inline]
    pub(super) fn strict(date: Date, clock: ClockParts<'t>, zone: &Zone) -> Result<Self, KeyReadError> {
        let mut time = Self::new(date, clock, Zone::Unstated).ok_or(KeyReadError::Malformed)?;
        if clock.hour == 24 {
            if (clock.minute, clock.second, time.nanoseconds) != (0, 0, 0) {
                return Err(KeyReadError::Malformed);
            }
            (time.date, time.seconds) = (date.tomorrow().map_err(|_| KeyReadError::Malformed)?, 0);
        }
        time.zone = match zone {
            Zone::Iana(zone) => match zone.to_ambiguous_timestamp(time.local_datetime()).offset() {
                AmbiguousOffset::Unambiguous { offset } => Zone::Fixed(offset),
                _ => return Err(KeyReadError::ClockChange),
            },
            Zone::Unknown => return Err(KeyReadError::UnknownZone),
            other => other.clone(),
        };
        Ok(time)
    }

    /// Converts a jiff `DateTime`, which is never in a leap second, with the checks of `WrittenTime::strict`.
    pub(super) fn from_civil(local: DateTime, zone: &Zone) -> Result<Self, KeyReadError> {
        let (hour, minute, second) = (local.hour(), local.minute(), local.second());
        let time = Self::strict(local.date(), ClockParts { hour, minute, second, fraction: &[] }, zone)?;
        Ok(Self { nanoseconds: local.subsec_nanosecond() as u32, ..time })
    }

    /// Returns the same time of day and zone on another date.
    #[inline]
    pub(super) fn with_date(&self, date: Date) -> Self {
        Self { date, ..self.clone() }
    }

    /// Returns whether the text gave a zone, as an offset, a name or an abbreviation.
    pub fn has_zone(&self) -> bool {
        !matches!(self.zone, Zone::Unstated)
    }

    /// Returns the seconds since 1970 on the local clock, as if the time were in UTC.
    #[inline]
    pub(super) fn local_seconds(&self) -> i64 {
        start_of_day(self.date) + i64::from(self.seconds)
    }

    #[inline]
    fn local_datetime(&self) -> DateTime {
        if i64::from(self.seconds) >= SECONDS_PER_DAY {
            return datetime_at(self.local_seconds());
        }
        let (hour, minute, second) = (self.seconds / 3600, self.seconds / 60 % 60, self.seconds % 60);
        self.date.at(hour as i8, minute as i8, second as i8, 0)
    }

    /// Returns the offset that the text itself gives, in digits or by an abbreviation. The option `time_zone` decides
    /// what an abbreviation means if that zone uses it, so `CST` is China's time under `Asia/Shanghai`.
    #[inline]
    pub(super) fn stated_offset(&self, time_zone: Option<&Zone>) -> Option<Offset> {
        match (&self.zone, time_zone) {
            (Zone::Fixed(offset), _) => Some(*offset),
            (Zone::Abbreviated(name), Some(Zone::Iana(home))) => {
                name.offset_in(home, self.date).or(name.usual)
            }
            (Zone::Abbreviated(name), _) => name.usual,
            _ => None,
        }
    }

    /// Returns the instant that a written time means and, if that instant is only a guess, the reason. A sort field
    /// refuses a guess, and a log accepts it. A time without a known zone is taken to be in `time_zone`, or else in
    /// UTC.
    ///
    /// A time that the clocks skipped or repeated gets the offset from before the change. The exception is a repeated
    /// time without a zone that would then be well before `previous`, the Unix time of the record above it in a log.
    #[inline]
    pub(super) fn to_instant(
        &self,
        time_zone: Option<&Zone>,
        previous: Option<i64>,
    ) -> (UtcInstant, Option<KeyReadError>) {
        let local = self.local_seconds();
        let at = |offset: Offset| UtcInstant {
            seconds: local - i64::from(offset.seconds()),
            nanoseconds: self.nanoseconds,
        };
        if let Some(offset) = self.stated_offset(time_zone) {
            return (at(offset), None);
        }
        let error = self.zone.is_unknown().then_some(KeyReadError::UnknownZone);
        let (zone, previous) = match (&self.zone, time_zone) {
            (Zone::Iana(zone), _) => (zone, None),
            (_, Some(Zone::Iana(zone))) => (zone, previous),
            (_, Some(Zone::Fixed(offset))) => return (at(*offset), error),
            _ => return (at(Offset::UTC), error),
        };
        let has_passed =
            |offset| previous.is_some_and(|previous| at(offset).seconds < previous - MAX_LATENESS);
        let offset = match zone.to_ambiguous_timestamp(self.local_datetime()).offset() {
            AmbiguousOffset::Unambiguous { offset } => return (at(offset), error),
            AmbiguousOffset::Fold { before, after } if has_passed(before) => after,
            AmbiguousOffset::Fold { before, .. } | AmbiguousOffset::Gap { before, .. } => before,
        };
        (at(offset), error.or(Some(KeyReadError::ClockChange)))
    }
}

/// Splits the digits of a second's fraction into the nanoseconds and the digits beyond the ninth.
#[inline]
pub fn split_fraction(fraction: &[u8]) -> (u32, &[u8]) {
    let (digits, finer) = fraction.split_at(fraction.len().min(9));
    let digit = |place: usize| digits.get(place).map_or(0, |digit| u32::from(digit - b'0'));
    ((0..9).fold(0, |sum, place| sum * 10 + digit(place)), finer)
}

/// Returns the seconds from the start of 1970 to the start of `date`.
#[inline]
pub fn start_of_day(date: Date) -> i64 {
    date.duration_since(UNIX_EPOCH).as_secs()
}

/// Returns the date and time that is `seconds` after the start of 1970, or the nearest that jiff can hold.
pub fn datetime_at(seconds: i64) -> DateTime {
    UNIX_EPOCH.at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(seconds))
}

#[cfg(test)]
mod tests {
    use crate::order::time::{self, AcceptedZoneWords, LogTimeline, LogTimestampForm, StrptimeFormat};

    #[test]
    fn a_leap_second_has_its_own_place_in_keys_and_in_logs() {
        let times = [
            "2016-12-31 23:59:59.9Z",
            "2016-12-31 23:59:60Z",
            "2017-01-01 00:59:60.25+01:00",
            "2016-12-31 23:59:60.5Z",
            "2017-01-01 00:00:00Z",
        ];
        for format in [None, Some(StrptimeFormat::new("%F %T%.f%z").unwrap())] {
            let form = format.clone().map_or(LogTimestampForm::FreeForm, LogTimestampForm::Stated);
            let field_keys = times.map(|text| {
                let mut key = Vec::new();
                time::encode(text, format.as_ref(), None, None, &mut key).unwrap();
                key
            });
            let log_keys = times.map(|text| {
                let stamp = form.read(text.as_bytes(), AcceptedZoneWords::None).unwrap();
                let mut key = Vec::new();
                LogTimeline::new(&stamp, None).place(&stamp, None).encode_log_key(false, &mut key);
                key
            });
            assert!(field_keys.is_sorted_by(|a, b| a < b), "{field_keys:?}");
            assert!(log_keys.is_sorted_by(|a, b| a < b), "{log_keys:?}");
        }
    }
}
