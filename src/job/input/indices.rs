//! For `output=indices`: each record's position takes its place, and the rest of the job sees no difference.

use std::sync::Arc;

use crate::batch::Batch;
use crate::format::text::Text;
use crate::job::options::{Options, Route};
use crate::problem::Problem;
use crate::resources::Resources;

/// Where positions count from.
#[derive(Clone, Copy)]
pub enum Indices {
    InAllInputs,
    InEachArray,
}

impl Indices {
    pub fn of(options: &Options) -> Option<Self> {
        let positions =
            if options.call.route == Route::SortArrays { Self::InEachArray } else { Self::InAllInputs };
        options.outputs_indices.then_some(positions)
    }

    /// `earlier` records precede the batches.
    pub fn replace_records(
        self,
        batches: &mut [Batch<Text>],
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
                Self::InAllInputs => Text::of_numbers(in_all_inputs, resources)?,
                Self::InEachArray => Text::of_numbers(in_each_array, resources)?,
            });
            Ok(())
        })
    }
}
