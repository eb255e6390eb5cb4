//! Choosing how a job is done, and doing it.

use std::sync::Arc;

use serde::Serialize;

use super::check::check;
use super::input::{self, Input, Opened, Source, TextSource};
use super::inspect::inspect;
use super::options::{Options, Route, Selection};
use super::output::{Body, Ordered, Output, Report, Stopwatch, TextStretch};
use super::sort::{Arrays, KeySorter, Merge, Numbers, Overflow, Sorter};
use super::trial::Trial;
use crate::batch::Run;
use crate::engine::{TreeCache, lock};
use crate::format::json::JSON;
use crate::format::{Dialect, Format, Reader};
use crate::problem::Problem;
use crate::resources::Resources;

/// One call with its inputs, ready to run.
pub struct Job {
    pub options: Arc<Options>,
    pub inputs: Vec<Input>,
    /// The most inputs that a merge may hold open.
    pub max_open: usize,
    /// The engine's decision trees, which jobs share.
    pub cache: Arc<TreeCache>,
}

/// How a job on text runs. Parquet and Arrow are always read in turn.
enum Plan {
    /// One array of plain numbers, which have been read. Each is its own key.
    Numbers(Numbers),
    /// Each of the input's arrays is sorted by itself.
    SortArrays,
    /// Sorted inputs are read side by side, as the output is written. Their decoders leave this much memory.
    MergeInputs { memory: usize },
    /// One input follows another. This also merges arrays, and inputs that cannot be read side by side.
    ReadInTurn,
}

impl Plan {
    fn choose(
        job: &JobContext,
        reader: &mut Reader,
        input_count: usize,
        max_open: usize,
    ) -> Result<Self, Problem> {
        let Options { call, selection, outputs_indices, .. } = &*job.options;
        // A position depends on the lengths of all earlier inputs.
        let may_stream = !outputs_indices && input_count <= max_open;
        if call.route == Route::MergeInputs
            && may_stream
            && let Some(memory) = input::start_side_by_side(reader, input_count)?
            && (selection.limit.is_none() || input::may_stop_early(reader))
        {
            return Ok(Self::MergeInputs { memory });
        }
        if call.route == Route::Sort
            && !outputs_indices
            && input_count == 1
            && let Some(numbers) = Numbers::read(reader, &job.options.reading.options, &job.key_sorter)?
        {
            return Ok(Self::Numbers(numbers));
        }
        Ok(if call.route == Route::SortArrays { Self::SortArrays } else { Self::ReadInTurn })
    }
}

impl Job {
    /// Reads all of the input before it returns, so that no fault in the data can cut the output short.
    /// Only a merge of inputs goes on reading. To try a warning's fix, `report` may read the inputs anew.
    pub fn run(self, resources: &Arc<Resources>) -> Result<Output, Problem> {
        let mut trial = Trial::new(&self.options, &self.inputs, resources);
        let options = Arc::clone(&self.options);
        let output = match self.run_plan(&mut trial, resources) {
            Ok(output) => output.map_report(move |report| trial.check_warnings(report)),
            Err(problem) => return Err(trial.check_problem(problem)),
        };
        if options.is_strict {
            output.refusing_warnings(options.call.route == Route::MergeInputs)
        } else {
            Ok(output)
        }
    }

    fn run_plan(self, trial: &mut Trial, resources: &Arc<Resources>) -> Result<Output, Problem> {
        let mut job = JobContext::new(&self, resources);
        let input_count = self.inputs.len();
        let memory = Overflow::of(&self.options).reading_memory(resources.limits);
        let mut reader = match input::open(self.inputs, &self.options, memory, resources)? {
            Opened::Text(reader) => *reader,
            #[cfg(feature = "arrow")]
            Opened::Columnar(source) => return job.read_in_turn(*source, JobContext::output_columnar),
        };
        let dialect = Arc::clone(&reader.dialect);
        job.selection.is_by_record = dialect.order().is_unique_by_record;

        match Plan::choose(&job, &mut reader, input_count, self.max_open)? {
            Plan::Numbers(mut numbers) => {
                // The text is no longer needed.
                drop(reader);
                trial.release_inputs();
                job.stopwatch.end_parsing();
                numbers.sort(&job.key_sorter, job.options.selection)?;
                let report = Report::of_numbers(numbers.len());
                job.output(dialect, Ordered::Whole(numbers), move || report.clone())
            }
            Plan::SortArrays => {
                let mut source = TextSource::new(reader, &job.options);
                let batches = source.read(|_| false)?;
                job.stopwatch.end_parsing();
                let arrays = Arrays::sort(batches, dialect.frame().separator.between(), &job.key_sorter)?;
                let findings = source.findings;
                job.output(dialect, Ordered::Whole(arrays), move || findings.report())
            }
            Plan::MergeInputs { memory } => {
                let (streams, findings) = input::side_by_side(reader, &job.options);
                let mut merge = Merge::new(streams, memory, &job.key_sorter);
                // A mistake in the options then shows before anything is written.
                merge.start()?;
                job.stopwatch.end_parsing();
                let ordered = Ordered::Streamed { stretches: Box::new(merge), size: None, memory };
                job.output(dialect, ordered, move || lock(&findings).report())
            }
            Plan::ReadInTurn => {
                job.read_in_turn(TextSource::new(reader, &self.options), |job, source, ordered| {
                    let findings = source.findings;
                    job.output(dialect, ordered, move || findings.report())
                })
            }
        }
    }
}

