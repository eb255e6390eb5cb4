//! Detects where a log's timestamps are and how they are written. Every position is tried with every form, and each
//! such pair, called a layout, gets one vote for each opening line in which it finds a timestamp.

use std::cmp::Reverse;

use super::mixed::formats_of;
use super::position::{TimePosition, TimestampLayout, has_clock};
use super::prefix;
use crate::format::text::{InputWindow, line_end};
use crate::order::{AcceptedZoneWords, LogTimestampForm, TimestampCompleteness};
use crate::problem::{Code, Fix, Problem, quote};

/// A log's opening is searched for timestamps in groups of this many lines. The candidate positions and forms come from
/// the first group that has a timestamp.
const LINES_PER_GROUP: usize = 64;
/// When timestamp layouts are ranked, a timestamp counts this many times if it starts its line or has a name, unless it
/// is only a date or only a time of day. Any other counts once, because it may be part of a message.
const PROMINENT_WEIGHT: usize = 8;

/// The first lines of an input, without the blank ones.
pub struct OpeningLines<'t> {
    /// The text of each line, paired with its offset from the start of the input's opening.
    pub lines: Vec<(usize, &'t [u8])>,
    /// Whether the lines are the whole input.
    pub is_whole_input: bool,
}

impl<'t> OpeningLines<'t> {
    /// Returns the whole lines within the first `len` bytes of an input.
    pub fn of(window: &'t mut InputWindow, len: usize) -> Result<Self, Problem> {
        /// The most opening lines that are kept, because each takes memory and is read once for every candidate layout.
        const MAX_LINES: usize = 10_000;
        let ends_at_cr = window.position.ends_at_cr;
        let (text, is_whole_input) = line_end::first_lines(window, len)?;
        let lines = line_end::lines(text, ends_at_cr).map(|(line, _)| (line.start, &text[line]));
        let lines = Vec::from_iter(lines.filter(|(_, line)| !line.trim_ascii().is_empty()).take(MAX_LINES));
        Ok(Self { is_whole_input: is_whole_input && lines.len() < MAX_LINES, lines })
    }

    pub fn texts(&self) -> impl Iterator<Item = &'t [u8]> {
        self.lines.iter().map(|(_, line)| *line)
    }
}

/// What the options say about a log's timestamps: `pattern` gives their position, and `time_format` their form.
#[derive(Default)]
pub struct StatedTimeOptions {
    pub position: Option<TimePosition>,
    pub form: Option<LogTimestampForm>,
}

impl StatedTimeOptions {
    pub fn is_empty(&self) -> bool {
        self.position.is_none() && self.form.is_none()
    }
}

/// One candidate layout of timestamps, and how well it fits the opening lines.
struct ScoredTimestampLayout {
    layout: TimestampLayout,
    /// The number of lines in which the layout finds a timestamp.
    count: usize,
    /// The sum of the offsets at which the layout's timestamps start in their lines.
    start_sum: usize,
    /// The sum of the lengths of the layout's timestamps.
    len_sum: usize,
}

impl ScoredTimestampLayout {
    fn new(layout: TimestampLayout, sample: &OpeningLines<'_>) -> Self {
        let mut votes = Self { layout, count: 0, start_sum: 0, len_sum: 0 };
        for (start, stamp) in sample.texts().filter_map(|line| votes.layout.find(line)) {
            votes.count += 1;
            votes.start_sum += start;
            votes.len_sum += stamp.len;
        }
        votes
    }

    /// Returns whether this layout finds a full timestamp in more lines than `other`, and never later in a line than
    /// `other` does.
    fn extends(&self, other: &Self, sample: &OpeningLines<'_>) -> bool {
        let start = |votes: &Self, line| votes.layout.find(line).map_or(usize::MAX, |(start, _)| start);
        self.count > other.count
            && !self.layout.form.lacks_date_or_clock()
            && sample.texts().all(|line| start(self, line) <= start(other, line))
    }

    fn reads_same_lines(&self, other: &Self, sample: &OpeningLines<'_>) -> bool {
        let agree = |line| self.layout.find(line).is_some() == other.layout.find(line).is_some();
        self.count == other.count && sample.texts().all(agree)
    }

