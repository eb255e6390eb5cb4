//! What a call says about how records lie in its inputs.

use crate::options::Query;
use crate::order::Path;
use crate::problem::{Problem, quote};

#[derive(Clone, Default)]
pub struct Layout {
    /// Whether content of no known format is read as lines, and not refused as malformed JSON.
    pub falls_back_to_lines: bool,
    /// Whether each element of the outer array, or each line, is an array of items.
    pub has_arrays: bool,
    pub at: Option<Path>,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    pub quoting: Option<bool>,
}

impl Layout {
    pub fn new(query: &Query) -> Result<Self, Problem> {
        Ok(Self {
            at: query.get("at").map(Path::parse).transpose()?,
            delimiter: query.get("delimiter").map(delimiter).transpose()?,
            header: query.switch("header")?,
            quoting: query.switch("quoting")?,
            ..Self::default()
        })
    }
}

fn delimiter(text: &str) -> Result<u8, Problem> {
    match text.as_bytes() {
        [byte] if !b"\r\n".contains(byte) => Ok(*byte),
        word if word.eq_ignore_ascii_case(b"tab") || word == br"\t" => Ok(b'\t'),
        _ => Err(Problem::option(format!(
            "⟨delimiter⟩ is {}, but must be one ASCII character other than a line end, or `tab`.",
            quote(text)
        ))),
    }
}
