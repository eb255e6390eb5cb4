//! Encodes durations such as `1h 5m`, `42:10` and `PT1H30M`. The key is the exact number of nanoseconds, encoded
//! like any other number.
//!
//! The parsers of the jiff crate are not used, because they accept neither `42:10` nor `1.5d`, and they round
//! fractions of a nanosecond.

use super::cursor::{TextCursor, is_among};
use super::decimal::BigDecimal;
use super::number::{self, NumberParts};
use super::unreadable::KeyReadError;

const SECOND: u128 = 1_000_000_000;
const MINUTE: u128 = 60 * SECOND;
const HOUR: u128 = 60 * MINUTE;
const DAY: u128 = 24 * HOUR;
/// A year counts as 365 days, as it does in programs that print ages such as `2y45d`.
const YEAR: u128 = 365 * DAY;
const UNITS: [(u128, &[&str]); 9] = [
    (YEAR, &["y", "yr", "yrs", "year", "years"]),
    (7 * DAY, &["w", "wk", "wks", "week", "weeks"]),
    (DAY, &["d", "day", "days"]),
    (HOUR, &["h", "hr", "hrs", "hour", "hours"]),
    (MINUTE, &["m", "min", "mins", "minute", "minutes"]),
    (SECOND, &["s", "sec", "secs", "second", "seconds"]),
    (1_000_000, &["ms", "msec", "msecs", "milli", "millis", "millisecond", "milliseconds"]),
    (
        1_000,
        &["us", "\u{b5}s", "\u{3bc}s", "usec", "usecs", "micro", "micros", "microsecond", "microseconds"],
    ),
    (1, &["ns", "nsec", "nsecs", "nano", "nanos", "nanosecond", "nanoseconds"]),
];
const MONTHS: [&str; 6] = ["mo", "mos", "mon", "mons", "month", "months"];

pub fn encode(text: &str, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
    let mut cursor = TextCursor(text);
    let negative = cursor.sign() == Some(true);
    let total = match number::parse(cursor.0.as_bytes()) {
        Ok(seconds) if !cursor.0.starts_with(['+', '-']) => BigDecimal::product(seconds, SECOND),
        Err(KeyReadError::LongExponent) => return Err(KeyReadError::LongExponent),
        _ if cursor.eat(&['P', 'p']) => parse_iso_8601(cursor)?,
        _ => parse_clock(cursor, 2).map_or_else(|| parse_with_units(cursor, negative), Ok)?,
    };
    total.encode(negative, out);
    Ok(())
}

/// The running total of a duration's terms, such as `1h` and `5m`. Each unit may occur only once, which also limits
/// the number of additions.
#[derive(Default)]
struct DurationSum {
    total: BigDecimal,
    units: Vec<u128>,
}

impl DurationSum {
    fn add(&mut self, count: NumberParts<'_>, unit: u128) -> Result<(), KeyReadError> {
        if self.units.contains(&unit) {
            return Err(KeyReadError::Malformed);
        }
        self.units.push(unit);
        self.total.add(BigDecimal::product(count, unit));
        Ok(())
    }
}

fn parse_count<'t>(cursor: &mut TextCursor<'t>, points: &[char]) -> Result<NumberParts<'t>, KeyReadError> {
    let whole = cursor.digits().as_bytes();
    let fraction = if cursor.eat(points) { cursor.digits().as_bytes() } else { &[] };
    if whole.is_empty() && fraction.is_empty() {
        return Err(KeyReadError::Malformed);
    }
    Ok(NumberParts { whole, fraction, ..NumberParts::default() })
}

/// Parses a duration written with unit names, such as `1h5m`, `3 days` or `3 days, 4:05:06`, into nanoseconds.
fn parse_with_units(mut cursor: TextCursor<'_>, negative: bool) -> Result<BigDecimal, KeyReadError> {
    let mut sum = DurationSum::default();
    loop {
        let count = parse_count(&mut cursor, &['.'])?;
        cursor.spaces();
        let word = cursor.take_while(char::is_alphabetic);

        // A capital `M` often means months, so it counts as minutes only after hours or before seconds, as in
        // `1H5M` and `5M30S`.
        let is_minutes =
            || sum.units.contains(&HOUR) || (cursor.0.contains('S') && !cursor.0.contains(['W', 'D', 'H']));
        if is_among(word, &MONTHS) || (word == "M" && !is_minutes()) {
            return Err(KeyReadError::CalendarUnit);
        }
        let (unit, _) =
            UNITS.iter().find(|(_, names)| is_among(word, names)).ok_or(KeyReadError::Malformed)?;
        sum.add(count, *unit)?;
        if cursor.is_finished() {
            return Ok(sum.total);
        }
        cursor.gap();
        cursor.eat_word(&["and"]);
        cursor.spaces();
        // A negative duration may not end in a clock time, because programs disagree on whether the minus in
        // `-1 day, 2:00:00` also applies to the hours.
        if !negative
            && sum.units.iter().all(|&unit| unit >= DAY)
            && let Some(clock) = parse_clock(cursor, 3)
        {
            sum.total.add(clock);
            return Ok(sum.total);
        }
    }
}

/// Parses a duration written like a clock time, and returns its nanoseconds: `42:10`, `1:05:00.5`, or with days as in
/// `2-01:05:00` and `2.01:05:00`. Returns `None` unless all the cursor's remaining text has that form, with at least
/// `least_parts` numbers joined by colons, or three after days.
fn parse_clock(mut cursor: TextCursor<'_>, least_parts: usize) -> Option<BigDecimal> {
    let days = cursor
        .attempt(|cursor| Some(cursor.digits()).filter(|days| !days.is_empty() && cursor.eat(&['-', '.'])));
    let mut parts = vec![cursor.required_digits()?];
    while parts.len() < 3 && cursor.eat(&[':']) {
        parts.push(Some(cursor.digits()).filter(|part| part.len() == 2 && *part < "60")?);
    }
    let fraction = cursor.fraction().unwrap_or_default();
    let least_parts = if days.is_some() { 3 } else { least_parts };
    if !cursor.is_finished() || parts.len() < least_parts {
        return None;
    }
    let mut total = BigDecimal::product(NumberParts { fraction, ..NumberParts::default() }, SECOND);
    for (digits, unit) in parts.into_iter().rev().chain(days).zip([SECOND, MINUTE, HOUR, DAY]) {
        let count = NumberParts { whole: digits.as_bytes(), ..NumberParts::default() };
        total.add(BigDecimal::product(count, unit));
    }
    Some(total)
}

/// Parses an ISO 8601 duration such as `P1DT2H30M` into nanoseconds. The cursor is already past the `P`.
fn parse_iso_8601(mut cursor: TextCursor<'_>) -> Result<BigDecimal, KeyReadError> {
    let (mut sum, mut in_time) = (DurationSum::default(), false);
    loop {
        in_time = in_time || cursor.eat(&['T', 't']);
        let count = parse_count(&mut cursor, &['.', ','])?;
        let unit = match (cursor.0.bytes().next().map(|letter| letter.to_ascii_uppercase()), in_time) {
            (Some(b'M'), false) => return Err(KeyReadError::CalendarUnit),
            (Some(b'Y'), false) => YEAR,
            (Some(b'W'), false) => 7 * DAY,
            (Some(b'D'), false) => DAY,
            (Some(b'H'), true) => HOUR,
            (Some(b'M'), true) => MINUTE,
            (Some(b'S'), true) => SECOND,
            _ => return Err(KeyReadError::Malformed),
        };
        cursor.take(1);
        sum.add(count, unit)?;
        if cursor.is_finished() {
            return Ok(sum.total);
        }
    }
}
