//! The time that opens a text, as in a line of a log.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::abbreviation::ZoneWords;
use super::calendar::LEAP_YEAR;
use super::directive::Field;
use super::form::{Shape, TimeForm};
use super::format::{TimeFormat, with_century};
use super::guess::fitting_formats;
use super::written;
use super::written_time::{Clock, UNIX_EPOCH, WrittenTime, split_fraction};
use super::zone::{self, Zone};
use crate::order::cursor::Cursor;
use crate::order::number;

/// No time is longer.
const MAX_LEN: usize = 64;
/// Digits that would give another year are some other number.
const YEARS: std::ops::RangeInclusive<i16> = 1900..=2199;

#[derive(Clone, Debug)]
pub enum StampForm {
    /// A date that is beyond doubt, and a clock.
    Written,
    Shaped(Shape),
    /// Each of `YmdHMS` is a digit of that part, and one alone is one or two. `L` is a capital.
    Picture(&'static str),
    /// Seconds to nanoseconds since 1970, by the number of digits.
    Epoch,
    /// `[   12.345678]`
    Uptime,
    DateAlone,
    Stated(TimeFormat),
}

/// What a form's times count from. The earlier ones tell more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Scale {
    Dated,
    Yearless,
    TimeOfDay,
    Uptime,
}

#[derive(Clone, Debug)]
pub struct Stamp {
    pub time: WrittenTime<'static>,
    /// The bytes that spell it.
    pub len: usize,
    pub scale: Scale,
}

impl StampForm {
    /// Of two that read the same text, the earlier is meant, unless both have a rival.
    pub const ALL: &[Self] = &[
        Self::Written,
        Self::Shaped(Shape::DayFirst),
        Self::Shaped(Shape::MonthFirst),
        Self::Shaped(Shape::YearFirst),
        Self::Shaped(Shape::NamedMonth),
        Self::Shaped(Shape::WithoutYear), // syslog
        Self::Picture("Lmmdd HH:MM:SS"),  // glog
        Self::Picture("LYYYYmmdd HH:MM:SS"),
        Self::Picture("mm-dd HH:MM:SS"), // Android
        Self::Picture("mm/dd HH:MM:SS"),
        Self::Picture("dd/mm HH:MM:SS"),
        Self::Picture("mm.dd HH:MM:SS"),
        Self::Picture("dd.mm HH:MM:SS"),
        Self::Picture("YYmmdd HHMMSS"),  // Hadoop
        Self::Picture("YYmmdd H:MM:SS"), // MySQL
        Self::Picture("YYYYmmdd.HHMMSS"),
        Self::Picture("YYYYmmdd:HHMMSS"), // Zabbix
        Self::Picture("mmdd/HHMMSS"),     // Chrome
        Self::Picture("mm/dd-HH:MM:SS"),  // Snort
        Self::Picture("mm-dd|HH:MM:SS"),
        Self::Picture("YYYYmmdd-H:M:S"),
        Self::Epoch,
        Self::Uptime,
        Self::Shaped(Shape::TimeOfDay),
        Self::DateAlone,
    ];

    pub fn scale(&self) -> Scale {
        use Field::*;
        match self {
            Self::Shaped(Shape::WithoutYear) => Scale::Yearless,
            Self::Shaped(Shape::TimeOfDay) => Scale::TimeOfDay,
            Self::Picture(picture) if !picture.contains('Y') => Scale::Yearless,
            Self::Uptime => Scale::Uptime,
            Self::Stated(format) if format.has(&[Year, YearInCentury, IsoYear, Epoch]) => Scale::Dated,
            Self::Stated(format) if format.has(&[Month, Day, DayOfYear]) => Scale::Yearless,
            Self::Stated(_) => Scale::TimeOfDay,
            _ => Scale::Dated,
        }
    }

    /// Whether it has only a date, or only a clock.
    pub fn is_coarse(&self) -> bool {
        matches!(self, Self::DateAlone) || self.scale() == Scale::TimeOfDay
    }

