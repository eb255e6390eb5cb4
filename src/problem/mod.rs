//! Why a request was not answered, in words that its sender can act on.

mod warning;
mod wording;

use std::{fmt, io};

use serde::Serialize;
pub use warning::Warning;
pub use wording::{PERCENT_HINT, for_command, for_http, inert_path, nearest, option, quote};

/// The stable name of a kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Code {
    InvalidHttp,
    InvalidOption,
    InvalidJson,
    InvalidCsv,
    InvalidEncoding,
    InvalidCompression,
    IncompleteBody,
    Unauthorized,
    NotFound,
    MethodNotAllowed,
    UploadTimeout,
    BodyTooLarge,
    TooManyItems,
    MemoryLimit,
    DiskLimit,
    UrlTooLong,
    HeadersTooLarge,
    UnsupportedMediaType,
    UnsupportedCharset,
    UnsupportedCoding,
    NotAnArray,
    PathNotFound,
    InvalidKey,
    RaggedRow,
    UnsortedInput,
    TooDeep,
    Internal,
    QueueFull,
    MemoryBusy,
    DiskBusy,
    ShuttingDown,
    DeadlineExceeded,
}

impl Code {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// Where in the input a problem lies. Lines and columns count from 1, and the others from 0.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Place {
    /// Which of the inputs.
    #[serde(skip)]
    pub input: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<u64>,
}

#[derive(Debug)]
pub struct Problem {
    pub code: Code,
    /// The cause and the cure, in the markup of [`wording`]. It may quote the input, so it never goes to a log.
    pub detail: String,
    pub place: Place,
    /// Whether storage failed in a way that a second try may not meet.
    pub is_transient: bool,
}

impl Problem {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self::at(Place::default(), code, detail)
    }

    pub fn at(place: Place, code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), place, is_transient: false }
    }

    pub fn option(detail: impl Into<String>) -> Self {
        Self::new(Code::InvalidOption, detail)
    }

    pub fn caused_by(mut self, error: &io::Error) -> Self {
        // The standard library has no name for EIO.
        let is_io_error = cfg!(unix) && error.raw_os_error() == Some(libc::EIO);
        self.is_transient = is_io_error
            || matches!(error.kind(), io::ErrorKind::StaleNetworkFileHandle | io::ErrorKind::TimedOut);
        self
    }

    /// Names the input, unless the place already does.
    pub fn in_input(mut self, input: u32) -> Self {
        self.place.input.get_or_insert(input);
        self
    }
}

/// The place and the detail, as a response has them.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Place { array, index, line, column, .. } = self.place;
        let parts = [("array", array), ("index", index), ("line", line), ("column", column)];
        let known: Vec<_> =
            parts.iter().filter_map(|(name, value)| Some(format!("{name} {}", (*value)?))).collect();
        if !known.is_empty() {
            write!(f, "At {}: ", known.join(", "))?;
        }
        f.write_str(&for_http(&self.detail))
    }
}

impl std::error::Error for Problem {}

/// A reader passes a problem on inside an I/O error.
impl From<Problem> for io::Error {
    fn from(problem: Problem) -> Self {
        Self::other(problem)
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            Self::new(Code::Internal, format!("cannot read: {error}")).caused_by(&error)
        })
    }
}
