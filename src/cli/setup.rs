//! Building a job from the command's arguments, preparing the process to run it, and reporting on it.

use std::sync::Arc;

use indicatif::ProgressBar;
use tracing_subscriber::EnvFilter;

use super::exit;
use super::failure::{Failure, say, warn};
use super::flags::SortArguments;
use super::host::CommandHost;
use super::progress::Progress;
use crate::allocator;
use crate::engine::Cancel;
use crate::files::InputFiles;
use crate::job::{Job, Options, Report, Route, Stopwatch};
use crate::problem::hide_contained_panics;
use crate::resources::{Limits, Resources, TempSpace, os, settings};
use crate::service::describe;

/// The most files that a merge opens at once. A merge of more, or of more than the process may open, is run as a sort.
const MAX_OPEN: usize = 256;
/// The number of file descriptors kept free for the standard streams, the output, temporary files and inherited files.
const OTHER_DESCRIPTORS: usize = 16;
/// Inputs are mapped into memory only if they fit the budget this many times, because mapped pages stay resident.
const MAPPED_SHARE: u64 = 4;

/// A call of the command whose files and options have been checked, before any input has been read.
pub struct CheckedCall<'a> {
    arguments: &'a SortArguments,
    pub files: InputFiles,
    pub options: Arc<Options>,
    /// The total size of the files in bytes, or `None` if one of them is a pipe or a device.
    pub total_len: Option<u64>,
}

impl<'a> CheckedCall<'a> {
    pub fn new(arguments: &'a SortArguments, route: Route) -> Result<Self, Failure> {
        let paths = if arguments.files.is_empty() { vec!["-".into()] } else { arguments.files.clone() };
        let files = InputFiles::new(paths)?;
        let query = arguments.letters.translate(&arguments.options.0)?;
        let options = Arc::new(files.options(query, route, arguments.output_file.as_deref())?);
        let total_len = files.total_len().map_err(|problem| Failure::in_files(&files, problem))?;
        Ok(Self { arguments, files, options, total_len })
    }

    /// Returns the call's job. If the output `writes_an_input`, the job reads all inputs in full before it writes.
    pub fn job(&mut self, writes_an_input: bool, resources: &Arc<Resources>, bar: ProgressBar) -> Job {
        let options = Arc::clone(&self.options);
        let fits = self.total_len.is_some_and(|len| len <= resources.limits.memory as u64 / MAPPED_SHARE);
        let holds_all_input = options.call.route == Route::Sort && options.selection.limit.is_none();
        let may_map = fits && holds_all_input && !writes_an_input;
        let file_limit = if writes_an_input { 0 } else { os::raise_file_limit() };
        let max_open = file_limit.saturating_sub(OTHER_DESCRIPTORS).min(MAX_OPEN);
        let inputs = self.files.inputs(may_map, resources, Arc::new(move |len| bar.inc(len as u64)));
        Job { options, inputs, max_open, cache: Arc::default() }
    }

    /// Starts the progress bar, which at first counts the bytes of input.
    pub fn progress(&self) -> Progress {
        let progress = Progress::new(!self.arguments.quiet && !self.files.reads_terminal());
        let is_merge = self.options.call.route == Route::MergeInputs;
        progress.begin(if is_merge { "Merging" } else { "Reading" }, self.total_len);
        progress
    }

    /// Prints the warnings unless `--quiet` is given, and the statistics if `--stats` is given.
    pub fn print_report(&self, mut stopwatch: Stopwatch, resources: &Resources, report: &dyn Fn() -> Report) {
        if self.arguments.quiet && !self.arguments.stats {
            return;
        }
        let [parse, sort, write] =
            [stopwatch.parse, stopwatch.sort, stopwatch.lap()].map(|it| it.as_secs_f64());
        let report = report();
        if !self.arguments.quiet {
            warn(&self.files, &report.warnings);
        }
        if self.arguments.stats {
            let stats = describe(self.options.engine.engine, &report.stats, resources.spilled());
            say(&format!("{stats}, parse={parse:.3}s, sort={sort:.3}s, write={write:.3}s"));
        }
    }
}

pub fn limits(arguments: &SortArguments) -> Limits {
    let memory_budget = arguments.letters.buffer_size.or(arguments.memory_budget);
    settings::limits(memory_budget, arguments.workers, arguments.simd)
}

/// Returns the resources for the command's job. This also sets up the process's signal handlers, panic hook and
/// allocator.
pub fn resources(arguments: &SortArguments, limits: Limits) -> Arc<Resources> {
    exit::handle_signals();
    hide_contained_panics();
    // With `RUST_LOG=debug`, the job tells its plan and what it has detected.
    if let Ok(filter) = EnvFilter::try_from_default_env() {
        let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
        _ = log.with_ansi(false).try_init();
    }
    allocator::on_exhaustion(exit::out_of_memory);
    let temp = TempSpace::unlimited(arguments.temp_dir.clone());
    Resources::new(Box::new(CommandHost::new(limits)), limits, Some(temp), Cancel::new())
}
