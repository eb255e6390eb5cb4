//! Finding an input's time, as the options state it or else by itself.

use super::election::{Sample, Stated, check_agree, elect};
use super::mixed::LineTimes;
use crate::format::text::{Window, encoding, line_end};
use crate::order::Stamp;
use crate::problem::{Code, Fix, Problem};

/// The bytes that vote. If they hold no time, a look this long follows.
pub const FIRST_SAMPLE: usize = 256 << 10;
const LAST_SAMPLE: usize = 4 << 20;

/// What an input's opening shows.
pub struct Opening {
    pub times: LineTimes,
    /// The first of those times that tell most.
    pub first: Stamp,
    /// The offset of the first line that has a time.
    pub first_offset: u64,
    /// Whether the time is the one that the options state.
    pub is_stated: bool,
    /// Whether some of the first times have a zone.
    pub has_zone: bool,
    /// The first that has none, as it is written.
    pub without_zone: Option<Vec<u8>>,
}

/// `None` if the input is blank.
pub fn search(window: &mut Window, stated: &Stated) -> Result<Option<Opening>, Problem> {
    encoding::check_is_not_utf16(window)?;
    line_end::detect(window, false)?;
    let start = window.position.bytes;
    for len in [FIRST_SAMPLE, LAST_SAMPLE] {
        let sample = Sample::of(window, len)?;
        if sample.lines.is_empty() && sample.is_all {
            return Ok(None);
        }
        // Beside the log that needs the options, there may be others that they do not fit.
        let as_stated = elect(&sample, stated);
        let is_stated = !as_stated.is_empty();
        let winners =
            if is_stated || stated.is_empty() { as_stated } else { elect(&sample, &Stated::default()) };
        let Some(main) = winners.first() else { continue };
        check_agree(&winners, &sample)?;
        let times = LineTimes::new(main.clone(), sample.texts());
        let mut read = times.reader();
        let all = Vec::from_iter(
            sample.lines.iter().filter_map(|&(offset, line)| Some((offset, line, read(line)?))),
        );
        drop(read);
        let stamps = || all.iter().map(|(.., found)| &found.stamp);
        let without_zone = all.iter().find(|(.., found)| !found.stamp.time.has_zone());
        return Ok(Some(Opening {
            first: stamps().min_by_key(|stamp| stamp.scale).expect("a line has voted for it").clone(),
            first_offset: start + all[0].0 as u64,
            is_stated,
            has_zone: stamps().any(|stamp| stamp.time.has_zone()),
            without_zone: without_zone.map(|(_, line, found)| found.text(line).to_vec()),
            times,
        }));
    }
    if !stated.is_empty() {
        return Err(unfitting());
    }
    let detail =
        "No time was found in the opening lines. State its form in ⟨time_format⟩, or its place in ⟨pattern⟩.";
    Err(Problem::new(Code::InvalidKey, detail)
        .with_fix(Fix::set("format", "lines").with_effect("if it is no log")))
}

pub fn unfitting() -> Problem {
    let detail = "No opening line has a time that fits ⟨time_format⟩ or ⟨pattern⟩. The first gives the form of the time alone, and the second its place.";
    Problem::new(Code::InvalidKey, detail)
}
