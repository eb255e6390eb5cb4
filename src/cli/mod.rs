//! The `patsort` command: it sorts, merges or examines files, or starts the service.

mod args;
mod examine;
mod exit;
mod failure;
mod flags;
mod gnu;
mod input;
mod output;
mod progress;
mod setup;
mod shards;
mod sort;
mod wording;

use std::process::ExitCode;

use args::Command;
use failure::{Failure, Kind};

use crate::job::Route;
use crate::service::{self, settings::Settings};

/// Tells `patsort-dask` to run a step again. It is `EX_TEMPFAIL`.
const TRY_AGAIN: u8 = 75;
/// Tells it that a range of a file ends inside a quoted cell. It is `EX_DATAERR`.
const OPEN_QUOTE: u8 = 65;

/// Runs the `patsort` command.
pub fn main() -> ExitCode {
    let command = args::parse().map_err(Failure::usage);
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
    let Err(Failure { kind, message }) = outcome else { return ExitCode::SUCCESS };
    let status = match kind {
        Kind::ClosedPipe => return ExitCode::SUCCESS,
        Kind::Usage => 2,
        Kind::Transient if is_step => TRY_AGAIN,
        Kind::OpenQuote if is_step => OPEN_QUOTE,
        Kind::Run | Kind::Transient | Kind::OpenQuote => 1,
    };
    failure::say(&message);
    ExitCode::from(status)
}

fn serve(settings: Settings) -> Result<(), Failure> {
    if let Some(dir) = settings.temp_dir() {
        dir.for_job().create()?;
    }
    service::serve(settings).map_err(Failure::run)
}
