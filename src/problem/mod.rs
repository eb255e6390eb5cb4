//! Why a request was not answered, in words that its sender can act on.

use std::fmt;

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

/// Text from the request, cut short and with nothing in it that a terminal would act on.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const MAX_CHARACTERS: usize = 60;
    let text = text.as_ref();
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * MAX_CHARACTERS + 4)]);
    let mut quoted = String::from('`');
    for (index, character) in start.chars().enumerate() {
        match character {
            _ if index == MAX_CHARACTERS => return quoted + "…`",
            '"' | '\'' | '\\' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    quoted + "`"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_text_is_short_and_inert() {
        assert_eq!(quote("a\n\u{1b}[2J\u{202e}é\"\\"), "`a\\n\\u{1b}[2J\\u{202e}é\"\\`");
        assert_eq!(quote("😀".repeat(1000)), format!("`{}…`", "😀".repeat(60)));
    }
}
