//! A fast path for the two forms of times that programs write most: RFC 3339's `2024-03-05T13:07:09Z` and mail's
//! `Tue, 5 Mar 2024 13:07:09 +0100`. Their parts are at fixed positions, so no alternatives have to be tried.

use jiff::civil::Date;
use jiff::tz::Offset;

use super::instant::push_field_seconds;
use super::names::{MONTH_PREFIXES, WEEKDAY_PREFIXES};
use super::written_time::{ClockParts, WrittenTime, start_of_day};
use super::zone::Zone;
use crate::order::key_bytes::push_digits;
use crate::order::number::{split_digits, trim_end_zeros};

/// Reads an RFC 3339 time or a mail date. Returns `None` for anything unusual or invalid, which is left to the slower
/// readers in `in_any_form`.
#[inline]
pub fn read(text: &str) -> Option<WrittenTime<'_>> {
    let (date, rest) = numeric_date(text.as_bytes()).or_else(|| mail_date(text.as_bytes()))?;
    let (clock, rest) = clock(rest)?;
    let on = |zone: &Zone| WrittenTime::strict(date, clock, zone).ok();
    let is_name = |name: &[u8]| {
        name.first().is_some_and(u8::is_ascii_uppercase)
            && name.contains(&b'/')
            && name.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'/' || byte == b'_')
    };
    match rest {
        b"" => on(&Zone::Unstated),
        b"Z" | b" GMT" | b" UTC" => on(&Zone::UTC),
        [b' ', name @ ..] if is_name(name) => Zone::with_iana(&text[text.len() - name.len()..], on),
        [b' ', numbers @ ..] | numbers => on(&Zone::Fixed(offset(numbers)?)),
    }
}

/// Appends the key of an RFC 3339 time straight from its digits. Returns `None`, and appends nothing, if the text is
/// not such a time or is a leap second. A time without an offset is accepted only if `is_utc` says that it is in UTC.
#[inline]
pub fn encode_rfc_3339(text: &[u8], is_utc: bool, out: &mut Vec<u8>) -> Option<()> {
    let (date, rest) = numeric_date(text)?;
    let (ClockParts { hour: hour @ ..24, minute: minute @ ..60, second: second @ ..60, fraction }, rest) =
        clock(rest)?
    else {
        return None;
    };
    let offset = match rest {
        b"Z" => Offset::UTC,
        b"" if is_utc => Offset::UTC,
        numbers => offset(numbers)?,
    };
    let in_day = 3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second);
    push_field_seconds(start_of_day(date) + in_day - i64::from(offset.seconds()), out);
    push_digits(&[b"0", trim_end_zeros(fraction)], out);
    Some(())
}

/// Reads a date such as `2024-03-05` and the `T` or space after it. Returns the date and the remaining text.
#[inline]
fn numeric_date(text: &[u8]) -> Option<(Date, &[u8])> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2, b'T' | b' ', ref rest @ ..] = text else { return None };
    Some((Date::new(year([y1, y2, y3, y4])?, number(m1, m2)?, number(d1, d2)?).ok()?, rest))
}

/// Reads a date such as `Tue, 5 Mar 2024 `, if its weekday is right. Returns the date and the remaining text.
#[inline]
fn mail_date(text: &[u8]) -> Option<(Date, &[u8])> {
    let &[w1, w2, w3, b',', b' ', ref rest @ ..] = text else { return None };
    let (day, rest) = match *rest {
        [d1, d2, b' ', ref rest @ ..] => (number(d1, d2)?, rest),
        [digit, b' ', ref rest @ ..] => (number(b'0', digit)?, rest),
        _ => return None,
    };
    let &[m1, m2, m3, b' ', y1, y2, y3, y4, b' ', ref rest @ ..] = rest else { return None };
    let date = Date::new(year([y1, y2, y3, y4])?, MONTH_PREFIXES.number_of([m1, m2, m3])?, day).ok()?;
    (WEEKDAY_PREFIXES.number_of([w1, w2, w3])? == date.weekday().to_monday_one_offset())
        .then_some((date, rest))
}

/// Reads a time of day such as `13:07:09.25`, and returns it with the remaining text.
#[inline]
fn clock(text: &[u8]) -> Option<(ClockParts<'_>, &[u8])> {
    let &[h1, h2, b':', m1, m2, b':', s1, s2, ref rest @ ..] = text else { return None };
    let (fraction, rest) = match rest {
        [b'.', rest @ ..] if rest.first()?.is_ascii_digit() => split_digits(rest),
        _ => (&[][..], rest),
    };
    let (hour, minute, second) = (number(h1, h2)?, number(m1, m2)?, number(s1, s2)?);
    Some((ClockParts { hour, minute, second, fraction }, rest))
}

/// Reads a text that consists of an offset such as `+0100` or `+01:00`.
#[inline]
fn offset(text: &[u8]) -> Option<Offset> {
    let (&[sign @ (b'+' | b'-'), h1, h2, m1 @ ..=b'5', m2]
    | &[sign @ (b'+' | b'-'), h1, h2, b':', m1 @ ..=b'5', m2]) = text
    else {
        return None;
    };
    let seconds = 3600 * i32::from(number(h1, h2)?) + 60 * i32::from(number(m1, m2)?);
    Offset::from_seconds(if sign == b'-' { -seconds } else { seconds }).ok()
}

#[inline]
fn year([y1, y2, y3, y4]: [u8; 4]) -> Option<i16> {
    Some(100 * i16::from(number(y1, y2)?) + i16::from(number(y3, y4)?))
}

#[inline]
fn number(tens: u8, ones: u8) -> Option<i8> {
    (tens.is_ascii_digit() & ones.is_ascii_digit())
        .then(|| (10 * (tens - b'0') + (ones - b'0')).cast_signed())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_reads_what_the_full_readers_do() {
        let times = [
            "2024-03-05T13:07:09",
            "2016-12-31 23:59:60.250",
            "2024-03-31 02:00:00.1234567890123",
            "0000-01-01T24:00:00",
            "Tue, 5 Mar 2024 13:07:09",
            "Sun, 27 Oct 2024 01:59:59",
        ];
        let zones = [
            "",
            "Z",
            " GMT",
            " UTC",
            "+01:00",
            "-0000",
            " +0530",
            " -25:59",
            " Europe/Berlin",
            " America/New_York",
        ];
        let key = |time: WrittenTime<'_>| {
            let mut key = vec![u8::from(time.has_zone())];
            crate::order::time::push_key(&time, None, None, &mut key).unwrap();
            (key, time.local_seconds())
        };
        let rng = &mut fastrand::Rng::with_seed(1);
        for (time, zone) in itertools::iproduct!(times, zones) {
            let mut shortcuts = 0;
            for _ in 0..1000 {
                let mut text = [time, zone].concat().into_bytes();
                for _ in 0..rng.usize(..3) {
                    let at = rng.usize(..text.len());
                    text[at] = rng.choice(*b"0001234567899:.-+ TZae/").unwrap();
                }
                let text = str::from_utf8(&text).unwrap();
                let mut short = Vec::new();
                if encode_rfc_3339(text.as_bytes(), true, &mut short).is_some() {
                    assert_eq!(read(text).map(|it| key(it).0[1..].to_vec()), Some(short), "{text}");
                }
                if let Some(quick) = read(text) {
                    shortcuts += 1;
                    let full = crate::order::time::in_any_form(text).and_then(Result::ok);
                    assert_eq!(Some(key(quick)), full.map(key), "{text}");
                }
            }
            assert!(shortcuts > 0, "{time}{zone}");
        }
    }
}