    /// Returns whether no `=` or `{` comes before this layout's timestamp in any line. The lines then are not JSON or
    /// `key=value` as a whole, although their messages may be.
    fn precedes_pairs(&self, sample: &OpeningLines<'_>) -> bool {
        let prefixes = sample.texts().filter_map(|line| Some(&line[..self.layout.find(line)?.0]));
        !prefixes.flatten().any(|byte| b"={".contains(byte))
    }

    /// Returns a value by which candidate layouts sort with the best first: by weighted votes, then with named
    /// positions first, and among unnamed ones by the earliest and then the longest timestamps.
    fn rank(&self) -> impl Ord + use<> {
        let position = &self.layout.position;
        let is_prominent = match position {
            TimePosition::LineStart(lead) => !lead.first().is_some_and(u8::is_ascii_whitespace),
            _ => position.is_named(),
        };
        let weight =
            if is_prominent && !self.layout.form.lacks_date_or_clock() { PROMINENT_WEIGHT } else { 1 };
        // Named positions with equal votes tie, so the stable sort keeps the likeliest name first.
        let place = if position.is_named() { None } else { Some((self.start_sum, Reverse(self.len_sum))) };
        (Reverse(self.count * weight), place)
    }
}

/// Returns the layout of timestamps that best fits the opening lines, or nothing if they have no timestamp. Several
/// layouts are returned if they fit equally well and differ in the order of day, month and year.
pub fn detect_layouts(sample: &OpeningLines<'_>, stated: &StatedTimeOptions) -> Vec<TimestampLayout> {
    let mut all = Vec::from_iter(
        candidates(sample, stated).into_iter().map(|layout| ScoredTimestampLayout::new(layout, sample)),
    );
    all.sort_by_key(ScoredTimestampLayout::rank);
    let Some(mut best) = all.first() else { return Vec::new() };

    // The best-ranked layout may find a time that only some messages mention. A layout that finds a full timestamp in
    // more lines, and never later in a line, then has the records' own time.
    let extending = all.iter().filter(|other| other.extends(best, sample));
    best = extending.min_by_key(|other| Reverse(other.count)).unwrap_or(best);
    let mut as_many = all.iter().filter(|other| {
        let form = &other.layout.form;
        other.reads_same_lines(best, sample)
            && !form.lacks_date_or_clock()
            && !matches!(form, LogTimestampForm::Epoch)
    });
    let preferred = match &best.layout.form {
        _ if best.layout.position.has_ambiguous_name() => {
            as_many.find(|other| other.start_sum < best.start_sum)
        }
        _ if best.layout.position.is_named() => {
            as_many.find(|other| !other.layout.position.is_named() && other.precedes_pairs(sample))
        }
        // A bare number may be an id and not a Unix time. The number loses to a full timestamp in the same lines that
        // directly follows it. Unless the number starts the line, it also loses to an unambiguous date and time
        // anywhere in those lines.
        LogTimestampForm::Epoch => as_many.find(|other| {
            other.start_sum == best.start_sum + best.len_sum + best.count
                || (best.start_sum > 0 && matches!(other.layout.form, LogTimestampForm::FreeForm))
        }),
        _ => None,
    };
    best = preferred.unwrap_or(best);
    if !best.layout.form.has_ambiguous_order() {
        return vec![with_zone_words(best, sample)];
    }
    let ambiguous = all.iter().filter(|other| other.layout.form.has_ambiguous_order());
    let tied = ambiguous.filter(|other| other.rank() == best.rank());
    tied.map(|votes| with_zone_words(votes, sample)).collect()
}

/// Returns the layouts that find a timestamp in the first group of opening lines that has one. The result is empty
/// only if the lines have no timestamp that fits the options.
pub fn candidates(sample: &OpeningLines<'_>, stated: &StatedTimeOptions) -> Vec<TimestampLayout> {
    let mut groups = sample.lines.chunks(LINES_PER_GROUP).map(|lines| candidates_in(lines, stated));
    groups.find(|candidates| !candidates.is_empty()).unwrap_or_default()
}

