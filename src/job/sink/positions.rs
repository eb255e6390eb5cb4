//! The sink for a table in memory, whose caller moves the rows itself.

use std::sync::Arc;

use super::{FinalSchema, Sink};
use crate::format::arrow::RowPositions;
use crate::job::options::Options;
use crate::job::sorted::SortedRecords;
use crate::problem::Problem;
use crate::resources::Resources;

/// Lists the positions of the sorted rows. If the rows were sorted as single words, those are the list already.
pub struct PositionSink;

impl Sink for PositionSink {
    type Schema = ();
    type Payload = RowPositions;
    type Output = Vec<u64>;

    fn new((): (), _: &Arc<Options>, _: &Arc<Resources>) -> Self {
        Self
    }

    fn write(
        self,
        sorted: SortedRecords<RowPositions>,
        _: Option<FinalSchema<()>>,
    ) -> Result<Vec<u64>, Problem> {
        if let SortedRecords::Words(records) = sorted {
            return Ok(records.words);
        }
        let mut all = Vec::new();
        for run in sorted.into_runs() {
            let mut run = run?;
            let mut words = std::mem::take(&mut run.words);
            for word in &mut words {
                let (positions, index) = run.locate(*word);
                *word = positions.get(index);
            }
            // There is usually just one run, whose words then need no copy.
            if all.is_empty() { all = words } else { all.extend(words) }
        }
        Ok(all)
    }
}
