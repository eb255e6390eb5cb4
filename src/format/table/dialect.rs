//! The dialect of CSV and TSV: how rows are split, what the header is, and the column and type of each sort field.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::grammar::DelimitedGrammar;
use super::guess::{
    CsvOrTsv, DELIMITERS, FoundHeader, TableHeader, TypeSampler, key_memory, recognise_table,
};
use super::rows::RowSyntax;
use super::scan::TableKeyColumns;
use crate::format::binding::{names_a_column, with_whole_names};
use crate::format::text::{
    BatchCollector, ByteClassifier, Dialect, Format, InputPosition, InputWindow, LayoutOptions, Margins,
    OutputFrame, ReadOptions, ReadPurpose, Recognition, Segment, SegmentCutter, TextInputs, TopRows,
    deserialise_saved, line_end,
};
use crate::format::{ColumnType, TableDescription};
use crate::order::{Order, SortField};
use crate::problem::{Code, Fix, Problem, Warning, WarningKind};
use crate::resources::{Charge, MemoryPurpose, Resources, Stash};

pub static CSV: Format = Format {
    name: "csv",
    noun: "tables",
    extensions: &["csv"],
    media_types: &["text/csv", "application/csv"],
    is_json: false,
    infers_types: true,
    find: Some(|inputs, options| find(inputs, options, CsvOrTsv::Csv, None)),
    restore: Some(restore),
};

pub static TSV: Format = Format {
    name: "tsv",
    extensions: &["tsv", "tab"],
    media_types: &["text/tab-separated-values", "text/tsv"],
    find: Some(|inputs, options| find(inputs, options, CsvOrTsv::Tsv, None)),
    ..CSV
};

/// Everything that was detected about the CSV or TSV inputs of one job.
struct TableDialect {
    kind: CsvOrTsv,
    /// The structure of the first input that has a row. This is `None` if all inputs are empty.
    first_input: Option<FirstTable>,
    /// The text that opens the output: the first input's byte-order mark, titles, header and rows of units.
    top: Bytes,
    columns: TableKeyColumns,
    order: Order,
    /// The type of every column. This is filled in only for `inspect`.
    column_types: Vec<ColumnType>,
    warnings: Vec<Warning>,
    /// The charge for the memory that is held for each column, such as its name and its sort field.
    charge: Charge,
}

/// The header and the margins that were detected in a job's first table, and that later inputs must agree with.
struct FirstTable {
    header: TableHeader,
    kept: TopRows,
    margins: Arc<Margins>,
    layout: LayoutOptions,
}

/// The parts of a table's dialect that are sent to the processes which sort its shards.
#[derive(Serialize, Deserialize)]
struct SavedDialect {
    kind: CsvOrTsv,
    first_input: Option<(TableHeader, TopRows)>,
    columns: TableKeyColumns,
    fields: Vec<SortField>,
}

