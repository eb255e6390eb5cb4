//! Why the command ends early.

use std::io::{self, Write};

use super::wording;
use crate::problem::{Cause, Code, Problem};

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

    pub fn cannot_write(name: &str, error: &io::Error) -> Self {
        let kind = if error.kind() == io::ErrorKind::BrokenPipe { Kind::ClosedPipe } else { Kind::Run };
        Self { kind, message: format!("{name}: cannot write: {error}") }
    }

    /// `place` opens the message, unless the call is at fault.
    pub fn at(place: &str, problem: &Problem) -> Self {
        let message = wording::problem(problem);
        let kind = match problem.code {
            Code::InvalidOption => return Self::usage(message),
            _ if problem.is_transient => Kind::Transient,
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

/// Prints one line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    let _ = writeln!(io::stderr(), "patsort: {message}");
}
