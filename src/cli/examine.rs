//! The subcommands that tell about their inputs, and write no records.

use super::failure::Failure;
use super::flags::SortArguments;
use super::input::Files;
use super::progress::Progress;
use super::setup::{self, Access};
use crate::job::Route;

pub fn check(arguments: &SortArguments) -> Result<(), Failure> {
    if arguments.output_file.is_some() {
        return Err(Failure::usage("`-o` takes sorted records, and this call writes none. Leave it out."));
    }
    let mut files = Files::new(arguments.files.clone())?;
    let options = setup::options(arguments, &files, Route::Check)?;
    let total_len = files.total_len()?;
    let resources = setup::resources(arguments, setup::limits(arguments));
    let progress = Progress::new(!arguments.quiet && !files.is_typed_in());
    progress.begin("Reading", total_len);
    let job = setup::job(options, &mut files, Access::AnyTime { total_len }, &resources, &progress.0);
    let output = job.run(&resources).map_err(|problem| files.explain(&problem))?;
    drop(progress);
    if !arguments.quiet {
        files.warn(&(output.report)().warnings);
    }
    Ok(())
}
