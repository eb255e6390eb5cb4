//! Why a request was not answered, in words that its sender can act on.

mod warning;
mod wording;

use std::fmt;

use serde::Serialize;
pub use warning::Warning;
pub use wording::{for_http, nearest, option, quote};

/// The stable name of a kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[cfg_attr(test, derive(strum::VariantArray))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Code {
    InvalidHttp,
    InvalidOption,
    InvalidJson,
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
    UrlTooLong,
    HeadersTooLarge,
    UnsupportedMediaType,
    UnsupportedCharset,
    UnsupportedCoding,
    NotAnArray,
    PathNotFound,
    InvalidKey,
    UnsortedInput,
    TooDeep,
    Internal,
    QueueFull,
    MemoryBusy,
    ShuttingDown,
    DeadlineExceeded,
}

impl Code {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// Where in the body a problem lies. Lines and columns count from 1, indices from 0.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Place {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<u32>,
}

impl Place {
    /// The place just after this UTF-8 text. A column is a character, as editors count.
    pub fn after(text: &[u8]) -> Self {
        let last_line = &text[memchr::memrchr(b'\n', text).map_or(0, |newline| newline + 1)..];
        let characters = last_line.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        let newlines = memchr::memchr_iter(b'\n', text).count();
        Self { line: Some(newlines as u32 + 1), column: Some(characters as u32 + 1), ..Self::default() }
    }

    pub fn with_item(self, array: Option<usize>, index: Option<usize>) -> Self {
        Self { array: array.map(|array| array as u32), index: index.map(|index| index as u32), ..self }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts =
            [("array", self.array), ("index", self.index), ("line", self.line), ("column", self.column)];
        let known: Vec<_> =
            parts.iter().filter_map(|(name, value)| Some(format!("{name} {}", (*value)?))).collect();
        f.write_str(&known.join(", "))
    }
}

#[derive(Debug, Serialize)]
pub struct Problem {
    pub code: Code,
    /// The cause and the cure. It may quote the request, so it never goes to a log.
    #[serde(serialize_with = "serialize_detail")]
    pub detail: String,
    #[serde(flatten)]
    pub place: Place,
}

impl Problem {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), place: Place::default() }
    }

    pub fn at(place: Place, code: Code, detail: impl fmt::Display) -> Self {
        Self { code, detail: format!("At {place}: {detail}"), place }
    }

    pub fn option(detail: impl Into<String>) -> Self {
        Self::new(Code::InvalidOption, detail)
    }
}

fn serialize_detail<S: serde::Serializer>(detail: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&for_http(detail))
}
