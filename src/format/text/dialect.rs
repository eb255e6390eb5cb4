//! What a format has to provide.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::collector::Collector;
use super::fields;
use super::input::Cutter;
use super::inputs::Inputs;
use super::layout::Layout;
use super::segment::{Position, Segment, Span};
use super::window::Window;
use crate::format::Description;
use crate::order::{Order, SortField};
use crate::problem::{Code, Problem, Warning};
use crate::resources::Resources;

/// The options that a dialect is found with.
#[derive(Clone)]
pub struct ReadOptions {
    pub layout: Layout,
    pub order: Order,
}

type Find = fn(&mut Inputs, &Arc<ReadOptions>) -> Result<Arc<dyn Dialect>, Problem>;
type Restore = fn(serde_json::Value, &Arc<ReadOptions>, &Arc<Resources>) -> Result<Arc<dyn Dialect>, Problem>;

/// One format's row in the registry: its names, and how to find its dialect.
pub struct Format {
    /// The value of the option `format`.
    pub name: &'static str,
    /// What messages call it.
    pub noun: &'static str,
    pub extensions: &'static [&'static str],
    /// The first is that of a response, unless the request had another of them.
    pub media_types: &'static [&'static str],
    /// Those that it takes, of the options that not every format does.
    pub options: &'static [&'static str],
    /// JSON is always UTF-8, and its values have types of their own.
    pub is_json: bool,
    pub infers_types: bool,
    /// Finds the dialect of inputs that are said to have this format. `None` if it is no text, but typed columns.
    pub find: Option<Find>,
    /// Takes what [`Dialect::save`] gave. `None` if the format cannot be sorted in parts.
    pub restore: Option<Restore>,
}

/// By name, so the two kinds of Arrow output are one format.
impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Format {
    pub fn is_columnar(&self) -> bool {
        self.find.is_none()
    }

    /// For a call that would have the inputs divided among several processes.
    pub fn cannot_be_divided(&self) -> Problem {
        let as_lines = ", or state ⟨format=jsonl⟩ or ⟨format=lines⟩ if each line is an item";
        Problem::option(format!(
            "The input is {}, which cannot be sorted in parts. Sort it on one machine{}.",
            self.noun,
            if self.is_columnar() { ", with `patsort sort`" } else { as_lines }
        ))
    }
}

/// Reads what [`Dialect::save`] gave.
pub fn restored<T: serde::de::DeserializeOwned>(saved: serde_json::Value) -> Result<T, Problem> {
    serde_json::from_value(saved).map_err(|error| Problem::new(Code::Internal, error.to_string()))
}

/// All that was found out about the inputs of one job. It is found once, from their opening.
/// Only the end of the `frame`, such as the rest of a document, has to wait for the reading.
pub trait Dialect: Send + Sync {
    fn format(&self) -> &'static Format;

    /// It has a field for each key that a scan gives, with any type that was inferred.
    fn order(&self) -> &Order;

    /// Passes over what precedes an input's first record, and checks that it agrees with the dialect.
    /// `None` if the input has no record.
    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem>;

    /// Gives the collector each record's keys, and then the record.
    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem>;

    /// It is complete once the inputs have been read.
    fn frame(&self) -> Frame;

    fn describe(&self) -> Description {
        Description::default()
    }

    /// What another process needs, beside the same options, to read a part of the inputs.
    fn save(&self) -> serde_json::Value {
        serde_json::Value::Null
    }

    /// Where in a line, at its start or its end, an input can be divided into such parts.
    fn split_in(&self, _line: &[u8], _start: Position) -> Option<usize> {
        None
    }

    /// Checks only that a segment is well-formed, in a format where that outweighs a fault in a key.
    fn check_syntax(&self, _segment: &Segment) -> Result<(), Problem> {
        Ok(())
    }

    /// Adds what it knows to a problem that reading has met.
    fn advise(&self, problem: Problem) -> Problem {
        problem
    }

    /// The problem with a key that no record has. `records` are the first ones, in `text`.
    fn missing_key(&self, field: &SortField, text: &[u8], _records: &[Span]) -> Problem {
        fields::missing_key(field, text, None)
    }

    /// What the shape of the inputs suggests, once their `count` records are read.
    fn warnings(&self, _count: u64) -> Vec<Warning> {
        Vec::new()
    }
}

/// Appends some of an output. This is the costly step, and any thread may take it.
pub type Render = Box<dyn FnOnce(&mut Vec<u8>) -> Result<(), Problem> + Send>;

/// What stands around the records of an output.
#[derive(Clone, Default)]
pub struct Frame {
    pub before: Bytes,
    /// Whether `before` is a header, which each part of a divided output repeats.
    pub has_header: bool,
    pub separator: Separator,
    pub after: Vec<Bytes>,
    /// Whether the end of an input may add to the frame, as a table's total or the white space before JSON's `]` does.
    /// If so, a merge has to read its inputs to their ends even when it has a limit.
    pub may_have_footer: bool,
}

impl Frame {
    /// Returns the frame for an output that has positions in place of the records. A JSON array keeps its brackets and
    /// the document around them, but loses its indentation. Any other format gets one position on each line.
    pub fn for_indices(mut self) -> Self {
        if !matches!(self.separator, Separator::Between { .. }) {
            return Self { separator: Separator::After(b'\n'), ..Self::default() };
        }
        let from_closing_bracket = self.after.pop();
        Self { separator: Separator::comma(), after: Vec::from_iter(from_closing_bracket), ..self }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Separator {
    /// Each record has its own line end.
    #[default]
    None,
    After(u8),
    /// `first` stands before the first record, as its indentation does.
    Between {
        first: Vec<u8>,
        others: Vec<u8>,
    },
}

impl Separator {
    /// Returns the separator of a JSON array that has no white space.
    pub fn comma() -> Self {
        Self::Between { first: Vec::new(), others: b",".to_vec() }
    }

    /// What stands between two records.
    pub fn between(&self) -> &[u8] {
        match self {
            Self::None => &[],
            Self::After(byte) => std::slice::from_ref(byte),
            Self::Between { others, .. } => others,
        }
    }

    /// The bytes that it adds to so many records.
    pub fn len(&self, count: u64) -> u64 {
        match self {
            Self::Between { first, others } if count > 0 => {
                first.len() as u64 + (count - 1) * others.len() as u64
            }
            _ => count * self.between().len() as u64,
        }
    }
}
