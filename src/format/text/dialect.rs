//! Defines what each format has to provide: a [`Format`] for the registry, and a [`Dialect`] that reads one job's text.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::collector::BatchCollector;
use super::fields;
use super::input::InputStart;
use super::inputs::TextInputs;
use super::layout::LayoutOptions;
use super::segment::{InputPosition, Segment, Span};
use super::window::InputWindow;
use crate::format::TableDescription;
use crate::order::{Order, SortField};
use crate::problem::{Code, Problem, Warning};
use crate::resources::Resources;

/// The options that a format needs to detect its dialect: how the records are laid out, and how they are to be ordered.
#[derive(Clone)]
pub struct ReadOptions {
    pub layout: LayoutOptions,
    pub order: Order,
}

/// A function that reads the opening of the inputs and returns their dialect.
type DetectDialect = fn(&mut TextInputs, &ReadOptions) -> Result<Arc<dyn Dialect>, Problem>;
/// A function that rebuilds a dialect, in another process, from what [`Dialect::save`] returned.
type RestoreDialect =
    fn(serde_json::Value, &ReadOptions, &Arc<Resources>) -> Result<Arc<dyn Dialect>, Problem>;

/// The result of asking a format whether it recognises the inputs: their dialect if it does, and `None` if it does not.
pub type Recognition = Result<Option<Arc<dyn Dialect>>, Problem>;

/// One format's entry in the registry, with its names and the functions that make its dialect.
pub struct Format {
    /// The value of the option `format` that selects this format.
    pub name: &'static str,
    /// The words by which messages refer to this format, such as "an aligned table".
    pub noun: &'static str,
    pub extensions: &'static [&'static str],
    /// The media types that select this format. A response has the first one, unless the request had another of them.
    pub media_types: &'static [&'static str],
    /// Whether the format is JSON or JSON Lines, which are always UTF-8 and whose values have types of their own.
    pub is_json: bool,
    pub infers_types: bool,
    /// Detects the dialect of inputs that are known to have this format. Parquet and Arrow have no dialect and leave
    /// this `None`.
    pub find: Option<DetectDialect>,
    /// Rebuilds a dialect from what [`Dialect::save`] returned. This is `None` for a format that cannot be sorted in
    /// shards.
    pub restore: Option<RestoreDialect>,
}

/// Formats are compared by name, so an Arrow stream and an Arrow file count as one format.
impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Format {
    pub fn is_columnar(&self) -> bool {
        self.find.is_none()
    }

    /// Returns the error for a call that tries to divide inputs of this format among several processes.
    pub fn cannot_be_divided(&self) -> Problem {
        let as_lines = ", or state ⟨format=jsonl⟩ or ⟨format=lines⟩ if each line is an item";
        Problem::option(format!(
            "The input is {}, which cannot be sorted in parts. Sort it on one machine{}.",
            self.noun,
            if self.is_columnar() { ", with `patsort sort`" } else { as_lines }
        ))
    }
}

/// Deserialises the value that [`Dialect::save`] returned.
pub fn deserialise_saved<T: serde::de::DeserializeOwned>(saved: serde_json::Value) -> Result<T, Problem> {
    serde_json::from_value(saved).map_err(|error| Problem::new(Code::Internal, error.to_string()))
}

/// Describes how the text inputs of one job are written, and scans their segments. A dialect is detected once, from the
/// opening of the inputs.
///
/// After detection, only a dialect's frame changes. It grows when reading reaches a table's footer, or the part of a
/// JSON document after the array.
pub trait Dialect: Send + Sync {
    fn format(&self) -> &'static Format;

    /// Returns the sort order with any inferred types. It has one sort field for each value that `scan` extracts from a
    /// record.
    fn order(&self) -> &Order;

    /// Skips whatever precedes an input's first record, checks that the input agrees with the dialect, and returns a
    /// [`SegmentCutter`](super::SegmentCutter) for its records. This returns `None` if the input is known to have no
    /// record.
    fn start(&self, window: &mut InputWindow) -> InputStart;

    /// Scans a segment into a batch. For each record, `collector` is given the values of the sort fields and then the
    /// record's span.
    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem>;