    /// Whether another form has the same marks, and the parts in another order.
    pub fn has_rival(&self) -> bool {
        match self {
            Self::Shaped(shape) => matches!(shape, Shape::DayFirst | Shape::MonthFirst | Shape::YearFirst),
            Self::Picture(picture) => matches!(picture.as_bytes(), [_, _, b'/' | b'.', _, _, b' ', ..]),
            _ => false,
        }
    }

    /// The values of `time_format` that would read this time of the form.
    pub fn formats(&self, time: &str) -> Vec<String> {
        match self {
            Self::Picture(picture) => {
                vec![picture[..5].replace("mm", "%m").replace("dd", "%d") + " %H:%M:%S"]
            }
            _ => fitting_formats(time).map(|format| format.spelling.clone()).collect(),
        }
    }

    pub fn read(&self, text: &[u8], zone_words: ZoneWords) -> Option<Stamp> {
        let text = &text[..text.len().min(MAX_LEN)];
        let text = str::from_utf8(text).or_else(|error| str::from_utf8(&text[..error.valid_up_to()])).ok()?;
        let cursor = &mut Cursor(text);
        let mut time = self.read_time(cursor)?;
        if !time.has_zone() && !matches!(self, Self::Uptime | Self::DateAlone) {
            time.zone = cursor.attempt(|cursor| trailing_zone(cursor, zone_words)).unwrap_or(Zone::Unstated);
        }
        let time = WrittenTime { finer_digits: &[], ..time };
        let is_cut_short = cursor.0.starts_with(|next: char| next.is_ascii_digit());
        (!is_cut_short).then(|| Stamp { time, len: text.len() - cursor.0.len(), scale: self.scale() })
    }

    fn read_time<'t>(&self, cursor: &mut Cursor<'t>) -> Option<WrittenTime<'t>> {
        if cursor.0.starts_with([' ', '\t', ',']) && !matches!(self, Self::Stated(_)) {
            return None;
        }
        let (date, clock, zone) = match self {
            Self::Written | Self::DateAlone => {
                let text = cursor.0;
                let has_weekday = written::weekday(cursor).is_some();
                let parts = written::parts(cursor, has_weekday)?;
                Some(parts).filter(|(_, _, zone)| zone.is_none() || !is_host_and_message(text, cursor.0))?
            }
            Self::Shaped(Shape::TimeOfDay) => {
                let has_seconds = cursor.0.bytes().take(6).filter(|&byte| byte == b':').count() == 2;
                if !has_seconds {
                    return None;
                }
                (UNIX_EPOCH, Some(written::clock(cursor)?), None)
            }
            Self::Shaped(shape) => {
                written::weekday(cursor);
                let form = TimeForm::new(*shape, Some(with_century(69)));
                written::date_and_clock(cursor, |cursor| form.date(cursor))?
            }
            Self::Picture(picture) => pictured(picture, cursor)?,
            Self::Epoch => return epoch(cursor),
            Self::Uptime => return uptime(cursor),
            Self::Stated(format) => return stated(format, cursor),
        };
        let clock = match (self, clock.or_else(|| cursor.attempt(clock_in_next_field))) {
            (Self::DateAlone, None) => Clock::default(),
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

/// In `Oct 24 10:00:00 web 2023-…`, no zone and no year follow the clock.
fn is_host_and_message(text: &str, rest: &str) -> bool {
    let zone = text[..text.len() - rest.len()].split_whitespace().nth_back(1).unwrap_or_default();
    rest.starts_with(['-', '/', '.']) || (zone.contains(char::is_lowercase) && !zone.contains('/'))
}

/// What follows the date of `[2025-03-04] [10:00:05]` or `date=2025-03-04 time=10:00:05`.
fn clock_in_next_field<'t>(cursor: &mut Cursor<'t>) -> Option<Clock<'t>> {
    const BEFORE_CLOCK: [&str; 4] = ["::", " time=", r#"","time":""#, r#"", "time": ""#];
    cursor.0 =
        written::NEXT_FIELD.iter().chain(&BEFORE_CLOCK).find_map(|marks| cursor.0.strip_prefix(marks))?;
    let opens_with_clock = matches!(cursor.0.as_bytes(), [_, b':', ..] | [_, _, b':', ..]);
    if opens_with_clock { written::clock(cursor) } else { None }
}

