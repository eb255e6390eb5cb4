//! Finding an input's time, as the options state it or else by itself.

use super::election::{Sample, Stated, elect};
use super::spot::Stamps;
use crate::format::text::{Window, encoding, line_end};
use crate::order::Stamp;
use crate::problem::{Code, Fix, Problem};

/// The bytes that vote. If they hold no time, a look this long follows.
const FIRST_SAMPLE: usize = 256 << 10;
const LAST_SAMPLE: usize = 4 << 20;

pub struct Found {
    pub stamps: Stamps,
    pub first: Stamp,
    /// The offset of the first line that has a time.
    pub first_offset: u64,
    /// Whether the time is the one that the options state.
    pub is_stated: bool,
    /// Whether some of the first times have a zone, and whether some have none.
    pub has_zone: bool,
    pub lacks_zone: bool,
}

/// `None` if the input is blank.
pub fn search(window: &mut Window, stated: &Stated) -> Result<Option<Found>, Problem> {
    encoding::check_is_not_utf16(window)?;
    line_end::detect(window, false)?;
    let start = window.position.bytes;
    for len in [FIRST_SAMPLE, LAST_SAMPLE] {
        let sample = Sample::of(window, len)?;
        if sample.lines.is_empty() && sample.is_all {
            return Ok(None);
        }
        // Beside the log that needs the options, there may be others that they do not fit.
        let as_stated = elect(&sample, stated)?;
        let is_stated = as_stated.is_some();
        let elected = if is_stated { as_stated } else { elect(&sample, &Stated::default())? };
        let Some(stamps) = elected else { continue };
        let first = sample.lines.iter().find_map(|(offset, line)| Some((*offset, stamps.read(line)?)));
        let (offset, first) = first.expect("a line has voted for it");
        let zones = Vec::from_iter(sample.texts().filter_map(|line| Some(stamps.read(line)?.has_zone())));
        return Ok(Some(Found {
            stamps,
            first,
            first_offset: start + offset as u64,
            is_stated,
            has_zone: zones.contains(&true),
            lacks_zone: zones.contains(&false),
        }));
    }
    if stated.spot.is_some() || stated.form.is_some() {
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
