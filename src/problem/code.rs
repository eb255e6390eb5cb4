//! The kinds of problem.

use serde::Serialize;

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
    InvalidParquet,
    InvalidArrow,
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
    StrictWarning,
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

    /// Returns whether the same options and input would cause this error anywhere, whatever the limits and the load.
    pub fn blames_input(self) -> bool {
        use Code::*;
        match self {
            InvalidJson | InvalidCsv | InvalidParquet | InvalidArrow | InvalidEncoding => true,
            InvalidCompression | InvalidOption | PathNotFound | StrictWarning => true,
            _ => self.is_unsortable(),
        }
    }

    /// Returns whether the error is about a record that is well-formed, but cannot be put in order.
    pub fn is_unsortable(self) -> bool {
        use Code::*;
        matches!(self, NotAnArray | InvalidKey | TooDeep | RaggedRow | UnsortedInput)
    }
}
