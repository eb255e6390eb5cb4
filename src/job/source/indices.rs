//! `output=indices` for text. Each record is replaced by its position once its key is encoded, so that the rest of
//! the job sorts and writes positions as it would records.

use std::sync::Arc;

use crate::batch::Batch;
use crate::format::text::TextRecords;
use crate::job::options::Route;
use crate::problem::Problem;
use crate::resources::Resources;

/// Replaces the records of consecutive batches, which `earlier` records precede, with their positions. Where each
/// array is sorted by itself, positions start at 0 in each.
pub fn replace_records(
    batches: &mut [Batch<TextRecords>],
    mut earlier: u64,
    route: Route,
    resources: &Arc<Resources>,
) -> Result<(), Problem> {
    let helpers = batches.len().saturating_sub(1);
    let tasks = batches.iter_mut().map(|batch| {
        let first = earlier;
        earlier += batch.len() as u64;
        (first..earlier, batch)
    });
    resources.share(helpers, tasks, |(in_all_inputs, batch)| {
        let in_each_array = batch.keys.array_lengths.iter().flat_map(|&len| 0..len as u64);
        batch.payload = Arc::new(match route {
            Route::SortArrays => TextRecords::of_numbers(in_each_array, resources)?,
            _ => TextRecords::of_numbers(in_all_inputs, resources)?,
        });
        Ok(())
    })
}
