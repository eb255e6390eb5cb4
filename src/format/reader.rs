//! Several inputs as one sequence of chunks.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::chunk::Next;
use super::grammar::{Grammar, Syntax};
use super::inputs::{Inputs, Opener};
use super::json::{ArrayCutter, Json};
use super::kind::{Format, Layout};
use super::lines::Lines;
use super::part::{Cutter, Part};
use super::schema::{Columns, Schema};
use super::sniff;
use super::table::Header;
use super::window::Window;
use crate::order::Order;
use crate::problem::{Code, Problem, Warning};
use crate::resources::Resources;

/// What stands around the records of an answer.
#[derive(Clone, Default)]
pub struct Frame {
    pub before: Bytes,
    /// Follows each record.
    pub terminator: Option<u8>,
    /// Whether the last record goes without it.
    pub only_between: bool,
    pub after: Bytes,
}

pub struct Reader {
    inputs: Inputs,
    opened: VecDeque<Part>,
    /// The last part that was read to its end.
    finished: Option<Part>,
    pub grammar: Arc<Grammar>,
    /// A hint to add to a syntax error, when nothing stated that the input is JSON.
    doubt: &'static str,
}

impl Reader {
    /// Reads as far as it takes to know the format and, for a table, the types.
    /// A table takes its types from `schema`, if there is one, and must have that header.
    pub fn open(
        openers: Vec<Opener>,
        layout: &Layout,
        order: &Order,
        schema: Option<&Schema>,
        resources: &Arc<Resources>,
        lookahead: usize,
    ) -> Result<Self, Problem> {
        let mut inputs = Inputs::new(openers, layout, order, lookahead, resources)?;
        inputs.header_line = schema.and_then(|schema| schema.header_line.clone()).map(Bytes::from);
        let mut first = inputs.next_window()?.unwrap_or_else(|| Window::whole(Bytes::new(), None, resources));
        // An empty input shows no format.
        while layout.format.is_none()
            && first.view(0)?.1
            && let Some(next) = inputs.next_window()?
        {
            first = next;
        }
        let format = layout
            .format
            .map_or_else(|| sniff::format(&mut first, inputs.has_unopened(), layout, order), Ok)?;
        let doubt = if layout.format.is_none() && format == Format::Json && !layout.nested {
            sniff::doubt(&first)
        } else {
            ""
        };
        layout.check_every_option_applies(format)?;
        order.check_every_option_applies(format.is_table())?;
        (inputs.format, inputs.first) = (format, Some(first));

        let mut opened = VecDeque::new();
        let grammar = match format {
            Format::Csv | Format::Tsv => match schema.and_then(|schema| schema.columns.clone()) {
                Some(columns) => inputs.adopt(columns)?,
                None => inputs.plan_table(&mut opened)?,
            },
            Format::Lines => {
                Grammar { syntax: Syntax::Lines(Lines::new(order, layout.delimiter)?), order: order.clone() }
            }
            _ => Grammar {
                syntax: Syntax::Json(Json::new(format, layout.nested, order)),
                order: order.clone(),
            },
        };
        Ok(Self { inputs, opened, finished: None, grammar: Arc::new(grammar), doubt })
    }

    pub fn format(&self) -> Format {
        self.inputs.format
    }

    /// What the opening of the inputs has settled for all of them, once a chunk has been asked for.
    pub fn into_schema(self) -> Schema {
        let (Frame { before, terminator, .. }, Inputs { format, layout, header, header_line, .. }) =
            (self.frame(false), self.inputs);
        let has_header = header.as_ref().map_or(layout.header == Some(true), |header| header.names.is_some());
        let columns = match (&self.grammar.syntax, header) {
            (Syntax::Table(table), Some(Header { names, .. })) => {
                Some(Columns { names, table: table.clone(), fields: self.grammar.order.fields.clone() })
            }
            _ => None,
        };
        let header_line = header_line.map(Vec::from);
        Schema { format, top: before.into(), has_header, header_line, terminator, columns }
    }

