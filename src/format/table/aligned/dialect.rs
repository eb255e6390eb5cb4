//! The dialect of aligned tables: the names of the columns, and the column and type of each sort field. Each input is
//! aligned in its own way, so its column boundaries are attached to its segments.

use std::sync::Arc;

use super::boundaries::ColumnBoundaries;
use super::grammar::{AlignedRowGrammar, blank_or_rule};
use crate::format::binding::{self, names_a_column};
use crate::format::table::guess::{FirstRowKind, RECOGNITION_LEN, RowWithColumnsBelow};
use crate::format::text::encoding::{self, NonUtf8FieldDecoder};
use crate::format::text::{
    BatchCollector, Dialect, Format, InputStart, InputWindow, Margins, OutputFrame, ReadOptions, Recognition,
    RowGrammar, RowRole, Segment, Span, TextInputs, line_end, with_input_details,
};
use crate::format::{ColumnSummary, TableDescription};
use crate::order::{
    self, ColumnInference, FieldValue, KeySample, Order, PaddedSlice, SortField, TableWideEvidence,
};
use crate::problem::{Code, Problem, Warning, quote};

pub static COLUMNS: Format = Format {
    name: "columns",
    noun: "an aligned table",
    extensions: &[],
    media_types: &[],
    is_json: false,
    infers_types: true,
    find: Some(find),
    restore: None,
};

/// The columns of an input and their types are detected from this many bytes at its start.
const OPENING_LEN: usize = 256 << 10;
/// A header may have at most this many bytes, which is ample for a table that was made for a terminal.
const MAX_HEADER: usize = 4 << 10;

/// Everything that was detected about the aligned tables of one job.
struct AlignedDialect {
    order: Order,
    names: Vec<String>,
    /// The position of each sort field's column, from 0.
    positions: Vec<usize>,
    margins: Arc<Margins>,
    description: TableDescription,
    warnings: Vec<Warning>,
}

/// The header and the first rows of data of one aligned table.
struct AlignedTableOpening<'t> {
    boundaries: ColumnBoundaries,
    header_end: usize,
    rows: Vec<&'t [u8]>,
    reaches_end: bool,
}

impl<'t> AlignedTableOpening<'t> {
    /// Reads the header and the rows in the input's next `len` bytes, without consuming them. This returns `None` if
    /// the input is blank.
    fn of(window: &'t mut InputWindow, len: usize) -> Result<Option<Self>, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        let (text, reaches_end) = line_end::first_lines(window, len)?;
        let role = |line: &std::ops::Range<usize>| blank_or_rule(&text[line.clone()]);
        let mut lines = line_end::lines(text, ends_at_cr).filter(|(line, _)| role(line) != RowRole::Blank);
        let header = lines.next();
        if header.as_ref().map_or(!reaches_end, |(header, _)| header.len() > MAX_HEADER) {
            let detail =
                format!("The first line is no header of up to {MAX_HEADER} bytes. State another ⟨format⟩.");
            return Err(Problem::new(Code::InvalidCsv, detail));
        }
        let Some((header, header_end)) = header else { return Ok(None) };
        let is_data = |row: &&[u8]| AlignedRowGrammar { width: 0 }.role(row) == RowRole::Record;
        let rows =
            Vec::from_iter(lines.map(|(line, _)| &text[line]).filter(is_data).take(KeySample::MAX_ITEMS));
        let reaches_end = reaches_end && rows.len() < KeySample::MAX_ITEMS;
        let boundaries = ColumnBoundaries::new(&text[header], &rows);
        Ok(Some(Self { boundaries, header_end, rows, reaches_end }))
    }

    /// Infers the types of the columns at `positions` from the opening's rows, leaving out the first `kept` rows.
    /// `order` must have one sort field for each position.
    fn infer(&self, order: &Order, positions: &[usize], kept: usize) -> Vec<ColumnInference> {
        let fields = order.fields.iter().enumerate();
        let mut columns = Vec::from_iter(fields.map(|(index, field)| ColumnInference::of_key(field, index)));
        let mut cells = Vec::new();
        for row in self.rows.iter().skip(kept) {
            self.boundaries.split(row, &mut cells);
            for (column, &position) in columns.iter_mut().zip(positions) {
                let cell = &row[cells.get(position).cloned().unwrap_or_default()];
                column.add(&encoding::characters(cell), order);
            }
        }
        columns
    }
}

/// Recognises text as an aligned table if its first line holds every name in `by`.
pub fn recognise_by_names(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    let is_named = |field: &&SortField| {
        names_a_column(field)
            && field.path.positions().is_none()
            && field.path.spelling.parse::<isize>().is_err()
    };
    let mut named = options.order.fields.iter().filter(is_named).peekable();
    if named.peek().is_none() {
        return Ok(None);
    }
    let opening = inputs.peek()?.view(MAX_HEADER)?.0.trim_ascii_start();
    let first_line = opening.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    let header = format!(" {} ", encoding::characters(first_line).to_lowercase().replace('\t', " "));
    let is_held = |field: &SortField| header.contains(&format!(" {} ", field.path.spelling.to_lowercase()));
    named.all(is_held).then(|| find(inputs, options)).transpose()
}

