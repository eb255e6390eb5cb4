//! `patsort sort` and `patsort merge`: one job, from files to a file.

use super::exit;
use super::failure::Failure;
use super::flags::SortArguments;
use super::setup::{self, CheckedCall};
use crate::files::{self, Destination};
use crate::job::{JobOutput, Route};

pub fn run(arguments: &SortArguments, route: Route) -> Result<(), Failure> {
    // Errors that can be found without reading any input are reported first.
    let mut call = CheckedCall::new(arguments, route)?;
    let output = arguments.output_file.as_deref();
    let (compression, limits) = files::compression(output, setup::limits(arguments))?;
    let resources = setup::resources(arguments, limits);
    let cannot_write = |error| files::cannot_write(output, &error);
    let destination = Destination::open(output, exit::SIGNAL_HOOKS).map_err(cannot_write)?;

    let progress = call.progress();
    let writes_an_input = destination.changing_file().is_some_and(|file| call.files.includes(&file));
    let job = call.job(writes_an_input, &resources, progress.0.clone());
    let failure = |problem| Failure::in_files(&call.files, problem);
    let JobOutput { body, stopwatch, report } = job.run(&resources).map_err(failure)?;

    // A merge keeps reading while it writes, so its bar keeps counting the input.
    let counts_output = route == Route::Sort;
    if matches!(destination, Destination::Terminal(_)) {
        progress.0.finish_and_clear();
    } else if counts_output {
        progress.begin("Writing", body.len);
    }
    let may_write = |len: usize| {
        progress.0.inc(if counts_output { len as u64 } else { 0 });
        call.files.check_unchanged()
    };
    files::write(body, destination, compression, &resources, may_write, cannot_write).map_err(failure)?;
    drop(progress);

    call.print_report(stopwatch, &resources, &*report);
    Ok(())
}
