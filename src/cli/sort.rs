//! `patsort sort` and `patsort merge`: one job, from files to a file.

use std::io::{self, Write};
use std::sync::Arc;

use bytesize::ByteSize;
use indicatif::ProgressBar;

use super::exit;
use super::failure::{Failure, say};
use super::files::{self, Files};
use super::flags::SortArguments;
use super::output::{self, Output};
use super::progress::Progress;
use crate::compression::{Compression, Compressor};
use crate::format::set_simd;
use crate::job::{Answer, Job, Options, Route, charset_named};
use crate::problem::{Problem, Warning, for_command};
use crate::resources::{Limits, Resources};
use crate::service::{allocator, describe, os, settings};

/// A merge of more files than this, or than the process may open, goes through a sort.
const MAX_OPEN: usize = 256;
/// Descriptors for the standard streams, the output, temporary files, and whatever was inherited.
const OTHER_DESCRIPTORS: usize = 16;
/// The allocator keeps freed buffers for a quarter of this.
const MAX_TUNED_MEMORY: usize = 32 << 20;
/// A compressor may have half of the budget and this much more, so that a small budget has one too.
const COMPRESSOR_ALLOWANCE: usize = 6 << 20;

enum Stop {
    Job(Problem),
    Write(io::Error),
    Other(Failure),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Job(problem)
    }
}

pub fn run(arguments: &SortArguments, route: Route) -> Result<(), Failure> {
    let mut files = Files::new(arguments.files.clone())?;
    let (compression, limits) = compression(arguments, limits(arguments))?;
    let resources = resources(arguments, limits);
    let options = options(arguments, &files, route)?;
    let total_len = files.total_len()?;
    let mut output =
        Output::open(arguments.output_file.as_deref()).map_err(|error| cannot_write(arguments, &error))?;

    let progress = Progress::new(!arguments.quiet && !files.is_typed_in());
    progress.begin(if route == Route::Sort { "Reading" } else { "Merging" }, total_len);
    // An output that is also an input may be written only once all has been read.
    let reads_all_first = output.changing_file().is_some_and(|file| files.includes(&file));
    let engine = options.engine;
    let mut job =
        job(arguments, options, &mut files, total_len.filter(|_| !reads_all_first), &resources, &progress.0)?;
    if reads_all_first {
        job.max_open = 0;
    }
    let mut answer = job.run(&resources).map_err(|problem| files.explain(&problem))?;

    // A merge goes on reading, and its bar with it.
    let counts_output = route == Route::Sort;
    if output.is_terminal() {
        progress.0.finish_and_clear();
    } else if counts_output {
        progress.begin("Writing", answer.len);
    }
    let before_writing = |len: usize| {
        progress.0.inc(if counts_output { len as u64 } else { 0 });
        files.check_unchanged().map_err(Stop::Other)
    };
    let written = write(&mut answer, &resources, &mut output, compression, before_writing);
    files.check_unchanged()?;
    written.and_then(|()| output.finish().map_err(Stop::Write)).map_err(|stop| match stop {
        Stop::Job(problem) => files.explain(&problem),
        Stop::Write(error) => cannot_write(arguments, &error),
        Stop::Other(failure) => failure,
    })?;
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

fn write(
    answer: &mut Answer,
    resources: &Resources,
    output: &mut Output,
    compression: Option<Compression>,
    before_writing: impl Fn(usize) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    let Some(compression) = compression else {
        return answer.write(resources, |bytes| {
            before_writing(bytes.len())?;
            output.write_all(bytes).map_err(Stop::Write)
        });
    };
    let mut compressor = Compressor::new(compression, output).map_err(Stop::Write)?;
    answer.write(resources, |bytes| {
        before_writing(bytes.len())?;
        compressor.write(bytes).map_err(Stop::Write)
    })?;
    compressor.finish().map_err(Stop::Write)
}

fn cannot_write(arguments: &SortArguments, error: &io::Error) -> Failure {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Failure::ClosedPipe;
    }
    let path = arguments.output_file.as_deref().filter(|path| *path != "-");
    Failure::Run(format!("{}: cannot write: {error}", path.map_or("<stdout>".to_owned(), files::name)))
}

/// The compression that the output's name asks for, and the limits that it leaves to the job.
fn compression(arguments: &SortArguments, limits: Limits) -> Result<(Option<Compression>, Limits), Failure> {
    let coding =
        arguments.output_file.as_deref().map(output::coding_of).transpose().map_err(Failure::Usage)?;
    let Some(coding) = coding.flatten() else { return Ok((None, limits)) };
    let half = limits.memory / 2;
    let compression = Compression::new(coding, limits.max_threads, half);
    if compression.memory() > half + COMPRESSOR_ALLOWANCE {
        let least = ByteSize(2 * (compression.memory() - COMPRESSOR_ALLOWANCE) as u64);
        return Err(Failure::Usage(format!(
            "Writing {coding} needs a `--memory-budget` of at least {least}."
        )));
    }
    let memory = limits.memory - compression.memory().min(half);
    Ok((Some(compression), Limits::new(memory, limits.max_threads, limits.simd)))
}

pub fn print_warnings(warnings: &[Warning]) {
    for warning in warnings {
        say(&format!("warning: {}: {}", warning.name(), for_command(warning.detail())));
    }
}

/// `total_len` is that of the inputs, if they may be mapped.
pub fn job(
    arguments: &SortArguments,
    options: Options,
    files: &mut Files,
    total_len: Option<u64>,
    resources: &Resources,
    progress: &ProgressBar,
) -> Result<Job, Failure> {
    let charset = arguments
        .charset
        .as_deref()
        .map(charset_named)
        .transpose()
        .map_err(|problem| Failure::Usage(for_command(&problem.detail)))?;
    let max_open = os::raise_file_limit().saturating_sub(OTHER_DESCRIPTORS).min(MAX_OPEN);
    // Mapped pages stay resident, so that is only for a sort that holds all of its input anyway.
    let fits = total_len.is_some_and(|len| len <= resources.limits.memory as u64 / 4);
    let may_map = fits && options.route == Route::Sort && options.limit == usize::MAX;
    Ok(Job { options, inputs: files.inputs(charset, may_map, progress), max_open })
}

pub fn options(arguments: &SortArguments, files: &Files, route: Route) -> Result<Options, Failure> {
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

pub fn limits(arguments: &SortArguments) -> Limits {
    settings::limits(arguments.memory_budget, arguments.workers, arguments.simd)
}

/// It also sets the process up for a job.
pub fn resources(arguments: &SortArguments, limits: Limits) -> Arc<Resources> {
    exit::handle_signals();
    allocator::on_exhaustion(exit::out_of_memory);
    allocator::tune(limits.memory.min(MAX_TUNED_MEMORY));
    set_simd(arguments.simd);
    Resources::standalone(
        limits,
        arguments.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
        Arc::default(),
    )
}
