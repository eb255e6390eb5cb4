//! Decides whether an input is a log, when the options state no format.

use super::detect::{OpeningLines, StatedTimeOptions, candidates, detect_layouts};
use super::dialect::{TIME, TieBreak, find};
use super::mixed::{TimestampFinder, is_message};
use super::position::{TimePosition, TimestampLayout, continues_record, has_clock};
use super::prefix;
use super::search::SAMPLE_LEN;
use crate::compression::Coding;
use crate::format::text::{InputWindow, ReadOptions, Recognition, TextInputs, line_end};
use crate::order::{
    KeyType, LogTimeline, LogTimestamp, LogTimestampForm, Order, SortField, TimestampCompleteness, UtcInstant,
};
use crate::problem::Problem;

/// The number of bytes at the start of an input that the first check for a log reads. The check is short, because every
/// sort of plain lines pays for it.
const QUICK_SAMPLE_LEN: usize = 16 << 10;
/// The most files that are examined to decide whether a job's inputs are logs.
const MAX_INPUTS: usize = 8;
/// Text is recognised as a log by its content only if at least one in this many of its non-blank opening lines has a
/// timestamp.
const MAX_RECORD_LINES: usize = 50;
/// The words that log rotation puts after `.log`, besides extensions such as `gz`, numbers, and dates such as
/// `2025-03-04T09`.
const ROTATION_SUFFIXES: [&str; 2] = ["bak", "old"];

/// Recognises JSON Lines in a file such as `app.log` as a log, if there is no `by`. This check comes before the one
/// for JSON, which would sort by whole objects.
pub fn recognise_json_by_name(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let window = inputs.peek()?;
    let is_json = has_log_name(window) && window.bytes().starts_with(b"{");
    if is_json && options.order.is_by_whole_record() { recognise_by_name(inputs, options) } else { Ok(None) }
}

/// Recognises an input as a log if it has timestamps and its name, such as `app.log`, or the options, such as
/// `by=time`, suggest a log. With the option `label`, any input that is sorted by time is a log.
pub fn recognise_by_name(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let ReadOptions { layout, order } = options;
    if !is_by_time(order) {
        return Ok(None);
    }
    let has_time_options = order.time_zone.is_some() || order.time_format.is_some();
    let is_meant = layout.has_labels || !order.is_by_whole_record();
    let form = order.time_format.clone().map(LogTimestampForm::Stated);
    let stated = StatedTimeOptions { position: None, form };
    let mut is_log = layout.has_labels;
    look_at_first(inputs, |window| {
        if is_log {
            return Ok(());
        }
        let mut is_likely = is_meant || has_log_name(window);
        if !is_likely && has_time_options {
            is_likely = detect_if_log(&OpeningLines::of(window, QUICK_SAMPLE_LEN)?, &stated).is_some();
        }
        if is_likely {
            line_end::detect(window, false)?;
            let sample = OpeningLines::of(window, SAMPLE_LEN)?;
            let has_times = |stated: &StatedTimeOptions| !candidates(&sample, stated).is_empty();
            is_log = has_times(&stated) || (!stated.is_empty() && has_times(&StatedTimeOptions::default()));
        }
        Ok(())
    })?;
    if is_log { find(inputs, options, TieBreak::InOrder).map(Some) } else { Ok(None) }
}

/// Recognises text as a log if there is no `by` and its opening lines look like a log's. The text is left to be sorted
/// as plain lines only if the caller allows that, all of it has been seen, and such a sort would neither split records
/// nor put them out of time order.
pub fn recognise_by_content(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let ReadOptions { layout, order } = options;
    if !order.is_by_whole_record() || !is_by_time(order) {
        return Ok(None);
    }
    let mut trial = PlainLineSortTrial::default();
    let unseen = look_at_first(inputs, |window| {
        line_end::detect(window, false)?;
        let sample = OpeningLines::of(window, QUICK_SAMPLE_LEN)?;
        let Some(winners) = detect_if_log(&sample, &StatedTimeOptions::default()) else { return Ok(()) };
        if sample.is_whole_input {
            trial.add(&sample, &winners);
        } else {
            let sample = OpeningLines::of(window, SAMPLE_LEN)?;
            trial.add(&sample, &detect_layouts(&sample, &StatedTimeOptions::default()));
        }
        Ok(())
    })?;
    let is_complete = !trial.is_partial && unseen == 0;
    if trial.timeline.is_none() {
        Ok(None)
    } else if trial.shows_harm() {
        find(inputs, options, TieBreak::InOrder).map(Some)
    } else if is_complete && layout.falls_back_to_lines {
        Ok(None)
    } else {
        // Sorting as plain lines would be right for the lines seen so far. But either a stack trace may still come
        // later, or the caller does not allow a fallback to plain lines.
        find(inputs, options, TieBreak::ByText).map(Some)
    }
}

/// Calls `look` on the first few inputs, and returns how many were left out. Of pipes only the first is examined,
/// because each would have to stay open.
fn look_at_first(
    inputs: &mut TextInputs,
    look: impl FnMut(&mut InputWindow) -> Result<(), Problem>,
) -> Result<usize, Problem> {
    let count = if inputs.are_files() { MAX_INPUTS } else { 1 };
    inputs.look_at_each(count, look)?;
    Ok(inputs.unopened_count().saturating_sub(count - 1))
}

