//! The command's errors, each with a message and a kind that decides the exit status.

use std::io::{self, Write};

use super::wording;
use crate::files::InputFiles;
use crate::problem::{Cause, Code, Problem, Warning};

pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FailureKind {
    /// The call itself is wrong.
    Usage,
    /// The input is bad, or a read or a write failed.
    Run,
    /// A read or a write failed, and `patsort-dask` may try the step again.
    Transient,
    /// The input ends inside a quoted cell, which tells `patsort-dask` that it split a table there.
    OpenQuote,
    /// Whoever read the output has left, as `head` does.
    ClosedPipe,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self { kind: FailureKind::Usage, message: message.into() }
    }

    pub fn run(message: impl Into<String>) -> Self {
        Self { kind: FailureKind::Run, message: message.into() }
    }

    /// Converts the error of a job on these files. If an input changed during the job, that is reported in its place.
    pub fn in_files(files: &InputFiles, problem: Problem) -> Self {
        let problem = files.check_unchanged().err().unwrap_or(problem);
        Self::at(&files.place_of(&problem), &problem)
    }

    /// Converts a job's error. The message opens with `place`, such as `a.csv:12: `, unless the error is in the
    /// options.
    fn at(place: &str, problem: &Problem) -> Self {
        let io_error = problem.io_error.as_ref().map(io::Error::kind);
        let message = wording::problem(problem);
        let kind = match problem.code {
            Code::InvalidOption => return Self::usage(message),
            Code::DiskBusy if io_error == Some(io::ErrorKind::BrokenPipe) => FailureKind::ClosedPipe,
            _ if problem.is_transient() => FailureKind::Transient,
            _ if problem.cause == Cause::OpenQuote => FailureKind::OpenQuote,
            _ => FailureKind::Run,
        };
        Self { kind, message: format!("{place}{message}") }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::at("", &problem)
    }
}

pub fn warn(files: &InputFiles, warnings: &[Warning]) {
    for warning in warnings {
        say(&wording::warning(warning, files.file_of(warning)));
    }
}

/// Prints one line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    let _ = writeln!(io::stderr(), "patsort: {message}");
}
