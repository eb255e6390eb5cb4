//! Why the command ends early.

use std::io::{self, Write};

use super::wording;
use crate::files::Files;
use crate::problem::{Cause, Code, Problem, Warning};

pub struct Failure {
    pub kind: Kind,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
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
        Self { kind: Kind::Usage, message: message.into() }
    }

    pub fn run(message: impl Into<String>) -> Self {
        Self { kind: Kind::Run, message: message.into() }
    }

    /// For a problem of a job on these files.
    pub fn in_files(files: &Files, problem: Problem) -> Self {
        let problem = files.check_unchanged().err().unwrap_or(problem);
        Self::at(&files.place_of(&problem), &problem)
    }

    /// `place` opens the message, unless the call is at fault.
    fn at(place: &str, problem: &Problem) -> Self {
        let io_error = problem.io_error.as_ref().map(io::Error::kind);
        let message = wording::problem(problem);
        let kind = match problem.code {
            Code::InvalidOption => return Self::usage(message),
            Code::DiskBusy if io_error == Some(io::ErrorKind::BrokenPipe) => Kind::ClosedPipe,
            _ if problem.is_transient() => Kind::Transient,
            _ if problem.cause == Cause::OpenQuote => Kind::OpenQuote,
            _ => Kind::Run,
        };
        Self { kind, message: format!("{place}{message}") }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::at("", &problem)
    }
}

pub fn warn(files: &Files, warnings: &[Warning]) {
    for warning in warnings {
        say(&wording::warning(warning, files.file_of(warning)));
    }
}

/// Prints one line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    let _ = writeln!(io::stderr(), "patsort: {message}");
}
