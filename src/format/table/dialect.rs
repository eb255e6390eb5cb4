//! What is found out about tables: how their rows are split, their header, and their keys' columns and types.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::grammar::RowGrammar;
use super::guess::{DELIMITERS, FoundHeader, Header, Kind, Survey, evident_kind, key_memory};
use super::rows::Syntax;
use super::scan::KeyColumns;
use crate::format::binding::{names_a_column, with_whole_names};
use crate::format::text::{
    Classifier, Collector, Cutter, Dialect, Format, Frame, Goal, Inputs, Layout, Margins, Position,
    ReadOptions, Segment, TopRows, Window, line_end, restored,
};
use crate::format::{ColumnType, Description};
use crate::order::{Order, SortField};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind};
use crate::resources::{Charge, Purpose, Resources, Stash};

pub static CSV: Format = Format {
    name: "csv",
    noun: "tables",
    extensions: &["csv"],
    media_types: &["text/csv", "application/csv"],
    options: &["delimiter", "header", "header_rows", "footer_rows", "comment", "quoting", "escape"],
    is_json: false,
    infers_types: true,
    find: Some(|inputs, options| find(inputs, options, Kind::Csv, None)),
    restore: Some(restore),
};

pub static TSV: Format = Format {
    name: "tsv",
    extensions: &["tsv", "tab"],
    media_types: &["text/tab-separated-values", "text/tsv"],
    find: Some(|inputs, options| find(inputs, options, Kind::Tsv, None)),
    ..CSV
};

struct TableDialect {
    kind: Kind,
    /// `None` if no input has a row.
    first_input: Option<FirstInput>,
    /// The first input's byte-order mark, and the rows that stay on top.
    top: Bytes,
    columns: KeyColumns,
    order: Order,
    /// Only if the call asks for them.
    column_types: Vec<ColumnType>,
    warnings: Vec<Warning>,
    /// For what is kept about each column.
    charge: Charge,
}

/// What the first input has shown of all.
struct FirstInput {
    header: Header,
    kept: TopRows,
    margins: Arc<Margins>,
    layout: Layout,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    kind: Kind,
    first_input: Option<(Header, TopRows)>,
    columns: KeyColumns,
    fields: Vec<SortField>,
}

