//! The extension module `patsort._native`. It serves the package in `python/`, and no other code may rely on it.
//!
//! `call` sorts data in memory, and copies its rows into that order. `columns` and `capsules` bring the
//! data in and take it out, and `short_argsort` serves arrays too short to be worth a job. `interruptible` runs long
//! work so that Ctrl-C can stop it, and `errors` turns problems into exceptions.

mod call;
mod capsules;
mod columns;
mod errors;
mod interruptible;
mod short_argsort;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::allocator::Allocator;
use crate::engine::Cancel;
use crate::files::{self, InputFiles};
use crate::options::Query;

/// This allocator serves only the extension module. It passes everything to the system's until the command tunes it.
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::call::Call;
    #[pymodule_export]
    use super::capsules::{ArrowArray, ArrowStream};
    #[pymodule_export]
    use super::columns::Column;
    #[pymodule_export]
    use super::short_argsort::argsort_short;
    #[pymodule_export]
    use super::{command, long_flags, sort_files};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) {
        // This sets the panic hook only in this module's own copy of Rust's runtime, so other extensions keep theirs.
        crate::problem::hide_contained_panics();
    }
}

/// Runs the `patsort` command, which takes the process over. Returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(words))
}

/// Lists the command's long flags, each with whether it takes a value, for `patsort-dask` to pass on.
#[pyfunction]
fn long_flags() -> Vec<(String, bool)> {
    crate::cli::long_flags()
}

/// Sorts the input files into the output file, and returns the warnings.
#[pyfunction]
fn sort_files(
    py: Python<'_>,
    inputs: Vec<PathBuf>,
    output: PathBuf,
    options: Vec<(String, String)>,
) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let query = Query::from_library(options)?;
    let mut files = InputFiles::new(inputs)?;
    let cancel = Cancel::new();
    let (outcome, files) = interruptible::run(py, cancel.clone(), move || {
        (files::sort(&mut files, &output, query, cancel), files)
    })?;
    let warnings = outcome.map_err(|problem| errors::in_files(py, &problem, &files))?;
    warnings.iter().map(|warning| errors::warning(py, warning, files.file_of(warning))).collect()
}
