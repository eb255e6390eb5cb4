//! `patsort sort` and `patsort merge`: one job, from files to a file.

use std::io;
use std::sync::Arc;

use indicatif::ProgressBar;

use super::failure::{Failure, say};
use super::files::{self, Files};
use super::flags::SortArguments;
use super::output::Output;
use super::progress::Progress;
use super::system;
use crate::engine::Cancel;
use crate::format::set_simd;
use crate::job::{Job, Options, Resources, Route, Standalone, TempDir, charset_named};
use crate::problem::{Problem, Warning, for_command};
use crate::service::{allocator, describe, os, settings};

/// A merge of more files than this, or than the process may open, goes through a sort.
const MAX_OPEN: usize = 256;
/// Descriptors for the standard streams, the output, temporary files, and whatever was inherited.
const OTHER_DESCRIPTORS: usize = 16;
/// The allocator keeps freed buffers for a quarter of this.
const MAX_TUNED_MEMORY: usize = 32 << 20;

enum Stop {
    Job(Problem),
    Write(io::Error),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Job(problem)
    }
}

pub fn run(arguments: &SortArguments, route: Route) -> Result<(), Failure> {
    let (files, resources) = (Files::new(arguments.files.clone())?, resources(arguments));
    let progress = Progress::new(!arguments.quiet);
    let (job, total_len) = job(arguments, &files, route, &resources, &progress.0)?;
    let explain = |stop| match stop {
        Stop::Job(problem) => files.explain(&problem),
        Stop::Write(error) if error.kind() == io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        Stop::Write(error) => {
            let name = arguments
                .output_file
                .as_deref()
                .filter(|path| *path != "-")
                .map_or("<stdout>".to_owned(), files::name);
            Failure::Run(format!("{name}: cannot write: {error}"))
        }
    };
    let mut output =
        Output::open(arguments.output_file.as_deref()).map_err(|error| explain(Stop::Write(error)))?;

    let engine = job.options.engine;
    progress.begin(if route == Route::Sort { "Reading" } else { "Merging" }, total_len);
    let mut answer = job.run(&resources).map_err(|problem| files.explain(&problem))?;

    // A merge goes on reading, and its bar with it.
    let counts_output = route == Route::Sort;
    if output.is_terminal() {
        progress.0.finish_and_clear();
    } else if counts_output {
        progress.begin("Writing", answer.len);
    }
    let written = answer.write(&resources, |bytes| {
        progress.0.inc(if counts_output { bytes.len() as u64 } else { 0 });
        output.write(bytes).map_err(Stop::Write)
    });
    written.and_then(|()| output.commit().map_err(Stop::Write)).map_err(explain)?;
    drop(progress);

    if !arguments.quiet {
        print_warnings(&answer.warnings);
    }
    if arguments.stats {
        let [parse, sort, write] =
            [answer.timings.parse, answer.timings.sort, answer.timings.write].map(|time| time.as_secs_f64());
        let stats = describe(engine, &answer.stats(&resources), resources.spilled());
        say(&format!("{stats}, parse={parse:.3}s, sort={sort:.3}s, write={write:.3}s"));
    }
    Ok(())
}

pub fn print_warnings(warnings: &[Warning]) {
    for warning in warnings {
        say(&format!("warning: {}: {}", warning.name(), for_command(warning.detail())));
    }
}

/// The job, and the length of its inputs unless one is a pipe.
pub fn job(
    arguments: &SortArguments,
    files: &Files,
    route: Route,
    resources: &Resources,
    progress: &ProgressBar,
) -> Result<(Job, Option<u64>), Failure> {
    let options = options(arguments, files, route)?;
    let charset = arguments
        .charset
        .as_deref()
        .map(charset_named)
        .transpose()
        .map_err(|problem| Failure::Usage(for_command(&problem.detail)))?;
    let total_len = files.total_len()?;
    let max_open = os::raise_file_limit().saturating_sub(OTHER_DESCRIPTORS).min(MAX_OPEN);
    // Mapped pages stay resident, so that is only for a sort that holds all of its input anyway.
    let fits = total_len.is_some_and(|len| len <= resources.limits.memory as u64 / 4);
    let may_map = fits && route == Route::Sort && options.limit == usize::MAX;
    Ok((Job { options, inputs: files.inputs(charset, may_map, progress), max_open }, total_len))
}

fn options(arguments: &SortArguments, files: &Files, route: Route) -> Result<Options, Failure> {
    let query = &arguments.options.0;
    if query.get("output").is_some_and(|value| value.contains(['.', '/'])) {
        return Err(Failure::Usage(
            "`--output` chooses between items and indices. To write to a file, use `-o FILE`.".to_owned(),
        ));
    }
    if query.get("at").is_some() && files.count() > 1 {
        return Err(Failure::Usage(
            "`--at` keeps the rest of one document, so it takes one file.".to_owned(),
        ));
    }
    let format = if query.get("format").is_some() { None } else { files.format()? };
    let mut options = Options::new(query, route, format).map_err(|problem| files.explain(&problem))?;
    (options.layout.falls_back_to_lines, options.reads_past_errors) = (true, false);
    Ok(options)
}

pub fn resources(arguments: &SortArguments) -> Arc<Resources> {
    system::ignore_file_size_signal();
    let limits = settings::limits(arguments.memory_budget, arguments.workers, arguments.simd);
    allocator::tune(limits.memory.min(MAX_TUNED_MEMORY));
    set_simd(arguments.simd);
    let temp =
        TempDir::new(arguments.temp_dir.clone().unwrap_or_else(std::env::temp_dir), u64::MAX).for_job();
    Resources::new(Box::new(Standalone(limits)), limits, Some(temp), Arc::default(), Cancel::new())
}
