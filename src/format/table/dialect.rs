//! What is found out about tables: how their rows are split, their header, and their keys' columns and types.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::columns::{self, Survey};
use super::header::{DELIMITERS, Header, Kind};
use super::names::names_a_column;
use super::rows::{RowCutter, Syntax};
use super::scan::Columns;
use crate::format::text::{
    Collector, Cutter, Dialect, Format, Frame, Inputs, ReadOptions, Segment, Window, encoding,
};
use crate::order::{Order, SortField};
use crate::problem::{Code, Fix, Problem};
use crate::resources::{Charge, Purpose, Resources, Stash};

pub static CSV: Format = Format {
    name: "csv",
    noun: "tables",
    extensions: &["csv"],
    media_types: &["text/csv", "application/csv"],
    options: &["delimiter", "header", "quoting"],
    is_json: false,
    infers_types: true,
    find: |inputs, request| find(inputs, request, Kind::Csv, None),
    recognise: Some(recognise),
    restore: Some(restore),
};

pub static TSV: Format = Format {
    name: "tsv",
    extensions: &["tsv", "tab"],
    media_types: &["text/tab-separated-values", "text/tsv"],
    find: |inputs, request| find(inputs, request, Kind::Tsv, None),
    // A table is recognised once, whatever its delimiter.
    recognise: None,
    ..CSV
};

struct TableDialect {
    header_check: HeaderCheck,
    /// The first input's byte-order mark, titles and header.
    top: Bytes,
    columns: Columns,
    order: Order,
    /// For what is kept about each column.
    _charge: Charge,
}

/// What all inputs must agree on, and how to find it in each.
struct HeaderCheck {
    kind: Kind,
    request: ReadOptions,
    /// `None` until an input has a row.
    first: Option<Header>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    kind: Kind,
    header: Option<(Syntax, Option<Vec<String>>)>,
    columns: Columns,
    fields: Vec<SortField>,
}

/// Text is a table if its header holds every name in `by`.
fn recognise(inputs: &mut Inputs, request: &ReadOptions) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    let ReadOptions { layout, order } = request;
    let window = inputs.peek()?;
    // Empty input, as `grep` may send, is read as a table, which accepts any keys and options.
    if layout.falls_back_to_lines && window.bytes().is_empty() {
        return find(inputs, request, Kind::Csv, None).map(Some);
    }
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let problem = match Header::find(window, Kind::Csv, request) {
        Ok(None) => None,
        Ok(Some(header)) => {
            let kind = if header.syntax.delimiter == b'\t' { Kind::Tsv } else { Kind::Csv };
            let syntax = kind.syntax(header.syntax.delimiter, layout);
            return find(inputs, request, kind, Some(Header { syntax, ..header })).map(Some);
        }
        Err(problem) => Some(problem),
    };
    window.position.ends_at_cr = false;
    // Where lines would refuse the keys too, the table's error is the more helpful.
    let suits_lines = |field: &SortField| field.path.spelling.is_empty() || field.path.positions().is_some();
    let mut first_line = window.bytes().iter().take_while(|&&byte| byte != b'\n');
    let is_meant = layout.falls_back_to_lines
        && !order.fields.iter().all(suits_lines)
        && first_line.any(|byte| DELIMITERS.contains(byte));
    match problem {
        Some(problem) if is_meant || !matches!(problem.code, Code::PathNotFound | Code::InvalidCsv) => {
            Err(problem)
        }
        _ => Ok(None),
    }
}

/// Reads the first rows, of as many inputs as that takes. `known` is the first input's header, if that has been found.
fn find(
    inputs: &mut Inputs,
    request: &ReadOptions,
    kind: Kind,
    mut known: Option<Header>,
) -> Result<Arc<dyn Dialect>, Problem> {
    if request.layout.delimiter == Some(b'"') && request.layout.quoting != Some(false) {
        let problem = Problem::option("⟨delimiter⟩ cannot be a quote while quotes enclose cells.");
        return Err(problem.with_fix(Fix::set("quoting", "false")));
    }
    let resources = Arc::clone(&inputs.resources);
    let mut charge = resources.charge_for(Purpose::Columns, 0)?;
    let mut header_check = HeaderCheck { kind, request: request.clone(), first: None };
    let mut top = Bytes::new();
    inputs.start_next(|window| {
        encoding::check_is_not_utf16(window)?;
        let Some(header) =
            known.take().map_or_else(|| Header::find(window, kind, request), |it| Ok(Some(it)))?
        else {
            top = window.take_top(0, b"")?;
            return Ok(None);
        };
        charge.grow(header.memory())?;
        top = window.take_top(header.len, header.line_end)?;
        Ok(Some(header_check.adopt(header).cutter()))
    })?;
    let (columns, order) = match &header_check.first {
        Some(header) => survey(inputs, &header_check, header, &mut charge)?,
        None => (Columns::default(), request.order.clone()),
    };
    Ok(Arc::new(TableDialect { header_check, top, columns, order, _charge: charge }))
}

