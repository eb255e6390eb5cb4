//! The whole sort from files to a file, for the Rust and Python libraries, and the writing of any job's output.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::InputFiles;
use super::output::{self, Destination, SignalHooks};
use crate::compression::{Compression, Compressor};
use crate::engine::Cancel;
use crate::job::{Body, Job, JobOutput, Route};
use crate::options::{Query, TEMP_DIR};
use crate::problem::{Problem, Warning};
use crate::resources::{Resources, settings};

/// Sorts the files into `output`, and returns the warnings. No input is memory-mapped, because a mapped file that
/// shrinks raises SIGBUS, and a library must not install a signal handler in its caller's process.
pub fn sort(
    files: &mut InputFiles,
    output: &Path,
    query: Query,
    cancel: Cancel,
) -> Result<Vec<Warning>, Problem> {
    let output = Some(output);
    let (compression, limits) = output::compression(output, settings::limits_in(&query)?)?;
    let resources = Resources::standalone(limits, query.get(&TEMP_DIR).map(PathBuf::from), cancel);
    let options = files.options(query, Route::Sort, output)?;
    files.total_len()?;
    let cannot_write = |error| cannot_write(output, &error);
    let destination = Destination::open(output, SignalHooks::NOTHING).map_err(cannot_write)?;

    let inputs = files.inputs(false, &resources, Arc::new(|_| ()));
    let job = Job { options: Arc::new(options), inputs, max_open: 0, cache: Arc::default() };
    let JobOutput { body, report, .. } = job.run(&resources)?;
    let may_write = |_| resources.check_cancelled().and_then(|()| files.check_unchanged());
    write(body, destination, compression, &resources, may_write, cannot_write)?;
    Ok(report().warnings)
}

/// Writes a job's output to its destination, compressing it if asked. `may_write` is called with the length of each
/// piece before that is written, and with 0 before the destination is finished. An error from it stops the write.
pub fn write(
    body: Body,
    mut destination: Destination,
    compression: Option<Compression>,
    resources: &Resources,
    may_write: impl Fn(usize) -> Result<(), Problem> + Sync,
    cannot_write: impl Fn(io::Error) -> Problem + Sync,
) -> Result<(), Problem> {
    let mut compressor = Compressor::new(compression, &mut destination).map_err(&cannot_write)?;
    body.write(resources, |bytes| {
        may_write(bytes.len())?;
        compressor.write(bytes).map_err(&cannot_write)
    })?;
    compressor.finish().map_err(&cannot_write)?;
    may_write(0)?;
    destination.finish().map_err(cannot_write)
}

/// Returns the error for a failed write to `path`. A path of `None` or `-` means standard output.
pub fn cannot_write(path: Option<&Path>, error: &io::Error) -> Problem {
    Problem::of_file(path.filter(|path| *path != "-").unwrap_or("<stdout>".as_ref()), "write", error)
}
