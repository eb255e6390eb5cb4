//! Whether the inputs are sorted already.

use serde::Serialize;

use super::input::Source;
use super::options::Options;
use crate::problem::Problem;
use crate::resources::Resources;

#[derive(Serialize)]
pub struct Checked {
    sorted: bool,
    count: u64,
    /// Those of the first record that is out of place.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
}

/// For a caller that stops at a fault, a record out of place is one.
pub fn check(source: &mut impl Source, options: &Options, resources: &Resources) -> Result<Checked, Problem> {
    let mut place = None;
    loop {
        let outcome = source.read_some(resources);
        match source.take_misplaced() {
            Some(problem) if !options.call.reads_past_errors => return Err(problem),
            misplaced => place = place.or(misplaced.map(|problem| problem.place)),
        }
        outcome?;
        if source.has_ended() {
            break;
        }
    }
    Ok(Checked {
        sorted: place.is_none(),
        count: source.size().count,
        index: place.and_then(|place| place.index),
        line: place.and_then(|place| place.line),
    })
}
