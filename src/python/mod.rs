//! `patsort._native`, on which the package in `python/` stands. Only that package may rely on it.
//!
//! `call` sorts data in memory, and `taker` moves its rows. `columns` and `capsules` bring it in and take it out, and
//! `short` is a shortcut past them. `guest` runs any long work so that Python stays in charge, and `errors` words
//! what goes wrong.

mod call;
mod capsules;
mod columns;
mod errors;
mod guest;
mod short;
mod taker;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::allocator::Allocator;
use crate::engine::Cancel;
use crate::files::{self, Files};

/// It serves only this library, and is the system's until the command tunes it.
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
    use super::short::argsort_short;
    #[pymodule_export]
    use super::taker::Taker;
    #[pymodule_export]
    use super::{command, long_flags, sort_files};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) {
        // The hook is that of this library's own copy of Rust's runtime.
        crate::problem::hide_contained_panics();
    }
}

/// Runs the `patsort` command, which takes the process over. Returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(words))
}

#[pyfunction]
fn long_flags() -> Vec<(String, bool)> {
    crate::cli::long_flags()
}

/// Returns the warnings.
#[pyfunction]
fn sort_files(
    py: Python<'_>,
    inputs: Vec<PathBuf>,
    output: PathBuf,
    options: Vec<(String, String)>,
) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let query = files::query(options)?;
    let mut files = Files::new(inputs)?;
    let cancel = Cancel::new();
    let (outcome, files) =
        guest::run(py, cancel.clone(), move || (files::sort(&mut files, &output, query, cancel), files))?;
    let warnings = outcome.map_err(|problem| errors::in_files(py, &problem, &files))?;
    warnings.iter().map(|warning| errors::warning(py, warning, files.file_of(warning))).collect()
}
