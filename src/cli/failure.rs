//! Why the command ends early.

use crate::problem::{Code, Problem, for_command};

pub enum Failure {
    /// The call itself is wrong.
    Usage(String),
    /// The input is bad, or a read or a write failed.
    Run(String),
    /// Storage failed in a way that a second try may not meet.
    Transient(String),
    /// Whoever read the output has left, as `head` does.
    ClosedPipe,
}

impl Failure {
    /// `place` opens the message.
    pub fn at(place: &str, problem: &Problem) -> Self {
        let detail = for_command(&problem.detail);
        match problem.code {
            Code::InvalidOption => Self::Usage(detail),
            _ if problem.is_transient => Self::Transient(format!("{place}{detail}")),
            _ => Self::Run(format!("{place}{detail}")),
        }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::at("", &problem)
    }
}

/// Prints one line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "patsort: {message}");
}
