//! Finds the timestamps of a log that mixes several forms, as the output of `docker compose logs` does.
//!
//! Most lines have the detected form at the detected position. Only a line without such a timestamp is searched for
//! every known form, and only where a record's timestamp may stand. Each line is judged by itself, so no result
//! depends on where a segment ends.

use std::collections::BTreeSet;

use super::pairs::{NameAndValueOffset, assignments, members};
use super::position::{TimePosition, TimestampLayout, after_colours, continues_record, is_time_name};
use super::prefix;
use crate::order::{
    AcceptedZoneWords, CachingTimestampReader, LogTimestamp, LogTimestampForm, TimestampCompleteness,
};

/// Every form of timestamp has at least this many digits in its first `DIGITS_WINDOW` bytes, which rules out most
/// text quickly.
const MIN_DIGITS: usize = 4;
const DIGITS_WINDOW: usize = 32;

/// The timestamp that was found in one line, with its position.
pub struct TimestampInLine {
    pub stamp: LogTimestamp,
    /// The offset of the timestamp in its line.
    pub start: usize,
    /// Whether the timestamp's day and month can be read in either order, and the opening lines did not show which.
    pub is_ambiguous: bool,
}

impl TimestampInLine {
    /// Returns the timestamp as it is written in its line.
    pub fn text<'l>(&self, line: &'l [u8]) -> &'l [u8] {
        &line[self.start..][..self.stamp.len]
    }

    /// Returns the timestamp with `start` as its offset, or `None` if it is a time of day without a date.
    fn dated_at(self, start: usize) -> Option<Self> {
        (self.stamp.kind != TimestampCompleteness::TimeOfDay).then_some(Self { start, ..self })
    }
}

/// Finds the timestamp in each line of one log, in the log's main layout or else in any other known form.
#[derive(Clone)]
pub struct TimestampFinder {
    /// The position and form of timestamp that fit the log's opening lines best.
    pub main: TimestampLayout,
    /// The orders of day, month and year that some opening line has proved, as `25/03/2025` proves that the day is
    /// first. Each is an index into `LogTimestampForm::ALL`.
    proven_orders: BTreeSet<usize>,
}