fn trailing_nanoseconds(cursor: &mut Cursor<'_>) -> Option<u32> {
    let mark = cursor.mark(&['.', ',', ':'])?;
    match cursor.digits() {
        "" => None,
        digits if mark == ':' && digits.len() <= 3 => Some(digits.parse::<u32>().ok()? * 1_000_000),
        digits => Some(split_fraction(digits.as_bytes()).0),
    }
}

/// It is stricter than for a key, since `-5` or `WEST` may open the message.
fn trailing_zone(cursor: &mut Cursor<'_>, zone_words: ZoneWords) -> Option<Zone> {
    let is_apart = cursor.eat(&[' ']);
    let text = cursor.0;
    let zone = match text.as_bytes() {
        [b'+' | b'-', b'0' | b'1', b'0'..=b'9', ..] => {
            let offset = zone::offset(cursor)?;
            let is_full = matches!(text.len() - cursor.0.len(), 5 | 6);
            let is_real = offset.seconds() % 900 == 0 && offset.seconds().abs() <= 14 * 3600;
            (is_real && (is_full || !is_apart || zone_words == ZoneWords::Any))
                .then_some(Zone::Fixed(offset))?
        }
        [b'Z', ..] if !is_apart => cursor.mark(&['Z']).map(|_| Zone::UTC)?,
        [b'A'..=b'Z', ..] if zone_words != ZoneWords::None => {
            let word = { *cursor }.letters();
            if !zone_words.admit(word) && !text[word.len()..].starts_with('/') {
                return None;
            }
            zone::read(cursor)?
        }
        _ => return None,
    };
    (!matches!(zone, Zone::Unknown) && !cursor.0.starts_with(char::is_alphanumeric)).then_some(zone)
}

fn pictured<'t>(picture: &str, cursor: &mut Cursor<'t>) -> Option<written::Parts<'t>> {
    let mut year = LEAP_YEAR;
    let [mut month, mut day, mut hour, mut minute, mut second] = [0; 5];
    for run in picture.as_bytes().chunk_by(|a, b| a == b) {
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
    Some((Date::new(year, month, day).ok()?, Some(Clock { hour, minute, second, fraction: &[] }), None))
}

/// The times from 2001 to 2065, whose seconds have ten digits.
fn epoch(cursor: &mut Cursor<'_>) -> Option<WrittenTime<'static>> {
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

/// Log4j and Protocol Buffers write a time as two members.
fn nanoseconds_in_next_member(cursor: &mut Cursor<'_>) -> Option<u32> {
    cursor.mark(&[','])?;
    cursor.spaces();
    cursor.0 = [r#""nanoOfSecond":"#, r#""nanos":"#].iter().find_map(|name| cursor.0.strip_prefix(name))?;
    cursor.spaces();
    cursor.number(1..=9)
}

fn uptime(cursor: &mut Cursor<'_>) -> Option<WrittenTime<'static>> {
    cursor.mark(&['['])?;
    cursor.spaces();
    let seconds = cursor.number(1..=9)?;
    let (nanoseconds, _) = split_fraction(written::fraction(cursor)?);
    cursor.eat(&['s']);
    cursor.mark(&[']'])?;
    Some(since_epoch(seconds, nanoseconds, Zone::Unstated))
}

fn since_epoch(seconds: u32, nanoseconds: u32, zone: Zone) -> WrittenTime<'static> {
    WrittenTime { date: UNIX_EPOCH, seconds, nanoseconds, finer_digits: &[], weekday: 0, zone }
}

fn stated<'t>(format: &TimeFormat, cursor: &mut Cursor<'t>) -> Option<WrittenTime<'t>> {
    let mut time = format.read_prefix(cursor)?;
    if !format.has(&[Field::Offset, Field::Zone, Field::Epoch]) {
        time.zone = Zone::Unstated;
    }
    if format.has(&[Field::Second, Field::Epoch]) && !format.has(&[Field::Fraction]) {
        time.nanoseconds += cursor.attempt(trailing_nanoseconds).unwrap_or(0);
    }
    Some(time)
}
