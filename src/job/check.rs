//! Whether the inputs are sorted already.

use serde::Serialize;

use super::input::Source;
use super::options::Options;
use crate::problem::Problem;
use crate::resources::Resources;

/// What is read before the records are dropped. It keeps the threads busy, and stays in the cache.
const HELD: usize = 8 << 20;

#[derive(Serialize)]
struct Checked {
    sorted: bool,
    count: u64,
    /// Those of the first record that is out of place.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
}

/// Returns the verdict as JSON. For a caller that stops at a fault, a record out of place is one.
pub fn check(source: &mut Source, options: &Options, resources: &Resources) -> Result<String, Problem> {
    let mut place = None;
    loop {
        let most = resources.held() + HELD.min(resources.limits.memory / 8);
        let outcome = source.read(|_| resources.held() > most);
        match source.take_misplaced() {
            Some(problem) if !options.call.reads_past_errors => return Err(problem),
            misplaced => place = place.or(misplaced.map(|problem| problem.place)),
        }
        outcome?;
        if source.has_ended() {
            break;
        }
    }
    let checked = Checked {
        sorted: place.is_none(),
        count: source.findings.count,
        index: place.and_then(|place| place.index),
        line: place.and_then(|place| place.line),
    };
    Ok(serde_json::to_string(&checked).expect("it has no maps"))
}
