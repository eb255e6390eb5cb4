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
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    InvalidParquet,
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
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

    /// Whether the same options and input would draw it anywhere, whatever the limits and the load.
    pub fn blames_input(self) -> bool {
        use Code::*;
        let is_malformed = matches!(
            self,
            InvalidOption
                | InvalidJson
                | InvalidCsv
                | InvalidParquet
                | InvalidArrow
                | InvalidEncoding
                | InvalidCompression
        );
        is_malformed || self.is_unsortable() || matches!(self, PathNotFound | StrictWarning)
    }

    /// Whether a record is well-formed, but cannot be put in order.
    pub fn is_unsortable(self) -> bool {
        matches!(
            self,
            Self::NotAnArray | Self::InvalidKey | Self::TooDeep | Self::RaggedRow | Self::UnsortedInput
        )
    }
}