fn candidates_in(lines: &[(usize, &[u8])], stated: &StatedTimeOptions) -> Vec<TimestampLayout> {
    let lines = lines.iter().map(|(_, line)| *line).filter(|line| line.iter().any(u8::is_ascii_digit));
    let positions = match &stated.position {
        Some(position) => vec![position.clone()],
        None => TimePosition::all_in(lines.clone()),
    };
    let forms = stated.form.as_ref().map_or(LogTimestampForm::ALL, std::slice::from_ref);
    let zone_words = AcceptedZoneWords::None;
    let all = positions.into_iter().flat_map(|position| {
        forms.iter().cloned().map(move |form| TimestampLayout {
            position: position.clone(),
            form,
            zone_words,
        })
    });
    all.filter(|layout| lines.clone().any(|line| is_whole_time(layout, line))).collect()
}

/// Returns whether a layout finds a timestamp in the line that is not merely part of a longer one. A time of day
/// alone may follow a date of an unknown form, and a date alone may precede a time of day.
fn is_whole_time(layout: &TimestampLayout, line: &[u8]) -> bool {
    let Some((start, stamp)) = layout.find(line) else { return false };
    match (&layout.position, &layout.form) {
        (_, LogTimestampForm::Stated(_)) => true,
        (TimePosition::AfterMark(_) | TimePosition::AfterWords(_), LogTimestampForm::DateAlone) => false,
        (_, LogTimestampForm::DateAlone) => {
            line[start..].iter().take(stamp.len).any(|byte| !byte.is_ascii_digit()) && !has_clock(line)
        }
        (TimePosition::PatternGroup(..) | TimePosition::LineStart(_), _) => true,
        (_, form) if form.kind() == TimestampCompleteness::TimeOfDay => {
            let follows_source =
                prefix::starts(line).any(|at| at == start || line[at..start.max(at)] == *b"[");
            (follows_source || !line[..start].iter().any(u8::is_ascii_digit))
                && memchr::memmem::find(line, b"date").is_none()
        }
        _ => true,
    }
}

/// Returns an error if several orders of day and month fit a log and could give different dates. `04/04/2025` is the
/// same in either order, but is accepted only if the opening lines are the whole input.
pub fn check_unambiguous(layouts: &[TimestampLayout], sample: &OpeningLines<'_>) -> Result<(), Problem> {
    let [first, others @ ..] = layouts else { return Ok(()) };
    let date = |layout: &TimestampLayout, line: &[u8]| layout.find(line).map(|(_, stamp)| stamp.time.date);
    let differs = |line: &&[u8]| {
        others.iter().any(|other| !sample.is_whole_input || date(other, line) != date(first, line))
    };
    let found = sample.texts().filter(differs).find_map(|line| Some((line, first.find(line)?)));
    let Some((line, (start, stamp))) = found else { return Ok(()) };
    Err(ambiguous_date_error(&String::from_utf8_lossy(&line[start..][..stamp.len])))
}

/// Returns the error for a timestamp whose order of day, month and year is ambiguous, with a fix for each order.
pub fn ambiguous_date_error(time: &str) -> Problem {
    let detail = format!(
        "The time {} is ambiguous, and the opening lines do not show the order of its day, month and year. ⟨time_format⟩ settles that.",
        quote(time)
    );
    let fixes = formats_of(time).into_iter().map(|format| Fix::set("time_format", format));
    Problem::new(Code::InvalidKey, detail).with_fixes(fixes)
}

/// Returns a candidate's layout, after deciding which words after a timestamp count as zones. A word such as `CAT` is a
/// zone only if nine timestamps in ten have some zone. For `CET` one in ten is enough, as only one of the programs that
/// share a log may write it.
fn with_zone_words(votes: &ScoredTimestampLayout, sample: &OpeningLines<'_>) -> TimestampLayout {
    let with = |zone_words| TimestampLayout { zone_words, ..votes.layout.clone() };
    let count_zones = |zone_words| {
        let layout = with(zone_words);
        sample.texts().filter_map(|line| layout.find(line)).filter(|(_, stamp)| stamp.time.has_zone()).count()
    };
    with(match count_zones(AcceptedZoneWords::Any) {
        0 => AcceptedZoneWords::None,
        any if 10 * any >= 9 * votes.count => AcceptedZoneWords::Any,
        _ if 10 * count_zones(AcceptedZoneWords::Distinctive) >= votes.count => {
            AcceptedZoneWords::Distinctive
        }
        _ => AcceptedZoneWords::None,
    })
}
