//! Turning one segment of text into a batch, and adding that batch to the job's findings.

use std::sync::Arc;

use super::findings::Findings;
use super::order_check::{BatchOrigin, OrderCheck};
use crate::batch::Batch;
use crate::format::text::{BatchCollector, InputPosition, Segment, TextRecords};
use crate::format::{Dialect, KeyedBatch};
use crate::problem::{Fix, Place, Problem, quote};
use crate::resources::Resources;

/// Scans a segment that at least `earlier` records precede. Positions in a problem count from the segment's start.
pub fn scan(
    dialect: &dyn Dialect,
    segment: &Segment,
    earlier: usize,
    resources: &Arc<Resources>,
) -> Result<KeyedBatch<TextRecords>, Problem> {
    let mut collector = BatchCollector::new(segment, dialect.order(), earlier, resources)?;
    dialect.scan(segment, &mut collector).map_err(|problem| problem.in_input(segment.origin.input))?;
    collector.finish()
}

/// Checks the order of a scanned segment that starts at `origin`, and adds it to the findings. The segments of an
/// input must come here in their order.
pub fn accept(
    scanned: Result<KeyedBatch<TextRecords>, Problem>,
    origin: InputPosition,
    order_check: &mut OrderCheck<TextRecords>,
    findings: &Findings,
) -> Result<Batch<TextRecords>, Problem> {
    let checked =
        scanned.and_then(|keyed| order_check.check(&keyed.batch, &origin, findings).map(|()| keyed));
    let batch = findings.add(checked.map_err(|problem| findings.locate(problem))?)?;
    findings.keep_first_records(&batch);
    Ok(batch)
}

impl BatchOrigin<TextRecords> for InputPosition {
    fn input(&self) -> u32 {
        self.input
    }

    fn place(&self, text: &TextRecords, index: usize) -> Place {
        self.after(text.before(index)).place()
    }

    fn name(&self, text: &TextRecords, index: usize) -> String {
        Self::name_previous(text, index)
    }

    fn name_previous(text: &TextRecords, index: usize) -> String {
        quote(text.record(index).trim_ascii_end())
    }

    fn fix((earlier, above): (&TextRecords, usize), (text, index): (&TextRecords, usize)) -> Option<Fix> {
        rises_only_by_value(earlier.record(above), text.record(index))
            .then(|| Fix::set("as", "numeric").with_effect("if it is sorted by value"))
    }
}

/// Whether two records are in order as numbers but not as text, as `9` and `10` are.
fn rises_only_by_value(earlier: &[u8], later: &[u8]) -> bool {
    let value = |record| str::from_utf8(record).ok()?.trim().parse::<f64>().ok();
    earlier > later && value(earlier).zip(value(later)).is_some_and(|(earlier, later)| earlier < later)
}
