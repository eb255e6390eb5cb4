//! Reads the timestamp at the start of a text that goes on after it, such as a line of a log.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::abbreviation::AcceptedZoneWords;
use super::calendar::LEAP_YEAR;
use super::column_form::{ColumnTimeShape, TimeShapeAndCentury};
use super::directive::TimeField;
use super::free_form;
use super::strptime::{StrptimeFormat, with_century};
use super::suggest::fitting_formats;
use super::written_time::{ClockParts, UNIX_EPOCH, WrittenTime, split_fraction};
use super::zone::{self, Zone};
use crate::order::cursor::TextCursor;
use crate::order::number;

/// A timestamp is read from at most this many bytes, counted from its start.
const MAX_LEN: usize = 64;
/// The years that a log's date may have, unless `time_format` reads it. Digits that would give any other year are taken
/// to be some other number.
const YEARS: std::ops::RangeInclusive<i16> = 1900..=2199;

/// One way in which a log may write its timestamps.
#[derive(Clone, Debug)]
pub enum LogTimestampForm {
    /// A date with only one meaning, such as `2025-03-04` or `4 Mar 2025`, together with a time of day.
    FreeForm,
    /// A form that a column of a table may also have, such as `03/04/2025 10:00:01` with the day first.
    Column(ColumnTimeShape),
    /// A fixed template such as `YYmmdd HHMMSS`. Each of the letters `YmdHMS` stands for one digit of that part, but a
    /// letter that is not repeated stands for one or two digits. `L` stands for the initial of a log level, as the `I`
    /// in glog's `I0304`.
    Template(&'static str),
    /// A Unix time, whose number of digits shows whether it counts seconds, milli-, micro- or nanoseconds.
    Epoch,
    /// The seconds since a boot, as in the kernel's `[   12.345678]`.
    Uptime,
    /// A date that no time of day follows, such as `2025-03-04`.
    DateAlone,
    /// The form that the option `time_format` gives.
    Stated(StrptimeFormat),
}

/// How much a timestamp says about when it was. The variants are ordered from the most informative to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum TimestampCompleteness {
    /// The timestamp has a whole date, with its year.
    Dated,
    /// The timestamp has a month and a day but no year, as in syslog's `Mar  4 10:00:01`.
    Yearless,
    /// The timestamp has a time of day but no date.
    TimeOfDay,
    /// The timestamp counts seconds since a boot, and cannot be compared with dates.
    Uptime,
}

/// A timestamp that was read from a line of a log.
#[derive(Clone, Debug)]
pub struct LogTimestamp {
    pub time: WrittenTime<'static>,
    /// The length of the timestamp in the line, in bytes.
    pub len: usize,
    pub kind: TimestampCompleteness,
}

impl LogTimestampForm {
    /// Every form of timestamp that is detected without options. If two forms fit a log equally well, the earlier one
    /// wins. The exception is forms that differ only in the order of day, month and year, where none is preferred.
    pub const ALL: &[Self] = &[
        Self::FreeForm,
        Self::Column(ColumnTimeShape::DayFirst),
        Self::Column(ColumnTimeShape::MonthFirst),
        Self::Column(ColumnTimeShape::YearFirst),
        Self::Column(ColumnTimeShape::NamedMonth),
        Self::Column(ColumnTimeShape::WithoutYear), // syslog writes `Mar  4 10:00:01`.
        Self::Template("Lmmdd HH:MM:SS"),           // glog writes `I0304 10:00:01`.
        Self::Template("LYYYYmmdd HH:MM:SS"),
        Self::Template("mm-dd HH:MM:SS"), // Android writes `03-04 10:00:01`.
        Self::Template("mm/dd HH:MM:SS"),
        Self::Template("dd/mm HH:MM:SS"),
        Self::Template("mm.dd HH:MM:SS"),
        Self::Template("dd.mm HH:MM:SS"),
        Self::Template("YYmmdd HHMMSS"),  // Hadoop writes `250304 100001`.
        Self::Template("YYmmdd H:MM:SS"), // MySQL writes `250304 9:00:01`.
        Self::Template("YYYYmmdd.HHMMSS"),
        Self::Template("YYYYmmdd:HHMMSS"), // Zabbix writes `20250304:100001`.
        Self::Template("mmdd/HHMMSS"),     // Chrome writes `0304/100001`.
        Self::Template("mm/dd-HH:MM:SS"),  // Snort writes `03/04-10:00:01`.
        Self::Template("mm-dd|HH:MM:SS"),
        Self::Template("YYYYmmdd-H:M:S"),
        Self::Epoch,
        Self::Uptime,
        Self::Column(ColumnTimeShape::TimeOfDay),
        Self::DateAlone,
    ];

