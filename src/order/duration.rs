//! Lengths of time. The key is the exact number of nanoseconds, encoded as any number is.
//!
//! jiff's parsers take neither `42:10` nor `1.5d`, and round below a nanosecond.

use super::cursor::Cursor;
use super::decimal::Decimal;
use super::number::{self, Parts};
use super::unreadable::Unreadable;

const SECOND: u128 = 1_000_000_000;
const MINUTE: u128 = 60 * SECOND;
const HOUR: u128 = 60 * MINUTE;
const DAY: u128 = 24 * HOUR;
/// Programs that print ages, such as `2y45d`, count a year so.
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

pub fn encode(text: &str, out: &mut Vec<u8>) -> Result<(), Unreadable> {
    let mut cursor = Cursor(text);
    let negative = cursor.sign() == Some(true);
    let total = match number::parse(cursor.0.as_bytes()) {
        Ok(seconds) if !cursor.0.starts_with(['+', '-']) => Decimal::product(seconds, SECOND),
        Err(Unreadable::LongExponent) => return Err(Unreadable::LongExponent),
        _ if cursor.eat(&['P', 'p']) => iso_8601(cursor)?,
        _ => clock(cursor, 2).map_or_else(|| with_units(cursor, negative), Ok)?,
    };
    total.encode(negative, out);
    Ok(())
}

/// A sum in which each unit occurs once, which also bounds the number of additions.
#[derive(Default)]
struct Sum {
    total: Decimal,
    units: Vec<u128>,
}

impl Sum {
    fn add(&mut self, count: Parts<'_>, unit: u128) -> Result<(), Unreadable> {
        if self.units.contains(&unit) {
            return Err(Unreadable::Malformed);
        }
        self.units.push(unit);
        self.total.add(Decimal::product(count, unit));
        Ok(())
    }
}

fn count<'t>(cursor: &mut Cursor<'t>, points: &[char]) -> Result<Parts<'t>, Unreadable> {
    let whole = cursor.digits().as_bytes();
    let fraction = if cursor.eat(points) { cursor.digits().as_bytes() } else { &[] };
    let has_digits = !whole.is_empty() || !fraction.is_empty();
    has_digits.then_some(Parts { whole, fraction, ..Parts::default() }).ok_or(Unreadable::Malformed)
}

/// `1h5m`, `3 days`, or `3 days, 4:05:06`.
fn with_units(mut cursor: Cursor<'_>, negative: bool) -> Result<Decimal, Unreadable> {
    let mut sum = Sum::default();
    loop {
        let count = count(&mut cursor, &['.'])?;
        cursor.spaces();
        let word = cursor.take_while(char::is_alphabetic);
        let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        // `M` alone often means months, so it counts as minutes only as in `1H5M` and `5M30S`.
        let is_minutes =
            || sum.units.contains(&HOUR) || (cursor.0.contains('S') && !cursor.0.contains(['W', 'D', 'H']));
        if is_among(&MONTHS) || (word == "M" && !is_minutes()) {
            return Err(Unreadable::CalendarUnit);
        }
        sum.add(count, UNITS.iter().find(|(_, names)| is_among(names)).ok_or(Unreadable::Malformed)?.0)?;
        if cursor.is_finished() {
            return Ok(sum.total);
        }
        cursor.gap();
        cursor.word_among(&["and"]);
        cursor.spaces();
        // Programs disagree on whether the minus in `-1 day, 2:00:00` applies to the hours too.
        if !negative
            && sum.units.iter().all(|&unit| unit >= DAY)
            && let Some(clock) = clock(cursor, 3)
        {
            sum.total.add(clock);
            return Ok(sum.total);
        }
    }
}

/// `42:10`, `1:05:00.5`, or with days as in `2-01:05:00` and `2.01:05:00`. It must be all of the text.
fn clock(mut cursor: Cursor<'_>, least_parts: usize) -> Option<Decimal> {
    let whole = |digits: &'_ str, unit| {
        Decimal::product(Parts { whole: digits.as_bytes(), ..Parts::default() }, unit)
    };
    let days = cursor
        .attempt(|cursor| Some(cursor.digits()).filter(|days| !days.is_empty() && cursor.eat(&['-', '.'])));
    let mut parts = vec![Some(cursor.digits()).filter(|first| !first.is_empty())?];
    while parts.len() < 3 && cursor.eat(&[':']) {
        parts.push(Some(cursor.digits()).filter(|part| part.len() == 2 && *part < "60")?);
    }
    let fraction =
        if cursor.eat(&['.', ',']) { Some(cursor.digits()).filter(|it| !it.is_empty())? } else { "" };
    if !cursor.is_finished() || parts.len() < if days.is_some() { 3 } else { least_parts } {
        return None;
    }
    let mut total = Decimal::product(Parts { fraction: fraction.as_bytes(), ..Parts::default() }, SECOND);
    for (digits, unit) in parts.into_iter().rev().chain(days).zip([SECOND, MINUTE, HOUR, DAY]) {
        total.add(whole(digits, unit));
    }
    Some(total)
}

/// What follows the `P` of `P1DT2H30M`.
fn iso_8601(mut cursor: Cursor<'_>) -> Result<Decimal, Unreadable> {
    let (mut sum, mut in_time) = (Sum::default(), false);
    loop {
        in_time = in_time || cursor.eat(&['T', 't']);
        let count = count(&mut cursor, &['.', ','])?;
        let unit = match (cursor.0.bytes().next().map(|letter| letter.to_ascii_uppercase()), in_time) {
            (Some(b'M'), false) => return Err(Unreadable::CalendarUnit),
            (Some(b'Y'), false) => YEAR,
            (Some(b'W'), false) => 7 * DAY,
            (Some(b'D'), false) => DAY,
            (Some(b'H'), true) => HOUR,
            (Some(b'M'), true) => MINUTE,
            (Some(b'S'), true) => SECOND,
            _ => return Err(Unreadable::Malformed),
        };
        cursor.take(1);
        sum.add(count, unit)?;
        if cursor.is_finished() {
            return Ok(sum.total);
        }
    }
}
