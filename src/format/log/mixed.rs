//! The times of a log that mixes forms, as the output of `docker compose logs` does.
//!
//! Most lines have the form and the spot that the election found. Only a line without such a time is searched for
//! every known form, and only where a record's time stands. Each line is judged by itself, so no result depends on
//! where a segment ends.

use super::pairs::{Pair, assignments, members};
use super::prefix;
use super::spot::{Spot, Stamps, after_colours, continues, is_time_name};
use crate::order::{Scale, Stamp, StampForm, ZoneWords};

/// Every form has this many digits within its first bytes, which rules most text out quickly.
const MIN_DIGITS: usize = 4;
const DIGITS_LOOK: usize = 32;

/// A line's time.
pub struct Found {
    pub stamp: Stamp,
    pub start: usize,
    /// Whether its day and month may stand either way, and nothing has shown which.
    pub is_ambiguous: bool,
}

impl Found {
    /// The time as its line has it.
    pub fn text<'l>(&self, line: &'l [u8]) -> &'l [u8] {
        &line[self.start..][..self.stamp.len]
    }
}

/// How the lines of one log tell their times.
#[derive(Clone)]
pub struct LineTimes {
    pub main: Stamps,
    /// Of the forms that have a rival, those that some opening line can only be read in, by their indices.
    settled: Vec<usize>,
}

impl LineTimes {
    pub fn new<'l>(main: Stamps, opening: impl Iterator<Item = &'l [u8]>) -> Self {
        let mut times = Self { main, settled: Vec::new() };
        let mut settled = Vec::new();
        for line in opening.filter(|line| times.main.find(line).is_none()) {
            let Some(found) = times.in_other_form(line) else { continue };
            if let [(only, _)] = rival_readings(&line[found.start..])[..]
                && !settled.contains(&only)
            {
                settled.push(only);
            }
        }
        times.settled = settled;
        times
    }

    pub fn read(&self, line: &[u8]) -> Option<Found> {
        self.reader()(line)
    }

    /// Does what `read` does, and is quicker on one line after another.
    #[inline]
    pub fn reader(&self) -> impl FnMut(&[u8]) -> Option<Found> {
        let mut main = self.main.reader();
        move |line| match main(line) {
            Some((start, stamp)) => Some(Found { stamp, start, is_ambiguous: false }),
            None => self.in_other_form(line),
        }
    }

    #[inline(never)]
    fn in_other_form(&self, line: &[u8]) -> Option<Found> {
        let Stamps { spot, form, .. } = &self.main;
        let at_main_spot = || {
            let (start, found) = spot.find(line, |text| self.in_any_form(text, spot.is_named()))?;
            Some(Found { start, ..found }).filter(|found| found.stamp.scale != Scale::TimeOfDay)
        };
        match spot {
            // Seconds since a boot have no order among dates.
            _ if form.scale() == Scale::Uptime => None,
            Spot::Group(..) => at_main_spot(),
            _ if continues(line) => None,
            // Such a mark may stand anywhere in a message.
            Spot::Mark(_) => self.after_prefix(line),
            _ => self.after_prefix(line).or_else(at_main_spot),
        }
    }

    /// A time that stands where that of any record may.
    pub fn after_prefix(&self, line: &[u8]) -> Option<Found> {
        prefix::starts(line).find_map(|start| {
            let start = after_colours(line, start);
            let text = &line[start..];
            let bracket = usize::from(text.starts_with(b"["));
            let has_message = |found: &Found| is_message(&text[bracket + found.stamp.len..]);
            let plain = self.in_any_form(&text[bracket..], false).filter(has_message);
            let found =
                plain.map(|found| Found { start: bracket, ..found }).or_else(|| self.in_field(text))?;
            Some(Found { start: start + found.start, ..found })
        })
    }

    /// The text may be an object, or open with a pair.
    fn in_field(&self, text: &[u8]) -> Option<Found> {
        let read = |(_, start)| {
            let found = self.in_any_form(&text[start..], true)?;
            Some(Found { start, ..found }).filter(|found| found.stamp.scale != Scale::TimeOfDay)
        };
        let is_time = |(name, _): &Pair<'_>| is_time_name(name);
        let name_len =
            text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.@-".contains(byte)).count();
        match text.get(name_len) {
            Some(b'{') if name_len == 0 => members(text).filter(is_time).find_map(read),
            // One assignment alone may be part of a message, as `timestamp=…;` is.
            Some(b'=') if assignments(text).nth(1).is_some() => {
                assignments(text).filter(is_time).find_map(read)
            }
            _ => None,
        }
    }

    /// The time that opens the text. A bare number is one only if it has the name of a time.
    fn in_any_form(&self, text: &[u8], is_named: bool) -> Option<Found> {
        if text.iter().take(DIGITS_LOOK).filter(|byte| byte.is_ascii_digit()).count() < MIN_DIGITS {
            return None;
        }
        let zone_words = self.main.zone_words.max(ZoneWords::Distinctive);
        let is_usable = |form: &&StampForm| match form {
            StampForm::Epoch => is_named,
            StampForm::Uptime | StampForm::DateAlone => false,
            _ => true,
        };
        // The main form has been stated or settled, so it has no rival.
        let main =
            Some(&self.main.form).filter(|form| form.has_rival() || matches!(form, StampForm::Stated(_)));
        if let Some(stamp) = main.and_then(|form| form.read(text, zone_words)) {
            return Some(Found { stamp, start: 0, is_ambiguous: false });
        }
        let mut forms = StampForm::ALL.iter().filter(is_usable);
        let (form, stamp) = forms.find_map(|form| Some((form, form.read(text, zone_words)?)))?;
        let mut readings = if form.has_rival() { rival_readings(text) } else { Vec::new() };
        if readings.iter().any(|(index, _)| self.settled.contains(index)) {
            readings.retain(|(index, _)| self.settled.contains(index));
        }
        let is_ambiguous = readings.iter().any(|(_, other)| other.time.date != readings[0].1.time.date);
        let settled = readings.first().and_then(|(index, _)| StampForm::ALL[*index].read(text, zone_words));
        Some(Found { stamp: settled.unwrap_or(stamp), start: 0, is_ambiguous })
    }
}

/// Whether what follows a time is a message. A time that ends its line is what a message tells of, as in a dump of
/// headers, and one that goes on as `:aa` is part of an address.
pub fn is_message(rest: &[u8]) -> bool {
    match rest {
        [b':' | b'-' | b'.', high, low, b':' | b'-', ..]
            if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() =>
        {
            false
        }
        [b':' | b'-' | b'.', b'0'..=b'9', ..] => false,
        rest => rest.len() > 1,
    }
}

/// The values of `time_format` that would read an ambiguous time.
pub fn formats_of(time: &str) -> Vec<String> {
    let readings = rival_readings(time.as_bytes());
    let mut formats =
        Vec::from_iter(readings.iter().flat_map(|(index, _)| StampForm::ALL[*index].formats(time)));
    formats.sort();
    formats.dedup();
    formats
}

/// What each form that has a rival makes of the text, with the form's index.
fn rival_readings(text: &[u8]) -> Vec<(usize, Stamp)> {
    let rivals = StampForm::ALL.iter().enumerate().filter(|(_, form)| form.has_rival());
    rivals.filter_map(|(index, form)| Some((index, form.read(text, ZoneWords::None)?))).collect()
}