impl TimestampFinder {
    /// Returns a finder for a log, and learns from its opening lines how its other forms order day and month.
    pub fn new<'l>(main: TimestampLayout, opening: impl Iterator<Item = &'l [u8]>) -> Self {
        let times = Self { main, proven_orders: BTreeSet::new() };
        let others = opening.filter(|line| times.main.find(line).is_none());
        let texts = others.filter_map(|line| Some(&line[times.in_other_form(line)?.start..]));
        let unambiguous = texts.map(read_in_each_order).filter(|readings| readings.len() == 1);
        Self { proven_orders: unambiguous.map(|readings| readings[0].0).collect(), ..times }
    }

    pub fn read(&self, line: &[u8]) -> Option<TimestampInLine> {
        self.reader()(line)
    }

    /// Returns a function that finds the timestamp of a line. The function caches the last timestamp, and so is
    /// fastest on consecutive lines.
    #[inline]
    pub fn reader(&self) -> impl FnMut(&[u8]) -> Option<TimestampInLine> {
        let mut main = CachingTimestampReader::new(&self.main.form, self.main.zone_words);
        move |line| match self.main.position.find(line, |text| main.read(text)) {
            Some((start, stamp)) => Some(TimestampInLine { stamp, start, is_ambiguous: false }),
            None => self.in_other_form(line),
        }
    }

    /// Looks for a timestamp in any known form, in a line that does not have the log's main layout.
    #[inline(never)]
    fn in_other_form(&self, line: &[u8]) -> Option<TimestampInLine> {
        let TimestampLayout { position, form, .. } = &self.main;
        let at_main_position = || {
            let (start, found) = position.find(line, |text| self.in_any_form(text, position.is_named()))?;
            found.dated_at(start)
        };
        match position {
            // A log of seconds since a boot takes no other form, because such seconds cannot be compared with dates.
            _ if form.kind() == TimestampCompleteness::Uptime => None,
            TimePosition::PatternGroup(..) => at_main_position(),
            _ if continues_record(line) => None,
            // If the log's main position is after a punctuation mark, other forms are not sought at that position,
            // because the mark may also occur in a message.
            TimePosition::AfterMark(_) => self.after_prefix(line),
            _ => self.after_prefix(line).or_else(at_main_position),
        }
    }

    /// Finds a timestamp in any form at the start of a line, or after a prefix such as a container's name or a level.
    pub fn after_prefix(&self, line: &[u8]) -> Option<TimestampInLine> {
        prefix::starts(line).find_map(|start| {
            let start = after_colours(line, start);
            let text = &line[start..];
            let bracket = usize::from(text.starts_with(b"["));
            let has_message = |found: &TimestampInLine| is_message(&text[bracket + found.stamp.len..]);
            match self.in_any_form(&text[bracket..], false).filter(has_message) {
                Some(found) => Some(TimestampInLine { start: start + bracket, ..found }),
                None => {
                    self.in_field(text).map(|found| TimestampInLine { start: start + found.start, ..found })
                }
            }
        })
    }

    /// Finds a timestamp under a name such as `time`, in a text that is a JSON object or starts with `key=value`.
    fn in_field(&self, text: &[u8]) -> Option<TimestampInLine> {
        let read = |(_, start)| self.in_any_form(&text[start..], true)?.dated_at(start);
        let is_time = |(name, _): &NameAndValueOffset<'_>| is_time_name(name);
        let name_len =
            text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"_.@-".contains(byte)).count();
        match text.get(name_len) {
            Some(b'{') if name_len == 0 => members(text).filter(is_time).find_map(read),
            // A line needs two assignments to count as `key=value`, because a single `timestamp=…;` may be part of a
            // message.
            Some(b'=') if assignments(text).nth(1).is_some() => {
                assignments(text).filter(is_time).find_map(read)
            }
            _ => None,
        }
    }

    /// Reads a timestamp in any known form at the start of the text. A bare number is read as a Unix time only if
    /// `is_named` says that it stands under a name such as `time`.
    fn in_any_form(&self, text: &[u8], is_named: bool) -> Option<TimestampInLine> {
        if text.iter().take(DIGITS_WINDOW).filter(|byte| byte.is_ascii_digit()).count() < MIN_DIGITS {
            return None;
        }
        let zone_words = self.main.zone_words.max(AcceptedZoneWords::Distinctive);
        let is_usable = |form: &&LogTimestampForm| match form {
            LogTimestampForm::Epoch => is_named,
            LogTimestampForm::Uptime | LogTimestampForm::DateAlone => false,
            _ => true,
        };
        // If the log's main form comes from `time_format` or is ambiguous in the order of day and month, it is tried
        // first, because the options or detection have already settled that order.
        let main = Some(&self.main.form)
            .filter(|form| form.has_ambiguous_order() || matches!(form, LogTimestampForm::Stated(_)));
        if let Some(stamp) = main.and_then(|form| form.read(text, zone_words)) {
            return Some(TimestampInLine { stamp, start: 0, is_ambiguous: false });
        }
        let mut forms = LogTimestampForm::ALL.iter().filter(is_usable);
        let (form, stamp) = forms.find_map(|form| Some((form, form.read(text, zone_words)?)))?;
        let mut readings = if form.has_ambiguous_order() { read_in_each_order(text) } else { Vec::new() };
        if readings.iter().any(|(index, _)| self.proven_orders.contains(index)) {
            readings.retain(|(index, _)| self.proven_orders.contains(index));
        }
        let is_ambiguous = readings.iter().any(|(_, other)| other.time.date != readings[0].1.time.date);
        let preferred =
            readings.first().and_then(|(index, _)| LogTimestampForm::ALL[*index].read(text, zone_words));
        Some(TimestampInLine { stamp: preferred.unwrap_or(stamp), start: 0, is_ambiguous })
    }
}

/// Returns whether `rest`, the text after a timestamp, is a log's message. A timestamp that ends its line is only
/// mentioned, as in a dump of headers, and one that goes on as `:aa:` is part of an address.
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

/// Returns the values of `time_format` that would read an ambiguous timestamp, one for each possible meaning.
pub fn formats_of(time: &str) -> BTreeSet<String> {
    let readings = read_in_each_order(time.as_bytes());
    readings.iter().flat_map(|(index, _)| LogTimestampForm::ALL[*index].formats(time)).collect()
}

/// Reads the text in every form whose order of day, month and year is ambiguous. Returns each timestamp that results,
/// with its form's index in `LogTimestampForm::ALL`.
fn read_in_each_order(text: &[u8]) -> Vec<(usize, LogTimestamp)> {
    let forms = LogTimestampForm::ALL.iter().enumerate().filter(|(_, form)| form.has_ambiguous_order());
    forms.filter_map(|(index, form)| Some((index, form.read(text, AcceptedZoneWords::None)?))).collect()
}
