//! The errors that can occur when a value is encoded as a key.

use jiff::civil::Weekday;

/// The reason why a sort field's value could not be encoded as a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyReadError {
    /// The value is not written in any form that its key type accepts.
    Malformed,
    /// The text names the wrong weekday for its date. The variant holds the weekday on which the date really falls.
    WrongWeekday(Weekday),
    UnknownZone,
    /// The local time occurred twice or was skipped in its time zone, because the clocks changed.
    ClockChange,
    /// The time format has `%Y`, but the text has a year of only one or two digits.
    ShortYear,
    /// The date names a week number that its year does not have, or a weekday that falls outside the year in that
    /// week.
    NoSuchWeek,
    /// The time zone's offset depends on the date, but the time format does not give a full date.
    ZoneWithoutDate,
    /// The duration counts months, which have no fixed length.
    CalendarUnit,
    /// The number has a point that may mark either decimals or thousands, as in `1.200`.
    AmbiguousPoint,
    LongExponent,
    ManyMarks,
    /// Encoding was stopped because the job ran out of memory or time. The caller holds the error to report.
    Stopped,
}

impl KeyReadError {
    /// Returns whether this error must fail the sort, even where unreadable values may sort as null or as text. A
    /// number such as `1.200`, or a value that only exceeds one of the encoder's limits, is a real value and must not
    /// be silently misplaced.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::AmbiguousPoint | Self::LongExponent | Self::ManyMarks | Self::Stopped)
    }
}