    pub fn kind(&self) -> TimestampCompleteness {
        use TimeField::*;
        match self {
            Self::Column(ColumnTimeShape::WithoutYear) => TimestampCompleteness::Yearless,
            Self::Column(ColumnTimeShape::TimeOfDay) => TimestampCompleteness::TimeOfDay,
            Self::Template(template) if !template.contains('Y') => TimestampCompleteness::Yearless,
            Self::Uptime => TimestampCompleteness::Uptime,
            Self::Stated(format) if format.has(&[Year, YearInCentury, IsoYear, Epoch]) => {
                TimestampCompleteness::Dated
            }
            Self::Stated(format) if format.has(&[Month, Day, DayOfYear]) => TimestampCompleteness::Yearless,
            Self::Stated(_) => TimestampCompleteness::TimeOfDay,
            _ => TimestampCompleteness::Dated,
        }
    }

    /// Returns whether timestamps of this form have only a date, or only a time of day.
    pub fn lacks_date_or_clock(&self) -> bool {
        matches!(self, Self::DateAlone) || self.kind() == TimestampCompleteness::TimeOfDay
    }

    /// Returns whether another form has the same separators with day, month and year in another order, so that a text
    /// such as `03/04/25` fits both.
    pub fn has_ambiguous_order(&self) -> bool {
        use ColumnTimeShape::{DayFirst, MonthFirst, YearFirst};
        match self {
            Self::Column(shape) => matches!(shape, DayFirst | MonthFirst | YearFirst),
            Self::Template(template) => matches!(template.as_bytes(), [_, _, b'/' | b'.', _, _, b' ', ..]),
            _ => false,
        }
    }

    /// Returns the values of `time_format` that would read the timestamp `time`. The form must be one for which
    /// `has_ambiguous_order` is true, and `time` must be in that form.
    pub fn formats(&self, time: &str) -> Vec<String> {
        match self {
            Self::Template(template) => {
                vec![template[..5].replace("mm", "%m").replace("dd", "%d") + " %H:%M:%S"]
            }
            _ => fitting_formats(time).map(|format| format.spelling.clone()).collect(),
        }
    }

    /// Reads a timestamp of this form at the start of `text`, with any zone that follows it. Returns `None` if there
    /// is no such timestamp, or if it would end in the middle of a number.
    pub fn read(&self, text: &[u8], zone_words: AcceptedZoneWords) -> Option<LogTimestamp> {
        let text = &text[..text.len().min(MAX_LEN)];
        let text = str::from_utf8(text).or_else(|error| str::from_utf8(&text[..error.valid_up_to()])).ok()?;
        let cursor = &mut TextCursor(text);
        let mut time = self.read_time(cursor)?;
        if !time.has_zone() && !matches!(self, Self::Uptime | Self::DateAlone) {
            time.zone = cursor.attempt(|cursor| trailing_zone(cursor, zone_words)).unwrap_or(Zone::Unstated);
        }
        let time = WrittenTime { finer_digits: &[], ..time };
        let is_cut_short = cursor.0.starts_with(|next: char| next.is_ascii_digit());
        (!is_cut_short).then(|| LogTimestamp { time, len: text.len() - cursor.0.len(), kind: self.kind() })
    }

    fn read_time<'t>(&self, cursor: &mut TextCursor<'t>) -> Option<WrittenTime<'t>> {
        if cursor.0.starts_with([' ', '\t', ',']) && !matches!(self, Self::Stated(_)) {
            return None;
        }
        let (date, clock, zone) = match self {
            Self::FreeForm | Self::DateAlone => {
                let text = cursor.0;
                let has_weekday = free_form::weekday(cursor).is_some();
                let parts = free_form::parts(cursor, has_weekday)?;
                Some(parts).filter(|(_, _, zone)| zone.is_none() || !is_host_and_message(text, cursor.0))?
            }
            Self::Column(ColumnTimeShape::TimeOfDay) => {
                let has_seconds = cursor.0.bytes().take(6).filter(|&byte| byte == b':').count() == 2;
                if !has_seconds {
                    return None;
                }
                (UNIX_EPOCH, Some(free_form::clock(cursor)?), None)
            }
            Self::Column(shape) => {
                free_form::weekday(cursor);
                let form = TimeShapeAndCentury::new(*shape, Some(with_century(69)));
                free_form::date_and_clock(cursor, |cursor| form.date(cursor))?
            }
            Self::Template(template) => read_template(template, cursor)?,
            Self::Epoch => return read_epoch(cursor),
            Self::Uptime => return read_uptime(cursor),
            Self::Stated(format) => return read_stated(format, cursor),
        };
        let clock = match (self, clock.or_else(|| cursor.attempt(clock_in_next_field))) {
            (Self::DateAlone, None) => ClockParts::default(),
            (Self::DateAlone, Some(_)) => return None,
            (_, clock) => clock?,
        };
        let zone = zone.filter(|zone| !matches!(zone, Zone::Unknown)).unwrap_or(Zone::Unstated);
        let mut time = WrittenTime::new(date, clock, zone)?;
        if clock.fraction.is_empty() {
            time.nanoseconds += cursor.attempt(trailing_nanoseconds).unwrap_or(0);
        }
        YEARS.contains(&date.year()).then_some(time)
    }
}

