//! The `patsort` command: it sorts or merges files, or starts the service.

mod args;
mod exit;
mod failure;
mod files;
mod flags;
mod mapped;
mod output;
mod progress;
mod shards;
mod sort;

use std::process::ExitCode;

use args::Command;
use failure::Failure;

use crate::job::Route;
use crate::service;

/// Tells `patsort-dask` to run a step again. It is `EX_TEMPFAIL`.
const TRY_AGAIN: u8 = 75;

/// Runs the `patsort` command.
pub fn main() -> ExitCode {
    let command = args::parse().map_err(Failure::Usage);
    let is_step = matches!(command, Ok(Command::Step(_)));
    let outcome = command.and_then(|command| match command {
        Command::Serve(settings) => service::serve(*settings).map_err(Failure::Run),
        Command::Healthcheck { listen } => service::probe(listen).map_err(Failure::Run),
        Command::Sort(arguments) => sort::run(&arguments, Route::Sort),
        Command::Merge(arguments) => sort::run(&arguments, Route::MergeInputs),
        Command::Step(step) => shards::run(*step),
        Command::Completions { shell } => {
            args::print_completions(shell);
            Ok(())
        }
    });
    let (message, status) = match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Transient(message)) if is_step => (message, TRY_AGAIN),
        Err(Failure::Run(message) | Failure::Transient(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    failure::say(&message);
    ExitCode::from(status)
}
