//! Why the command ends early.

pub enum Failure {
    /// The call itself is wrong.
    Usage(String),
    /// The input is bad, or a read or a write failed.
    Run(String),
    /// Whoever read the output has left, as `head` does.
    ClosedPipe,
}

/// Prints one line to standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "patsort: {message}");
}