/// Infers the keys' types. The first input has been started.
fn survey(
    inputs: &mut Inputs,
    header_check: &HeaderCheck,
    header: &Header,
    charge: &mut Charge,
) -> Result<(Columns, Order), Problem> {
    let order = &header_check.request.order;
    let limits = inputs.resources.limits;
    let len = limits.scan_len(columns::key_count(order, header.width));
    let mut stash = Stash::new(&inputs.resources);
    let mut keys = Survey::new(header, order, &order.fields, &limits, charge)?;
    while keys.wants_more() {
        let input = inputs.started.back_mut().expect("it has been started");
        match input.preview(len, &mut stash)? {
            Some(segment) => keys.add(&segment, charge)?,
            None if inputs.start_next(|window| header_check.start(window))?.is_none() => break,
            None => {}
        }
    }
    // Only where a key's own cells are ambiguous are the other columns looked at.
    let mut others = None;
    if keys.is_ambiguous() {
        let others = others.insert(Survey::new(header, order, &[SortField::default()], &limits, charge)?);
        for segment in inputs.started.iter().flat_map(|input| input.previewed()) {
            others.add(&segment?, charge)?;
        }
    }
    keys.settle(others)
}

fn restore(
    saved: serde_json::Value,
    request: &ReadOptions,
    resources: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let Saved { kind, header, columns, fields } =
        serde_json::from_value(saved).map_err(|error| Problem::new(Code::Internal, error.to_string()))?;
    let mut header_check = HeaderCheck { kind, request: request.clone(), first: None };
    let mut charge = resources.charge_for(
        Purpose::Columns,
        fields.len() * columns::key_memory(&request.order, &resources.limits),
    )?;
    if let Some((syntax, names)) = header {
        charge
            .grow(header_check.adopt(Header { syntax, names, width: 0, len: 0, line_end: b"" }).memory())?;
    }
    let mut order = request.order.clone();
    order.fields = fields;
    Ok(Arc::new(TableDialect { header_check, top: Bytes::new(), columns, order, _charge: charge }))
}

impl HeaderCheck {
    fn adopt(&mut self, header: Header) -> &Header {
        // Without names to go by, a later input's first row might suggest another delimiter.
        if header.names.is_none() {
            self.request.layout.delimiter = Some(header.syntax.delimiter);
        }
        self.first.insert(header)
    }

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        encoding::check_is_not_utf16(window)?;
        let Some(header) = Header::find(window, self.kind, &self.request)? else { return Ok(None) };
        if !self
            .first
            .as_ref()
            .is_some_and(|first| first.syntax == header.syntax && first.names == header.names)
        {
            let detail = "Its header differs from the first table's. Tables that are sorted together need the same columns, in the same order, and the same delimiter.";
            return Err(Problem::new(Code::InvalidCsv, detail));
        }
        window.take(header.len);
        Ok(Some(header.cutter()))
    }
}

impl Header {
    fn cutter(&self) -> Box<dyn Cutter> {
        Box::new(RowCutter { syntax: self.syntax, line_end: self.line_end })
    }
}

impl Dialect for TableDialect {
    fn format(&self) -> &'static Format {
        match self.header_check.kind {
            Kind::Csv => &CSV,
            Kind::Tsv => &TSV,
        }
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        self.header_check.start(window)
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let syntax = self.header_check.first.as_ref().expect("a segment has rows").syntax;
        collector.classifier.vectorized(
            #[inline(always)]
            |classifier| self.columns.scan(segment, syntax, &self.order, classifier, collector),
        )
    }

    fn frame(&self) -> Frame {
        Frame { before: self.top.clone(), has_header: self.columns.is_headed, ..Frame::default() }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(Saved {
            kind: self.header_check.kind,
            header: self.header_check.first.as_ref().map(|header| (header.syntax, header.names.clone())),
            columns: self.columns.clone(),
            fields: self.order.fields.clone(),
        })
    }
}
