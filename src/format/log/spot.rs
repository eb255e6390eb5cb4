//! Where in a line the time is, and reading it there.

use regex::bytes::Regex;

use super::pairs::{Pair, assignments, members};
use crate::format::text::charset::UTF8_MARK;
use crate::format::text::line_end::is_space;
use crate::order::{Stamp, StampForm, StampReader, ZoneWords};

/// In lower case, the likeliest first.
#[rustfmt::skip]
const USUAL_NAMES: [&str; 25] = [
    "@timestamp", "timestamp", "time", "ts", "t", "@t", "@time", "_time", "__realtime_timestamp", "datetime",
    "date", "asctime", "eventtime", "event_time", "logtime", "log_time", "time_local", "time_iso8601",
    "rt", "timemillis", "timeunixnano", "startutc", "start_time", "created", "created_at",
];
/// Those of them that may as well be about what the message tells of.
const DOUBTFUL_NAMES: [&str; 3] = ["start_time", "created", "created_at"];
/// What may stand before a time in the middle of a line. A dot or a hyphen would be part of a file's name.
const MARKS: &[u8] = b"[|](<>*=:\",;'";
/// A time without a name is looked for in this many bytes and words.
const MAX_PREFIX: usize = 256;
const MAX_WORDS: usize = 12;
/// The spaces that may align a first word, as in ` INFO`.
const MAX_PADDING: usize = 5;
const PADDED_LEVELS: [&[u8]; 5] = [b"TRACE ", b"DEBUG ", b"INFO ", b"WARN ", b"ERROR "];

/// Where several do as well, the earlier kind is meant.
#[derive(Clone, Debug)]
pub enum Spot {
    Group(Regex, usize),
    /// Its name in a JSON object.
    Member(&'static str),
    /// Its name before `=`.
    Assigned(&'static str),
    /// At the line's start, after these marks.
    Opening(Vec<u8>),
    /// After any of these bytes that a time follows.
    Mark(u8),
    /// After this many words.
    Word(usize),
}

impl Spot {
    /// Those that a log with these lines may have.
    pub fn all_in<'l>(lines: impl Iterator<Item = &'l [u8]> + Clone) -> Vec<Self> {
        let json_names = Vec::from_iter(lines.clone().flat_map(members).filter_map(|it| usual_name(it.0)));
        // One assignment alone may be part of a message, as `SET timestamp=…;` is.
        let of_pairs = lines.clone().filter(|line| assignments(line).nth(1).is_some());
        let assigned_names = Vec::from_iter(of_pairs.flat_map(assignments).filter_map(|it| usual_name(it.0)));
        let mut leads = Vec::from_iter(lines.map(lead).chain([&[][..]]));
        leads.sort_unstable();
        leads.dedup();

        let mut spots = Vec::new();
        spots.extend(USUAL_NAMES.into_iter().filter(|name| json_names.contains(name)).map(Self::Member));
        spots
            .extend(USUAL_NAMES.into_iter().filter(|name| assigned_names.contains(name)).map(Self::Assigned));
        spots.extend(leads.into_iter().map(|lead| Self::Opening(lead.to_vec())));
        spots.extend(MARKS.iter().copied().map(Self::Mark));
        spots.extend((1..MAX_WORDS).map(Self::Word));
        spots
    }

    pub fn is_named(&self) -> bool {
        matches!(self, Self::Group(..) | Self::Member(_) | Self::Assigned(_))
    }

    pub fn has_doubtful_name(&self) -> bool {
        matches!(self, Self::Member(name) | Self::Assigned(name) if DOUBTFUL_NAMES.contains(name))
    }

    /// The first place of this kind at which `read` finds something.
    #[inline]
    pub fn find<T>(&self, line: &[u8], mut read: impl FnMut(&[u8]) -> Option<T>) -> Option<(usize, T)> {
        let mut read_at = |at: usize| {
            let at = after_colours(line, at);
            Some((at, read(&line[at..])?))
        };
        let has_name = |name: &str, other: &[u8]| other.eq_ignore_ascii_case(name.as_bytes());
        let prefix = &line[..line.len().min(MAX_PREFIX)];
        match self {
            Self::Group(pattern, group) => {
                let found = pattern.captures(line)?.get(*group)?;
                let text = found.as_bytes().trim_ascii_start();
                Some((found.end() - text.len(), read(text)?))
            }
            Self::Opening(lead) => {
                // Joined files leave a byte-order mark, and a crash leaves zeros.
                let zeros = line.iter().take_while(|&&byte| byte == 0).count();
                let start =
                    after_colours(line, if line.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { zeros });
                if line[start..].starts_with(lead) { read_at(start + lead.len()) } else { None }
            }
            Self::Word(count) => {
                let padding = padding(line);
                line.get(padding).filter(|&&first| !is_space(first) && !is_of_trace(line))?;
                let mut starts =
                    (padding + 1..prefix.len()).filter(|&at| is_space(line[at - 1]) && !is_space(line[at]));
                read_at(starts.nth(count - 1)?)
            }
            _ if continues(line) => None,
            Self::Member(name) => read_at(members(line).find(|(other, _)| has_name(name, other))?.1),
            Self::Assigned(name) => read_at(assignments(line).find(|(other, _)| has_name(name, other))?.1),
            Self::Mark(mark) => {
                let marks = memchr::memchr_iter(*mark, prefix)
                    .filter(|&at| !is_in_clock(&line[at.saturating_sub(1)..]));
                marks.map(|at| line.len() - line[at + 1..].trim_ascii_start().len()).find_map(read_at)
            }
        }
    }
}

fn padding(line: &[u8]) -> usize {
    line.iter().take(MAX_PADDING).take_while(|&&byte| byte == b' ').count()
}

/// Whether it continues the line above it, whatever time its message names. Only a level, as ` INFO`, is indented.
#[inline]
pub fn continues(line: &[u8]) -> bool {
    match line {
        [first, ..] if !is_space(*first) => is_of_trace(line),
        _ => !opens_with_level(line),
    }
}

fn opens_with_level(line: &[u8]) -> bool {
    PADDED_LEVELS.iter().any(|level| line[padding(line)..].starts_with(level))
}

/// `Caused by: …`, `java.io.IOException: …` and `ValueError: …`, but not the level `Error: …`.
#[inline]
fn is_of_trace(line: &[u8]) -> bool {
    let name_len = line.iter().take_while(|byte| byte.is_ascii_alphabetic() || b"._$".contains(byte)).count();
    let (name, rest) = line.split_at(name_len);
    let is_exception = || name.ends_with(b"Exception") || name.ends_with(b"Error") && name != b"Error";
    rest.starts_with(b": ") && is_exception() || line.starts_with(b"Caused by: ")
}

/// Whether the text opens as `9:05 ` does, whose colon no time follows.
fn is_in_clock(text: &[u8]) -> bool {
    matches!(text, [b'0'..=b'9', b':', _, _, next, ..] if !next.is_ascii_digit())
}

fn usual_name(name: &[u8]) -> Option<&'static str> {
    USUAL_NAMES.into_iter().find(|usual| name.eq_ignore_ascii_case(usual.as_bytes()))
}

