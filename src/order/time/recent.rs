//! A shortcut for the lines of a log: most have the time of the line above, but for the minute and what follows.

use std::ops::Range;

use super::abbreviation::ZoneWords;
use super::stamp::{Stamp, StampForm};
use super::written_time::WrittenTime;

/// `MM:SS`
const CLOCK_LEN: usize = 5;

/// Reads what [`StampForm::read`] does.
pub struct StampReader<'f> {
    form: &'f StampForm,
    zone_words: ZoneWords,
    recent: Option<Recent>,
}

/// A time that was read in full.
struct Recent {
    text: Vec<u8>,
    /// At the start of its hour.
    stamp: Stamp,
    minute_at: usize,
    /// The digits of the second's fraction, if it has one.
    fraction: Range<usize>,
}

impl<'f> StampReader<'f> {
    pub fn new(form: &'f StampForm, zone_words: ZoneWords) -> Self {
        Self { form, zone_words, recent: None }
    }

    #[inline]
    pub fn read(&mut self, text: &[u8]) -> Option<Stamp> {
        let similar = self.recent.as_ref().and_then(|recent| recent.read(text));
        if let Some(stamp) = similar.filter(|stamp| self.ends_time(&text[stamp.len..])) {
            return Some(stamp);
        }
        let stamp = self.form.read(text, self.zone_words)?;
        if !matches!(self.form, StampForm::Stated(_)) && self.ends_time(&text[stamp.len..]) {
            self.recent = Recent::new(&text[..stamp.len], &stamp);
        }
        Some(stamp)
    }

    /// Whether no form would take any of this text for more of the time, such as `PM` or a zone.
    #[inline]
    fn ends_time(&self, rest: &[u8]) -> bool {
        match rest {
            [] | [b']' | b'"' | b'|' | b')' | b'\'', ..] | [b' ', b'0'..=b'9', ..] => true,
            [b' ' | b'\t' | b',' | b':', next, ..] => match next {
                b'a' | b'p' | b'A' | b'P' => false,
                b'A'..=b'Z' => self.zone_words == ZoneWords::None,
                _ => next.is_ascii_lowercase() || b"[(<{\"".contains(next),
            },
            _ => false,
        }
    }
}

impl Recent {
    fn new(text: &[u8], stamp: &Stamp) -> Option<Self> {
        let is_clock = |it: &[u8; 7]| matches!(it, [b'0'..=b'9', b':', _, _, b':', _, _]);
        let minute_at = text.array_windows().rposition(is_clock)? + 2;
        // A date after the clock may go on past any end.
        let has_date_first = text[..minute_at.saturating_sub(3)].iter().any(u8::is_ascii_digit);
        let seconds = in_hour(&text[minute_at..]).filter(|&seconds| seconds == stamp.time.seconds % 3600)?;
        // As in `+01:00:00`.
        let is_offset = text[..minute_at].iter().rev().take(4).any(|byte| b"+-".contains(byte));

        let end = minute_at + CLOCK_LEN;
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

    #[inline]
    fn read(&self, text: &[u8]) -> Option<Stamp> {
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
            seconds: self.stamp.time.seconds + in_hour(&text[self.minute_at..])?,
            nanoseconds: nanoseconds(&text[self.fraction.clone()])?,
            ..self.stamp.time.clone()
        };
        Some(Stamp { time, ..self.stamp })
    }
}

/// The seconds of the `MM:SS` that opens the text.
#[inline]
fn in_hour(text: &[u8]) -> Option<u32> {
    let [a @ b'0'..=b'5', b @ b'0'..=b'9', b':', c @ b'0'..=b'5', d @ b'0'..=b'9', ..] = *text else {
        return None;
    };
    let digit = |byte: u8| u32::from(byte - b'0');
    Some(600 * digit(a) + 60 * digit(b) + 10 * digit(c) + digit(d))
}

/// Of up to nine digits.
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
        for (form, time) in itertools::iproduct!(StampForm::ALL, times) {
            let zone_words = if rng.bool() { ZoneWords::Any } else { ZoneWords::None };
            let mut reader = StampReader::new(form, zone_words);
            for _ in 0..1000 {
                let mut text = time.as_bytes().to_vec();
                text[rng.usize(..time.len())] = rng.choice(*b"0000123456789:. x").unwrap();
                text.extend(rng.choice(rests).unwrap().bytes());
                shortcuts += usize::from(reader.recent.as_ref().is_some_and(|it| it.read(&text).is_some()));
                let [quick, slow] =
                    [reader.read(&text), form.read(&text, zone_words)].map(|it| format!("{it:?}"));
                assert_eq!(quick, slow, "{}", text.escape_ascii());
            }
        }
        assert!(shortcuts > 1000, "{shortcuts}");
    }
}
