//! A point in time, and its key.
//!
//! ```text
//! TYPED │ seconds since the year −9999, in 5 bytes │ 1, or 2 in a leap second │ d₁+1 d₂+1 … 0
//! ```
//!
//! After the seconds come half-bytes, and d is the fraction without its last zeros. Under a format
//! whose weekday can only break ties, one more byte holds that.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;

use super::abbreviation::Abbreviation;
use super::zone::Zone;
use crate::order::layout::{push_digits, tag};
use crate::order::number::trim_end_zeros;
use crate::order::unreadable::Unreadable;

/// `None` if the text is not in a reader's form. An error if it is, and cannot be placed.
pub type Reading<'t> = Option<Result<Instant<'t>, Unreadable>>;

/// A clock's reading and its offset. Unlike a `Timestamp`, it holds all of 31 December 9999.
pub struct Instant<'t> {
    pub local: DateTime,
    pub offset: Offset,
    /// Whether it is a whole date with no zone, so that `time_zone` applies.
    pub lacks_zone: bool,
    /// If the text has one, `offset` is settled only by [`assume`](Self::assume).
    pub abbreviation: Option<Abbreviation>,
    /// In one, `local` has second 59.
    pub is_leap_second: bool,
    /// The digits of the second that come after the nanoseconds.
    pub finer: &'t [u8],
    pub loose_weekday: u8,
}

impl Instant<'_> {
    pub fn new(local: DateTime, zone: &Zone) -> Result<Self, Unreadable> {
        Ok(Self {
            local,
            offset: zone.offset_at(local)?,
            lacks_zone: matches!(zone, Zone::Unstated),
            abbreviation: if let Zone::Abbreviated(it) = zone { Some(*it) } else { None },
            is_leap_second: false,
            finer: &[],
            loose_weekday: 0,
        })
    }

    /// Puts a time that has no zone in this one, and settles what an abbreviation means.
    pub fn assume(&mut self, zone: Option<&Zone>) -> Result<(), Unreadable> {
        if let Some(abbreviation) = self.abbreviation {
            let offset = abbreviation.offset(self.local, zone.and_then(Zone::as_iana));
            self.offset = offset.ok_or(Unreadable::UnknownZone)?;
        } else if let Some(zone) = zone.filter(|_| self.lacks_zone) {
            self.offset = zone.offset_at(self.local)?;
        }
        Ok(())
    }

    pub fn encode(&self, with_weekday: bool, out: &mut Vec<u8>) {
        let elapsed = self.local.duration_since(DateTime::MIN);
        push_seconds(elapsed.as_secs(), self.offset, out);
        if elapsed.subsec_nanos() == 0 && self.finer.is_empty() {
            out.push((1 + u8::from(self.is_leap_second)) << 4);
        } else {
            self.encode_fraction(elapsed.subsec_nanos(), out);
        }
        out.extend(with_weekday.then_some(self.loose_weekday));
    }

    fn encode_fraction(&self, mut rest: i32, out: &mut Vec<u8>) {
        let mut nanoseconds = [b'0'; 9];
        for digit in nanoseconds.iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        let finer = trim_end_zeros(self.finer);
        let nanoseconds = if finer.is_empty() { trim_end_zeros(&nanoseconds) } else { &nanoseconds };
        let leap = b'0' + u8::from(self.is_leap_second);
        push_digits(&[&[leap], nanoseconds, finer], out);
    }
}

/// Opens a time's key. `local` counts from the first day that there can be.
#[inline]
pub fn push_seconds(local: i64, offset: Offset, out: &mut Vec<u8>) {
    // A day more than the greatest offset keeps the count positive. 20,000 years fit 40 bits.
    let seconds = local + SignedDuration::from_hours(48).as_secs() - i64::from(offset.seconds());
    out.push(tag::TYPED);
    out.extend_from_slice(&seconds.to_be_bytes()[3..]);
}

/// A time of day as it was written.
#[derive(Clone, Copy, Default)]
pub struct Clock<'t> {
    /// 24:00 is the end of the day.
    pub hour: i8,
    pub minute: i8,
    pub second: i8,
    pub fraction: &'t [u8],
}

impl<'t> Clock<'t> {
    /// The fraction's nanoseconds, and its further digits.
    pub fn split_fraction(&self) -> (i32, &'t [u8]) {
        let (digits, finer) = self.fraction.split_at(self.fraction.len().min(9));
        let digit = |place: usize| digits.get(place).map_or(0, |digit| i32::from(digit - b'0'));
        ((0..9).fold(0, |sum, place| sum * 10 + digit(place)), finer)
    }

    pub fn on(&self, mut date: jiff::civil::Date, zone: &Zone) -> Result<Instant<'t>, Unreadable> {
        let (nanoseconds, finer) = self.split_fraction();
        let is_leap_second = self.second == 60;
        let mut hour = self.hour;
        if (hour, self.minute, self.second, nanoseconds) == (24, 0, 0, 0) {
            (date, hour) = (date.tomorrow().map_err(|_| Unreadable::Malformed)?, 0);
        }
        let time = Time::new(hour, self.minute, self.second - i8::from(is_leap_second), nanoseconds);
        let local = date.to_datetime(time.map_err(|_| Unreadable::Malformed)?);
        Ok(Instant { is_leap_second, finer, ..Instant::new(local, zone)? })
    }
}
