//! Telling a log from other text, where no format is stated.

use std::sync::Arc;

use super::dialect::{TIME, Ties, find};
use super::election::{Sample, Stated, candidates, elect};
use super::mixed::{LineTimes, is_message};
use super::prefix;
use super::search::FIRST_SAMPLE;
use super::spot::{Spot, Stamps, continues, has_clock};
use crate::compression::Coding;
use crate::format::text::{Dialect, Inputs, ReadOptions, Window, line_end};
use crate::order::{KeyType, Moment, Order, Scale, SortField, Stamp, StampForm, Timeline};
use crate::problem::Problem;

type Recognised = Result<Option<Arc<dyn Dialect>>, Problem>;

/// Every sort of lines pays for the first look, so it is short.
const LOOK: usize = 16 << 10;
const MAX_INPUTS: usize = 8;
/// In a log, at least one line in this many has a time.
const MAX_RECORD_LINES: usize = 50;
/// What rotation puts after `.log`, beside numbers and dates such as `2025-03-04T09`.
const ENDINGS: [&str; 2] = ["bak", "old"];

/// Without `by`, JSON Lines would go by whole objects, so a log's name comes first there.
pub fn recognise_json_by_name(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Recognised {
    let window = inputs.peek()?;
    let is_json = has_log_name(window) && window.bytes().starts_with(b"{");
    if is_json && options.order.is_by_whole_record() { recognise_by_name(inputs, options) } else { Ok(None) }
}

/// A file that is named as a log is one if it has times. So is any text, if the options are those of a log.
pub fn recognise_by_name(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Recognised {
    let ReadOptions { layout, order } = &**options;
    if !is_by_time(order) {
        return Ok(None);
    }
    let has_time_options = order.time_zone.is_some() || order.time_format.is_some();
    let is_meant = layout.has_labels || !order.is_by_whole_record();
    let stated = Stated { spot: None, form: order.time_format.clone().map(StampForm::Stated) };
    let mut is_log = layout.has_labels;
    look_at_first(inputs, |window| {
        if !is_log
            && (is_meant
                || has_log_name(window)
                || (has_time_options && detect_if_log(&Sample::of(window, LOOK)?, &stated).is_some()))
        {
            line_end::detect(window, false)?;
            let sample = Sample::of(window, FIRST_SAMPLE)?;
            let has_times = |stated: &Stated| !candidates(&sample, stated).is_empty();
            is_log = has_times(&stated) || (!stated.is_empty() && has_times(&Stated::default()));
        }
        Ok(())
    })?;
    if is_log { find(inputs, options, Ties::InOrder).map(Some) } else { Ok(None) }
}

/// Other text is a log if sorting its lines would tear its records or put them out of time.
pub fn recognise_by_content(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Recognised {
    let ReadOptions { layout, order } = &**options;
    if !order.is_by_whole_record() || !is_by_time(order) {
        return Ok(None);
    }
    let mut trial = Trial { is_complete: true, ..Trial::default() };
    let unseen = look_at_first(inputs, |window| {
        line_end::detect(window, false)?;
        let sample = Sample::of(window, LOOK)?;
        let Some(winners) = detect_if_log(&sample, &Stated::default()) else { return Ok(()) };
        if sample.is_all {
            trial.add(&sample, &winners);
        } else {
            let sample = Sample::of(window, FIRST_SAMPLE)?;
            trial.add(&sample, &elect(&sample, &Stated::default()));
        }
        Ok(())
    })?;
    let is_complete = trial.is_complete && unseen == 0;
    if trial.timeline.is_none() {
        Ok(None)
    } else if trial.shows_harm() {
        find(inputs, options, Ties::InOrder).map(Some)
    } else if is_complete && layout.falls_back_to_lines {
        Ok(None)
    } else {
        // The order of lines is right so far, but a stack trace may still come.
        find(inputs, options, Ties::ByText).map(Some)
    }
}

/// Returns how many inputs were not looked at. Pipes would have to stay open, so only the first of them is.
fn look_at_first(
    inputs: &mut Inputs,
    look: impl FnMut(&mut Window) -> Result<(), Problem>,
) -> Result<usize, Problem> {
    let count = if inputs.are_files() { MAX_INPUTS } else { 1 };
    inputs.look_at_each(count, look)?;
    Ok(inputs.unopened_count().saturating_sub(count - 1))
}

/// Positions alone mean the fields of lines.
fn is_by_time(order: &Order) -> bool {
    let is_time = |field: &&SortField| field.path.spelling == TIME || order.is_by_whole_record();
    order.fields.iter().filter(is_time).any(|field| matches!(field.key_type, None | Some(KeyType::Time)))
}

/// `app.log`, `app.log.2.gz` and `app.log-20250304`, but not `app.log.csv` or `app.login`.
fn has_log_name(window: &Window) -> bool {
    let name = String::from_utf8_lossy(window.name.as_deref().unwrap_or_default()).to_lowercase();
    let is_rotation = |part: &str| {
        ENDINGS.contains(&part)
            || Coding::of_extension(part).is_some()
            || part.bytes().all(|byte| byte.is_ascii_digit() || byte == b't')
    };
    name.rsplit_once(".log").is_some_and(|(_, rest)| {
        !rest.starts_with(char::is_alphabetic) && rest.split(['.', '-', '_', ':']).all(is_rotation)
    })
}

/// Whether the opening lines have a time where a log's do, and a message. A table or a listing may have times too,
/// but further on in the line, and a list of times has nothing else.
fn detect_if_log(sample: &Sample<'_>, stated: &Stated) -> Option<Vec<Stamps>> {
    let is_likely = |line: &[u8]| has_clock(line) || line.starts_with(b"[") || line.contains(&b'=');
    if stated.form.is_none() && !sample.texts().any(is_likely) {
        return None;
    }
    let winners = elect(sample, stated);
    let times = LineTimes::new(winners.first()?.clone(), sample.texts());
    let own_time = |line: &[u8]| match times.main.find(line) {
        Some((start, stamp)) => {
            (is_usual(&times.main, line, start) && is_message(&line[start + stamp.len..])).then_some(stamp)
        }
        None => times.after_prefix(line).map(|found| found.stamp),
    };
    let found = Vec::from_iter(sample.texts().filter_map(own_time));
    let records = found.len();
    let has_trace = records == 1 && sample.texts().skip(1).any(continues);
    let has_enough = (records >= 2 || has_trace) && records * MAX_RECORD_LINES >= sample.lines.len();
    (has_enough && !is_timetable(&found)).then_some(winners)
}

/// Times of day that leap about show no day's end, so their order as text is the right one.
fn is_timetable(stamps: &[Stamp]) -> bool {
    const HOUR: u32 = 3600;
    let is_leap = |[above, below]: &&[Stamp; 2]| {
        (HOUR..23 * HOUR).contains(&below.time.seconds.abs_diff(above.time.seconds))
    };
    stamps.iter().all(|stamp| stamp.scale == Scale::TimeOfDay)
        && 4 * stamps.array_windows().filter(is_leap).count() > stamps.len()
}

fn is_usual(Stamps { spot, form, .. }: &Stamps, line: &[u8], start: usize) -> bool {
    match (spot, form) {
        _ if spot.is_named() => true,
        (_, StampForm::Epoch | StampForm::DateAlone) => false,
        (Spot::Opening(_) | Spot::Mark(b'[' | b']' | b'|'), _) => true,
        (Spot::Word(1), _) if !form.is_coarse() => true,
        _ => prefix::starts(line).take(3).any(|at| at == start),
    }
}

/// What sorting the opening lines as text would do to them.
#[derive(Default)]
struct Trial {
    timeline: Option<Timeline>,
    /// Each line that has a time, with that time under the first and the last of its readings.
    timed: [Vec<(Vec<u8>, Moment)>; 2],
    tears: bool,
    is_complete: bool,
}

impl Trial {
    fn add(&mut self, sample: &Sample<'_>, winners: &[Stamps]) {
        self.is_complete &= sample.is_all;
        for (main, timed) in [winners.first(), winners.last()].into_iter().flatten().zip(&mut self.timed) {
            let times = LineTimes::new(main.clone(), sample.texts());
            let mut read = times.reader();
            let mut above = None;
            for line in sample.texts() {
                let Some(found) = read(line) else {
                    self.tears |= above.is_some();
                    continue;
                };
                let timeline = self.timeline.get_or_insert_with(|| Timeline::new(&found.stamp, None));
                let moment = timeline.place(&found.stamp, above);
                above = Some(moment.seconds);
                timed.push((line.to_vec(), moment));
            }
        }
    }

    fn shows_harm(mut self) -> bool {
        self.timed.iter_mut().for_each(|timed| timed.sort_unstable());
        self.tears || self.timed.iter().any(|timed| !timed.is_sorted_by_key(|(_, moment)| *moment))
    }
}