/// Returns whether the order asks for the records' time: it has no `by` or names `time` there, and gives that sort
/// field no type other than `time`.
fn is_by_time(order: &Order) -> bool {
    let is_time = |field: &&SortField| field.path.spelling == TIME || order.is_by_whole_record();
    order.fields.iter().filter(is_time).any(|field| matches!(field.key_type, None | Some(KeyType::Time)))
}

/// Returns whether an input is named as a log: `app.log`, `app.log.2.gz` or `app.log-20250304`, but not `app.log.csv`
/// or `app.login`.
fn has_log_name(window: &InputWindow) -> bool {
    let name = String::from_utf8_lossy(window.name.as_deref().unwrap_or_default()).to_lowercase();
    let is_rotation = |part: &str| {
        ROTATION_SUFFIXES.contains(&part)
            || Coding::of_extension(part).is_some()
            || part.bytes().all(|byte| byte.is_ascii_digit() || byte == b't')
    };
    name.rsplit_once(".log").is_some_and(|(_, rest)| {
        !rest.starts_with(char::is_alphabetic) && rest.split(['.', '-', '_', ':']).all(is_rotation)
    })
}

/// If the opening lines look like a log, this returns the timestamp layouts that fit them best. Enough lines must have
/// a timestamp in a usual position and then a message. A table or a listing has its times further on in the line, and a
/// list of times has no messages.
fn detect_if_log(sample: &OpeningLines<'_>, stated: &StatedTimeOptions) -> Option<Vec<TimestampLayout>> {
    let is_likely = |line: &[u8]| has_clock(line) || line.starts_with(b"[") || line.contains(&b'=');
    if stated.form.is_none() && !sample.texts().any(is_likely) {
        return None;
    }
    let winners = detect_layouts(sample, stated);
    let times = TimestampFinder::new(winners.first()?.clone(), sample.texts());
    let own_time = |line: &[u8]| match times.main.find(line) {
        Some((start, stamp)) => (is_typical_of_logs(&times.main, line, start)
            && is_message(&line[start + stamp.len..]))
        .then_some(stamp),
        None => times.after_prefix(line).map(|found| found.stamp),
    };
    let found = Vec::from_iter(sample.texts().filter_map(own_time));
    let records = found.len();
    let has_trace = records == 1 && sample.texts().skip(1).any(continues_record);
    let has_enough = (records >= 2 || has_trace) && records * MAX_RECORD_LINES >= sample.lines.len();
    (has_enough && !is_timetable(&found)).then_some(winners)
}

/// Returns whether the timestamps are times of day that often jump by an hour or more. Such times do not show where a
/// day ends, so their order as plain text is the right one.
fn is_timetable(stamps: &[LogTimestamp]) -> bool {
    const HOUR: u32 = 3600;
    let is_jump = |[above, below]: &&[LogTimestamp; 2]| {
        (HOUR..23 * HOUR).contains(&below.time.seconds.abs_diff(above.time.seconds))
    };
    stamps.iter().all(|stamp| stamp.kind == TimestampCompleteness::TimeOfDay)
        && 4 * stamps.array_windows().filter(is_jump).count() > stamps.len()
}

/// Returns whether a timestamp at the offset `start` is in a position and a form that are typical of logs.
fn is_typical_of_logs(layout: &TimestampLayout, line: &[u8], start: usize) -> bool {
    match (&layout.position, &layout.form) {
        (position, _) if position.is_named() => true,
        (_, LogTimestampForm::Epoch | LogTimestampForm::DateAlone) => false,
        (TimePosition::LineStart(_) | TimePosition::AfterMark(b'[' | b']' | b'|'), _) => true,
        (TimePosition::AfterWords(1), form) if !form.lacks_date_or_clock() => true,
        _ => prefix::starts(line).take(3).any(|at| at == start),
    }
}

/// A trial of sorting the opening lines as plain text, to see whether that would damage a log.
#[derive(Default)]
struct PlainLineSortTrial {
    timeline: Option<LogTimeline>,
    /// Each line that has a timestamp, with its instant. There are two lists, for the first and the last of the
    /// layouts that fit equally well, such as day first and month first.
    timed: [Vec<(Vec<u8>, UtcInstant)>; 2],
    /// Whether some record has several lines, which sorting as plain text would separate.
    splits_records: bool,
    /// Whether some input in the trial is longer than the opening lines that were examined.
    is_partial: bool,
}

impl PlainLineSortTrial {
    fn add(&mut self, sample: &OpeningLines<'_>, winners: &[TimestampLayout]) {
        self.is_partial |= !sample.is_whole_input;
        for (main, timed) in [winners.first(), winners.last()].into_iter().flatten().zip(&mut self.timed) {
            let times = TimestampFinder::new(main.clone(), sample.texts());
            let mut read = times.reader();
            let mut above = None;
            for line in sample.texts() {
                let Some(found) = read(line) else {
                    self.splits_records |= above.is_some();
                    continue;
                };
                let timeline = self.timeline.get_or_insert_with(|| LogTimeline::new(&found.stamp, None));
                let moment = timeline.place(&found.stamp, above);
                above = Some(moment.seconds);
                timed.push((line.to_vec(), moment));
            }
        }
    }

    /// Returns whether sorting as plain text would split a record or put records out of time order.
    fn shows_harm(mut self) -> bool {
        self.timed.iter_mut().for_each(|timed| timed.sort_unstable());
        self.splits_records || self.timed.iter().any(|timed| !timed.is_sorted_by_key(|(_, moment)| *moment))
    }
}
