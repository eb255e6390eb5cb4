//! Errors and warnings, as data. The service and the command each put them into their own words.
//!
//! A problem's `detail` names no caller. In it, `⟨by⟩` or `⟨order=desc⟩` is an option, which [`describe`]
//! has the caller spell.

mod code;
#[cfg(any(feature = "arrow", feature = "service"))]
mod contained;
mod fix;
mod place;
mod warning;
mod wording;

use std::io;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

pub use code::Code;
#[cfg(feature = "arrow")]
pub use contained::contain;
#[cfg(feature = "service")]
pub use contained::hide_contained_panics;
pub use fix::{Advice, Fix};
pub use place::Place;
pub use warning::{Warning, WarningKind, refuse_warnings};
#[cfg(feature = "arrow")]
pub use wording::quote_long;
pub use wording::{describe, inert_path, nearest, option, quote};

/// The causes on which a caller acts, or has advice of its own to give.
#[derive(Debug, Default, PartialEq, Eq)]
pub enum Cause {
    #[default]
    Other,
    /// The input ends inside a quoted cell.
    OpenQuote,
    /// The whole input is this name of a file.
    FileName(String),
    /// JSON is compressed in this way, and nothing said so.
    UndeclaredCoding(String),
    /// Several JSON values stand on one line.
    JoinedLines,
    /// An option or a format does not suit this kind of job.
    NeedsMerge,
    NeedsSort,
    /// A merge holds a record of each input at once.
    ManyInputs,
    TempDir(PathBuf),
}

/// An error, whose details are boxed so that a `Result` stays small. It is displayed as its place and its detail,
/// without any caller's advice.
#[derive(Debug, thiserror::Error)]
#[error("{}{}", .0.place, .0.detail)]
pub struct Problem(Box<Details>);

#[derive(Debug)]
pub struct Details {
    pub code: Code,
    pub cause: Cause,
    /// What is wrong, and any cure that is no option. It may quote the input, so it never goes to a log.
    pub detail: String,
    pub place: Place,
    /// The likeliest first.
    pub fixes: Vec<Fix>,
    /// If the system is at fault.
    pub io_error: Option<io::Error>,
}

impl Problem {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self::at(Place::default(), code, detail)
    }

    pub fn at(place: Place, code: Code, detail: impl Into<String>) -> Self {
        let (cause, detail) = (Cause::Other, detail.into());
        Self(Box::new(Details { code, cause, detail, place, fixes: Vec::new(), io_error: None }))
    }

    pub fn option(detail: impl Into<String>) -> Self {
        Self::new(Code::InvalidOption, detail)
    }

    /// For a file that is no input.
    pub fn of_file(path: &Path, verb: &str, error: &io::Error) -> Self {
        Self::new(Code::DiskBusy, format!("{}: cannot {verb}: {error}", inert_path(path)))
            .with_io_error(error)
    }

    pub fn with_cause(mut self, cause: Cause) -> Self {
        self.cause = cause;
        self
    }

    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Self {
        self.with_fixes(fix.into())
    }

    pub fn with_fixes(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.fixes.extend(fixes);
        self
    }

    pub fn with_advice(mut self, advice: Advice) -> Self {
        if !advice.text.is_empty() {
            self.detail += &format!(" {}", advice.text);
        }
        self.with_fixes(advice.fixes)
    }

    pub fn with_io_error(mut self, error: &io::Error) -> Self {
        self.io_error = Some(error.raw_os_error().map_or(error.kind().into(), io::Error::from_raw_os_error));
        self
    }

    /// Whether storage failed in a way that a second try may not meet.
    pub fn is_transient(&self) -> bool {
        self.io_error.as_ref().is_some_and(|error| {
            // The standard library has no name for EIO.
            let is_eio = cfg!(unix) && error.raw_os_error() == Some(libc::EIO);
            is_eio || matches!(error.kind(), io::ErrorKind::StaleNetworkFileHandle | io::ErrorKind::TimedOut)
        })
    }

    /// Names the input, unless the place already does.
    pub fn in_input(mut self, input: u32) -> Self {
        self.place.input.get_or_insert(input);
        self
    }
}

impl Deref for Problem {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Problem {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// A reader passes a problem on inside an I/O error.
impl From<Problem> for io::Error {
    fn from(problem: Problem) -> Self {
        Self::other(problem)
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            Self::new(Code::Internal, format!("cannot read: {error}")).with_io_error(&error)
        })
    }
}