/// What every plan works with.
pub(super) struct JobContext {
    options: Arc<Options>,
    /// That of the options, with what the format adds.
    pub selection: Selection,
    key_sorter: Arc<KeySorter>,
    stopwatch: Stopwatch,
}

impl JobContext {
    pub fn new(job: &Job, resources: &Arc<Resources>) -> Self {
        let key_sorter = KeySorter::new(job.options.engine, Arc::clone(&job.cache), resources);
        Self {
            options: Arc::clone(&job.options),
            selection: job.options.selection,
            key_sorter,
            stopwatch: Stopwatch::start(),
        }
    }

    /// Checks, inspects or sorts all of the source. `output` takes what is sorted.
    fn read_in_turn<S: Source>(
        mut self,
        mut source: S,
        output: impl FnOnce(Self, S, Ordered<Run<S::Payload>>) -> Result<Output, Problem>,
    ) -> Result<Output, Problem> {
        match self.options.call.route {
            Route::Check => {
                let verdict = check(&mut source, &self.options, &self.key_sorter.resources)?;
                Ok(self.output_json(verdict, source.report()))
            }
            Route::Inspect => {
                let inspection = inspect(&mut source, &self.key_sorter)?;
                Ok(self.output_json(inspection, source.report()))
            }
            _ => {
                let ordered = self.sort(&mut source, Overflow::of(&self.options))?;
                output(self, source, ordered)
            }
        }
    }

    /// Sorts all of the source, a memory-full at a time. `overflow` says what makes room for the next.
    pub fn sort<S: Source>(
        &mut self,
        source: &mut S,
        overflow: Overflow,
    ) -> Result<Ordered<Run<S::Payload>>, Problem> {
        let mut sorter = Sorter::new(&self.key_sorter, self.options.call.route, self.selection, overflow);
        loop {
            let batches = source.read(|pending| sorter.is_full(pending))?;
            sorter.insert(batches);
            self.stopwatch.end_parsing();
            if source.has_ended() {
                return sorter.finish();
            }
            sorter.make_room()?;
            self.stopwatch.end_sorting();
        }
    }

    /// An output that tells about the records, in JSON.
    fn output_json(mut self, value: impl Serialize, report: Report) -> Output {
        let json = serde_json::to_string(&value).expect("its names are strings");
        self.stopwatch.end_parsing();
        self.finish(Body::of_text(json + "\n"), &JSON, move || report.clone())
    }

    fn output(
        self,
        dialect: Arc<dyn Dialect>,
        ordered: Ordered<impl TextStretch>,
        report: impl Fn() -> Report + Send + 'static,
    ) -> Result<Output, Problem> {
        let format = dialect.format();
        let outputs_indices = self.options.outputs_indices;
        let frame = move || if outputs_indices { dialect.frame().for_indices() } else { dialect.frame() };
        let body = ordered.into_body(self.selection, frame, self.key_sorter.resources.limits)?;
        Ok(self.finish(body, format, report))
    }

    #[cfg(feature = "arrow")]
    fn output_columnar(
        self,
        source: input::ColumnarSource,
        ordered: Ordered<Run<crate::format::arrow::Rows>>,
    ) -> Result<Output, Problem> {
        let report = source.report();
        let (body, format) = source.write(ordered, &self.options)?;
        Ok(self.finish(body, format, move || report.clone()))
    }

    fn finish(
        mut self,
        body: Body,
        format: &'static Format,
        report: impl Fn() -> Report + Send + 'static,
    ) -> Output {
        self.stopwatch.end_sorting();
        let report = move || report().with_stats(self.key_sorter.stats());
        Output { body, format, timings: self.stopwatch.timings, report: Box::new(report) }
    }
}
