//! What a call says about how records lie in its inputs.

use regex::bytes::{Regex, RegexBuilder};

use crate::format::Escape;
use crate::options::Query;
use crate::order::Path;
use crate::problem::{Problem, quote};

/// The most bytes of a pattern, and of what it is compiled to.
const MAX_PATTERN: usize = 4 << 10;
const MAX_COMPILED: usize = 1 << 20;
/// Matching takes memory for each group in each state.
const MAX_GROUPS: usize = 32;

#[derive(Clone, Default)]
pub struct Layout {
    /// Whether content of no known format is read as lines, and not refused as malformed JSON.
    pub falls_back_to_lines: bool,
    /// Whether each element of the outer array, or each line, is an array of items.
    pub has_arrays: bool,
    pub goal: Goal,
    pub at: Option<Path>,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    /// The header is one of them.
    pub header_rows: Option<usize>,
    pub footer_rows: Option<usize>,
    /// What opens a line that is no record.
    pub comment: Option<String>,
    pub quoting: Option<bool>,
    pub escape: Option<Escape>,
    /// Its groups are the fields of a line.
    pub pattern: Option<Regex>,
    /// The one byte that ends a line, if that is stated.
    pub line_end: Option<u8>,
    /// Whether each line of the output opens with its input's name.
    pub has_labels: bool,
    /// In a shard, the inputs that the shards before it have.
    pub inputs_before: u32,
    /// The rows in each row group of the output.
    #[cfg_attr(not(feature = "arrow"), expect(dead_code))]
    pub row_group_rows: Option<usize>,
}

/// What the records are read for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Goal {
    #[default]
    Sort,
    /// Of a segment that is in order, only the first and last are needed. If strict, ties are out of order.
    Check { is_strict: bool },
    /// The type of every column is wanted, and not only those of the keys.
    Inspect,
}

impl Layout {
    pub fn new(query: &Query) -> Result<Self, Problem> {
        let header_rows = query.count("header_rows", 0..=usize::MAX)?;
        let header = query.switch("header")?.or(header_rows.map(|count| count > 0));
        if header_rows.is_some_and(|count| header != Some(count > 0)) {
            return Err(Problem::option("⟨header⟩ and ⟨header_rows⟩ contradict each other. Leave one out."));
        }
        Ok(Self {
            at: query.get("at").map(Path::parse).transpose()?,
            delimiter: query.get("delimiter").map(delimiter).transpose()?,
            header,
            header_rows,
            footer_rows: query.count("footer_rows", 0..=usize::MAX)?,
            comment: query.get("comment").map(comment).transpose()?,
            quoting: query.switch("quoting")?,
            escape: query
                .choice("escape", &[("double", Escape::Double), ("backslash", Escape::Backslash)])?,
            pattern: query.get("pattern").map(pattern).transpose()?,
            line_end: query.choice("line_end", &[("lf", b'\n'), ("nul", 0)])?,
            has_labels: query.switch("label")? == Some(true),
            row_group_rows: query.count("row_group_rows", 1..=usize::MAX)?,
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

fn comment(prefix: &str) -> Result<String, Problem> {
    if prefix.is_empty() || prefix.contains(['\r', '\n']) {
        let detail =
            format!("⟨comment⟩ is {}, but must be what opens a line, such as `#` or `//`.", quote(prefix));
        return Err(Problem::option(detail));
    }
    Ok(prefix.to_owned())
}

fn pattern(text: &str) -> Result<Regex, Problem> {
    let refusal = |cause: &str| Problem::option(format!("⟨pattern⟩ is {}, but {cause}.", quote(text)));
    if text.len() > MAX_PATTERN {
        return Err(refusal(&format!("may have at most {MAX_PATTERN} bytes")));
    }
    match RegexBuilder::new(text).size_limit(MAX_COMPILED).dfa_size_limit(MAX_COMPILED).build() {
        Ok(pattern) if pattern.captures_len() > MAX_GROUPS + 1 => {
            Err(refusal(&format!("may have at most {MAX_GROUPS} groups. Write the others as `(?:…)`")))
        }
        Ok(pattern) => Ok(pattern),
        // The lines above the last repeat the pattern.
        Err(regex::Error::Syntax(message)) => {
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Err(refusal(&format!("is no regular expression that is read: {cause}")))
        }
        Err(_) => Err(refusal(
            "compiles to over 1 MiB, which is the limit. Repeat less, or start it with `(?-u)` for ASCII",
        )),
    }
}
