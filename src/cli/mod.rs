//! The `patsort` command: it sorts, merges or examines files, or starts the service.

mod args;
mod examine;
mod exit;
mod failure;
mod flags;
mod gnu;
mod host;
mod progress;
mod setup;
mod shards;
mod sort;
mod wording;

use std::ffi::OsString;
use std::process::ExitCode;

use args::Command;
use failure::{Failure, FailureKind};
#[cfg(feature = "python")]
pub use flags::long_flags;

use crate::job::Route;
use crate::service::{self, settings::ServiceSettings};

/// The exit status that tells `patsort-dask` to run a step again. It is `EX_TEMPFAIL`.
const TRY_AGAIN: u8 = 75;
/// The exit status that tells `patsort-dask` that a range of a file ends inside a quoted cell. It is `EX_DATAERR`.
const OPEN_QUOTE: u8 = 65;

/// Runs the `patsort` command.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs the command line `words`, whose first word is the command's name, and returns the exit status.
pub fn run(words: Vec<OsString>) -> u8 {
    let command = args::parse(words).map_err(Failure::usage);
    let is_step = matches!(command, Ok(Command::ShardStep(_)));
    let outcome = command.and_then(|command| match command {
        Command::Serve(settings) => serve(*settings),
        Command::Healthcheck { listen } => service::probe(listen).map_err(Failure::run),
        Command::Sort(arguments) if arguments.letters.merges => sort::run(&arguments, Route::MergeInputs),
        Command::Sort(arguments) if !arguments.letters.checks => sort::run(&arguments, Route::Sort),
        Command::Sort(arguments) | Command::Check(arguments) => examine::check(&arguments),
        Command::Merge(arguments) => sort::run(&arguments, Route::MergeInputs),
        Command::Inspect { json, arguments } => examine::inspect(&arguments, json),
        Command::ShardStep(step) => shards::run(*step),
        Command::Completions { shell } => {
            args::print_completions(shell);
            Ok(())
        }
    });
    let Err(Failure { kind, message }) = outcome else { return 0 };
    let status = match kind {
        FailureKind::ClosedPipe if !is_step => return 0,
        FailureKind::Usage => 2,
        FailureKind::Transient if is_step => TRY_AGAIN,
        FailureKind::OpenQuote if is_step => OPEN_QUOTE,
        FailureKind::Run | FailureKind::ClosedPipe | FailureKind::Transient | FailureKind::OpenQuote => 1,
    };
    failure::say(&message);
    status
}

fn serve(settings: ServiceSettings) -> Result<(), Failure> {
    if let Some(dir) = settings.temp_dir() {
        dir.for_job().create()?;
    }
    service::serve(settings).map_err(Failure::run)
}