/// Recognises text as an aligned table if its first line is plainly a header of several columns, and at least nine in
/// ten rows line up below it. This applies only when `by` names no column.
pub fn recognise_by_header(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    if options.order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let Ok(Some(opening)) = AlignedTableOpening::of(inputs.peek()?, RECOGNITION_LEN) else { return Ok(None) };
    let AlignedTableOpening { boundaries, rows, .. } = opening;
    let cells_of = |row: &&[u8]| {
        let mut cells = Vec::new();
        boundaries.split(row, &mut cells);
        Vec::from_iter(cells.into_iter().map(|cell| encoding::characters(&row[cell]).into_owned()))
    };
    let header = || RowWithColumnsBelow::new(boundaries.names.clone(), rows.iter().map(cells_of));
    let is_table = boundaries.names.len() > 1
        && 10 * rows.iter().filter(|row| boundaries.fits(row)).count() >= 9 * rows.len()
        && header().first_row(&options.order) == FirstRowKind::PlainHeader;
    is_table.then(|| find(inputs, options)).transpose()
}

fn find(inputs: &mut TextInputs, options: &ReadOptions) -> Result<Arc<dyn Dialect>, Problem> {
    let mut table = AlignedDialect {
        order: options.order.clone(),
        names: Vec::new(),
        positions: Vec::new(),
        margins: Margins::new(AlignedRowGrammar { width: 0 }, &options.layout),
        description: TableDescription::default(),
        warnings: Vec::new(),
    };
    if options.layout.header_rows == Some(0) {
        return Err(Problem::option("An aligned table needs its header. Without one, use ⟨format=lines⟩."));
    }
    inputs.start_next(|window| {
        line_end::detect(window, false)?;
        let Some(opening) = AlignedTableOpening::of(window, OPENING_LEN)? else { return Ok(None) };
        let below_header = options.layout.header_rows.map_or(0, |count| count - 1);
        table.resolve_keys(&opening, below_header)?;
        let AlignedTableOpening { boundaries, header_end, .. } = opening;
        table.margins = Margins::new(AlignedRowGrammar { width: boundaries.names.len() }, &options.layout);

        table.description.header_line =
            Some(window.position.after(line_end::without_end(&window.bytes()[..header_end])).lines + 1);
        let top_end = table.margins.top_end(window, header_end, below_header)?;
        let cutter = table.margins.start_first(window, header_end..top_end)?;
        Ok(Some(with_input_details(cutter, Arc::new(boundaries))))
    })?;
    Ok(Arc::new(table))
}

impl AlignedDialect {
    /// Finds the column and the type of each sort field. The first `kept` rows stay on top, and are not used to infer
    /// types.
    fn resolve_keys(&mut self, opening: &AlignedTableOpening<'_>, kept: usize) -> Result<(), Problem> {
        self.names = opening.boundaries.names.clone();
        let mut order = binding::with_whole_names(&self.order, &self.names)?;
        (self.order, self.positions) = binding::bind_to_columns(&order, Some(&self.names), self.names.len())?;

        let columns = opening.infer(&self.order, &self.positions, kept);
        let context = TableWideEvidence::new(columns.iter(), opening.reaches_end);
        self.warnings = order::apply_inferred_types(&mut self.order, columns.iter(), &context)?;

        order.fields = vec![SortField::default(); self.names.len()];
        let every_column = opening.infer(&order, &Vec::from_iter(0..self.names.len()), kept);
        let keys = self.positions.iter().copied().zip(&self.order.fields);
        self.description.columns = ColumnSummary::all(Some(&self.names), every_column.iter(), keys);
        Ok(())
    }
}

impl Dialect for AlignedDialect {
    fn format(&self) -> &'static Format {
        &COLUMNS
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> InputStart {
        line_end::detect(window, false)?;
        let Some(opening) = AlignedTableOpening::of(window, OPENING_LEN)? else { return Ok(None) };
        let AlignedTableOpening { boundaries, header_end, rows, .. } = opening;
        // In a table without rows, one name of several words cannot be told from several names, so only the words are
        // compared.
        let has_same_words = rows.is_empty() && boundaries.names.join(" ") == self.names.join(" ");
        if boundaries.names != self.names && !has_same_words {
            let detail = format!(
                "This table has the columns {}, and the first has {}. Sort them apart.",
                quote(boundaries.names.join(", ")),
                quote(self.names.join(", "))
            );
            return Err(Problem::new(Code::InvalidCsv, detail));
        }
        window.take(header_end);
        Ok(Some(with_input_details(self.margins.start_later(window)?, Arc::new(boundaries))))
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let text = &*segment.text;
        let boundaries: &ColumnBoundaries = segment.input_details();
        let mut decoder = NonUtf8FieldDecoder::new(text, collector);
        let mut cells = Vec::new();
        for (row, next) in line_end::lines(text, segment.origin.ends_at_cr) {
            if blank_or_rule(&text[row.clone()]) == RowRole::Blank {
                continue;
            }
            boundaries.split(&text[row.clone()], &mut cells);
            for (key, (field, &position)) in self.order.fields.iter().zip(&self.positions).enumerate() {
                let cell = cells.get(position).cloned().unwrap_or_default();
                let span = Span::new(row.start + cell.start, row.start + cell.end);
                collector.reserve_for_field(decoder.working_space(span.len(), &self.order, key))?;
                let cell = decoder.read(PaddedSlice::exact(span.of(text)), span, &self.order, key, collector);
                let is_null = cell.is_empty()
                    || (field.has_null_words() && str::from_utf8(&cell).is_ok_and(order::is_missing));
                let value = if is_null { FieldValue::Null } else { FieldValue::Text(cell) };
                collector.field(key, value, Some(span))?;
            }
            collector.record(Span::new(row.start, next))?;
        }
        Ok(())
    }

    fn frame(&self) -> OutputFrame {
        self.margins.frame(true)
    }

    fn describe(&self) -> TableDescription {
        self.description.clone()
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        self.warnings.iter().cloned().chain(self.margins.warning()).collect()
    }
}
