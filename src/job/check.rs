//! Checking whether the inputs are sorted already.

use serde::Serialize;

use super::options::Options;
use super::source::Source;
use crate::problem::Problem;
use crate::resources::Resources;

/// The result of a check, as `POST /check` returns it.
#[derive(Serialize)]
pub struct CheckResult {
    sorted: bool,
    count: u64,
    /// The position of the first record that is out of order.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u64>,
    /// The line on which the first record that is out of order starts.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
}

/// Reads all records. For a caller that stops at the first error, a record that is out of order is such an error.
pub fn check(
    source: &mut impl Source,
    options: &Options,
    resources: &Resources,
) -> Result<CheckResult, Problem> {
    let mut place = None;
    while !source.has_ended() {
        let outcome = source.read_some(resources);
        match source.findings().take_misplaced() {
            Some(problem) if !options.call.reads_past_errors => return Err(problem),
            misplaced => place = place.or(misplaced.map(|problem| problem.place)),
        }
        outcome?;
    }
    Ok(CheckResult {
        sorted: place.is_none(),
        count: source.findings().size().count,
        index: place.and_then(|place| place.index),
        line: place.and_then(|place| place.line),
    })
}
