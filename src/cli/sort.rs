//! `patsort sort` and `patsort merge`: one job, from files to a file.

use std::io;
use std::time::Instant;

use super::failure::{Failure, say};
use super::flags::SortArguments;
use super::input::Files;
use super::output::{self, Destination};
use super::progress::Progress;
use super::setup::{self, Access};
use crate::compression::{Compression, Compressor};
use crate::engine::Engine;
use crate::job::{Body, Output, Report, Route, Timings};
use crate::problem::{Problem, inert_path};
use crate::resources::Resources;
use crate::service::describe;

pub fn run(arguments: &SortArguments, route: Route) -> Result<(), Failure> {
    // Whatever can be refused without reading is refused first.
    let mut files = Files::new(arguments.files.clone())?;
    let options = setup::options(arguments, &files, route)?;
    let total_len = files.total_len()?;
    let (compression, limits) =
        output::compression(arguments.output_file.as_deref(), setup::limits(arguments))?;
    let resources = setup::resources(arguments, limits);
    let destination = Destination::open(arguments.output_file.as_deref())
        .map_err(|error| cannot_write(arguments, &error))?;

    let progress = Progress::new(!arguments.quiet && !files.is_typed_in());
    progress.begin(if route == Route::Sort { "Reading" } else { "Merging" }, total_len);
    let writes_an_input = destination.changing_file().is_some_and(|file| files.includes(&file));
    let access = if writes_an_input { Access::BeforeWriting } else { Access::AnyTime { total_len } };
    let engine = options.engine.engine;
    let job = setup::job(options, &mut files, access, &resources, &progress.0);
    let Output { body, timings, report, .. } =
        job.run(&resources).map_err(|problem| files.explain(&problem))?;

    // A merge goes on reading, and its bar with it.
    let counts_output = route == Route::Sort;
    if destination.is_terminal() {
        progress.0.finish_and_clear();
    } else if counts_output {
        progress.begin("Writing", body.len);
    }
    let started = Instant::now();
    let on_write = |len: usize| progress.0.inc(if counts_output { len as u64 } else { 0 });
    write(body, destination, compression, &files, &resources, on_write).map_err(|stop| match stop {
        Stop::Job(problem) => files.explain(&problem),
        Stop::Write(error) => cannot_write(arguments, &error),
        Stop::InputChanged(failure) => failure,
    })?;
    let timings = Timings { write: started.elapsed(), ..timings };
    drop(progress);

    tell(arguments, &files, engine, timings, &resources, report);
    Ok(())
}

/// Prints the warnings and the statistics, as far as they are wanted.
pub fn tell(
    arguments: &SortArguments,
    files: &Files,
    engine: Engine,
    timings: Timings,
    resources: &Resources,
    report: impl Fn() -> Report,
) {
    if arguments.quiet && !arguments.stats {
        return;
    }
    let report = report();
    if !arguments.quiet {
        files.warn(&report.warnings);
    }
    if arguments.stats {
        let [parse, sort, write] =
            [timings.parse, timings.sort, timings.write].map(|time| time.as_secs_f64());
        let stats = describe(engine, &report.stats, resources.spilled());
        say(&format!("{stats}, parse={parse:.3}s, sort={sort:.3}s, write={write:.3}s"));
    }
}

enum Stop {
    Job(Problem),
    Write(io::Error),
    InputChanged(Failure),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Job(problem)
    }
}

fn write(
    body: Body,
    mut destination: Destination,
    compression: Option<Compression>,
    files: &Files,
    resources: &Resources,
    on_write: impl Fn(usize) + Sync,
) -> Result<(), Stop> {
    let mut compressor = Compressor::new(compression, &mut destination).map_err(Stop::Write)?;
    body.write(resources, |bytes| {
        files.check_unchanged().map_err(Stop::InputChanged)?;
        on_write(bytes.len());
        compressor.write(bytes).map_err(Stop::Write)
    })?;
    compressor.finish().map_err(Stop::Write)?;
    files.check_unchanged().map_err(Stop::InputChanged)?;
    destination.finish().map_err(Stop::Write)
}

fn cannot_write(arguments: &SortArguments, error: &io::Error) -> Failure {
    let path = arguments.output_file.as_deref().filter(|path| *path != "-");
    Failure::cannot_write(&path.map_or("<stdout>".to_owned(), inert_path), error)
}
