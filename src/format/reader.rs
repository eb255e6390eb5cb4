//! Several inputs as one sequence of chunks.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::chunk::Chunk;
use super::grammar::{Grammar, Syntax};
use super::json::{ArrayCutter, Json};
use super::kind::{Format, Layout};
use super::lines::Lines;
use super::part::{Cutter, Part};
use super::schema::{Columns, Schema};
use super::table::{self, Header, SAMPLE_ROWS};
use super::window::Window;
use super::{line_end, sniff};
use crate::order::Order;
use crate::problem::{Code, Problem, Warning};

/// Opens an input when its turn comes, so that few are open at once.
pub type Opener = Box<dyn FnOnce() -> Result<Window, Problem> + Send>;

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

struct Inputs {
    format: Format,
    layout: Layout,
    order: Order,
    /// The first one, if it is open and not yet a part.
    first: Option<Window>,
    unopened: std::iter::Zip<std::vec::IntoIter<Opener>, std::ops::RangeFrom<u32>>,
    /// A stream of JSON that is no longer than this is read whole before its array is looked for.
    lookahead: usize,
    /// The byte-order mark, titles and header of the first input that has any rows or lines.
    top: Option<Vec<u8>>,
    header: Option<Header>,
}

impl Reader {
    /// Reads as far as it takes to know the format and, for a table, the types. `len` is a chunk's size.
    /// A table takes its types from `schema`, if there is one, and must have that header.
    pub fn open(
        openers: Vec<Opener>,
        layout: &Layout,
        order: &Order,
        schema: Option<&Schema>,
        len: usize,
        lookahead: usize,
    ) -> Result<Self, Problem> {
        let mut inputs = Inputs {
            format: Format::Json,
            layout: layout.clone(),
            order: order.clone(),
            first: None,
            unopened: openers.into_iter().zip(0..),
            lookahead,
            top: None,
            header: None,
        };
        let mut first = inputs.next_window()?.unwrap_or_else(|| Window::whole(Bytes::new(), None));
        // An empty input shows no format.
        while layout.format.is_none()
            && first.view(0)?.1
            && let Some(next) = inputs.next_window()?
        {
            first = next;
        }
        let format = layout.format.map_or_else(
            || sniff::format(&mut first, inputs.unopened.size_hint().0 > 0, layout, order),
            Ok,
        )?;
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
                None => inputs.plan_table(&mut opened, len)?,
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

    /// What the opening of the inputs has settled for all of them.
    pub fn into_schema(mut self) -> Result<Schema, Problem> {
        // Lines show their header only once an input is open.
        self.next_part()?;
        let (Frame { before, terminator, .. }, Inputs { format, layout, header, .. }) =
            (self.frame(false), self.inputs);
        let has_header = header.as_ref().map_or(layout.header == Some(true), |header| header.names.is_some());
        let columns = match (&self.grammar.syntax, header) {
            (Syntax::Table(table), Some(Header { names, .. })) => {
                Some(Columns { names, table: table.clone(), fields: self.grammar.order.fields.clone() })
            }
            _ => None,
        };
        Ok(Schema { format, top: before.into(), has_header, terminator, columns })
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

    /// The next chunk, of about `len` bytes.
    pub fn next_chunk(&mut self, len: usize) -> Result<Option<Chunk>, Problem> {
        while let Some(mut part) = self.next_part()? {
            if let Some(chunk) = part.next_chunk(len)? {
                self.opened.push_front(part);
                return Ok(Some(chunk));
            }
            self.finished = Some(part);
        }
        Ok(None)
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
            _ => Frame { before: self.inputs.top.clone().unwrap_or_default().into(), ..Frame::default() },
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

impl Inputs {
    fn next_window(&mut self) -> Result<Option<Window>, Problem> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some((open, input)) = self.unopened.next() else { return Ok(None) };
        let mut window = open().map_err(|problem| problem.in_input(input))?;
        window.position.input = input;
        Ok(Some(window))
    }

    fn next_part(&mut self) -> Result<Option<Part>, Problem> {
        while let Some(mut window) = self.next_window()? {
            let input = window.position.input;
            if let Some(cutter) = self.cutter(&mut window).map_err(|problem| problem.in_input(input))? {
                return Ok(Some(Part {
                    window: Some(window),
                    cutter,
                    queued: VecDeque::new(),
                    last_line: 0,
                }));
            }
        }
        Ok(None)
    }

    /// Consumes the titles and the header. `None` if a table or lines have no rows.
    fn cutter(&mut self, window: &mut Window) -> Result<Option<Cutter>, Problem> {
        match self.format {
            Format::Json => {
                return Ok(Some(Cutter::Array(Box::new(ArrayCutter::new(
                    self.layout.at.clone(),
                    self.lookahead,
                )))));
            }
            Format::JsonLines => return Ok(Some(Cutter::Lines(b""))),
            _ => sniff::check_is_text(window)?,
        }
        let (cutter, top_len, end) = if self.format == Format::Lines {
            let end = line_end::detect(window, false)?;
            let first_line = |text: &[u8], is_all: bool| match memchr::memchr(end[end.len() - 1], text) {
                Some(at) => Some(at + 1),
                None => is_all.then_some(text.len()),
            };
            let top_len =
                if self.layout.header == Some(true) { window.search(4096, first_line)? } else { None };
            (Some(Cutter::Lines(end)).filter(|_| !window.bytes().is_empty()), top_len.unwrap_or(0), end)
        } else {
            match Header::find(window, self.format, &self.layout, &self.order)? {
                None => (None, 0, b"".as_slice()),
                Some(header) => {
                    let found =
                        (Some(Cutter::Rows(header.dialect, header.line_end)), header.len, header.line_end);
                    self.check_same_header(header)?;
                    found
                }
            }
        };
        let taken = window.take(top_len).text;
        if self.top.is_none() && (cutter.is_some() || self.unopened.size_hint().0 == 0) {
            let mark = if window.had_mark { "\u{feff}".as_bytes() } else { b"" };
            let is_ended = taken.last().is_none_or(|last| b"\r\n".contains(last));
            self.top = Some([mark, &taken, if is_ended { b"" } else { end }].concat());
        }
        Ok(cutter)
    }

    fn check_same_header(&mut self, header: Header) -> Result<(), Problem> {
        let Some(first) = &self.header else {
            // Without names to go by, a later input's first row might suggest another delimiter.
            if header.names.is_none() {
                self.layout.delimiter = Some(header.dialect.delimiter);
            }
            self.header = Some(header);
            return Ok(());
        };
        if (first.dialect, &first.names) == (header.dialect, &header.names) {
            return Ok(());
        }
        let detail = "Its header differs from the first table's. Tables that are sorted together need the same columns, in the same order, and the same delimiter.";
        Err(Problem::new(Code::InvalidCsv, detail))
    }

    fn adopt(&mut self, Columns { names, table, fields }: Columns) -> Result<Grammar, Problem> {
        self.check_same_header(Header { dialect: table.dialect, names, len: 0, line_end: b"" })?;
        let mut order = self.order.clone();
        order.fields = fields;
        Ok(Grammar { syntax: Syntax::Table(table), order })
    }

    /// Reads the first rows, of as many inputs as that takes, into `opened`.
    fn plan_table(&mut self, opened: &mut VecDeque<Part>, len: usize) -> Result<Grammar, Problem> {
        let mut rows = 0;
        while rows < SAMPLE_ROWS
            && let Some(mut part) = self.next_part()?
        {
            while rows < SAMPLE_ROWS
                && let Some(chunk) = part.cut(len)?
            {
                rows += self.header.as_ref().map_or(0, |header| table::count_rows(&chunk, header.dialect));
                part.queued.push_back(chunk);
            }
            opened.push_back(part);
        }
        let Some(header) = &self.header else {
            // There are no rows, so any grammar will do.
            return Ok(Grammar {
                syntax: Syntax::Json(Json::new(Format::JsonLines, false, &self.order)),
                order: self.order.clone(),
            });
        };
        let chunks: Vec<_> = opened.iter().flat_map(|part| &part.queued).collect();
        let (table, order) = table::plan(header, &self.order, &chunks)?;
        Ok(Grammar { syntax: Syntax::Table(table), order })
    }
}
