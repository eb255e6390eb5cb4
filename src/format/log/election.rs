//! Every spot is tried with every form, and a log's opening lines vote.

use std::cmp::Reverse;

use super::mixed::formats_of;
use super::prefix;
use super::spot::{Spot, Stamps, has_clock};
use crate::format::text::{Window, line_end};
use crate::order::{Scale, StampForm, ZoneWords};
use crate::problem::{Advice, Code, Fix, Problem, quote};

/// Lines propose candidates in groups of this many, until a group has any.
const PROPOSERS: usize = 64;
/// A time that opens its line or has a name outvotes this many that may be part of a message.
const WEIGHT: usize = 8;

/// The opening of an input.
pub struct Sample<'t> {
    /// Each with its offset.
    pub lines: Vec<(usize, &'t [u8])>,
    pub is_all: bool,
}

impl<'t> Sample<'t> {
    pub fn of(window: &'t mut Window, len: usize) -> Result<Self, Problem> {
        /// Each takes memory, and time for every candidate.
        const MAX_LINES: usize = 10_000;
        let ends_at_cr = window.position.ends_at_cr;
        let (text, is_all) = line_end::first_lines(window, len)?;
        let lines = line_end::lines(text, ends_at_cr).map(|(line, _)| (line.start, &text[line]));
        let lines = Vec::from_iter(lines.filter(|(_, line)| !line.trim_ascii().is_empty()).take(MAX_LINES));
        Ok(Self { is_all: is_all && lines.len() < MAX_LINES, lines })
    }

    pub fn texts(&self) -> impl Iterator<Item = &'t [u8]> {
        self.lines.iter().map(|(_, line)| *line)
    }
}

/// What the options say of the time.
#[derive(Default)]
pub struct Stated {
    pub spot: Option<Spot>,
    pub form: Option<StampForm>,
}

impl Stated {
    pub fn is_empty(&self) -> bool {
        self.spot.is_none() && self.form.is_none()
    }
}

/// How a candidate fares in the sample.
struct Votes {
    stamps: Stamps,
    count: usize,
    /// Where the time starts in those lines, and its length, each summed.
    starts: usize,
    lengths: usize,
}

impl Votes {
    fn new(stamps: Stamps, sample: &Sample<'_>) -> Self {
        let mut votes = Self { stamps, count: 0, starts: 0, lengths: 0 };
        for (start, stamp) in sample.texts().filter_map(|line| votes.stamps.find(line)) {
            votes.count += 1;
            votes.starts += start;
            votes.lengths += stamp.len;
        }
        votes
    }

    /// Whether it finds a time in more lines, and in each of the other's no further on.
    fn extends(&self, other: &Self, sample: &Sample<'_>) -> bool {
        let start = |votes: &Self, line| votes.stamps.find(line).map_or(usize::MAX, |(start, _)| start);
        self.count > other.count
            && !self.stamps.form.is_coarse()
            && sample.texts().all(|line| start(self, line) <= start(other, line))
    }

    fn reads_same_lines(&self, other: &Self, sample: &Sample<'_>) -> bool {
        let agree = |line| self.stamps.find(line).is_some() == other.stamps.find(line).is_some();
        self.count == other.count && sample.texts().all(agree)
    }

    /// Whether it stands before the first pair of each line, which then is no line of JSON or `key=value`.
    fn precedes_pairs(&self, sample: &Sample<'_>) -> bool {
        let prefixes = sample.texts().filter_map(|line| Some(&line[..self.stamps.find(line)?.0]));
        !prefixes.flatten().any(|byte| b"={".contains(byte))
    }

    /// The least is best.
    fn rank(&self) -> impl Ord + use<> {
        let spot = &self.stamps.spot;
        let is_prominent = match spot {
            Spot::Opening(lead) => !lead.first().is_some_and(u8::is_ascii_whitespace),
            _ => spot.is_named(),
        };
        let weight = if is_prominent && !self.stamps.form.is_coarse() { WEIGHT } else { 1 };
        // Among names the likeliest wins, which is the first candidate.
        let place = if spot.is_named() { None } else { Some((self.starts, Reverse(self.lengths))) };
        (Reverse(self.count * weight), place)
    }
}

/// The winner, and after it any other form that reads the same lines with their parts in another order.
pub fn elect(sample: &Sample<'_>, stated: &Stated) -> Vec<Stamps> {
    let mut all =
        Vec::from_iter(candidates(sample, stated).into_iter().map(|stamps| Votes::new(stamps, sample)));
    all.sort_by_key(Votes::rank);
    let Some(mut best) = all.first() else { return Vec::new() };

    // Where only some messages name a time, each line's own stands before that.
    best = all
        .iter()
        .filter(|other| other.extends(best, sample))
        .min_by_key(|it| Reverse(it.count))
        .unwrap_or(best);
    let mut as_many = all.iter().filter(|other| {
        let form = &other.stamps.form;
        other.reads_same_lines(best, sample) && !form.is_coarse() && !matches!(form, StampForm::Epoch)
    });
    let preferred = match &best.stamps.form {
        _ if best.stamps.spot.has_doubtful_name() => as_many.find(|other| other.starts < best.starts),
        _ if best.stamps.spot.is_named() => {
            as_many.find(|other| !other.stamps.spot.is_named() && other.precedes_pairs(sample))
        }
        // A bare number may be an id, if a time follows at once. Further on in a line, it yields to any whole date.
        StampForm::Epoch => as_many.find(|other| {
            other.starts == best.starts + best.lengths + best.count
                || (best.starts > 0 && matches!(other.stamps.form, StampForm::Written))
        }),
        _ => None,
    };
    best = preferred.unwrap_or(best);
    let is_rival = |other: &&Votes| other.rank() == best.rank() && other.stamps.form.has_rival();
    let winners =
        if best.stamps.form.has_rival() { all.iter().filter(is_rival).collect() } else { vec![best] };
    winners.into_iter().map(|votes| with_zone_words(votes, sample)).collect()
}