/// Recognises text as CSV or TSV if it has a header that holds every name in `by`.
pub fn recognise_by_names(inputs: &mut TextInputs, options: &Arc<ReadOptions>) -> Recognition {
    let ReadOptions { layout, order } = &**options;
    let window = inputs.peek()?;
    // Empty input, as `grep` may send, is read as a table, which accepts any keys and options.
    if layout.falls_back_to_lines && window.bytes().is_empty() {
        return find(inputs, options, CsvOrTsv::Csv, None).map(Some);
    }
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let line_end = detect_line_end(window, layout)?;
    let problem = match TableHeader::find(window, CsvOrTsv::Csv, options, line_end) {
        Ok(None) => None,
        Ok(Some(mut found)) => {
            let RowSyntax { delimiter, escape, .. } = found.header.syntax;
            let kind = if delimiter == b'\t' { CsvOrTsv::Tsv } else { CsvOrTsv::Csv };
            found.header.syntax = RowSyntax { escape, ..kind.syntax(delimiter, layout) };
            return find(inputs, options, kind, Some(found)).map(Some);
        }
        Err(problem) => Some(problem),
    };
    window.position.ends_at_cr = false;
    // If the format of lines would refuse these sort fields too, the error about the table is the more helpful one.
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

/// Recognises text as CSV or TSV if its first row is plainly a header, where `by` names no column.
pub fn recognise_by_header(inputs: &mut TextInputs, options: &Arc<ReadOptions>) -> Recognition {
    if options.layout.header == Some(false) || options.order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let is_only_input = !inputs.has_unopened();
    let window = inputs.peek()?;
    let line_end = detect_line_end(window, &options.layout)?;
    let kind = recognise_table(window, options, line_end, is_only_input)?;
    window.position.ends_at_cr = false;
    kind.map(|kind| find(inputs, options, kind, None)).transpose()
}

/// Detects the dialect of CSV or TSV from the first rows, which may come from several inputs. `known` is the first
/// input's header, if recognising the format has found it already.
fn find(
    inputs: &mut TextInputs,
    options: &ReadOptions,
    kind: CsvOrTsv,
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
            None => TableHeader::find(window, kind, options, line_end)?,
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
    let SavedDialect { kind, first_input, columns, fields } = deserialise_saved(saved)?;
    let mut table = TableDialect { columns, ..TableDialect::new(kind, options.order.clone(), resources)? };
    table.charge.grow(fields.len() * key_memory(&options.order, &resources.limits))?;
    table.order.fields = fields;
    if let Some((header, kept)) = first_input {
        table.charge.grow(header.memory())?;
        table.first_input = Some(FirstTable { kept, ..FirstTable::new(header, &options.layout, resources) });
    }
    Ok(Arc::new(table))
}

fn detect_line_end(window: &mut InputWindow, layout: &LayoutOptions) -> Result<&'static [u8], Problem> {
    line_end::detect(window, layout.quoting != Some(false))
}

impl FirstTable {
    fn new(header: TableHeader, layout: &LayoutOptions, resources: &Resources) -> Self {
        let grammar = DelimitedGrammar::new(&header, ByteClassifier::new(resources.limits.simd));
        Self {
            header,
            kept: TopRows::default(),
            margins: Margins::new(grammar, layout),
            layout: layout.clone(),
        }
    }

    /// Starts a later input, skipping its copy of the header and of the rows on top. `warnings` are those that the
    /// first input drew.
    fn start(
        &self,
        window: &mut InputWindow,
        warnings: &[Warning],
    ) -> Result<Option<Box<dyn SegmentCutter>>, Problem> {
        let line_end = detect_line_end(window, &self.layout)?;
        // Where the first input's header looks like data, the inputs most likely have none.
        let warning = warnings.iter().find(|warning| warning.kind == WarningKind::HeaderLooksLikeData);
        let found =
            self.header.find_again(window, &self.layout, line_end).map_err(|problem| match problem.code {
                Code::InvalidCsv => problem.with_fix(warning.and_then(|warning| warning.fix.clone())),
                _ => problem,
            });
        let Some(len) = found? else { return Ok(None) };
        window.take(len);
        self.margins.skip_repeated_rows(window, &self.kept)?;
        self.margins.cutter(window, line_end).map(Some)
    }
}

impl TableDialect {
    fn new(kind: CsvOrTsv, order: Order, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let charge = resources.charge_for(MemoryPurpose::Columns, 0)?;
        Ok(Self {
            kind,
            first_input: None,
            top: Bytes::new(),
            columns: TableKeyColumns::default(),
            order,
            column_types: Vec::new(),
            warnings: Vec::new(),
            charge,
        })
    }