/// Text is a table if its header holds every name in `by`.
pub fn recognise_by_names(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    let ReadOptions { layout, order } = &**options;
    let window = inputs.peek()?;
    // Empty input, as `grep` may send, is read as a table, which accepts any keys and options.
    if layout.falls_back_to_lines && window.bytes().is_empty() {
        return find(inputs, options, Kind::Csv, None).map(Some);
    }
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let line_end = detect_line_end(window, layout)?;
    let problem = match Header::find(window, Kind::Csv, options, line_end) {
        Ok(None) => None,
        Ok(Some(mut found)) => {
            let Syntax { delimiter, escape, .. } = found.header.syntax;
            let kind = if delimiter == b'\t' { Kind::Tsv } else { Kind::Csv };
            found.header.syntax = Syntax { escape, ..kind.syntax(delimiter, layout) };
            return find(inputs, options, kind, Some(found)).map(Some);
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

/// Text is also a table if its first row is plainly a header.
pub fn recognise_by_header(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    if options.layout.header == Some(false) || options.order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let is_only_input = !inputs.has_unopened();
    let window = inputs.peek()?;
    let line_end = detect_line_end(window, &options.layout)?;
    let kind = evident_kind(window, options, line_end, is_only_input)?;
    window.position.ends_at_cr = false;
    kind.map(|kind| find(inputs, options, kind, None)).transpose()
}

/// Reads the first rows, of as many inputs as that takes. `known` is the first input's header, if that has been found.
fn find(
    inputs: &mut Inputs,
    options: &ReadOptions,
    kind: Kind,
    mut known: Option<FoundHeader>,
) -> Result<Arc<dyn Dialect>, Problem> {
    if options.layout.delimiter == Some(b'"') && options.layout.quoting != Some(false) {
        let problem = Problem::option("⟨delimiter⟩ cannot be a quote while quotes enclose cells.");
        return Err(problem.with_fix(Fix::set("quoting", "false")));
    }
    let mut table = TableDialect::new(kind, options.order.clone(), &inputs.resources)?;
    inputs.start_next(|window| {
        let line_end = detect_line_end(window, &options.layout)?;
        let found = match known.take() {
            None => Header::find(window, kind, options, line_end)?,
            known => known,
        };
        table.start_first(window, found, &options.layout, line_end)
    })?;
    table.infer_types(inputs)?;
    Ok(Arc::new(table))
}

fn restore(
    saved: serde_json::Value,
    options: &Arc<ReadOptions>,
    resources: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let Saved { kind, first_input, columns, fields } = restored(saved)?;
    let mut table = TableDialect { columns, ..TableDialect::new(kind, options.order.clone(), resources)? };
    table.charge.grow(fields.len() * key_memory(&options.order, &resources.limits))?;
    table.order.fields = fields;
    if let Some((header, kept)) = first_input {
        table.charge.grow(header.memory())?;
        table.first_input = Some(FirstInput { kept, ..FirstInput::new(header, &options.layout, resources) });
    }
    Ok(Arc::new(table))
}

fn detect_line_end(window: &mut Window, layout: &Layout) -> Result<&'static [u8], Problem> {
    line_end::detect(window, layout.quoting != Some(false))
}

impl FirstInput {
    fn new(header: Header, layout: &Layout, resources: &Resources) -> Self {
        let grammar = RowGrammar::new(&header, Classifier::new(resources.limits.simd));
        Self {
            header,
            kept: TopRows::default(),
            margins: Margins::new(grammar, layout),
            layout: layout.clone(),
        }
    }

    /// `warnings` are the first input's.
    fn start(&self, window: &mut Window, warnings: &[Warning]) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let line_end = detect_line_end(window, &self.layout)?;
        // Where the first input's header looks like data, the inputs most likely have none.
        let doubt = warnings.iter().find(|warning| warning.kind == WarningKind::HeaderLooksLikeData);
        let found =
            self.header.find_again(window, &self.layout, line_end).map_err(|problem| match problem.code {
                Code::InvalidCsv => problem.with_fix(doubt.and_then(|doubt| doubt.fix.clone())),
                _ => problem,
            });
        let Some(len) = found? else { return Ok(None) };
        window.take(len);
        self.margins.pass_repeated(window, &self.kept)?;
        self.margins.cutter(window, line_end).map(Some)
    }
}

impl TableDialect {
    fn new(kind: Kind, order: Order, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let charge = resources.charge_for(Purpose::Columns, 0)?;
        Ok(Self {
            kind,
            first_input: None,
            top: Bytes::new(),
            columns: KeyColumns::default(),
            order,
            column_types: Vec::new(),
            warnings: Vec::new(),
            charge,
        })
    }

    fn start_first(
        &mut self,
        window: &mut Window,
        found: Option<FoundHeader>,
        layout: &Layout,
        line_end: &'static [u8],
    ) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let Some(FoundHeader { header, end, units_end, warning }) = found else {
            self.top = Bytes::from_static(window.mark());
            return Ok(None);
        };
        self.charge.grow(header.memory())?;
        self.warnings.extend(warning);
        self.order = with_whole_names(&self.order, header.names.as_deref().unwrap_or_default())?;
        let first_input = self.first_input.insert(FirstInput::new(header, layout, &window.resources));

        // The input's last row may lack its end.
        let len = window.bytes().len();
        let below_header = layout.header_rows.unwrap_or(0).saturating_sub(1);
        let top_end = first_input.margins.top_end(window, units_end.min(len), below_header)?;
        first_input.kept = TopRows::new(window, end.min(len)..top_end)?;
        self.top = line_end::take_top(window, top_end, line_end)?;
        first_input.margins.cutter(window, line_end).map(Some)
    }

    /// Reads the first rows, of as many inputs as that takes.
    fn infer_types(&mut self, inputs: &mut Inputs) -> Result<(), Problem> {
        let Some(first_input) = &self.first_input else { return Ok(()) };
        let options = ReadOptions { layout: first_input.layout.clone(), order: self.order.clone() };
        let limits = inputs.resources.limits;
        let stash = &mut Stash::new(&inputs.resources);
        let warnings = &self.warnings;
        let mut survey = |fields: &[SortField]| {
            let mut survey = Survey::new(&first_input.header, &options, fields, &limits, &mut self.charge)?;
            survey
                .read(inputs, |window| first_input.start(window, warnings), stash, &mut self.charge)
                .map(|()| survey)
        };
        let keys = survey(&options.order.fields)?;
        let describes = first_input.layout.goal == Goal::Inspect;
        let needs_others = keys.needs_other_columns();
        let every_column =
            (needs_others || describes).then(|| survey(&[SortField::default()])).transpose()?;
        let (columns, order, warnings) = keys.settle(every_column.as_ref().filter(|_| needs_others))?;
        if let Some(every_column) = every_column.filter(|_| describes) {
            let inferred = every_column.inferences();
            let keys = columns.keys.iter().map(|key| key.position).zip(&order.fields);
            self.column_types = ColumnType::all(first_input.header.names.as_deref(), inferred, keys);
        }
        self.columns = columns;
        self.order = order;
        self.warnings.extend(warnings);
        Ok(())
    }

    fn margins(&self) -> Option<&Margins> {
        self.first_input.as_ref().map(|first_input| &*first_input.margins)
    }
}

impl Dialect for TableDialect {
    fn format(&self) -> &'static Format {
        match self.kind {
            Kind::Csv => &CSV,
            Kind::Tsv => &TSV,
        }
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        self.first_input.as_ref().map_or(Ok(None), |first_input| first_input.start(window, &self.warnings))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let syntax = self.first_input.as_ref().expect("a segment has rows").header.syntax;
        collector.classifier.vectorized(
            #[inline(always)]
            |classifier| self.columns.scan(segment, syntax, &self.order, classifier, collector),
        )
    }

    fn frame(&self) -> Frame {
        match self.margins() {
            Some(margins) => margins.frame(&self.top, self.columns.is_headed),
            None => Frame { before: self.top.clone(), ..Frame::default() },
        }
    }

    fn describe(&self) -> Description {
        let Some(FirstInput { header, .. }) = &self.first_input else { return Description::default() };
        Description {
            delimiter: Some(header.syntax.delimiter.into()),
            escape: Some(header.syntax.escape).filter(|_| header.syntax.quoting),
            header_line: header.line,
            columns: self.column_types.clone(),
        }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(Saved {
            kind: self.kind,
            first_input: self
                .first_input
                .as_ref()
                .map(|first_input| (first_input.header.clone(), first_input.kept.clone())),
            columns: self.columns.clone(),
            fields: self.order.fields.clone(),
        })
    }

    fn split_in(&self, line: &[u8], _: Position) -> Option<usize> {
        self.margins()?.may_split_after(line).then_some(line.len())
    }

    fn advise(&self, problem: Problem) -> Problem {
        match self.margins() {
            Some(margins) => margins.advise(problem),
            None => problem,
        }
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        self.warnings.iter().cloned().chain(self.margins().and_then(Margins::warning)).collect()
    }
}
