//! Noticing a log that is about to be sorted as plain lines.

use super::election::{Sample, Stated, elect};
use super::spot::{Spot, Stamps, has_clock};
use crate::format::text::Inputs;
use crate::order::{Anchor, Moment, Order, StampForm, Timeline};
use crate::problem::{Fix, Problem, Warning, WarningKind};

/// Every sort of lines pays for the look, so it is short.
const LOOK: usize = 16 << 10;
const MAX_INPUTS: usize = 8;
/// In a log, at least one line in this many has a time.
const MAX_RECORD_LINES: usize = 50;

/// Warns if the order of the opening lines as text tears records, or is not that of their times.
pub fn suspect(inputs: &mut Inputs, order: &Order) -> Result<Option<Warning>, Problem> {
    if order.fields[0].key_type.is_some() {
        return Ok(None);
    }
    let mut timed: Vec<(Vec<u8>, Moment)> = Vec::new();
    let mut tears = false;
    let mut anchor = None;
    let count = if inputs.are_files() { MAX_INPUTS } else { 1 };
    inputs.look_at_each(count, |window| {
        let sample = Sample::of(window, LOOK)?;
        let Some(stamps) = stamps_of_log(&sample) else { return Ok(()) };
        let scale = stamps.form.scale();
        let mut above = None;
        for (_, line) in sample.lines {
            let Some(stamp) = stamps.read(line) else {
                tears |= above.is_some();
                continue;
            };
            let anchor = *anchor.get_or_insert(Anchor::new(&stamp, scale));
            let moment = Timeline { scale, anchor, zone: None }.place(&stamp, above);
            above = Some(moment.seconds);
            timed.push((line.to_vec(), moment));
        }
        Ok(())
    })?;
    timed.sort_unstable();
    let misplaces = !timed.is_sorted_by_key(|(_, moment)| *moment);
    let as_log = Fix::set("format", "log").with_effect("to sort whole records by time");
    Ok((tears || misplaces).then(|| WarningKind::LooksLikeLog.with_fix(as_log)))
}

/// A table or a listing may have times too, but further on in the line. A list of times has nothing else.
fn stamps_of_log(sample: &Sample<'_>) -> Option<Stamps> {
    let is_likely =
        |(_, line): &(usize, &[u8])| has_clock(line) || line.starts_with(b"[") || line.contains(&b'=');
    sample.lines.iter().find(|line| is_likely(line))?;
    let stamps = elect(sample, &Stated::default()).ok()??;
    let is_usual = match (&stamps.spot, &stamps.form) {
        (spot, _) if spot.is_named() => true,
        (_, StampForm::Epoch) => false,
        (Spot::Opening(_) | Spot::Mark(b'[' | b']' | b'|') | Spot::Word(1), form) => !form.is_coarse(),
        _ => false,
    };
    let has_message =
        |line: &[u8]| stamps.find(line).is_some_and(|(start, it)| line.len() > start + it.len + 1);
    let records = sample.lines.iter().filter(|(_, line)| has_message(line)).count();
    (is_usual && records >= 2 && records * MAX_RECORD_LINES >= sample.lines.len()).then_some(stamps)
}