pub fn candidates(sample: &Sample<'_>, stated: &Stated) -> Vec<Stamps> {
    let mut groups = sample.lines.chunks(PROPOSERS).map(|lines| candidates_in(lines, stated));
    groups.find(|candidates| !candidates.is_empty()).unwrap_or_default()
}

fn candidates_in(lines: &[(usize, &[u8])], stated: &Stated) -> Vec<Stamps> {
    let lines = lines.iter().map(|(_, line)| *line).filter(|line| line.iter().any(u8::is_ascii_digit));
    let spots = stated.spot.clone().map_or_else(|| Spot::all_in(lines.clone()), |spot| vec![spot]);
    let forms = stated.form.as_ref().map_or(StampForm::ALL, std::slice::from_ref);
    let with_forms = |spot: Spot| {
        forms.iter().map(move |form| Stamps {
            spot: spot.clone(),
            form: form.clone(),
            zone_words: ZoneWords::None,
        })
    };
    let all = spots.into_iter().flat_map(with_forms);
    all.filter(|stamps| lines.clone().any(|line| is_whole_time(stamps, line))).collect()
}

/// A clock alone may follow a date of an unknown form, and a date alone precede such a clock.
fn is_whole_time(stamps: &Stamps, line: &[u8]) -> bool {
    let Some((start, stamp)) = stamps.find(line) else { return false };
    match (&stamps.spot, &stamps.form) {
        (_, StampForm::Stated(_)) => true,
        (Spot::Mark(_) | Spot::Word(_), StampForm::DateAlone) => false,
        (_, StampForm::DateAlone) => {
            line[start..].iter().take(stamp.len).any(|byte| !byte.is_ascii_digit()) && !has_clock(line)
        }
        (Spot::Group(..) | Spot::Opening(_), _) => true,
        (_, form) if form.scale() == Scale::TimeOfDay => {
            let follows_source =
                prefix::starts(line).any(|at| at == start || line[at..start.max(at)] == *b"[");
            (follows_source || !line[..start].iter().any(u8::is_ascii_digit))
                && memchr::memmem::find(line, b"date").is_none()
        }
        _ => true,
    }
}

/// `04/04/2025` reads the same either way, unless other days may follow.
pub fn check_agree(rivals: &[Stamps], sample: &Sample<'_>) -> Result<(), Problem> {
    let [first, others @ ..] = rivals else { return Ok(()) };
    let date = |stamps: &Stamps, line: &[u8]| stamps.read(line).map(|stamp| stamp.time.date);
    let differs =
        |line: &&[u8]| others.iter().any(|other| !sample.is_all || date(other, line) != date(first, line));
    let time = |line: &[u8]| {
        let (start, stamp) = first.find(line)?;
        Some(String::from_utf8_lossy(&line[start..][..stamp.len]).into_owned())
    };
    let Some(time) = sample.texts().filter(differs).find_map(time) else { return Ok(()) };
    Err(ambiguous(&time))
}

pub fn ambiguous(time: &str) -> Problem {
    let detail = format!(
        "The time {} is ambiguous, and the opening lines do not show the order of its day, month and year. ⟨time_format⟩ settles that.",
        quote(time)
    );
    let fixes = formats_of(time).into_iter().map(|format| Fix::set("time_format", format));
    Problem::new(Code::InvalidKey, detail).with_advice(Advice::default().with_fixes(fixes))
}

/// `CAT` after a time is a zone if nearly every time has some zone. For `CET`, one source among several is enough.
fn with_zone_words(Votes { stamps, count, .. }: &Votes, sample: &Sample<'_>) -> Stamps {
    let with = |zone_words| Stamps { zone_words, ..stamps.clone() };
    let count_zones = |zone_words| {
        let stamps = with(zone_words);
        sample.texts().filter_map(|line| stamps.read(line)).filter(|stamp| stamp.time.has_zone()).count()
    };
    let any = count_zones(ZoneWords::Any);
    if any == 0 {
        return with(ZoneWords::None);
    }
    if 10 * any >= 9 * count {
        with(ZoneWords::Any)
    } else if 10 * count_zones(ZoneWords::Distinctive) >= *count {
        with(ZoneWords::Distinctive)
    } else {
        with(ZoneWords::None)
    }
}
