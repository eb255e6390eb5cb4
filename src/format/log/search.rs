//! Finds the timestamps in the opening of one input, by the options if they fit and otherwise by detection.

use std::sync::Arc;

use super::detect::{OpeningLines, StatedTimeOptions, check_unambiguous, detect_layouts};
use super::mixed::TimestampFinder;
use crate::format::text::{InputWindow, line_end};
use crate::order::LogTimestamp;
use crate::problem::{Code, Fix, Problem};

/// The number of bytes at the start of a log from which its timestamps are detected.
pub const SAMPLE_LEN: usize = 256 << 10;
/// The number of bytes at the start of a log that are searched in a second attempt, if the first `SAMPLE_LEN` bytes
/// have no timestamp.
const LONG_SAMPLE_LEN: usize = 4 << 20;

/// What the opening lines of one log show about its timestamps.
pub struct OpeningTimestampSummary {
    pub input: u32,
    /// The name of the input's file, if the input is a file.
    pub name: Option<Arc<[u8]>>,
    pub times: TimestampFinder,
    /// The first timestamp in the opening lines that is of the most informative kind found there. For example, one with
    /// a year is preferred to an earlier one without.
    pub first: LogTimestamp,
    /// The offset in the input of the first line that has a timestamp.
    pub first_offset: u64,
    /// Whether the timestamps fit `time_format` and `pattern`. The value is true if neither option was given.
    pub is_stated: bool,
    /// Whether any timestamp in the opening lines has a zone.
    pub has_zone: bool,
    /// The text of the first timestamp that has no zone, for a warning to quote.
    pub without_zone: Option<Vec<u8>>,
}

/// Detects the timestamps of one input. Returns `None` if the input is blank, and an error if its opening has no
/// timestamp or the order of day and month is ambiguous.
pub fn detect_timestamps(
    window: &mut InputWindow,
    stated: &StatedTimeOptions,
) -> Result<Option<OpeningTimestampSummary>, Problem> {
    line_end::detect(window, false)?;
    let start = window.position.bytes;
    for len in [SAMPLE_LEN, LONG_SAMPLE_LEN] {
        let sample = OpeningLines::of(window, len)?;
        if sample.lines.is_empty() && sample.is_whole_input {
            return Ok(None);
        }
        // `time_format` and `pattern` may be meant for another of the job's logs, so an input that they do not fit is
        // tried without them.
        let mut winners = detect_layouts(&sample, stated);
        let is_stated = !winners.is_empty();
        if !is_stated && !stated.is_empty() {
            winners = detect_layouts(&sample, &StatedTimeOptions::default());
        }
        let Some(main) = winners.first() else { continue };
        check_unambiguous(&winners, &sample)?;
        let times = TimestampFinder::new(main.clone(), sample.texts());
        let mut read = times.reader();
        let timed = sample.lines.iter().filter_map(move |&(offset, line)| Some((offset, line, read(line)?)));
        let all = Vec::from_iter(timed);
        let stamps = || all.iter().map(|(.., found)| &found.stamp);
        let without_zone = all.iter().find(|(.., found)| !found.stamp.time.has_zone());
        return Ok(Some(OpeningTimestampSummary {
            first: stamps().min_by_key(|stamp| stamp.kind).expect("a line has voted for it").clone(),
            first_offset: start + all[0].0 as u64,
            is_stated,
            has_zone: stamps().any(|stamp| stamp.time.has_zone()),
            without_zone: without_zone.map(|(_, line, found)| found.text(line).to_vec()),
            times,
            input: window.position.input,
            name: window.name.clone(),
        }));
    }
    if !stated.is_empty() {
        return Err(options_do_not_fit_error());
    }
    let detail =
        "No time was found in the opening lines. State its form in ⟨time_format⟩, or its place in ⟨pattern⟩.";
    Err(Problem::new(Code::InvalidKey, detail)
        .with_fix(Fix::set("format", "lines").with_effect("if it is no log")))
}

/// Returns the error for a `time_format` or `pattern` that fits none of the opening lines.
pub fn options_do_not_fit_error() -> Problem {
    let detail = "No opening line has a time that fits ⟨time_format⟩ or ⟨pattern⟩. The first gives the form of the time alone, and the second its place.";
    Problem::new(Code::InvalidKey, detail)
}
