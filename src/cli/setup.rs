//! Building a job from the command's arguments, and preparing the process to run it.

use std::sync::Arc;

use indicatif::ProgressBar;
use tracing_subscriber::EnvFilter;

use super::exit;
use super::failure::Failure;
use super::flags::SortArguments;
use super::host::CommandHost;
use crate::allocator;
use crate::engine::Cancel;
use crate::files::InputFiles;
use crate::job::{Job, Options, Route};
use crate::problem::hide_contained_panics;
use crate::resources::{Limits, Resources, TempSpace, os, settings};

/// The most files that a merge opens at once. A merge of more, or of more than the process may open, is run as a sort.
const MAX_OPEN: usize = 256;
/// The number of file descriptors kept free for the standard streams, the output, temporary files and inherited files.
const OTHER_DESCRIPTORS: usize = 16;
/// Inputs are mapped into memory only if they fit the budget this many times, because mapped pages stay resident.
const MAPPED_SHARE: u64 = 4;

pub fn files(arguments: &SortArguments) -> Result<InputFiles, Failure> {
    Ok(InputFiles::new(if arguments.files.is_empty() { vec!["-".into()] } else { arguments.files.clone() })?)
}

/// Returns the total size of the files in bytes, or `None` if one of them is a pipe or a device.
pub fn total_len(files: &InputFiles) -> Result<Option<u64>, Failure> {
    files.total_len().map_err(|problem| Failure::in_files(files, problem))
}

pub fn limits(arguments: &SortArguments) -> Limits {
    settings::limits(
        arguments.letters.buffer_size.or(arguments.memory_budget),
        arguments.workers,
        arguments.simd,
    )
}

/// Returns the resources for the command's job. This also sets up the process's signal handlers, panic hook and
/// allocator.
pub fn resources(arguments: &SortArguments, limits: Limits) -> Arc<Resources> {
    exit::handle_signals();
    hide_contained_panics();
    // With `RUST_LOG=debug`, the job tells its plan and what it has detected.
    if let Ok(filter) = EnvFilter::try_from_default_env() {
        _ = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(std::io::stderr)
            .with_ansi(false)
            .try_init();
    }
    allocator::on_exhaustion(exit::out_of_memory);
    let temp = TempSpace::unlimited(arguments.temp_dir.clone());
    Resources::new(Box::new(CommandHost::new(limits)), limits, Some(temp), Cancel::new())
}

pub fn options(arguments: &SortArguments, files: &InputFiles, route: Route) -> Result<Options, Failure> {
    let query = arguments.letters.translate(&arguments.options.0)?;
    Ok(files.options(query, route, arguments.output_file.as_deref())?)
}

/// When a job may read its inputs, which depends on whether the output overwrites one of them.
#[derive(Clone, Copy)]
pub enum InputAccess {
    /// The inputs may be read at any time. Their total length is known unless one of them is a pipe.
    AnyTime { total_len: Option<u64> },
    /// The inputs must be read in full before any output is written, because the output is one of them.
    BeforeWriting,
}

pub fn job(
    options: Options,
    files: &mut InputFiles,
    access: InputAccess,
    resources: &Arc<Resources>,
    progress: &ProgressBar,
) -> Job {
    let (fits, max_open) = match access {
        InputAccess::AnyTime { total_len } => (
            total_len.is_some_and(|len| len <= resources.limits.memory as u64 / MAPPED_SHARE),
            os::raise_file_limit().saturating_sub(OTHER_DESCRIPTORS).min(MAX_OPEN),
        ),
        InputAccess::BeforeWriting => (false, 0),
    };
    let holds_all_input = options.call.route == Route::Sort && options.selection.limit.is_none();
    let progress = progress.clone();
    let inputs =
        files.inputs(fits && holds_all_input, resources, Arc::new(move |len| progress.inc(len as u64)));
    Job { options: Arc::new(options), inputs, max_open, cache: Arc::default() }
}