    /// Returns the text that stands around the records of the output. The frame is complete only once all inputs have
    /// been read.
    fn frame(&self) -> OutputFrame;

    /// Returns the delimiter, the header's line and the column types of a table, as `inspect` reports them.
    fn describe(&self) -> TableDescription {
        TableDescription::default()
    }

    /// Returns what another process needs, besides the same options, to rebuild this dialect and read a shard of the
    /// inputs.
    fn save(&self) -> serde_json::Value {
        serde_json::Value::Null
    }

    /// Returns the offset in a line at which its input may be divided into shards, which is either the line's start or
    /// its end. This returns `None` if the input cannot be divided at this line.
    fn split_offset(&self, _line: &[u8], _start: InputPosition) -> Option<usize> {
        None
    }

    /// Checks only that a segment is well-formed. JSON uses this so that a syntax error is reported in preference to an
    /// earlier error in the value of a sort field.
    fn check_syntax(&self, _segment: &Segment) -> Result<(), Problem> {
        Ok(())
    }

    /// Adds the dialect's own fixes to an error that occurred during reading, or corrects the fixes that the error has.
    fn advise(&self, problem: Problem) -> Problem {
        problem
    }

    /// Returns the error for a sort field that no record has. `records` are the spans of the first records in `text`.
    fn missing_key(&self, field: &SortField, text: &[u8], _records: &[Span]) -> Problem {
        fields::missing_key(field, text, None)
    }

    /// Returns the warnings about the structure of the inputs, once all their `count` records have been read.
    fn warnings(&self, _count: u64) -> Vec<Warning> {
        Vec::new()
    }
}

/// A function that appends one piece of an output to a buffer. Rendering is the costly step of writing, so any thread
/// may call it.
pub type RenderPiece = Box<dyn FnOnce(&mut Vec<u8>) -> Result<(), Problem> + Send>;

/// The text around the records of an output: a header or an opening bracket, the separators, and the footers.
#[derive(Clone, Default)]
pub struct OutputFrame {
    pub before: Bytes,
    /// Whether the text before the records is a header, which each part of a divided output repeats.
    pub has_header: bool,
    pub separator: RecordSeparator,
    pub after: Vec<Bytes>,
    /// Whether an input may end with text that belongs to the frame, such as a table's total or the white space before
    /// JSON's `]`. A merge with a limit can stop early only if this is false.
    pub may_have_footer: bool,
}

impl OutputFrame {
    /// Returns the frame for an output that lists each record's index in place of the record. A JSON array keeps its
    /// brackets and the document around them, but loses its indentation. Any other format gets one index on each line.
    pub fn for_indices(mut self) -> Self {
        if !matches!(self.separator, RecordSeparator::Between { .. }) {
            return Self { separator: RecordSeparator::After(b'\n'), ..Self::default() };
        }
        let from_closing_bracket = self.after.pop();
        Self { separator: RecordSeparator::comma(), after: Vec::from_iter(from_closing_bracket), ..self }
    }
}

/// The bytes that an output has between or after its records.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum RecordSeparator {
    /// Nothing separates the records, because each has its own line end.
    #[default]
    None,
    /// This byte follows every record, including the last.
    After(u8),
    /// The records are the elements of a JSON array. `first` is the indentation before the first element, and `others`
    /// is the comma and white space before each later one.
    Between { first: Vec<u8>, others: Vec<u8> },
}

impl RecordSeparator {
    /// Returns the separator of a JSON array that has no white space.
    pub fn comma() -> Self {
        Self::Between { first: Vec::new(), others: b",".to_vec() }
    }

    /// Returns the bytes that stand between two records.
    pub fn between(&self) -> &[u8] {
        match self {
            Self::None => &[],
            Self::After(byte) => std::slice::from_ref(byte),
            Self::Between { others, .. } => others,
        }
    }

    /// Returns the total length of the separators in an output of `count` records.
    pub fn len(&self, count: u64) -> u64 {
        match self {
            Self::Between { first, others } if count > 0 => {
                first.len() as u64 + (count - 1) * others.len() as u64
            }
            _ => count * self.between().len() as u64,
        }
    }
}
