//! The crate's public function for sorting files, with its types for errors and warnings.

use std::path::Path;
use std::{fmt, io};

use super::input::InputFiles;
use super::{sort, wording};
use crate::engine::Cancel;
use crate::options::Query;
use crate::problem::{Fix, Problem, Warning};

/// Sorts the inputs together into `output`, as the command `patsort sort` does, on all cores.
///
/// The options are those of `POST /sort`, and `memory_budget`, `temp_dir` and `workers`. The output appears
/// whole or not at all, and may be one of the inputs.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("scores.csv");
/// std::fs::write(&path, "name,score\nAda,9\nBo,10\n")?;
/// let warnings = patsort::sort_files(&[&path], &path, &[("by", "score:desc")])?;
/// assert_eq!(std::fs::read_to_string(&path)?, "name,score\nBo,10\nAda,9\n");
/// assert!(warnings.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn sort_files(
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &[(&str, &str)],
) -> Result<Vec<FileWarning>, FileError> {
    let paths = inputs.iter().map(|path| path.as_ref().to_owned()).collect();
    let mut files = InputFiles::new(paths).map_err(|problem| FileError::new("", problem))?;
    let pairs = options.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
    let query = Query::from_library(pairs.collect());
    match query.and_then(|query| sort::sort(&mut files, output.as_ref(), query, Cancel::new())) {
        Ok(warnings) => Ok(warnings.into_iter().map(|warning| FileWarning::new(warning, &files)).collect()),
        Err(problem) => Err(FileError::new(&files.place_of(&problem), problem)),
    }
}

/// Writes an option for a message to a Rust caller, as `name=value`.
fn spell(name: &str, value: Option<&str>) -> String {
    value.map_or(name.to_owned(), |value| format!("{name}={value}"))
}

/// The error of a failed [`sort_files`]. Its message gives the file and line, the cause, and how to fix it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct FileError {
    message: String,
    problem: Problem,
}

impl FileError {
    fn new(place: &str, problem: Problem) -> Self {
        Self { message: format!("{place}{}", wording::problem(&problem, spell)), problem }
    }

    /// Returns the error's code, such as `invalid_csv`. The HTTP service uses the same codes.
    pub fn code(&self) -> &str {
        self.problem.code.name()
    }

    /// Returns the fixes for this error, with the likeliest first. Each fix is a set of options to pass, in place of
    /// any options of the same names.
    pub fn fixes(&self) -> Vec<Vec<(&str, &str)>> {
        self.problem.fixes.iter().map(pairs).collect()
    }

    /// Returns the operating system's error, if a file could not be read or written.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.problem.io_error.as_ref()
    }
}

fn pairs(fix: &Fix) -> Vec<(&str, &str)> {
    fix.options.iter().map(|(name, value)| (*name, value.as_str())).collect()
}

/// A warning that the order which [`sort_files`] wrote is probably not the one that the caller meant.
#[derive(Clone, Debug)]
pub struct FileWarning {
    message: String,
    warning: Warning,
}

impl FileWarning {
    fn new(warning: Warning, files: &InputFiles) -> Self {
        Self { message: wording::warning(&warning, files.file_of(&warning), spell), warning }
    }

    /// Returns the warning's code, such as `looks_numeric`. The HTTP service uses the same codes in `Sort-Warning`.
    pub fn code(&self) -> &str {
        self.warning.kind.name()
    }
}

impl fmt::Display for FileWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
