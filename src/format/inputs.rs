//! Opening the inputs in turn, each up to its first record.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::grammar::{Grammar, Syntax};
use super::json::{ArrayCutter, Json};
use super::kind::{Format, Layout};
use super::part::{Cutter, Part, Sampled};
use super::schema::Columns;
use super::table::{self, Header, SAMPLE_ROWS};
use super::window::{FIRST_LOOK, Window};
use super::{line_end, sniff};
use crate::order::Order;
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Purpose, Resources, Stash};

/// Opens an input when its turn comes, so that few are open at once.
pub type Opener = Box<dyn FnOnce() -> Result<Window, Problem> + Send>;

pub(super) struct Inputs {
    pub format: Format,
    pub layout: Layout,
    order: Order,
    /// The first one, if it is open and not yet a part.
    pub first: Option<Window>,
    unopened: std::iter::Zip<std::vec::IntoIter<Opener>, std::ops::RangeFrom<u32>>,
    /// A stream of JSON that is no longer than this is read whole before its array is looked for.
    lookahead: usize,
    /// The byte-order mark, titles and header of the first input that has any rows or lines.
    pub top: Option<Bytes>,
    pub header: Option<Header>,
    /// For lines: that header, without its line end.
    pub header_line: Option<Bytes>,
    /// For what is kept about each column of a table.
    columns_charge: Charge,
    resources: Arc<Resources>,
}

impl Inputs {
    /// The format is JSON until the caller has found it.
    pub fn new(
        openers: Vec<Opener>,
        layout: &Layout,
        order: &Order,
        lookahead: usize,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        Ok(Self {
            format: Format::Json,
            layout: layout.clone(),
            order: order.clone(),
            first: None,
            unopened: openers.into_iter().zip(0..),
            lookahead,
            top: None,
            header: None,
            header_line: None,
            columns_charge: resources.charge_for(Purpose::Columns, 0)?,
            resources: Arc::clone(resources),
        })
    }

    pub fn has_unopened(&self) -> bool {
        self.unopened.size_hint().0 > 0
    }

    pub fn next_window(&mut self) -> Result<Option<Window>, Problem> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some((open, input)) = self.unopened.next() else { return Ok(None) };
        let mut window = open().map_err(|problem| problem.in_input(input))?;
        window.position.input = input;
        Ok(Some(window))
    }

    pub fn next_part(&mut self) -> Result<Option<Part>, Problem> {
        while let Some(mut window) = self.next_window()? {
            let input = window.position.input;
            if let Some(cutter) = self.cutter(&mut window).map_err(|problem| problem.in_input(input))? {
                return Ok(Some(Part {
                    window: Some(window),
                    cutter,
                    sampled: VecDeque::new(),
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
            _ => sniff::check_is_not_utf16(window)?,
        }
        let (cutter, top_len, end) = if self.format == Format::Lines {
            let end = line_end::detect(window, false)?;
            let cutter = Some(Cutter::Lines(end)).filter(|_| !window.bytes().is_empty());
            let has_header = self.layout.header == Some(true) && cutter.is_some();
            (cutter, if has_header { self.header_line_len(window, end)? } else { 0 }, end)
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
        if self.top.is_none() && (cutter.is_some() || !self.has_unopened()) {
            let mark = if window.had_mark { "\u{feff}".as_bytes() } else { b"" };
            let is_ended = taken.last().is_none_or(|last| b"\r\n".contains(last));
            self.top = Some(self.resources.concat(&[mark, &taken, if is_ended { b"" } else { end }])?);
        }
        Ok(cutter)
    }

    /// The length of the first line if it is the header, and 0 if it differs from an earlier input's.
    fn header_line_len(&mut self, window: &mut Window, end: &[u8]) -> Result<usize, Problem> {
        let first_line = |text: &[u8], is_all: bool| match memchr::memchr(end[end.len() - 1], text) {
            Some(at) => Some(at + 1),
            None => is_all.then_some(text.len()),
        };
        let len = window.search(FIRST_LOOK, first_line)?.unwrap_or(0);
        let line = &window.bytes()[..len];
        let line = line.strip_suffix(end).unwrap_or(line);
        let header = match &mut self.header_line {
            Some(header) => header,
            none => none.insert(self.resources.concat(&[line])?),
        };
        Ok(if line == header { len } else { 0 })
    }

    fn check_same_header(&mut self, header: Header) -> Result<(), Problem> {
        let Some(first) = &self.header else {
            // Without names to go by, a later input's first row might suggest another delimiter.
            if header.names.is_none() {
                self.layout.delimiter = Some(header.dialect.delimiter);
            }
            self.columns_charge.grow(header.memory())?;
            self.header = Some(header);
            return Ok(());
        };
        if (first.dialect, &first.names) == (header.dialect, &header.names) {
            return Ok(());
        }
        let detail = "Its header differs from the first table's. Tables that are sorted together need the same columns, in the same order, and the same delimiter.";
        Err(Problem::new(Code::InvalidCsv, detail))
    }

    pub fn adopt(&mut self, Columns { names, table, fields }: Columns) -> Result<Grammar, Problem> {
        self.check_same_header(Header { dialect: table.dialect, names, width: 0, len: 0, line_end: b"" })?;
        self.columns_charge.grow(table::key_memory(fields.len(), &self.order, &self.resources.limits))?;
        let mut order = self.order.clone();
        order.fields = fields;
        Ok(Grammar { syntax: Syntax::Table(table), order })
    }

    /// Reads the first rows, of as many inputs as that takes, into `opened`.
    pub fn plan_table(&mut self, opened: &mut VecDeque<Part>) -> Result<Grammar, Problem> {
        let mut stash = Stash::new(&self.resources);
        let mut rows = 0;
        while rows < SAMPLE_ROWS
            && let Some(mut part) = self.next_part()?
            && let Some(header) = &self.header
        {
            let len = self.resources.limits.scan_len(table::key_count(&self.order, header.width));
            while rows < SAMPLE_ROWS
                && let Some(chunk) = part.cut(len)?
            {
                rows += table::count_rows(&chunk, header.dialect);
                part.sampled.push_back(Sampled { text: stash.put(chunk.text)?, origin: chunk.origin });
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
        let chunks: Vec<_> = opened.iter().flat_map(|part| &part.sampled).collect();
        let chunks = chunks.iter().map(|sampled| sampled.chunk());
        let limits = &self.resources.limits;
        let (table, order) = table::plan(header, &self.order, chunks, limits, &mut self.columns_charge)?;
        Ok(Grammar { syntax: Syntax::Table(table), order })
    }
}
