//! The steps that `patsort-dask` runs, as `patsort STEP --shards …`. They are no public interface: the
//! package works only with the binary of its own version.

use std::fs;
use std::io::{self, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Parser;
use indicatif::ProgressBar;

use super::exit;
use super::failure::{Failure, warn};
use super::flags::SortArguments;
use super::setup::{self, CheckedCall};
use crate::files::{Destination, DurableFile, InputFiles, cannot_write, sync_folder};
use crate::job::shard::{self, FileRange, ShardPlan};
use crate::job::{Job, Route};
use crate::problem::Problem;
use crate::resources::Resources;

/// If this environment variable is set, standard input is a pipe that closes when the Dask worker dies.
const WATCH_WORKER: &str = "PATSORT_WATCH_WORKER";
pub const MARKER: &str = "--shards";

#[derive(Parser)]
pub enum ShardStep {
    /// Print the plan
    Plan {
        #[command(flatten)]
        arguments: SortArguments,
        /// Lists the inputs, which may be too many for a command line, with a zero byte between each two
        #[arg(long)]
        inputs: PathBuf,
        #[arg(long)]
        parts: NonZero<usize>,
        #[arg(long)]
        shard_size: NonZero<u64>,
    },
    /// Write a shard, and print the number of the last line that was read
    Sort {
        #[command(flatten)]
        arguments: SortArguments,
        #[arg(long)]
        plan: PathBuf,
        #[arg(long)]
        into: PathBuf,
        /// Sort only the piece of the one input that starts at this offset
        #[arg(long, requires = "files")]
        piece_start: Option<u64>,
        #[arg(long, default_value_t = u64::MAX)]
        piece_end: u64,
        #[arg(long, default_value_t = 0)]
        lines_before: u64,
        /// How many inputs of the whole sort precede these
        #[arg(long, default_value_t = 0)]
        inputs_before: u32,
    },
    /// Make a folder that describes each part in a file
    Cut {
        plan: PathBuf,
        shards: Vec<PathBuf>,
        #[arg(long)]
        into: PathBuf,
    },
    /// Print the part that such a file describes
    Merge {
        #[command(flatten)]
        arguments: SortArguments,
        #[arg(long)]
        part: PathBuf,
    },
}

pub fn run(step: ShardStep) -> Result<(), Failure> {
    if std::env::var_os(WATCH_WORKER).is_some() {
        std::thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            exit::now("the worker that started this step has gone")
        });
    }
    let cannot_print = |error| cannot_write(None, &error);
    let mut out = Destination::open(None, exit::SIGNAL_HOOKS).map_err(cannot_print)?;
    let mut print = |bytes: &[u8]| out.write_all(bytes).map_err(cannot_print);
    match step {
        ShardStep::Plan { mut arguments, inputs, parts, shard_size } => {
            let list = fs::read(&inputs).map_err(|error| Problem::of_file(&inputs, "read", &error))?;
            arguments.files = list.split(|&byte| byte == 0).map(path_of).collect();
            let (job, files, resources) = prepare(&arguments)?;
            let plan = ShardPlan::new(job, &arguments.files, parts.get(), shard_size.get(), &resources);
            let (plan, warnings) = plan.map_err(|problem| Failure::in_files(&files, problem))?;
            warn(&files, &warnings);
            print(&serde_json::to_vec(&plan).expect("it has no maps"))?;
        }
        ShardStep::Sort { arguments, plan, into, piece_start, piece_end, lines_before, inputs_before } => {
            let range = piece_start.map(|start| FileRange {
                path: &arguments.files[0],
                bytes: start..piece_end.max(start),
                lines_before,
            });
            let plan = ShardPlan::read(&plan)?;
            let (job, files, resources) = prepare(&arguments)?;
            let cannot_write = |error| Problem::of_file(&into, "write", &error);
            let mut file = DurableFile::create(&into).map_err(cannot_write)?;
            let write = |bytes: &[u8]| file.write_all(bytes).map_err(cannot_write);
            let sorted = shard::sort(job, &plan, inputs_before, range, &resources, write);
            let (warnings, last_line) = sorted.map_err(|problem| Failure::in_files(&files, problem))?;
            files.check_unchanged()?;
            file.finish().map_err(cannot_write)?;
            warn(&files, &warnings);
            print(last_line.to_string().as_bytes())?;
        }
        ShardStep::Cut { plan, shards, into } => cut(&ShardPlan::read(&plan)?, &shards, &into)?,
        ShardStep::Merge { arguments, part } => {
            let options = CheckedCall::new(&arguments, Route::MergeInputs)?.options;
            let resources = setup::resources(&arguments, setup::limits(&arguments));
            shard::merge(&part, &options, &resources)?.write(&resources, print)?;
        }
    }
    Ok(out.finish().map_err(cannot_print)?)
}

fn prepare(arguments: &SortArguments) -> Result<(Job, InputFiles, Arc<Resources>), Failure> {
    let resources = setup::resources(arguments, setup::limits(arguments));
    let mut call = CheckedCall::new(arguments, Route::Sort)?;
    if call.total_len.is_none() {
        let advice = "Name files that all workers see, and not standard input.";
        return Err(Failure::run(format!("an input is a pipe or a device on a worker. {advice}")));
    }
    Ok((call.job(false, &resources, ProgressBar::hidden()), call.files, resources))
}

fn cut(plan: &ShardPlan, shards: &[PathBuf], folder: &Path) -> Result<(), Problem> {
    let cannot_write = |error| Problem::of_file(folder, "write", &error);
    fs::create_dir(folder).map_err(cannot_write)?;
    shard::cut(plan, shards, |number, bytes| {
        let mut file = DurableFile::create(&folder.join(number.to_string())).map_err(cannot_write)?;
        file.write_all(bytes).and_then(|()| file.finish()).map_err(cannot_write)
    })?;
    sync_folder(folder).map_err(cannot_write)
}

fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(bytes).into_owned().into()
}
