//! Describes where in a line a log's timestamp is, and reads it there.

use regex::bytes::Regex;

use super::pairs::{NameAndValueOffset, assignments, members};
use crate::format::text::charset::UTF8_MARK;
use crate::format::text::line_end::is_space;
use crate::order::{AcceptedZoneWords, LogTimestamp, LogTimestampForm};

/// The names under which JSON and `key=value` logs keep their timestamps, in lower case and with the likeliest first.
#[rustfmt::skip]
const USUAL_NAMES: [&str; 25] = [
    "@timestamp", "timestamp", "time", "ts", "t", "@t", "@time", "_time", "__realtime_timestamp", "datetime",
    "date", "asctime", "eventtime", "event_time", "logtime", "log_time", "time_local", "time_iso8601",
    "rt", "timemillis", "timeunixnano", "startutc", "start_time", "created", "created_at",
];
/// The names of timestamps that may instead date the subject of a message, such as when an order was created.
const AMBIGUOUS_NAMES: [&str; 3] = ["start_time", "created", "created_at"];
/// The punctuation that may precede a timestamp in the middle of a line. Dots and hyphens are left out, because a
/// date after one is usually part of a file's name.
const MARKS: &[u8] = b"[|](<>*=:\",;'";
/// A timestamp that is located by a punctuation mark or by counting words is looked for only in this many bytes at the
/// start of a line.
const MAX_PREFIX: usize = 256;
/// A timestamp that is located by counting words must be among this many first words of its line.
const MAX_WORDS: usize = 12;
/// The most spaces that may right-align the first word of a line, as in ` INFO`.
const MAX_PADDING: usize = 5;
/// The levels that loggers right-align with spaces. An indented line that starts with one of these can begin a
/// record.
const PADDED_LEVELS: [&[u8]; 5] = [b"TRACE ", b"DEBUG ", b"INFO ", b"WARN ", b"ERROR "];

