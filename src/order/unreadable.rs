//! Why a field has no place in the order.

use jiff::civil::Weekday;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// It is not written as its type is.
    Malformed,
    /// The date falls on this day, and the text names another.
    WrongWeekday(Weekday),
    UnknownZone,
    /// The zone's clocks showed this time twice, or skipped it.
    ClockChange,
    /// `%Y` met a year of one or two digits.
    ShortYear,
    /// The year has no week of this number, or the week has no such day in it.
    NoSuchWeek,
    /// A zone's offset depends on the date, which the format does not give in full.
    ZoneWithoutDate,
    /// A duration has months or years.
    CalendarUnit,
    LongExponent,
    ManyMarks,
    /// The job has run out of memory or time, and has the error to give.
    Stopped,
}

impl Unreadable {
    /// A value past a limit is a real one, so `invalid=null` does not take it for null.
    pub fn is_past_limit(self) -> bool {
        matches!(self, Self::LongExponent | Self::ManyMarks | Self::Stopped)
    }
}
