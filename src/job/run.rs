//! The ways into a job: one for inputs of bytes, and one for a table in memory.

use std::sync::{Arc, Mutex};

use super::execute::{Executor, JobOutput, PlanOutcome};
use super::options::{Options, Route};
use super::plan::{self, Plan};
use super::sink::{Body, TextSink};
use super::source::{self, Input, OpenSource};
use super::trial::FixTrial;
use crate::engine::{TreeCache, lock};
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
    /// cannot cut the output short. Only a merge of inputs reads on as its body is written.
    pub fn run(self, resources: &Arc<Resources>) -> Result<JobOutput, Problem> {
        let mut trial = FixTrial::new(&self.options, &self.inputs, resources);
        let options = Arc::clone(&self.options);
        let JobOutput { body, timings, report } =
            self.execute(&mut trial, resources).map_err(|problem| trial.check_problem(problem))?;
        let body = match body {
            PlanOutcome::Records(body) => body,
            PlanOutcome::Summary(json) => Body::of_json(json),
        };
        let output = JobOutput { body, timings, report: Box::new(move || trial.check_warnings(report())) };
        if options.is_strict { refusing_warnings(output, options.call.route) } else { Ok(output) }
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
                    // Plain numbers draw no warning whose fix would have to be tried, so their text can go.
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

/// Sorts a table that the caller holds. Returns a word for each selected row, as the table's kind says, and warnings.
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

/// Turns any warning into an error, for `strict`. A merge reads on as it writes, so it is checked again at its end.
fn refusing_warnings(output: JobOutput, route: Route) -> Result<JobOutput, Problem> {
    refuse_warnings(&(output.report)().warnings)?;
    if route != Route::MergeInputs {
        return Ok(output);
    }
    let report = Arc::new(Mutex::new(output.report));
    let at_end = Arc::clone(&report);
    let body = output.body.with_last_check(move || refuse_warnings(&lock(&at_end)().warnings));
    Ok(JobOutput { body, report: Box::new(move || lock(&report)()), ..output })
}
