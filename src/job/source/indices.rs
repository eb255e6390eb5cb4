//! `output=indices` for text. Each record is replaced by its position once its key is encoded, so that the rest of
//! the job sorts and writes positions as it would records.

use std::sync::Arc;

use crate::batch::Batch;
use crate::format::text::TextRecords;
use crate::job::options::{Options, Route};
use crate::problem::Problem;
use crate::resources::Resources;

/// Says whether positions count through all inputs, or start at 0 in each array.
#[derive(Clone, Copy)]
pub enum IndexScope {
    InAllInputs,
    InEachArray,
}

impl IndexScope {
    pub fn of(options: &Options) -> Option<Self> {
        let positions =
            if options.call.route == Route::SortArrays { Self::InEachArray } else { Self::InAllInputs };
        options.outputs_indices.then_some(positions)
    }

    /// Replaces the records of consecutive batches, which `earlier` records precede, with their positions.
    pub fn replace_records(
        self,
        batches: &mut [Batch<TextRecords>],
        mut earlier: u64,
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
            batch.payload = Arc::new(match self {
                Self::InAllInputs => TextRecords::of_numbers(in_all_inputs, resources)?,
                Self::InEachArray => TextRecords::of_numbers(in_each_array, resources)?,
            });
            Ok(())
        })
    }
}
