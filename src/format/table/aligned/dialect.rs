//! What is found out about aligned tables: each input's columns, and the keys' types.

use std::sync::Arc;

use bytes::Bytes;

use super::grammar::{AlignedGrammar, outline_role};
use super::ruler::Ruler;
use crate::format::binding::{self, names_a_column};
use crate::format::table::guess::{Columns, EVIDENT_LOOK, FirstRow};
use crate::format::text::encoding::{self, KeyDecoder};
use crate::format::text::{
    Collector, Cutter, Dialect, Format, Frame, Grammar, Inputs, Margins, ReadOptions, Role, Segment, Span,
    TopRows, Window, line_end, with_input_details,
};
use crate::format::{ColumnType, Description};
use crate::order::{self, Inference, InferenceContext, Order, Padded, Sample, SortField, Value};
use crate::problem::{Code, Problem, Warning, quote};

pub static COLUMNS: Format = Format {
    name: "columns",
    noun: "an aligned table",
    extensions: &[],
    media_types: &[],
    options: &["header_rows", "footer_rows"],
    is_json: false,
    infers_types: true,
    find: Some(find),
    restore: None,
};

/// The bytes of an input that show its columns and their types.
const LOOK: usize = 256 << 10;
/// Such tables are made for terminals.
const MAX_HEADER: usize = 4 << 10;

struct AlignedDialect {
    order: Order,
    names: Vec<String>,
    /// Each key's column.
    positions: Vec<usize>,
    margins: Arc<Margins>,
    top: Bytes,
    /// The rows on top that are below the header.
    kept: TopRows,
    description: Description,
    warnings: Vec<Warning>,
}

/// An input's header and first rows.
struct Opening<'t> {
    ruler: Ruler,
    header_end: usize,
    rows: Vec<&'t [u8]>,
    is_all: bool,
}

impl<'t> Opening<'t> {
    /// `None` if the input is blank.
    fn of(window: &'t mut Window, len: usize) -> Result<Option<Self>, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        let (text, is_all) = line_end::first_lines(window, len)?;
        let role = |line: &std::ops::Range<usize>| outline_role(&text[line.clone()]);
        let mut lines = line_end::lines(text, ends_at_cr).filter(|(line, _)| role(line) != Role::Blank);
        let header = lines.next();
        if header.as_ref().map_or(!is_all, |(header, _)| header.len() > MAX_HEADER) {
            let detail =
                format!("The first line is no header of up to {MAX_HEADER} bytes. State another ⟨format⟩.");
            return Err(Problem::new(Code::InvalidCsv, detail));
        }
        let Some((header, header_end)) = header else { return Ok(None) };
        let is_data = |row: &&[u8]| AlignedGrammar { width: 0 }.role(row) == Role::Record;
        let rows = Vec::from_iter(lines.map(|(line, _)| &text[line]).filter(is_data).take(Sample::MAX_ITEMS));
        let is_all = is_all && rows.len() < Sample::MAX_ITEMS;
        Ok(Some(Self { ruler: Ruler::new(&text[header], &rows), header_end, rows, is_all }))
    }

    /// What the rows after the first `kept` show of each key, whose column is given.
    fn infer<'k>(
        &self,
        keys: impl Iterator<Item = (usize, &'k SortField)>,
        kept: usize,
        order: &Order,
    ) -> Vec<Inference> {
        let (positions, mut columns): (Vec<_>, Vec<_>) = keys
            .enumerate()
            .map(|(index, (position, key))| (position, Inference::of_key(key, index)))
            .unzip();
        let mut cells = Vec::new();
        for row in self.rows.iter().skip(kept) {
            self.ruler.split(row, &mut cells);
            for (column, &position) in columns.iter_mut().zip(&positions) {
                let cell = &row[cells.get(position).cloned().unwrap_or_default()];
                column.add(&encoding::characters(cell), order);
            }
        }
        columns
    }
}