    /// Reads the first input's opening, for its header and line ends, and then a later stretch of it in
    /// place of the rest. `open` is told where the header ends.
    pub fn skip_ahead(
        &mut self,
        lines_before: Option<u64>,
        open: impl FnOnce(u64) -> Result<Window, Problem>,
    ) -> Result<(), Problem> {
        if let Some(mut part) = self.next_part()? {
            let mut position = part.window.take().map(|window| window.position).unwrap_or_default();
            position.lines = lines_before.unwrap_or(position.lines);
            part.window.insert(open(position.bytes)?).position = position;
            self.opened.push_front(part);
        }
        Ok(())
    }

    /// The number of the last line of the last input that was read to its end.
    pub fn last_line(&self) -> u64 {
        self.finished.as_ref().map_or(0, |part| part.last_line)
    }

    /// Adds to a fault in the syntax that the input may not be JSON at all, if nothing said that it is.
    pub fn with_doubt(&self, mut problem: Problem) -> Problem {
        if matches!(problem.code, Code::InvalidJson | Code::InvalidEncoding) {
            problem.detail += self.doubt;
        }
        problem
    }

    /// The first input, unless a chunk has been cut from it.
    pub fn untouched_window(&mut self) -> Option<&mut Window> {
        self.inputs.first.as_mut()
    }

    pub fn next_part(&mut self) -> Result<Option<Part>, Problem> {
        self.opened.pop_front().map_or_else(|| self.inputs.next_part(), |part| Ok(Some(part)))
    }

    /// Opens all inputs, and returns what their decoders will hold. `None` if that would be more than `most`.
    pub fn open_all(&mut self, most: usize) -> Result<Option<usize>, Problem> {
        let memory = |part: &Part| part.window.as_ref().map_or(0, Window::decoder_memory);
        let mut total: usize = self.opened.iter().map(memory).sum();
        while total <= most {
            let Some(part) = self.inputs.next_part()? else { return Ok(Some(total)) };
            total += memory(&part);
            self.opened.push_back(part);
        }
        Ok(None)
    }

    /// The next chunk, if it fits in `len` bytes.
    pub fn next_within(&mut self, len: usize) -> Result<Next, Problem> {
        while let Some(mut part) = self.next_part()? {
            let next = part.next_within(len)?;
            if !matches!(next, Next::End) {
                self.opened.push_front(part);
                return Ok(next);
            }
            self.finished = Some(part);
        }
        Ok(Next::End)
    }

    fn finished_array(&self) -> Option<&ArrayCutter> {
        match &self.finished {
            Some(Part { cutter: Cutter::Array(array), .. }) => Some(array),
            _ => None,
        }
    }

    /// The frame is known once the inputs are open, or with `at` once they have been read. `of_indices`
    /// says that positions stand for the records.
    pub fn frame(&self, of_indices: bool) -> Frame {
        match self.format() {
            Format::Json => {
                let around = self.finished_array().and_then(ArrayCutter::surroundings);
                let (before, after) =
                    around.unwrap_or((Bytes::from_static(b"["), Bytes::from_static(b"]\n")));
                Frame { before, terminator: Some(b','), only_between: true, after }
            }
            format if of_indices || format == Format::JsonLines => {
                Frame { terminator: Some(b'\n'), ..Frame::default() }
            }
            _ => Frame { before: self.inputs.top.clone().unwrap_or_default(), ..Frame::default() },
        }
    }

    /// What the shape of the input suggests, once its `count` records are read.
    pub fn warning(&self, count: u64, first_byte: Option<u8>, of_indices: bool) -> Option<Warning> {
        if self.inputs.layout.nested {
            None
        } else if self.format() == Format::JsonLines {
            (count == 1 && first_byte == Some(b'[')).then_some(Warning::SingleItem)
        } else {
            (!of_indices && self.finished_array()?.has_parallel_array(count))
                .then_some(Warning::ParallelArrays)
        }
    }
}
