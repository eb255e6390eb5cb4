//! A fast path for the timestamps of a log. Most lines repeat the timestamp of the line above except for the minute,
//! second and fraction, so only those digits need to be read.

use std::ops::Range;

use super::abbreviation::AcceptedZoneWords;
use super::log_timestamp::{LogTimestamp, LogTimestampForm};
use super::written_time::WrittenTime;

/// The length in bytes of a timestamp's minute and second, `MM:SS`.
const MINUTE_AND_SECOND_LEN: usize = 5;

/// Reads the timestamps of consecutive lines. The results equal those of `LogTimestampForm::read`, but come faster
/// while the lines stay within one hour.
pub struct CachingTimestampReader<'f> {
    form: &'f LogTimestampForm,
    zone_words: AcceptedZoneWords,
    cached: Option<CachedTimestamp>,
}

/// A timestamp that was parsed in full, kept as a template for later lines of the same hour.
struct CachedTimestamp {
    text: Vec<u8>,
    /// The cached timestamp, with its minute and second set to zero.
    stamp: LogTimestamp,
    /// The byte position of the minute's digits in the cached timestamp's text.
    minute_at: usize,
    /// The position of the digits of the second's fraction in the cached text. The range is empty if there are none.
    fraction: Range<usize>,
}

impl<'f> CachingTimestampReader<'f> {
    pub fn new(form: &'f LogTimestampForm, zone_words: AcceptedZoneWords) -> Self {
        Self { form, zone_words, cached: None }
    }

    #[inline]
    pub fn read(&mut self, text: &[u8]) -> Option<LogTimestamp> {
        let similar = self.cached.as_ref().and_then(|cached| cached.read(text));
        if let Some(stamp) = similar.filter(|stamp| self.ends_time(&text[stamp.len..])) {
            return Some(stamp);
        }
        let stamp = self.form.read(text, self.zone_words)?;
        if !matches!(self.form, LogTimestampForm::Stated(_)) && self.ends_time(&text[stamp.len..]) {
            self.cached = CachedTimestamp::new(&text[..stamp.len], &stamp);
        }
        Some(stamp)
    }

    /// Returns whether `rest`, the text after a timestamp, certainly is not more of the timestamp, such as `PM` or a
    /// zone.
    #[inline]
    fn ends_time(&self, rest: &[u8]) -> bool {
        match rest {
            [] | [b']' | b'"' | b'|' | b')' | b'\'', ..] | [b' ', b'0'..=b'9', ..] => true,
            [b' ' | b'\t' | b',' | b':', next, ..] => match next {
                b'a' | b'p' | b'A' | b'P' => false,
                b'A'..=b'Z' => self.zone_words == AcceptedZoneWords::None,
                _ => next.is_ascii_lowercase() || b"[(<{\"".contains(next),
            },
            _ => false,
        }
    }
}

impl CachedTimestamp {
    /// Returns a template for a parsed timestamp, or `None` if its minute, second and fraction cannot be located
    /// safely.
    fn new(text: &[u8], stamp: &LogTimestamp) -> Option<Self> {
        let is_clock = |it: &[u8; 7]| matches!(it, [b'0'..=b'9', b':', _, _, b':', _, _]);
        let minute_at = text.array_windows().rposition(is_clock)? + 2;
        // A timestamp is cached only if its date comes before its time of day, because a date at the end may be longer
        // in a later line.
        let has_date_first = text[..minute_at.saturating_sub(3)].iter().any(u8::is_ascii_digit);
        let seconds =
            seconds_in_hour(&text[minute_at..]).filter(|&seconds| seconds == stamp.time.seconds % 3600)?;
        // Digits after a sign, as in `+01:00:00`, are an offset and not the time of day.
        let is_offset = text[..minute_at].iter().rev().take(4).any(|byte| b"+-".contains(byte));

        let end = minute_at + MINUTE_AND_SECOND_LEN;
        let is_part_of_more = text.get(end).is_some_and(u8::is_ascii_digit);
        let digits = text[end..].iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
        let fraction =
            if matches!(text.get(end), Some(b'.' | b',')) { end + 1..end + 1 + digits } else { end..end };
        let is_plain = has_date_first
            && !is_offset
            && !is_part_of_more
            && fraction.len() <= 9
            && nanoseconds(&text[fraction.clone()]) == Some(stamp.time.nanoseconds);
        let mut stamp = stamp.clone();
        stamp.time.seconds -= seconds;
        is_plain.then(|| Self { text: text.to_vec(), stamp, minute_at, fraction })
    }

