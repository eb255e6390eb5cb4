//! The ways into a job: one for inputs of bytes, and one for a table in memory.

use std::sync::Arc;

use super::execute::{Executor, JobOutput, PlanOutcome};
use super::options::{Options, Route};
use super::plan::{self, Plan};
use super::sink::{Body, TextSink};
use super::source::{self, Input, OpenSource};
use super::trial::FixTrial;
use crate::engine::TreeCache;
use crate::problem::{Problem, refuse_warnings};
use crate::resources::Resources;

/// One call with its inputs, ready to run.
pub struct Job {
    pub options: Arc<Options>,
    pub inputs: Vec<Input>,
    /// The most files that a merge may hold open.
    pub max_open: usize,
    /// The engine's decision trees, which jobs share.
    pub cache: Arc<TreeCache>,
}

impl Job {
    /// Runs the job up to its first byte of output. All input has been read by then, so that an error in the data
    /// cannot cut the output short. Only a merge of inputs still reads while its output is written.
    pub fn run(self, resources: &Arc<Resources>) -> Result<JobOutput, Problem> {
        let mut trial = FixTrial::new(&self.options, &self.inputs, resources);
        let options = Arc::clone(&self.options);
        let JobOutput { body, stopwatch, report } =
            self.execute(&mut trial, resources).map_err(|problem| trial.check_problem(problem))?;
        let mut body = match body {
            PlanOutcome::Records(body) => body,
            PlanOutcome::Summary(json) => Body::of_json(json),
        };
        tracing::debug!(format = body.format.name, len = body.len, memory = body.memory, "writing");
        let report = Arc::new(move || trial.check_warnings(report()));
        if options.is_strict {
            refuse_warnings(&report().warnings)?;
        }
        if options.is_strict && options.call.route == Route::MergeInputs {
            // A merge reads its inputs as it writes, so with `strict` its warnings are checked again at the end.
            let report = Arc::clone(&report);
            body.check_at_end(move || refuse_warnings(&report().warnings));
        }
        Ok(JobOutput { body, stopwatch, report })
    }

    fn execute(
        self,
        trial: &mut FixTrial,
        resources: &Arc<Resources>,
    ) -> Result<JobOutput<PlanOutcome<Body>>, Problem> {
        let Self { options, inputs, max_open, cache } = self;
        let executor = Executor::new(&options, cache, resources);
        let memory = plan::reading_memory(&options, resources.limits.memory);
        match source::open(inputs, &options, memory, resources)? {
            OpenSource::Text(mut source) => {
                let plan = executor.plan(&mut *source, max_open)?;
                if matches!(plan, Plan::SortWords(_)) {
                    // Plain numbers draw no warning whose fix would have to be tried, so the input's text can be freed.
                    trial.release_inputs();
                }
                executor.execute::<_, TextSink>(plan, *source)
            }
            #[cfg(feature = "arrow")]
            OpenSource::Table(mut source) => {
                let plan = executor.plan(&mut *source, max_open)?;
                executor.execute::<_, super::sink::TableSink>(plan, *source)
            }
        }
    }
}

/// Sorts a table that the caller holds. Returns the positions of the selected rows in sorted order, or their ordinals
/// if the table asks for those, and the warnings.
#[cfg(feature = "python")]
pub fn sort_in_memory(
    table: source::MemoryTable,
    options: &Arc<Options>,
    cache: Arc<TreeCache>,
    resources: &Arc<Resources>,
) -> Result<(Vec<u64>, Vec<crate::problem::Warning>), Problem> {
    let executor = Executor::new(options, cache, resources);
    let mut source = source::MemorySource::new(table, options, resources)?;
    let plan = executor.plan(&mut source, 0)?;
    let output = executor.execute::<_, super::sink::PositionSink>(plan, source)?;
    let PlanOutcome::Records(words) = output.body else {
        unreachable!("a table in memory is only ever sorted")
    };
    let warnings = (output.report)().warnings;
    options.check_strict(&warnings).map(|()| (words, warnings))
}
