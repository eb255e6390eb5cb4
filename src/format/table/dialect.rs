//! The dialect of CSV and TSV: how rows are split, what the header is, and the column and type of each sort field.

use std::sync::Arc;

use bytes::Bytes;

use super::grammar::DelimitedRowGrammar;
use super::guess::{
    ColumnTypeSampler, DELIMITERS, HeaderWithOffsets, RECOGNITION_LEN, TableOpening, TableShape,
    default_syntax, format_of, key_memory, recognise_table,
};
use super::rows::RowSyntax;
use super::scan::TableScanner;
use crate::format::binding::{names_a_column, with_whole_names};
use crate::format::text::{
    BatchCollector, ByteClassifier, Dialect, Format, InputPosition, InputStart, InputWindow, LayoutOptions,
    Margins, OutputFrame, ReadOptions, ReadPurpose, Recognition, Segment, TextInputs, TopRows,
    deserialise_saved,
};
use crate::format::{ColumnSummary, TableDescription};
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
    find: Some(|inputs, options| find(inputs, options, &CSV, None)),
    restore: Some(|saved, options, resources| restore(saved, options, &CSV, resources)),
};

pub static TSV: Format = Format {
    name: "tsv",
    extensions: &["tsv", "tab"],
    media_types: &["text/tab-separated-values", "text/tsv"],
    find: Some(|inputs, options| find(inputs, options, &TSV, None)),
    restore: Some(|saved, options, resources| restore(saved, options, &TSV, resources)),
    ..CSV
};

/// Everything that was detected about the CSV or TSV inputs of one job.
struct TableDialect {
    format: &'static Format,
    /// The header and the margins of the first input that has a row. This is `None` if all inputs are empty.
    first_input: Option<FirstInputLayout>,
    /// The byte-order mark of an empty input, if it had one. If all inputs are empty, the output is just this mark.
    mark: &'static [u8],
    columns: TableScanner,
    order: Order,
    /// The type of every column. This is filled in only for `inspect`.
    column_types: Vec<ColumnSummary>,
    warnings: Vec<Warning>,
    /// The charge for the memory that is held for each column, such as its name and its sort field.
    charge: Charge,
}

/// The header and the margins that were detected in a job's first table, and that later inputs must agree with.
struct FirstInputLayout {
    header: TableShape,
    margins: Arc<Margins>,
}

/// The parts of a table's dialect that are sent to the processes which sort its shards.
type SavedDialect = (Option<(TableShape, TopRows)>, TableScanner, Vec<SortField>);

/// Recognises text as CSV or TSV if it has a header that holds every name in `by`.
pub fn recognise_by_names(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let ReadOptions { layout, order } = options;
    let window = inputs.peek()?;
    // Empty input, as `grep` may send, is read as a table, which accepts any sort fields and options.
    if layout.falls_back_to_lines && window.bytes().is_empty() {
        return find(inputs, options, &CSV, None).map(Some);
    }
    if layout.header == Some(false) || !order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let outcome = TableShape::find(window, &CSV, options);
    if let Ok(Some(mut found)) = outcome {
        let RowSyntax { delimiter, escape, .. } = found.header.syntax;
        let format = format_of(delimiter);
        found.header.syntax = RowSyntax { escape, ..default_syntax(format, delimiter, layout) };
        return find(inputs, options, format, Some(found)).map(Some);
    }
    window.position.ends_at_cr = false;
    let Err(problem) = outcome else { return Ok(None) };
    // If the format of lines would refuse these sort fields too, the error about the table is the more helpful one.
    let suits_lines = |field: &SortField| field.path.spelling.is_empty() || field.path.positions().is_some();
    let mut first_line = window.bytes().iter().take_while(|&&byte| byte != b'\n');
    let is_meant = layout.falls_back_to_lines
        && !order.fields.iter().all(suits_lines)
        && first_line.any(|byte| DELIMITERS.contains(byte));
    let is_mismatch = matches!(problem.code, Code::PathNotFound | Code::InvalidCsv);
    if is_mismatch && !is_meant { Ok(None) } else { Err(problem) }
}

/// Recognises text as CSV or TSV if its rows split evenly below an evident header. This applies only when `by` names no
/// column.
pub fn recognise_by_header(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    if options.layout.header == Some(false) || options.order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let is_only_input = !inputs.has_unopened();
    let window = inputs.peek()?;
    let opening = TableOpening::read(window, RECOGNITION_LEN, &options.layout)?;
    let format = recognise_table(&opening, &options.order, is_only_input);
    drop(opening);
    window.position.ends_at_cr = false;
    format.map(|format| find(inputs, options, format, None)).transpose()
}

