//! The steps that `patsort-dask` runs, as `patsort STEP --shards …`. They are no public interface: the
//! package works only with the binary of its own version.

use std::fs;
use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;

use clap::Parser;
use indicatif::ProgressBar;

use super::failure::Failure;
use super::files::Files;
use super::flags::SortArguments;
use super::sort::{job, print_warnings, resources};
use super::system;
use crate::job::shard::{self, Piece, Plan};
use crate::job::{Options, Route};
use crate::problem::{Code, Problem, for_command};

pub const MARKER: &str = "--shards";

#[derive(Parser)]
pub enum Step {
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

pub fn run(step: Step) -> Result<(), Failure> {
    let cannot_write = |error| Problem::new(Code::Internal, format!("cannot write: {error}"));
    let mut out = system::standard_output().map_err(cannot_write).map_err(failure)?;
    let mut print = |bytes: &[u8]| out.write_all(bytes).map_err(cannot_write);
    match step {
        Step::Plan { mut arguments, inputs, parts, shard_size } => {
            let list = fs::read(inputs).map_err(|error| failure(error.into()))?;
            arguments.files = list.split(|&byte| byte == 0).map(system::path_of).collect();
            let (files, resources) = (Files::new(arguments.files.clone())?, resources(&arguments));
            let (job, _) = job(&arguments, &files, Route::Sort, &resources, &ProgressBar::hidden())?;
            let plan = Plan::new(job, &arguments.files, parts.get(), shard_size.get(), &resources);
            let (plan, warnings) = plan.map_err(|problem| files.explain(&problem))?;
            print_warnings(&warnings);
            print(&serde_json::to_vec(&plan).expect("it has no maps")).map_err(failure)
        }
        Step::Sort { arguments, plan, into, piece_start, piece_end, lines_before } => {
            let (files, resources) = (Files::new(arguments.files.clone())?, resources(&arguments));
            let (job, _) = job(&arguments, &files, Route::Sort, &resources, &ProgressBar::hidden())?;
            let piece = piece_start.map(|start| Piece {
                path: &arguments.files[0],
                bytes: start..piece_end.max(start),
                lines_before,
            });
            let sorted = shard::sort(job, &Plan::read(&plan).map_err(failure)?, piece, &into, &resources);
            let (warning, last_line) = sorted.map_err(|problem| files.explain(&problem))?;
            print_warnings(warning.as_slice());
            print(last_line.to_string().as_bytes()).map_err(failure)
        }
        Step::Cut { plan, shards, into } => {
            Plan::read(&plan).and_then(|plan| shard::cut(&plan, &shards, &into)).map_err(failure)
        }
        Step::Merge { arguments, part } => {
            let options = Options::new(&arguments.options.0, Route::MergeInputs, None).map_err(failure)?;
            shard::merge(&part, options, &resources(&arguments), print).map_err(failure)
        }
    }
}

fn failure(problem: Problem) -> Failure {
    Failure::Run(for_command(&problem.detail))
}
