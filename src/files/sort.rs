//! Writing a job's body to its destination, and the whole sort for callers of the library.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::input::Files;
use super::output::{self, Destination, OnStop};
use crate::compression::{Compression, Compressor};
use crate::engine::Cancel;
use crate::job::{Body, Job, Output, Route};
use crate::options::{self, Query};
use crate::problem::{Problem, Warning};
use crate::resources::{Resources, settings};

/// Takes the options of the API, and those for resources.
pub fn query(pairs: impl IntoIterator<Item = (String, String)>) -> Result<Query, Problem> {
    Query::new(pairs, options::names().chain(settings::NAMES))
}

/// It maps no file, since a page that has gone would raise a signal.
pub fn sort(files: &mut Files, output: &Path, query: Query, cancel: Cancel) -> Result<Vec<Warning>, Problem> {
    let output = Some(output);
    let (compression, limits) = output::compression(output, settings::limits_in(&query)?)?;
    let resources = Resources::standalone(limits, settings::temp_dir_in(&query), cancel);
    let options = files.options(query, Route::Sort, output)?;
    files.total_len()?;
    let cannot_write = |error| cannot_write(output, &error);
    let destination = Destination::open(output, OnStop::NOTHING).map_err(cannot_write)?;

    let inputs = files.inputs(false, &resources, Arc::new(|_| ()));
    let job = Job { options: Arc::new(options), inputs, max_open: 0, cache: Arc::default() };
    let Output { body, report, .. } = job.run(&resources)?;
    write(body, destination, compression, &resources, |_| resources.check_cancelled(), cannot_write)?;
    Ok(report().warnings)
}

/// `may_write` is asked with the length of each piece, and with 0 before the output takes its place.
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

/// `None` is standard output.
pub fn cannot_write(path: Option<&Path>, error: &io::Error) -> Problem {
    Problem::of_file(path.filter(|path| *path != "-").unwrap_or("<stdout>".as_ref()), "write", error)
}
