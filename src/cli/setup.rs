//! From the arguments to a job, and the process that it runs in.

use std::sync::Arc;

use indicatif::ProgressBar;

use super::exit;
use super::failure::Failure;
use super::flags::SortArguments;
use super::host::CommandHost;
use crate::allocator;
use crate::engine::Cancel;
use crate::files::Files;
use crate::job::{Job, Options, Route};
use crate::problem::hide_contained_panics;
use crate::resources::{Limits, Resources, TempSpace, os, settings};

/// A merge of more files than this, or than the process may open, goes through a sort.
const MAX_OPEN: usize = 256;
/// Descriptors for the standard streams, the output, temporary files, and whatever was inherited.
const OTHER_DESCRIPTORS: usize = 16;
/// Mapped pages stay resident, so files are mapped only if they fit the memory this many times.
const MAPPED_SHARE: u64 = 4;

pub fn files(arguments: &SortArguments) -> Result<Files, Failure> {
    Ok(Files::new(if arguments.files.is_empty() { vec!["-".into()] } else { arguments.files.clone() })?)
}

/// The bytes of all files, unless one is a pipe.
pub fn total_len(files: &Files) -> Result<Option<u64>, Failure> {
    files.total_len().map_err(|problem| Failure::in_files(files, problem))
}

pub fn limits(arguments: &SortArguments) -> Limits {
    settings::limits(
        arguments.letters.buffer_size.or(arguments.memory_budget),
        arguments.workers,
        arguments.simd,
    )
}

/// It also sets the process's signals, panics and allocator up for a job.
pub fn resources(arguments: &SortArguments, limits: Limits) -> Arc<Resources> {
    exit::handle_signals();
    hide_contained_panics();
    allocator::on_exhaustion(exit::out_of_memory);
    let temp = TempSpace::unlimited(arguments.temp_dir.clone());
    Resources::new(Box::new(CommandHost::new(limits)), limits, Some(temp), Cancel::new())
}

pub fn options(arguments: &SortArguments, files: &Files, route: Route) -> Result<Options, Failure> {
    let query = arguments.letters.translate(&arguments.options.0)?;
    Ok(files.options(query, route, arguments.output_file.as_deref())?)
}

/// How the inputs may be read.
#[derive(Clone, Copy)]
pub enum Access {
    /// Their length is known unless one is a pipe.
    AnyTime { total_len: Option<u64> },
    /// Only before the output is written, as that is one of them.
    BeforeWriting,
}

pub fn job(
    options: Options,
    files: &mut Files,
    access: Access,
    resources: &Arc<Resources>,
    progress: &ProgressBar,
) -> Job {
    let (fits, max_open) = match access {
        Access::AnyTime { total_len } => (
            total_len.is_some_and(|len| len <= resources.limits.memory as u64 / MAPPED_SHARE),
            os::raise_file_limit().saturating_sub(OTHER_DESCRIPTORS).min(MAX_OPEN),
        ),
        Access::BeforeWriting => (false, 0),
    };
    let holds_all_input = options.call.route == Route::Sort && options.selection.limit.is_none();
    let progress = progress.clone();
    let inputs =
        files.inputs(fits && holds_all_input, resources, Arc::new(move |len| progress.inc(len as u64)));
    Job { options: Arc::new(options), inputs, max_open, cache: Arc::default() }
}
