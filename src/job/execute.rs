//! Carrying out a plan, from any source through the selector to the sink that matches it.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use serde::Serialize;

use super::check::check;
use super::inspect::inspect;
use super::options::{Options, Selection};
use super::plan::Plan;
use super::report::{Report, Stopwatch};
use super::sink::{Body, FinalSchema, Sink};
use super::sort::{KeySorter, Merge, SortScope, Sorter, SpillPolicy, array_lengths};
use super::sorted::SortedRecords;
use super::source::{Findings, SortedInputs, Source};
use crate::batch::{Payload, SortedBatches};
use crate::engine::{Stats, TreeCache, Work};
use crate::problem::{Cause, Code, Problem};
use crate::resources::Resources;

/// What a job returns. `B` is what its sink makes of the records.
pub struct JobOutput<B = Body> {
    pub body: B,
    /// The time spent on reading and sorting before the job returned its body.
    pub stopwatch: Stopwatch,
    /// Returns the statistics and warnings so far. A merge still reads while its output is written, so they may grow.
    pub report: Arc<dyn Fn() -> Report + Send + Sync>,
}

/// The result of a plan.
pub enum PlanOutcome<B> {
    Records(B),
    /// A check or an inspection describes the records in this JSON, and writes none of them.
    Summary(String),
}

/// Holds what every plan works with: the options, the engine and the clock.
pub struct Executor {
    options: Arc<Options>,
    key_sorter: Arc<KeySorter>,
    stopwatch: Stopwatch,
}

impl Executor {
    pub fn new(options: &Arc<Options>, cache: Arc<TreeCache>, resources: &Arc<Resources>) -> Self {
        let key_sorter = KeySorter::new(options.engine, cache, resources);
        Self { options: Arc::clone(options), key_sorter, stopwatch: Stopwatch::start() }
    }

    /// Chooses the plan for a source, and logs it beside what was detected and inferred of the inputs.
    pub fn plan<S: Source>(&self, source: &mut S, max_open: usize) -> Result<Plan<S::Payload>, Problem> {
        let plan = Plan::choose(source, &self.options, max_open, &self.key_sorter)?;
        if tracing::enabled!(tracing::Level::DEBUG) {
            let read_as = source.describe();
            let fields = source.findings().order().fields.iter();
            let key_types =
                Vec::from_iter(fields.map(|field| field.key_type.map_or("plain", |it| it.name())));
            tracing::debug!(
                plan = <&str>::from(&plan),
                format = read_as.format,
                delimiter = read_as.description.delimiter.map(String::from),
                header_line = read_as.description.header_line,
                key_types = key_types.join(","),
                "planned"
            );
        }
        Ok(plan)
    }

    /// Carries out the plan, and has a sink of the type `K` write the selected records.
    pub fn execute<S, K>(
        mut self,
        plan: Plan<S::Payload>,
        mut source: S,
    ) -> Result<JobOutput<PlanOutcome<K::Output>>, Problem>
    where
        S: Source,
        K: Sink<Schema = S::Schema, Payload = S::Payload>,
    {
        let findings = Arc::clone(source.findings());
        let resources = Arc::clone(&self.key_sorter.resources);
        let reads_on = matches!(plan, Plan::MergeInputs(_));
        let sorted = match plan {
            Plan::Check => {
                let verdict = check(&mut source, &self.options, &resources)?;
                return Ok(self.summarise(verdict, findings));
            }
            Plan::Inspect => {
                let inspection = inspect(&mut source, &self.key_sorter)?;
                return Ok(self.summarise(inspection, findings));
            }
            Plan::SortWords(mut records) => {
                findings.set_count(records.words.len());
                self.stopwatch.end_parsing();
                self.key_sorter.sort_word_records(&mut records, self.options.selection.rows_to_sort())?;
                SortedRecords::Words(records)
            }
            Plan::SortArrays => self.sort_arrays(&mut source)?,
            Plan::MergeInputs(inputs) => self.merge(inputs, &findings)?,
            Plan::KeepBest => self.sort(&mut source, SpillPolicy::KeepBest)?,
            Plan::SortAll => self.sort(&mut source, SpillPolicy::Spill)?,
        };
        let selected = sorted.select(self.selection(&findings))?;
        let sink = K::new(source.schema()?, &self.options, &resources);
        // Unless a merge is still reading, this drops the source and frees its memory.
        let final_schema = reads_on.then(move || Box::new(move || source.schema()) as FinalSchema<_>);
        let written = sink.write(selected, final_schema)?;
        self.stopwatch.end_sorting();
        Ok(self.output(PlanOutcome::Records(written), findings))
    }

