//! What is found out about inputs of lines: only their header, if they are said to have one.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::scan::Fields;
use crate::format::text::line_end::{self, LineCutter};
use crate::format::text::{
    Collector, Cutter, Dialect, FIRST_LOOK, Format, Frame, Inputs, Next, ReadOptions, Segment, Window,
    encoding,
};
use crate::order::Order;
use crate::problem::{Code, Fix, Problem};
use crate::resources::Resources;

pub static LINES: Format = Format {
    name: "lines",
    noun: "lines",
    extensions: &[],
    media_types: &[],
    options: &["delimiter", "header"],
    is_json: false,
    infers_types: false,
    find: |inputs, request| find(inputs, request, false),
    recognise: Some(recognise),
    restore: Some(restore),
};

struct LinesDialect {
    order: Order,
    fields: Fields,
    /// The first input's byte-order mark and header.
    top: Bytes,
    /// That header, without its line end.
    header: Option<Bytes>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    header: Option<Vec<u8>>,
}

fn recognise(inputs: &mut Inputs, request: &ReadOptions) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    if !request.layout.falls_back_to_lines {
        return Ok(None);
    }
    let may_be_json = inputs.peek()?.bytes().trim_ascii_start().is_empty();
    find(inputs, request, may_be_json).map(Some)
}

fn find(inputs: &mut Inputs, request: &ReadOptions, may_be_json: bool) -> Result<Arc<dyn Dialect>, Problem> {
    let mut lines = LinesDialect::new(request)?;
    inputs.skip_empty()?;
    inputs.start_next(|window| {
        let end = detect_line_end(window)?;
        let mut header_len = 0;
        if request.layout.header == Some(true) {
            header_len = first_line_len(window, end)?;
            lines.header = Some(window.resources.concat(&[without_end(&window.bytes()[..header_len], end)])?);
        }
        lines.top = window.take_top(header_len, end)?;
        Ok(Some(Box::new(FirstCutter { lines: LineCutter(end), may_be_json })))
    })?;
    Ok(Arc::new(lines))
}

fn restore(
    saved: serde_json::Value,
    request: &ReadOptions,
    _: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let Saved { header } =
        serde_json::from_value(saved).map_err(|error| Problem::new(Code::Internal, error.to_string()))?;
    Ok(Arc::new(LinesDialect { header: header.map(Bytes::from), ..LinesDialect::new(request)? }))
}

impl LinesDialect {
    fn new(request: &ReadOptions) -> Result<Self, Problem> {
        let fields = Fields::new(&request.order, request.layout.delimiter)?;
        Ok(Self { order: request.order.clone(), fields, top: Bytes::new(), header: None })
    }
}

impl Dialect for LinesDialect {
    fn format(&self) -> &'static Format {
        &LINES
    }

    fn order(&self) -> &Order {
        &self.order
    }

    /// A first line that is not the same header is a record.
    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let end = detect_line_end(window)?;
        if let Some(header) = &self.header {
            let len = first_line_len(window, end)?;
            if without_end(&window.bytes()[..len], end) == header {
                window.take(len);
            }
        }
        Ok(Some(Box::new(LineCutter(end))))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let scanned = collector.classifier.vectorized(
            #[inline(always)]
            |classifier| self.fields.scan(segment, &self.order, classifier, collector),
        );
        scanned.map_err(suggest_header)
    }

    fn frame(&self) -> Frame {
        Frame { before: self.top.clone(), has_header: self.header.is_some(), ..Frame::default() }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(Saved { header: self.header.as_deref().map(<[u8]>::to_vec) })
    }
}

/// A first line whose key cannot be read is most often a header.
fn suggest_header(mut problem: Problem) -> Problem {
    if problem.code == Code::InvalidKey && problem.place.line == Some(1) {
        problem.fixes.insert(0, Fix::set("header", "true").with_effect("if this line is a header"));
    }
    problem
}

struct FirstCutter {
    lines: LineCutter,
    /// Whether no format was stated, and there has been only white space so far.
    may_be_json: bool,
}

impl Cutter for FirstCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let next = self.lines.cut(window, len)?;
        if self.may_be_json
            && let Next::Segment(segment) = &next
            && let Some(first) = segment.text.trim_ascii_start().first()
        {
            self.may_be_json = false;
            if b"[{".contains(first) {
                let detail =
                    "The input opens with too much white space to tell its format. State the ⟨format⟩.";
                return Err(Problem::new(Code::InvalidJson, detail));
            }
        }
        Ok(next)
    }
}

fn detect_line_end(window: &mut Window) -> Result<&'static [u8], Problem> {
    encoding::check_is_not_utf16(window)?;
    line_end::detect(window, false)
}

/// With its line end, if it has one.
fn first_line_len(window: &mut Window, end: &[u8]) -> Result<usize, Problem> {
    let found = window.search(FIRST_LOOK, |text, _| memchr::memchr(end[end.len() - 1], text))?;
    Ok(found.map_or(window.bytes().len(), |at| at + 1))
}

fn without_end<'l>(line: &'l [u8], end: &[u8]) -> &'l [u8] {
    line.strip_suffix(end).unwrap_or(line)
}