/// Where in a line a log's timestamp is. If several positions fit a log equally well, the earlier variant wins.
#[derive(Clone, Debug)]
pub enum TimePosition {
    /// The timestamp is in the capture group with this index, in the regular expression of the option `pattern`.
    PatternGroup(Regex, usize),
    /// The timestamp is the value of the JSON member with this name.
    JsonMember(&'static str),
    /// The timestamp is the value of the `key=value` pair with this key.
    Assignment(&'static str),
    /// The timestamp starts the line, after exactly this punctuation, such as `[` or none.
    LineStart(Vec<u8>),
    /// The timestamp follows this punctuation byte. If the byte occurs several times in a line, the first occurrence
    /// with a timestamp after it is used.
    AfterMark(u8),
    /// The timestamp follows this many words.
    AfterWords(usize),
}

impl TimePosition {
    /// Returns every position at which a log with these lines may have its timestamps, with the preferred ones first.
    pub fn all_in<'l>(lines: impl Iterator<Item = &'l [u8]> + Clone) -> Vec<Self> {
        let json_names = Vec::from_iter(lines.clone().flat_map(members).filter_map(|it| usual_name(it.0)));
        // A line needs two assignments to count as `key=value`, because a single `SET timestamp=…;` may be part of a
        // message.
        let of_pairs = lines.clone().filter(|line| assignments(line).nth(1).is_some());
        let assigned_names = Vec::from_iter(of_pairs.flat_map(assignments).filter_map(|it| usual_name(it.0)));
        let mut leads = Vec::from_iter(lines.map(lead).chain([&[][..]]));
        leads.sort_unstable();
        leads.dedup();

        let among =
            |names: Vec<&'static str>| USUAL_NAMES.into_iter().filter(move |name| names.contains(name));
        let mut positions = Vec::from_iter(among(json_names).map(Self::JsonMember));
        positions.extend(among(assigned_names).map(Self::Assignment));
        positions.extend(leads.into_iter().map(|lead| Self::LineStart(lead.to_vec())));
        positions.extend(MARKS.iter().copied().map(Self::AfterMark));
        positions.extend((1..MAX_WORDS).map(Self::AfterWords));
        positions
    }

    /// Returns whether the position is identified by a name or by the user's pattern, and not merely by its place in
    /// the line.
    pub fn is_named(&self) -> bool {
        matches!(self, Self::PatternGroup(..) | Self::JsonMember(_) | Self::Assignment(_))
    }

    pub fn has_ambiguous_name(&self) -> bool {
        matches!(self, Self::JsonMember(name) | Self::Assignment(name) if AMBIGUOUS_NAMES.contains(name))
    }

    /// Calls `read` on the text at this position in a line. Returns the offset and the result of the first call that
    /// succeeds.
    #[inline]
    pub fn find<T>(&self, line: &[u8], mut read: impl FnMut(&[u8]) -> Option<T>) -> Option<(usize, T)> {
        let mut read_at = |at: usize| {
            let at = after_colours(line, at);
            Some((at, read(&line[at..])?))
        };
        let has_name = |name: &str, other: &[u8]| other.eq_ignore_ascii_case(name.as_bytes());
        let prefix = &line[..line.len().min(MAX_PREFIX)];
        match self {
            Self::PatternGroup(pattern, group) => {
                let found = pattern.captures(line)?.get(*group)?;
                let text = found.as_bytes().trim_ascii_start();
                Some((found.end() - text.len(), read(text)?))
            }
            Self::LineStart(lead) => {
                // A line may start with a byte-order mark where files were joined, or with zero bytes after a crash.
                let zeros = line.iter().take_while(|&&byte| byte == 0).count();
                let start =
                    after_colours(line, if line.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { zeros });
                if line[start..].starts_with(lead) { read_at(start + lead.len()) } else { None }
            }
            Self::AfterWords(count) => {
                let padding = padding(line);
                line.get(padding).filter(|&&first| !is_space(first) && !is_stack_trace(line))?;
                let mut starts =
                    (padding + 1..prefix.len()).filter(|&at| is_space(line[at - 1]) && !is_space(line[at]));
                read_at(starts.nth(count - 1)?)
            }
            _ if continues_record(line) => None,
            Self::JsonMember(name) => read_at(members(line).find(|(other, _)| has_name(name, other))?.1),
            Self::Assignment(name) => read_at(assignments(line).find(|(other, _)| has_name(name, other))?.1),
            Self::AfterMark(mark) => {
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

/// Returns whether a line continues the record above it, whatever time it mentions. Lines of a stack trace do, and so
/// do indented lines, unless the indentation only aligns a level such as ` INFO`.
#[inline]
pub fn continues_record(line: &[u8]) -> bool {
    match line {
        [first, ..] if !is_space(*first) => is_stack_trace(line),
        _ => !opens_with_level(line),
    }
}

fn opens_with_level(line: &[u8]) -> bool {
    PADDED_LEVELS.iter().any(|level| line[padding(line)..].starts_with(level))
}

/// Returns whether a line belongs to a stack trace, as `Caused by: …`, `java.io.IOException: …` and `ValueError: …`
/// do. A plain `Error: …` is a level.
#[inline]
fn is_stack_trace(line: &[u8]) -> bool {
    let name_len = line.iter().take_while(|byte| byte.is_ascii_alphabetic() || b"._$".contains(byte)).count();
    let (name, rest) = line.split_at(name_len);
    let is_exception = || name.ends_with(b"Exception") || name.ends_with(b"Error") && name != b"Error";
    rest.starts_with(b": ") && is_exception() || line.starts_with(b"Caused by: ")
}

/// Returns whether the text starts like `9:05 `, so that its colon is inside a time of day and does not precede one.
fn is_in_clock(text: &[u8]) -> bool {
    matches!(text, [b'0'..=b'9', b':', _, _, next, ..] if !next.is_ascii_digit())
}

fn usual_name(name: &[u8]) -> Option<&'static str> {
    USUAL_NAMES.into_iter().find(|usual| name.eq_ignore_ascii_case(usual.as_bytes()))
}

/// Returns whether a name such as `ts` always stands for the record's own timestamp, which `created` does not.
pub fn is_time_name(name: &[u8]) -> bool {
    usual_name(name).is_some_and(|name| !AMBIGUOUS_NAMES.contains(&name))
}

/// Returns the punctuation and spaces at the start of a line, such as `[` or `# `.
fn lead(line: &[u8]) -> &[u8] {
    const MAX_LEAD: usize = 6;
    let line = &line[after_colours(line, 0)..];
    &line[..line.iter().take(MAX_LEAD).take_while(|it| it.is_ascii_punctuation() || is_space(**it)).count()]
}

/// Returns the offset after any terminal escape codes, such as `ESC[32m`, that start at `at`.
#[inline]
pub fn after_colours(line: &[u8], mut at: usize) -> usize {
    while let [0x1b, b'[', rest @ ..] = &line[at..]
        && let Some(len) = rest.iter().take(32).position(u8::is_ascii_alphabetic)
    {
        at += len + 3;
    }
    at
}

/// Where a log's timestamps are in its lines, and how they are written.
#[derive(Clone, Debug)]
pub struct TimestampLayout {
    pub position: TimePosition,
    pub form: LogTimestampForm,
    pub zone_words: AcceptedZoneWords,
}

impl TimestampLayout {
    /// Returns the offset at which a line's timestamp starts, and the timestamp.
    #[inline]
    pub fn find(&self, line: &[u8]) -> Option<(usize, LogTimestamp)> {
        self.position.find(line, |text| self.form.read(text, self.zone_words))
    }

    /// Returns whether a line in which no timestamp was found still looks like the start of a record, which deserves
    /// a warning.
    pub fn may_have_missed(&self, line: &[u8]) -> bool {
        let names_time =
            |(name, at): NameAndValueOffset<'_>| is_time_name(name) && any_time(&line[at..]).is_some();
        let is_object = matches!(line, [b'{', b'"', ..] | [b'{', b' ', b'"', ..]);
        if is_object && matches!(self.position, TimePosition::JsonMember(_)) {
            return true;
        }
        if continues_record(line) || !has_clock(&line[..line.len().min(MAX_PREFIX)]) {
            return false;
        }
        // A time of day near the start of a line suggests a date in another language, as in `4 mars 2025 10:00:01` or
        // `Dez  1 10:00:01`.
        let opening = if line[0].is_ascii_digit() { 32 } else { "Dez  1 10:00:01".len() };
        // In a log where words precede each timestamp, the number of those words may vary between lines.
        let has_words = matches!(self.position, TimePosition::AfterMark(_) | TimePosition::AfterWords(_))
            || opens_with_level(line);
        let is_at = |position: &TimePosition| position.find(line, any_time).is_some();
        has_clock(&line[..line.len().min(opening)])
            || is_at(&self.position)
            || is_at(&TimePosition::LineStart(Vec::new()))
            || (1..if has_words { MAX_WORDS } else { 2 }).any(|count| is_at(&TimePosition::AfterWords(count)))
            || assignments(line).any(names_time)
    }
}

/// Reads a timestamp at the start of `text`, in any form other than a date alone or a time of day alone.
fn any_time(text: &[u8]) -> Option<LogTimestamp> {
    let text = text.strip_prefix(b"[").unwrap_or(text);
    LogTimestampForm::ALL
        .iter()
        .filter(|form| !form.lacks_date_or_clock())
        .find_map(|form| form.read(text, AcceptedZoneWords::None))
}

/// Returns whether the text contains something like the time of day `9:05:30`.
pub fn has_clock(text: &[u8]) -> bool {
    text.array_windows()
        .any(|it| matches!(it, [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'9']))
}
