//! From a chunk of a table to its rows and their keys.

use serde::{Deserialize, Serialize};

use super::plain::PlainRow;
use super::rows::{Cell, Dialect, MAX_COLUMNS, Rows, is_space};
use crate::format::chunk::{Chunk, LONG_FIELD, Sink, Span};
use crate::format::legacy::{self, Legacy};
use crate::order::{KeyType, Order, Value};
use crate::problem::{Code, Place, Problem, option};

/// Types come from this many first rows.
pub const SAMPLE_ROWS: usize = 10_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    pub dialect: Dialect,
    /// One for each key.
    pub(super) columns: Vec<Column>,
    /// The most cells that a row may have, empty ones apart.
    pub(super) width: Option<usize>,
    pub(super) is_headed: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    pub position: usize,
    /// Whether `NA` and the like are null.
    pub has_null_words: bool,
    pub is_inferred: bool,
}

#[inline(always)]
pub fn is_blank(cell: &[u8]) -> bool {
    cell.iter().all(|&byte| is_space(byte))
}

/// `NA` and the like, or a spreadsheet's error in place of a value.
#[inline(always)]
pub fn is_not_available(cell: &[u8]) -> bool {
    const WORDS: [&str; 11] =
        ["NA", "N/A", "NaN", "null", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    let is_word = |cell: &str| WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell));
    cell.first().is_some_and(|first| !first.is_ascii_digit() && *first != b'-')
        && is_word(legacy::characters(cell).trim())
}

impl Table {
    #[inline(always)]
    pub fn scan(&self, chunk: &Chunk, order: &Order, sink: &mut impl Sink) -> Result<(), Problem> {
        let (text, mut legacy, buffer) = (&*chunk.text, Legacy::of(&chunk.text, sink), &mut Vec::new());
        let mut rows = Rows::new(text, 0, self.dialect, chunk.origin.ends_at_cr);
        let positions = self
            .columns
            .iter()
            .map(|column| column.position)
            .filter(|&position| position < text.len().min(MAX_COLUMNS));
        let mut plain = PlainRow::new(self.dialect, positions.max().map_or(0, |last| last + 1));
        let (width, mut start) = (self.width.unwrap_or(MAX_COLUMNS), 0);
        loop {
            let plain_row = plain.read(text, start).filter(|_| plain.cell_count <= width);
            let row = match plain_row {
                Some(row) => row,
                None => {
                    rows.seek(start);
                    let Some(row) = rows.next_row().map_err(|fault| fault.explain(text, chunk.origin))?
                    else {
                        return Ok(());
                    };
                    if rows.cells.len() > width {
                        self.check_surplus(chunk, row, &rows.cells, width)?;
                    }
                    row
                }
            };
            start = row.end as usize;
            if plain_row.is_none() && rows.cells.is_empty() {
                continue;
            }
            for (field, column) in self.columns.iter().enumerate() {
                let cell = if plain_row.is_some() {
                    plain.cell(text, column.position)
                } else {
                    rows.cells.get(column.position).copied()
                };
                let Some(cell) = cell else {
                    // The header shows that the column exists.
                    sink.field(field, Value::Null, self.is_headed.then_some(row))?;
                    continue;
                };
                if cell.span.len() > LONG_FIELD {
                    let unquoted = if cell.has_doubled_quotes { cell.span.len() } else { 0 };
                    sink.expect(unquoted + legacy.working_space(cell.span.len(), order, field))?;
                }
                let content = cell.content(text, buffer);
                let is_blank = is_blank(&content);
                if !is_blank && legacy.is_all_utf8 && sink.short_field(field, content, false) {
                    continue;
                }
                let is_null = is_blank || (column.has_null_words && is_not_available(&content));
                let value =
                    if is_null { Value::Null } else { Value::Text(legacy.read(content, order, field, sink)) };
                if let Err(problem) = sink.field(field, value, Some(cell.span)) {
                    return Err(if column.is_inferred {
                        with_inferred_type(problem, order, field)
                    } else {
                        problem
                    });
                }
            }
            sink.record(row)?;
        }
    }

    #[cold]
    fn check_surplus(&self, chunk: &Chunk, row: Span, cells: &[Cell], width: usize) -> Result<(), Problem> {
        if cells[width..].iter().all(|cell| is_blank(cell.span.of(&chunk.text))) {
            return Ok(());
        }
        let (others, cure) = match self.is_headed {
            true => {
                ("the header has", "If a title was taken for the header, name a column in ⟨by⟩ that it lacks")
            }
            false => ("the first rows have", "Or give the positions of the keys in ⟨by⟩"),
        };
        let detail = format!(
            "this row has {} cells, but {others} {width}. Quote a cell that holds the delimiter, or state the ⟨delimiter⟩. {cure}.",
            cells.len()
        );
        Err(Problem::at(Place { column: None, ..chunk.place(row.start) }, Code::RaggedRow, detail))
    }
}

#[cold]
fn with_inferred_type(mut problem: Problem, order: &Order, field: usize) -> Problem {
    let field = &order.fields[field];
    if problem.code == Code::InvalidKey {
        let name = if field.key_type == Some(KeyType::Time) { "time" } else { "numeric" };
        // Without `by`, the columns have no paths that `as` could name.
        let as_text = if field.path.steps.is_empty() {
            "text".to_owned()
        } else {
            format!("{}:text", field.path.spelling)
        };
        problem.detail += &format!(
            " Its type, {name}, was inferred from the first {SAMPLE_ROWS} rows; {} sorts it as text.",
            option("as", &as_text)
        );
    }
    problem
}
