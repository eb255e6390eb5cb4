//! The options that say how records and their fields are laid out in the inputs, such as `delimiter` and `header`.

use regex::bytes::{Regex, RegexBuilder};

use crate::options::*;
use crate::order::FieldPath;
use crate::problem::{Problem, quote};

/// The longest regular expression that the option `pattern` accepts, in bytes.
const MAX_PATTERN_BYTES: usize = 4 << 10;
/// The most memory that the compiled form of a `pattern` may take, in bytes.
const MAX_COMPILED_BYTES: usize = 1 << 20;
/// The most capture groups that a `pattern` may have. Matching needs memory for each group in each state of the regex.
const MAX_GROUPS: usize = 32;

/// The options that say how records and their fields are laid out in the inputs. Most are `None` if the
/// call leaves them out, and the format then detects a value or uses its default.
#[derive(Clone, Default)]
pub struct LayoutOptions {
    /// Whether an input whose format is not recognised is read as lines. Otherwise it is read as JSON, and refused if
    /// it is malformed.
    pub falls_back_to_lines: bool,
    /// Whether the input holds several arrays to sort or merge: one in each element of the outer JSON array, or one on
    /// each line of JSON Lines.
    pub has_arrays: bool,
    pub purpose: ReadPurpose,
    pub at: Option<FieldPath>,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    /// The number of rows that stay at the top of the output, including the header.
    pub header_rows: Option<usize>,
    pub footer_rows: Option<usize>,
    /// The prefix that marks a line as a comment and not a record, such as `#`.
    pub comment: Option<String>,
    pub quoting: Option<bool>,
    pub escape: Option<QuoteEscape>,
    /// A regular expression whose capture groups are the fields of a line.
    pub pattern: Option<Regex>,
    /// The single byte that ends a line, if the option `line_end` states it.
    pub line_end: Option<u8>,
    /// Whether each line of the output starts with the name of the file that it came from.
    pub has_labels: bool,
    /// When a worker of a cluster sorts one shard, this is the number of the whole job's inputs that come before the
    /// shard's first input.
    pub inputs_before: u32,
    /// The number of rows in each row group of a Parquet output.
    pub row_group_rows: Option<usize>,
}

/// Why a job reads its records. A format uses this to skip work that the job does not need.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ReadPurpose {
    #[default]
    Sort,
    /// The job only checks the order, so a segment that is in order may be reduced to its first and last records. With
    /// `is_strict`, two equal keys count as out of order.
    Check { is_strict: bool },
    /// The job describes the input, so it needs the type of every column and not only of those that it is sorted by.
    Inspect,
}

impl LayoutOptions {
    pub fn new(query: &Query) -> Result<Self, Problem> {
        let header_rows = query.get(&HEADER_ROWS)?;
        let header = query.get(&HEADER)?.or(header_rows.map(|count| count > 0));
        if header_rows.is_some_and(|count| header != Some(count > 0)) {
            return Err(Problem::option("⟨header⟩ and ⟨header_rows⟩ contradict each other. Leave one out."));
        }
        Ok(Self {
            at: query.get(&AT).map(FieldPath::parse).transpose()?,
            delimiter: query.get(&DELIMITER).map(parse_delimiter).transpose()?,
            header,
            header_rows,
            footer_rows: query.get(&FOOTER_ROWS)?,
            comment: query.get(&COMMENT).map(parse_comment).transpose()?,
            quoting: query.get(&QUOTING)?,
            escape: query.get(&ESCAPE)?,
            pattern: query.get(&PATTERN).map(parse_pattern).transpose()?,
            line_end: query.get(&LINE_END)?,
            has_labels: query.get(&LABEL)? == Some(true),
            row_group_rows: query.get(&ROW_GROUP_ROWS)?,
            ..Self::default()
        })
    }
}

fn parse_delimiter(text: &str) -> Result<u8, Problem> {
    match text.as_bytes() {
        [byte] if !b"\r\n".contains(byte) => Ok(*byte),
        word if word.eq_ignore_ascii_case(b"tab") || word == br"\t" => Ok(b'\t'),
        _ => Err(Problem::option(format!(
            "⟨delimiter⟩ is {}, but must be one ASCII character other than a line end, or `tab`.",
            quote(text)
        ))),
    }
}

fn parse_comment(prefix: &str) -> Result<String, Problem> {
    if prefix.is_empty() || prefix.contains(['\r', '\n']) {
        let detail =
            format!("⟨comment⟩ is {}, but must be what opens a line, such as `#` or `//`.", quote(prefix));
        return Err(Problem::option(detail));
    }
    Ok(prefix.to_owned())
}

fn parse_pattern(text: &str) -> Result<Regex, Problem> {
    let refusal = |cause: &str| Problem::option(format!("⟨pattern⟩ is {}, but {cause}.", quote(text)));
    if text.len() > MAX_PATTERN_BYTES {
        return Err(refusal(&format!("may have at most {MAX_PATTERN_BYTES} bytes")));
    }
    match RegexBuilder::new(text).size_limit(MAX_COMPILED_BYTES).dfa_size_limit(MAX_COMPILED_BYTES).build() {
        Ok(pattern) if pattern.captures_len() > MAX_GROUPS + 1 => {
            Err(refusal(&format!("may have at most {MAX_GROUPS} groups. Write the others as `(?:…)`")))
        }
        Ok(pattern) => Ok(pattern),
        // Only the last line of the regex crate's message states the cause. The lines above it repeat the pattern.
        Err(regex::Error::Syntax(message)) => {
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Err(refusal(&format!("is no regular expression that is read: {cause}")))
        }
        Err(_) => Err(refusal(
            "compiles to over 1 MiB, which is the limit. Repeat less, or start it with `(?-u)` for ASCII",
        )),
    }
}
