//! From the arguments to a job, and the process that it runs in.

use std::sync::Arc;

use indicatif::ProgressBar;

use super::exit;
use super::failure::Failure;
use super::flags::SortArguments;
use super::input::{Files, format_of};
use crate::job::{Call, Job, Options, Route};
use crate::problem::is_contained;
use crate::resources::{Limits, Resources};
use crate::service::{allocator, os, settings};

/// A merge of more files than this, or than the process may open, goes through a sort.
const MAX_OPEN: usize = 256;
/// Descriptors for the standard streams, the output, temporary files, and whatever was inherited.
const OTHER_DESCRIPTORS: usize = 16;
/// The allocator keeps freed buffers for a quarter of this.
const MAX_TUNED_MEMORY: usize = 32 << 20;
/// Mapped pages stay resident, so files are mapped only if they fit the memory this many times.
const MAPPED_SHARE: u64 = 4;

pub fn limits(arguments: &SortArguments) -> Limits {
    settings::limits(arguments.memory_budget, arguments.workers, arguments.simd)
}

/// It also sets the process's signals, panics and allocator up for a job.
pub fn resources(arguments: &SortArguments, limits: Limits) -> Arc<Resources> {
    exit::handle_signals();
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_contained() {
            report_panic(panic);
        }
    }));
    allocator::on_exhaustion(exit::out_of_memory);
    allocator::tune(limits.memory.min(MAX_TUNED_MEMORY));
    Resources::standalone(limits, arguments.temp_dir.clone().unwrap_or_else(std::env::temp_dir))
}

pub fn options(arguments: &SortArguments, files: &Files, route: Route) -> Result<Options, Failure> {
    let query = arguments.letters.translate(&arguments.options.0)?;
    if query.get("output").is_some_and(|value| value.contains(['.', '/'])) {
        return Err(Failure::usage(
            "`--output` chooses between items and indices. To write to a file, use `-o FILE`.",
        ));
    }
    if query.get("at").is_some() && files.count() > 1 {
        return Err(Failure::usage("`--at` keeps the rest of one document, so it takes one file."));
    }
    let format = if query.get("format").is_some() { None } else { files.format()? };
    let output_extension =
        arguments.output_file.as_deref().and_then(format_of).map(|(_, extension)| extension);
    let call = Call { route, format, output_extension, has_files: true, reads_past_errors: false };
    Ok(Options::new(query, call)?)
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
    let inputs = files.inputs(fits && holds_all_input, resources, progress);
    Job { options: Arc::new(options), inputs, max_open, cache: Arc::default() }
}
