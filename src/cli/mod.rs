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
use failure::{Failure, Kind};
#[cfg(feature = "python")]
pub use flags::long_flags;

use crate::job::Route;
use crate::service::{self, settings::Settings};

/// Tells `patsort-dask` to run a step again. It is `EX_TEMPFAIL`.
const TRY_AGAIN: u8 = 75;
/// Tells it that a range of a file ends inside a quoted cell. It is `EX_DATAERR`.
const OPEN_QUOTE: u8 = 65;

/// Runs the `patsort` command.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// `words` start with the command's name. Returns its exit status.
pub fn run(words: Vec<OsString>) -> u8 {
    let command = args::parse(words).map_err(Failure::usage);
    let is_step = matches!(command, Ok(Command::Step(_)));
    let outcome = command.and_then(|command| match command {
        Command::Serve(settings) => serve(*settings),
        Command::Healthcheck { listen } => service::probe(listen).map_err(Failure::run),
        Command::Sort(arguments) if arguments.letters.merges => sort::run(&arguments, Route::MergeInputs),
        Command::Sort(arguments) if !arguments.letters.checks => sort::run(&arguments, Route::Sort),
        Command::Sort(arguments) | Command::Check(arguments) => examine::check(&arguments),
        Command::Merge(arguments) => sort::run(&arguments, Route::MergeInputs),
        Command::Inspect { json, arguments } => examine::inspect(&arguments, json),
        Command::Step(step) => shards::run(*step),
        Command::Completions { shell } => {
            args::print_completions(shell);
            Ok(())
        }
    });
    let Err(Failure { kind, message }) = outcome else { return 0 };
    let status = match kind {
        Kind::ClosedPipe if !is_step => return 0,
        Kind::Usage => 2,
        Kind::Transient if is_step => TRY_AGAIN,
        Kind::OpenQuote if is_step => OPEN_QUOTE,
        Kind::Run | Kind::ClosedPipe | Kind::Transient | Kind::OpenQuote => 1,
    };
    failure::say(&message);
    status
}

fn serve(settings: Settings) -> Result<(), Failure> {
    if let Some(dir) = settings.temp_dir() {
        dir.for_job().create()?;
    }
    service::serve(settings).map_err(Failure::run)
}