    /// Returns the options `unique`, `offset` and `limit`, with whether this format's `unique` compares whole records.
    pub fn selection(&self, findings: &Findings) -> Selection {
        Selection { is_by_record: findings.order().is_unique_by_record, ..self.options.selection }
    }

    /// Sorts all records of the source, taking as many at a time as fit the memory.
    pub fn sort<S: Source>(
        &mut self,
        source: &mut S,
        when_full: SpillPolicy,
    ) -> Result<SortedRecords<S::Payload>, Problem> {
        let selection = self.selection(source.findings());
        let mut sorter = Sorter::new(&self.key_sorter, self.options.call.route, selection, when_full);
        loop {
            let batches = source.read(&|pending| sorter.is_full(pending))?;
            sorter.insert(batches);
            self.stopwatch.end_parsing();
            if source.has_ended() {
                return sorter.finish();
            }
            sorter.make_room()?;
            self.stopwatch.end_sorting();
        }
    }

    fn sort_arrays<S: Source>(&mut self, source: &mut S) -> Result<SortedRecords<S::Payload>, Problem> {
        let batches = source.read(&|_| false)?;
        self.stopwatch.end_parsing();
        let lengths = array_lengths(&batches);
        let run = self.key_sorter.sort_batches(batches, Work::Batch(&lengths), SortScope::default())?;
        Ok(SortedRecords::Arrays(run, lengths))
    }

    fn merge<P: Payload>(
        &mut self,
        inputs: SortedInputs<P>,
        findings: &Arc<Findings>,
    ) -> Result<SortedRecords<P>, Problem> {
        let SortedInputs { streams, memory } = inputs;
        let mut merge = Merge::new(with_merge_errors(streams, findings), memory, &self.key_sorter);
        // Reading the first batches now shows a mistake in the options before anything is written.
        merge.start()?;
        self.stopwatch.end_parsing();
        Ok(SortedRecords::Merging { runs: Box::new(merge), size: None, memory })
    }

    fn summarise<B>(mut self, summary: impl Serialize, findings: Arc<Findings>) -> JobOutput<PlanOutcome<B>> {
        let json = serde_json::to_string(&summary).expect("its names are strings");
        self.stopwatch.end_parsing();
        self.output(PlanOutcome::Summary(json + "\n"), findings)
    }

    fn output<B>(self, body: B, findings: Arc<Findings>) -> JobOutput<B> {
        let Self { key_sorter, stopwatch, .. } = self;
        let report = move || {
            let report = findings.report();
            // The number of records comes from the findings, because the engine counts a record each time it sorts it.
            Report { stats: Stats { count: report.stats.count, ..key_sorter.stats() }, ..report }
        };
        JobOutput { body, stopwatch, report: Arc::new(report) }
    }
}

/// Gives the streams of a merge the errors that only all of them together explain. A lack of memory is blamed on their
/// number, and the stream that ends last fails if some sort field was in no record at all.
fn with_merge_errors<P: Payload>(
    streams: Vec<SortedBatches<P>>,
    findings: &Arc<Findings>,
) -> Vec<SortedBatches<P>> {
    let unfinished = Arc::new(AtomicUsize::new(streams.len()));
    let blame = |problem: Problem| match problem.code {
        Code::MemoryLimit => problem.with_cause(Cause::ManyInputs),
        _ => problem,
    };
    let with_check = |stream: SortedBatches<P>| -> SortedBatches<P> {
        let (unfinished, findings) = (Arc::clone(&unfinished), Arc::clone(findings));
        let check = move || if unfinished.fetch_sub(1, AcqRel) == 1 { findings.check_keys() } else { Ok(()) };
        let stream = stream.map(move |batch| batch.map_err(blame));
        Box::new(stream.chain(iter::once_with(check).filter_map(Result::err).map(Err)))
    };
    streams.into_iter().map(with_check).collect()
}