    /// Reads a timestamp that differs from the cached one only in the digits of its minute, second and fraction.
    #[inline]
    fn read(&self, text: &[u8]) -> Option<LogTimestamp> {
        let text = text.get(..self.text.len())?;
        let is_same = |range: Range<usize>| range.is_empty() || text[range.clone()] == self.text[range];
        let has_same_rest = is_same(0..self.minute_at)
            && (self.fraction.is_empty()
                || text[self.fraction.start - 1] == self.text[self.fraction.start - 1])
            && is_same(self.fraction.end..text.len());
        if !has_same_rest {
            return None;
        }
        let time = WrittenTime {
            seconds: self.stamp.time.seconds + seconds_in_hour(&text[self.minute_at..])?,
            nanoseconds: nanoseconds(&text[self.fraction.clone()])?,
            ..self.stamp.time.clone()
        };
        Some(LogTimestamp { time, ..self.stamp })
    }
}

/// Returns the seconds since the start of the hour, for a text that starts with `MM:SS`.
#[inline]
fn seconds_in_hour(text: &[u8]) -> Option<u32> {
    let [a @ b'0'..=b'5', b @ b'0'..=b'9', b':', c @ b'0'..=b'5', d @ b'0'..=b'9', ..] = *text else {
        return None;
    };
    let digit = |byte: u8| u32::from(byte - b'0');
    Some(600 * digit(a) + 60 * digit(b) + 10 * digit(c) + digit(d))
}

/// Returns the nanoseconds of a fraction of up to nine digits, or `None` if a byte is not a digit.
#[inline]
fn nanoseconds(fraction: &[u8]) -> Option<u32> {
    let value =
        fraction.iter().try_fold(0, |sum, digit| Some(10 * sum + char::from(*digit).to_digit(10)?))?;
    Some(value * 10_u32.pow(9 - fraction.len() as u32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_reads_what_the_forms_do() {
        let times = [
            "2025-03-04 09:00:01",
            "2025-03-04T09:00:01.250Z",
            "2025-03-04T09:00:00+01:00:00",
            "04/Mar/2025:09:00:01 -0100",
            "Tue Mar  4 09:00:00 +01:00:00 2025",
            "Mar  4 09:00:01,5",
            "3/25/25 9:00:01 PM",
            "I0304 09:00:01.000100",
            "20250304-09:00:01:000",
            "09:00:01 4 Mar 2025",
            "2025/03/04 23:34:34:340000",
            "11/28/2018 9:7:10",
        ];
        let rests =
            ["", "]", " x", " pm", ", PM", " CET", " +0200", " 2025", ":5", ",7", " [", "Z", "7", "\tI"];
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut shortcuts = 0;
        for (form, time) in itertools::iproduct!(LogTimestampForm::ALL, times) {
            let zone_words = if rng.bool() { AcceptedZoneWords::Any } else { AcceptedZoneWords::None };
            let mut reader = CachingTimestampReader::new(form, zone_words);
            for _ in 0..1000 {
                let mut text = time.as_bytes().to_vec();
                text[rng.usize(..time.len())] = rng.choice(*b"0000123456789:. x").unwrap();
                text.extend(rng.choice(rests).unwrap().bytes());
                shortcuts += usize::from(reader.cached.as_ref().is_some_and(|it| it.read(&text).is_some()));
                let [quick, slow] =
                    [reader.read(&text), form.read(&text, zone_words)].map(|it| format!("{it:?}"));
                assert_eq!(quick, slow, "{}", text.escape_ascii());
            }
        }
        assert!(shortcuts > 1000, "{shortcuts}");
    }
}
