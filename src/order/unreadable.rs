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
    /// A duration has months.
    CalendarUnit,
    /// Its point may mark decimals or thousands.
    AmbiguousPoint,
    LongExponent,
    ManyMarks,
    /// The job has run out of memory or time, and has the error to give.
    Stopped,
}

impl Unreadable {
    /// A value that is ambiguous or past a limit is a real one, so it is never taken for null or for text.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::AmbiguousPoint | Self::LongExponent | Self::ManyMarks | Self::Stopped)
    }
}