/// Returns whether what was read as a zone and a year is really a host's name and the start of a message, as in
/// `Oct 24 10:00:00 web 2023-…`. `rest` is the part of `text` after the supposed year.
fn is_host_and_message(text: &str, rest: &str) -> bool {
    let zone = text[..text.len() - rest.len()].split_whitespace().nth_back(1).unwrap_or_default();
    rest.starts_with(['-', '/', '.']) || (zone.contains(char::is_lowercase) && !zone.contains('/'))
}

/// Reads a time of day from the field after the date, as in `[2025-03-04] [10:00:05]` or
/// `date=2025-03-04 time=10:00:05`.
fn clock_in_next_field<'t>(cursor: &mut TextCursor<'t>) -> Option<ClockParts<'t>> {
    const BEFORE_CLOCK: [&str; 4] = ["::", " time=", r#"","time":""#, r#"", "time": ""#];
    let mut separators = free_form::FIELD_SEPARATORS.iter().chain(&BEFORE_CLOCK);
    cursor.0 = separators.find_map(|marks| cursor.0.strip_prefix(marks))?;
    let opens_with_clock = matches!(cursor.0.as_bytes(), [_, b':', ..] | [_, _, b':', ..]);
    if opens_with_clock { free_form::clock(cursor) } else { None }
}

/// Reads a fraction of a second that follows a timestamp, such as `.250`, `,250` or `:250`, as nanoseconds. Up to
/// three digits after a colon are a count of milliseconds, so `:5` is 5 milliseconds and not half a second.
fn trailing_nanoseconds(cursor: &mut TextCursor<'_>) -> Option<u32> {
    let mark = cursor.mark(&['.', ',', ':'])?;
    match cursor.required_digits()? {
        digits if mark == ':' && digits.len() <= 3 => Some(digits.parse::<u32>().ok()? * 1_000_000),
        digits => Some(split_fraction(digits.as_bytes()).0),
    }
}

/// Reads the zone that follows a log's timestamp. The rules are stricter than for a sort field of type `time`, because
/// `-5` or `WEST` may be the start of the message.
fn trailing_zone(cursor: &mut TextCursor<'_>, zone_words: AcceptedZoneWords) -> Option<Zone> {
    let is_apart = cursor.eat(&[' ']);
    let text = cursor.0;
    let zone = match text.as_bytes() {
        [b'+' | b'-', b'0' | b'1', b'0'..=b'9', ..] => {
            let offset = zone::offset(cursor)?;
            let is_full = matches!(text.len() - cursor.0.len(), 5 | 6);
            let is_real = offset.seconds() % 900 == 0 && offset.seconds().abs() <= 14 * 3600;
            (is_real && (is_full || !is_apart || zone_words == AcceptedZoneWords::Any))
                .then_some(Zone::Fixed(offset))?
        }
        [b'Z', ..] if !is_apart => cursor.mark(&['Z']).map(|_| Zone::UTC)?,
        [b'A'..=b'Z', ..] if zone_words != AcceptedZoneWords::None => {
            let word = { *cursor }.letters();
            if !zone_words.accepts(word) && !text[word.len()..].starts_with('/') {
                return None;
            }
            zone::read(cursor)?
        }
        _ => return None,
    };
    (!matches!(zone, Zone::Unknown) && !cursor.0.starts_with(char::is_alphanumeric)).then_some(zone)
}