/// Text is such a table if its first line holds every name in `by`.
pub fn recognise_by_names(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
) -> Result<Option<Arc<dyn Dialect>>, Problem> {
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

/// Text is also such a table if its rows lie below the words of the first line, and that is plainly a header.
pub fn recognise_by_header(
    inputs: &mut Inputs,
    options: &Arc<ReadOptions>,
) -> Result<Option<Arc<dyn Dialect>>, Problem> {
    if options.order.fields.iter().any(names_a_column) {
        return Ok(None);
    }
    let Ok(Some(Opening { ruler, rows, .. })) = Opening::of(inputs.peek()?, EVIDENT_LOOK) else {
        return Ok(None);
    };
    let cells_of = |row: &&[u8]| {
        let mut cells = Vec::new();
        ruler.split(row, &mut cells);
        Vec::from_iter(cells.into_iter().map(|cell| encoding::characters(&row[cell]).into_owned()))
    };
    let is_table = ruler.names.len() > 1
        && 10 * rows.iter().filter(|row| ruler.fits(row)).count() >= 9 * rows.len()
        && Columns::new(ruler.names.clone(), rows.iter().map(cells_of)).first_row(&options.order)
            == FirstRow::PlainHeader;
    is_table.then(|| find(inputs, options)).transpose()
}

fn find(inputs: &mut Inputs, options: &Arc<ReadOptions>) -> Result<Arc<dyn Dialect>, Problem> {
    let mut table = AlignedDialect {
        order: options.order.clone(),
        names: Vec::new(),
        positions: Vec::new(),
        margins: Margins::new(AlignedGrammar { width: 0 }, &options.layout),
        top: Bytes::new(),
        kept: TopRows::default(),
        description: Description::default(),
        warnings: Vec::new(),
    };
    if options.layout.header_rows == Some(0) {
        return Err(Problem::option("An aligned table needs its header. Without one, use ⟨format=lines⟩."));
    }
    inputs.start_next(|window| {
        let end = line_end::detect(window, false)?;
        let Some(opening) = Opening::of(window, LOOK)? else { return Ok(None) };
        let below_header = options.layout.header_rows.map_or(0, |count| count - 1);
        table.settle_keys(&opening, below_header)?;
        let Opening { ruler, header_end, .. } = opening;
        table.margins = Margins::new(AlignedGrammar { width: ruler.names.len() }, &options.layout);

        table.description.header_line =
            Some(window.position.after(line_end::without_end(&window.bytes()[..header_end])).lines + 1);
        let top_end = table.margins.top_end(window, header_end, below_header)?;
        table.kept = TopRows::new(window, header_end..top_end)?;
        table.top = line_end::take_top(window, top_end, end)?;
        Ok(Some(with_input_details(table.margins.cutter(window, end)?, Arc::new(ruler))))
    })?;
    Ok(Arc::new(table))
}

impl AlignedDialect {
    /// Finds each key's column and type. The first `kept` rows are no data.
    fn settle_keys(&mut self, opening: &Opening<'_>, kept: usize) -> Result<(), Problem> {
        self.names = opening.ruler.names.clone();
        let order = binding::with_whole_names(&self.order, &self.names)?;
        (self.order, self.positions) = binding::bind_to_columns(&order, Some(&self.names), self.names.len())?;

        let columns = opening.infer(self.positions.iter().copied().zip(&self.order.fields), kept, &order);
        let context = InferenceContext::new(columns.iter(), opening.is_all);
        self.warnings = order::settle(&mut self.order, columns.iter(), &context)?;

        let plain = SortField::default();
        let every_column =
            opening.infer((0..self.names.len()).map(|position| (position, &plain)), kept, &order);
        let keys = self.positions.iter().copied().zip(&self.order.fields);
        self.description.columns = ColumnType::all(Some(&self.names), every_column.iter(), keys);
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

    fn start(&self, window: &mut Window) -> Result<Option<Box<dyn Cutter>>, Problem> {
        let end = line_end::detect(window, false)?;
        let Some(Opening { ruler, header_end, rows, .. }) = Opening::of(window, LOOK)? else {
            return Ok(None);
        };
        // Without rows, the words of a name cannot be told from several names.
        let has_same_words = rows.is_empty() && ruler.names.join(" ") == self.names.join(" ");
        if ruler.names != self.names && !has_same_words {
            let detail = format!(
                "This table has the columns {}, and the first has {}. Sort them apart.",
                quote(ruler.names.join(", ")),
                quote(self.names.join(", "))
            );
            return Err(Problem::new(Code::InvalidCsv, detail));
        }
        window.take(header_end);
        self.margins.pass_repeated(window, &self.kept)?;
        Ok(Some(with_input_details(self.margins.cutter(window, end)?, Arc::new(ruler))))
    }

    fn scan(&self, segment: &Segment, collector: &mut Collector<'_>) -> Result<(), Problem> {
        let text = &*segment.text;
        let ruler: &Ruler = segment.input_details();
        let mut decoder = KeyDecoder::new(text, collector);
        let mut cells = Vec::new();
        for (row, next) in line_end::lines(text, segment.origin.ends_at_cr) {
            if outline_role(&text[row.clone()]) == Role::Blank {
                continue;
            }
            ruler.split(&text[row.clone()], &mut cells);
            for (key, (field, &position)) in self.order.fields.iter().zip(&self.positions).enumerate() {
                let cell = cells.get(position).cloned().unwrap_or_default();
                let span = Span::new(row.start + cell.start, row.start + cell.end);
                collector.expect(decoder.working_space(span.len(), &self.order, key))?;
                let cell = decoder.read(Padded::exact(span.of(text)), span, &self.order, key, collector);
                let is_null = cell.is_empty()
                    || (field.has_null_words() && str::from_utf8(&cell).is_ok_and(order::is_missing));
                collector.field(key, if is_null { Value::Null } else { Value::Text(cell) }, Some(span))?;
            }
            collector.record(Span::new(row.start, next))?;
        }
        Ok(())
    }

    fn frame(&self) -> Frame {
        self.margins.frame(&self.top, true)
    }

    fn describe(&self) -> Description {
        self.description.clone()
    }

    fn warnings(&self, _: u64) -> Vec<Warning> {
        self.warnings.iter().cloned().chain(self.margins.warning()).collect()
    }
}