/// The name, if it is a usual one that always means the record's own time.
pub fn is_time_name(name: &[u8]) -> bool {
    usual_name(name).is_some_and(|name| !DOUBTFUL_NAMES.contains(&name))
}

/// The few marks that open a line, as `[` or `# `.
fn lead(line: &[u8]) -> &[u8] {
    const MAX_LEAD: usize = 6;
    let line = &line[after_colours(line, 0)..];
    &line[..line.iter().take(MAX_LEAD).take_while(|it| it.is_ascii_punctuation() || is_space(**it)).count()]
}

/// Passes over a terminal's codes, such as `ESC[32m`.
#[inline]
pub fn after_colours(line: &[u8], mut at: usize) -> usize {
    while let [0x1b, b'[', rest @ ..] = &line[at..]
        && let Some(len) = rest.iter().take(32).position(u8::is_ascii_alphabetic)
    {
        at += len + 3;
    }
    at
}

/// How the lines of one log tell their times.
#[derive(Clone, Debug)]
pub struct Stamps {
    pub spot: Spot,
    pub form: StampForm,
    pub zone_words: ZoneWords,
}

impl Stamps {
    /// The line's time, and where that starts.
    #[inline]
    pub fn find(&self, line: &[u8]) -> Option<(usize, Stamp)> {
        self.spot.find(line, |text| self.form.read(text, self.zone_words))
    }

    pub fn read(&self, line: &[u8]) -> Option<Stamp> {
        self.find(line).map(|(_, stamp)| stamp)
    }

    /// Does what `find` does, and is quicker on one line after another.
    pub fn reader(&self) -> impl FnMut(&[u8]) -> Option<(usize, Stamp)> {
        let mut reader = StampReader::new(&self.form, self.zone_words);
        move |line| self.spot.find(line, |text| reader.read(text))
    }

    /// Whether a line in which no time was found seems to start a record all the same.
    pub fn may_have_missed(&self, line: &[u8]) -> bool {
        let names_time = |(name, at): Pair<'_>| is_time_name(name) && any_time(&line[at..]).is_some();
        let is_object = matches!(line, [b'{', b'"', ..] | [b'{', b' ', b'"', ..]);
        if is_object && matches!(self.spot, Spot::Member(_)) {
            return true;
        }
        if continues(line) || !has_clock(&line[..line.len().min(MAX_PREFIX)]) {
            return false;
        }
        // As in `4 mars 2025 10:00:01` and `Dez  1 10:00:01`.
        let opening = if line[0].is_ascii_digit() { 32 } else { "Dez  1 10:00:01".len() };
        // Where words precede each time, their count may vary.
        let has_words = matches!(self.spot, Spot::Mark(_) | Spot::Word(_)) || opens_with_level(line);
        let is_at = |spot: &Spot| spot.find(line, any_time).is_some();
        has_clock(&line[..line.len().min(opening)])
            || is_at(&self.spot)
            || is_at(&Spot::Opening(Vec::new()))
            || (1..if has_words { MAX_WORDS } else { 2 }).any(|count| is_at(&Spot::Word(count)))
            || assignments(line).any(names_time)
    }
}

/// One that has both a date and a clock, in any form.
fn any_time(text: &[u8]) -> Option<Stamp> {
    let text = text.strip_prefix(b"[").unwrap_or(text);
    StampForm::ALL.iter().filter(|form| !form.is_coarse()).find_map(|form| form.read(text, ZoneWords::None))
}

/// Whether it holds something like `9:05:30`.
pub fn has_clock(text: &[u8]) -> bool {
    text.array_windows()
        .any(|it| matches!(it, [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'9']))
}