/// Reads a date and a time of day by a template such as `YYmmdd HHMMSS`.
fn read_template<'t>(template: &str, cursor: &mut TextCursor<'t>) -> Option<free_form::DateClockZone<'t>> {
    let mut year = LEAP_YEAR;
    let [mut month, mut day, mut hour, mut minute, mut second] = [0; 5];
    for run in template.as_bytes().chunk_by(|a, b| a == b) {
        let mut number = || {
            let digits = cursor.digits_up_to(run.len().max(2));
            if digits.len() < run.len() { None } else { digits.parse::<i16>().ok() }
        };
        match run[0] {
            b'Y' if run.len() == 2 => year = with_century(number()?),
            b'Y' => year = number()?,
            b'm' => month = number()? as i8,
            b'd' => day = number()? as i8,
            b'H' => hour = number()? as i8,
            b'M' => minute = number()? as i8,
            b'S' => second = number()? as i8,
            b'L' => _ = cursor.mark(&['I', 'W', 'E', 'F', 'D', 'V'])?,
            b' ' => cursor.mark(&[' ']).map(|_| cursor.spaces())?,
            mark => _ = cursor.mark(&[mark.into()])?,
        }
    }
    Some((Date::new(year, month, day).ok()?, Some(ClockParts { hour, minute, second, fraction: &[] }), None))
}

/// Reads a Unix time from 2001 to 2065, the years in which the seconds have ten digits and start with 1 or 2.
fn read_epoch(cursor: &mut TextCursor<'_>) -> Option<WrittenTime<'static>> {
    let whole = cursor.digits().as_bytes();
    let fraction = cursor.attempt(|cursor| cursor.mark(&['.']).map(|_| cursor.digits())).unwrap_or_default();
    let exponent = cursor.attempt(|cursor| {
        let text = cursor.0;
        cursor.mark(&['e', 'E'])?;
        cursor.eat(&['+']);
        cursor.digits();
        number::parse_exponent(&text.as_bytes()[..text.len() - cursor.0.len()]).ok()
    });
    let is_time = matches!(whole.len() as i64 + exponent.unwrap_or(0), 10 | 13 | 16 | 19)
        && matches!(whole.first(), Some(b'1' | b'2'))
        && !cursor.0.starts_with(char::is_alphabetic);
    if !is_time {
        return None;
    }
    let mut digits = whole.iter().copied().chain(fraction.bytes()).chain(std::iter::repeat(b'0'));
    let mut next =
        |count| digits.by_ref().take(count).fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
    let (seconds, nanoseconds) = (next(10), next(9));
    let nanoseconds = cursor.attempt(nanoseconds_in_next_member).unwrap_or(nanoseconds);
    Some(since_epoch(seconds, nanoseconds, Zone::UTC))
}

/// Reads nanoseconds from the JSON member after the seconds, where Log4j and Protocol Buffers write them.
fn nanoseconds_in_next_member(cursor: &mut TextCursor<'_>) -> Option<u32> {
    cursor.mark(&[','])?;
    cursor.spaces();
    cursor.0 = [r#""nanoOfSecond":"#, r#""nanos":"#].iter().find_map(|name| cursor.0.strip_prefix(name))?;
    cursor.spaces();
    cursor.number(1..=9)
}

/// Reads the seconds since a boot, as in `[   12.345678]`.
fn read_uptime(cursor: &mut TextCursor<'_>) -> Option<WrittenTime<'static>> {
    cursor.mark(&['['])?;
    cursor.spaces();
    let seconds = cursor.number(1..=9)?;
    let (nanoseconds, _) = split_fraction(cursor.fraction()?);
    cursor.eat(&['s']);
    cursor.mark(&[']'])?;
    Some(since_epoch(seconds, nanoseconds, Zone::Unstated))
}

fn since_epoch(seconds: u32, nanoseconds: u32, zone: Zone) -> WrittenTime<'static> {
    WrittenTime { date: UNIX_EPOCH, seconds, nanoseconds, finer_digits: &[], weekday: 0, zone }
}

/// Reads a timestamp by the option `time_format`, along with a fraction of a second that the format leaves out.
fn read_stated<'t>(format: &StrptimeFormat, cursor: &mut TextCursor<'t>) -> Option<WrittenTime<'t>> {
    let mut time = format.read_prefix(cursor)?;
    if !format.has(&[TimeField::Offset, TimeField::Zone, TimeField::Epoch]) {
        time.zone = Zone::Unstated;
    }
    if format.has(&[TimeField::Second, TimeField::Epoch]) && !format.has(&[TimeField::Fraction]) {
        time.nanoseconds += cursor.attempt(trailing_nanoseconds).unwrap_or(0);
    }
    Some(time)
}