    /// Starts the first input that has a row, and keeps its header and the other rows that stay on top.
    fn start_first(
        &mut self,
        window: &mut InputWindow,
        found: Option<FoundHeader>,
        layout: &LayoutOptions,
        line_end: &'static [u8],
    ) -> Result<Option<Box<dyn SegmentCutter>>, Problem> {
        let Some(FoundHeader { header, end, units_end, warning }) = found else {
            self.top = Bytes::from_static(window.mark());
            return Ok(None);
        };
        self.charge.grow(header.memory())?;
        self.warnings.extend(warning);
        self.order = with_whole_names(&self.order, header.names.as_deref().unwrap_or_default())?;
        let first_input = self.first_input.insert(FirstTable::new(header, layout, &window.resources));

        // Detection appends a line end to a last row that lacks one, so its offsets may lie past the end of the window.
        let len = window.bytes().len();
        let below_header = layout.header_rows.unwrap_or(0).saturating_sub(1);
        let top_end = first_input.margins.top_end(window, units_end.min(len), below_header)?;
        first_input.kept = TopRows::new(window, end.min(len)..top_end)?;
        self.top = line_end::take_top(window, top_end, line_end)?;
        first_input.margins.cutter(window, line_end).map(Some)
    }

    /// Finds the column of each sort field, and infers its type from the first rows. Those rows may come from several
    /// inputs.
    fn infer_types(&mut self, inputs: &mut TextInputs) -> Result<(), Problem> {
        let Some(first_input) = &self.first_input else { return Ok(()) };
        let options = ReadOptions { layout: first_input.layout.clone(), order: self.order.clone() };
        let limits = inputs.resources.limits;
        let stash = &mut Stash::new(&inputs.resources);
        let warnings = &self.warnings;
        let mut sampler = |fields: &[SortField]| {
            let mut sampler =
                TypeSampler::new(&first_input.header, &options, fields, &limits, &mut self.charge)?;
            sampler
                .read(inputs, |window| first_input.start(window, warnings), stash, &mut self.charge)
                .map(|()| sampler)
        };
        let keys = sampler(&options.order.fields)?;
        let describes = first_input.layout.purpose == ReadPurpose::Inspect;
        let needs_others = keys.needs_other_columns();
        let every_column =
            (needs_others || describes).then(|| sampler(&[SortField::default()])).transpose()?;
        let (columns, order, warnings) =
            keys.settle(if needs_others { every_column.as_ref() } else { None })?;
        if describes && let Some(every_column) = every_column {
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
            CsvOrTsv::Csv => &CSV,
            CsvOrTsv::Tsv => &TSV,
        }
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> Result<Option<Box<dyn SegmentCutter>>, Problem> {
        self.first_input.as_ref().map_or(Ok(None), |first_input| first_input.start(window, &self.warnings))
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let syntax = self.first_input.as_ref().expect("a segment has rows").header.syntax;
        collector.classifier.vectorised(
            #[inline(always)]
            |classifier| self.columns.scan(segment, syntax, &self.order, classifier, collector),
        )
    }

    fn frame(&self) -> OutputFrame {
        match self.margins() {
            Some(margins) => margins.frame(&self.top, self.columns.is_headed),
            None => OutputFrame { before: self.top.clone(), ..OutputFrame::default() },
        }
    }

    fn describe(&self) -> TableDescription {
        let Some(FirstTable { header, .. }) = &self.first_input else {
            return TableDescription::default();
        };
        TableDescription {
            delimiter: Some(header.syntax.delimiter.into()),
            escape: header.syntax.quoting.then_some(header.syntax.escape),
            header_line: header.line,
            columns: self.column_types.clone(),
        }
    }

    fn save(&self) -> serde_json::Value {
        let first_input = self.first_input.as_ref().map(|first| (first.header.clone(), first.kept.clone()));
        let fields = self.order.fields.clone();
        serde_json::json!(SavedDialect {
            kind: self.kind,
            first_input,
            columns: self.columns.clone(),
            fields
        })
    }

    fn split_offset(&self, line: &[u8], _: InputPosition) -> Option<usize> {
        self.margins()?.may_split_after(line).then_some(line.len())
    }

    fn advise(&self, problem: Problem) -> Problem {
        let Some(margins) = self.margins() else { return problem };
        margins.advise(problem)
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        self.warnings.iter().cloned().chain(self.margins().and_then(Margins::warning)).collect()
    }
}
