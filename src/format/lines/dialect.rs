//! What is found out about inputs of lines: only the lines that the options keep in place.

use std::sync::Arc;

use bytes::Bytes;

use super::scan::Fields;
use crate::format::text::{
    Collector, Cutter, Dialect, Format, Frame, Grammar, Inputs, Kept, Layout, Margins, Next, ReadOptions,
    Role, Segment, Window, encoding, line_end,
};
use crate::order::Order;
use crate::problem::{Code, Fix, Problem};
use crate::resources::Resources;

pub static LINES: Format = Format {
    name: "lines",
    noun: "lines",
    extensions: &[],
    media_types: &[],
    options: &["delimiter", "header", "header_rows", "footer_rows", "comment"],
    is_json: false,
    infers_types: false,
    find: |inputs, request| find(inputs, request, false),
    recognise: Some(recognise),
    restore: Some(restore),
};

struct LinesDialect {
    order: Order,
    fields: Fields,
    margins: Arc<Margins>,
    /// The first input's byte-order mark, header and opening comments.
    top: Bytes,
    kept: Kept,
    header_rows: usize,
}

struct LineGrammar;

impl Grammar for LineGrammar {
    fn first_end(&self, text: &[u8], ends_at_cr: bool, is_all: bool) -> Option<usize> {
        line_end::first(text, ends_at_cr, is_all)
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        line_end::last(text, ends_at_cr)
    }

    fn role(&self, _: &[u8]) -> Role {
        Role::Record
    }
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
        let has_top = lines.header_rows > 0 || request.layout.comment.is_some();
        let top_len = if has_top { lines.margins.top_end(window, 0, lines.header_rows)? } else { 0 };
        lines.kept = Kept::new(window, 0..top_len)?;
        lines.top = line_end::take_top(window, top_len, end)?;
        Ok(Some(Box::new(FirstCutter { lines: lines.margins.cutter(end), may_be_json })))
    })?;
    Ok(Arc::new(lines))
}

fn restore(
    saved: serde_json::Value,
    request: &ReadOptions,
    _: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let kept =
        serde_json::from_value(saved).map_err(|error| Problem::new(Code::Internal, error.to_string()))?;
    Ok(Arc::new(LinesDialect { kept, ..LinesDialect::new(request)? }))
}

impl LinesDialect {
    fn new(request: &ReadOptions) -> Result<Self, Problem> {
        let Layout { header, header_rows, .. } = request.layout;
        Ok(Self {
            order: request.order.clone(),
            fields: Fields::new(&request.order, &request.layout)?,
            margins: Margins::new(LineGrammar, &request.layout),
            top: Bytes::new(),
            kept: Kept::default(),
            header_rows: header_rows.unwrap_or(usize::from(header == Some(true))),
        })
    }
}

impl Dialect for LinesDialect {
    fn format(&self) -> &'static Format {
        &LINES
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let end = detect_line_end(window)?;
        self.margins.pass_repeated(window, &self.kept)?;
        Ok(Some(self.margins.cutter(end)))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let scanned = collector.classifier.vectorized(
            #[inline(always)]
            |classifier| self.fields.scan(segment, &self.order, classifier, collector),
        );
        scanned.map_err(suggest_header)
    }

    fn frame(&self) -> Frame {
        Frame {
            before: self.top.clone(),
            has_header: self.header_rows > 0,
            after: self.margins.bottom(),
            ..Frame::default()
        }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.kept)
    }

    fn may_split_after(&self, line: &[u8]) -> bool {
        self.margins.may_split_after(line)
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
    lines: Box<dyn Cutter>,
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