/// Detects the dialect of CSV or TSV from the first rows, which may come from several inputs. `known` is the first
/// input's header, if recognising the format has found it already.
fn find(
    inputs: &mut TextInputs,
    options: &ReadOptions,
    format: &'static Format,
    mut known: Option<HeaderWithOffsets>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let layout = &options.layout;
    if layout.delimiter == Some(b'"') && layout.quoting != Some(false) {
        let problem = Problem::option("⟨delimiter⟩ cannot be a quote while quotes enclose cells.");
        return Err(problem.with_fix(Fix::set("quoting", "false")));
    }
    let mut table = TableDialect::new(format, &options.order, &inputs.resources)?;
    // The first input that has a row gives the header and the other rows that stay on top.
    inputs.start_next(|window| {
        let found = match known.take() {
            None => TableShape::find(window, format, options)?,
            known => known,
        };
        let Some(HeaderWithOffsets { header, end, units_end, warning }) = found else {
            table.mark = window.mark();
            return Ok(None);
        };
        table.charge.grow(header.memory())?;
        table.warnings.extend(warning);
        table.order = with_whole_names(&table.order, header.names.as_deref().unwrap_or_default())?;
        let first_input = table.first_input.insert(FirstInputLayout::new(header, layout, &window.resources));

        // Detection appends a line end to a last row that lacks one, so its offsets may lie past the end of the input.
        let len = window.bytes().len();
        let below_header = layout.header_rows.unwrap_or(0).saturating_sub(1);
        let top_end = first_input.margins.top_end(window, units_end.min(len), below_header)?;
        first_input.margins.start_first(window, end.min(len)..top_end).map(Some)
    })?;
    table.infer_types(inputs)?;
    Ok(Arc::new(table))
}

fn restore(
    saved: serde_json::Value,
    options: &ReadOptions,
    format: &'static Format,
    resources: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let (first_input, columns, fields): SavedDialect = deserialise_saved(saved)?;
    let mut table = TableDialect { columns, ..TableDialect::new(format, &options.order, resources)? };
    table.charge.grow(fields.len() * key_memory(&options.order, &resources.limits))?;
    table.order.fields = fields;
    if let Some((header, top)) = first_input {
        table.charge.grow(header.memory())?;
        let first_input = table.first_input.insert(FirstInputLayout::new(header, &options.layout, resources));
        first_input.margins.restore_top(top);
    }
    Ok(Arc::new(table))
}

impl FirstInputLayout {
    fn new(header: TableShape, layout: &LayoutOptions, resources: &Resources) -> Self {
        let grammar = DelimitedRowGrammar::new(&header, ByteClassifier::new(resources.limits.simd));
        Self { header, margins: Margins::new(grammar, layout) }
    }

    /// Prepares to read an input after the first, by skipping its copy of the header and of the other rows above the
    /// data. `warnings` are the warnings about the first input.
    fn start(&self, window: &mut InputWindow, warnings: &[Warning]) -> InputStart {
        // If the first input's header looked like data and this input does not repeat it, the inputs most likely have
        // no header. The error then gets that warning's fix.
        let warning = warnings.iter().find(|warning| warning.kind == WarningKind::HeaderLooksLikeData);
        let advise = |problem: Problem| match problem.code {
            Code::InvalidCsv => problem.with_fix(warning.and_then(|warning| warning.fix.clone())),
            _ => problem,
        };
        let found = self.header.find_again(window, &self.margins.layout).map_err(advise)?;
        let Some(len) = found else { return Ok(None) };
        window.take(len);
        self.margins.start_later(window).map(Some)
    }
}

impl TableDialect {
    fn new(format: &'static Format, order: &Order, resources: &Arc<Resources>) -> Result<Self, Problem> {
        Ok(Self {
            format,
            first_input: None,
            mark: b"",
            columns: TableScanner::default(),
            order: order.clone(),
            column_types: Vec::new(),
            warnings: Vec::new(),
            charge: resources.charge_for(MemoryPurpose::Columns, 0)?,
        })
    }

    /// Finds the column of each sort field, and infers its type from the first rows. Those rows may come from several
    /// inputs.
    fn infer_types(&mut self, inputs: &mut TextInputs) -> Result<(), Problem> {
        let Some(first_input) = &self.first_input else { return Ok(()) };
        let options = ReadOptions { layout: first_input.margins.layout.clone(), order: self.order.clone() };
        let stash = &Stash::new(&inputs.resources);
        let start = |window: &mut InputWindow| first_input.start(window, &self.warnings);
        let whole_row = [SortField::default()];
        let header = &first_input.header;
        let mut sample = |fields| {
            ColumnTypeSampler::read(header, &options, fields, inputs, start, stash, &mut self.charge)
        };
        let keys = sample(&options.order.fields)?;
        let describes = options.layout.purpose == ReadPurpose::Inspect;
        let needs_others = keys.needs_other_columns();
        let every_column = (needs_others || describes).then(|| sample(&whole_row)).transpose()?;
        let (columns, order, warnings) =
            keys.settle(if needs_others { every_column.as_ref() } else { None })?;
        if describes && let Some(every_column) = every_column {
            let keys = columns.keys.iter().map(|key| key.position).zip(&order.fields);
            self.column_types = ColumnSummary::all(header.names.as_deref(), every_column.inferences(), keys);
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
        self.format
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> InputStart {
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
            Some(margins) => margins.frame(self.columns.is_headed),
            None => OutputFrame { before: Bytes::from_static(self.mark), ..OutputFrame::default() },
        }
    }

    fn describe(&self) -> TableDescription {
        let Some(FirstInputLayout { header, .. }) = &self.first_input else {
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
        let first_input = self.first_input.as_ref().map(|first| (&first.header, first.margins.top()));
        serde_json::json!((first_input, &self.columns, &self.order.fields))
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
