//! Scans a segment of CSV or TSV, and adds each row with the values of its sort fields to a batch.

use serde::{Deserialize, Serialize};

use super::plain::FastPathRowSplitter;
use super::rows::{CellSpan, MAX_COLUMNS, RowSplitter, RowSyntax, RowSyntaxError};
use crate::format::text::encoding::{self, NonUtf8FieldDecoder};
use crate::format::text::line_end::{self, is_space};
use crate::format::text::{BatchCollector, ByteClassifier, LONG_FIELD, Segment, Span, after_comments};
use crate::order::{FieldValue, Order, is_missing};
use crate::problem::{Code, Fix, Place, Problem};

/// Scans the rows of a CSV or TSV table. It holds the column of each sort field, and the rules for which rows are
/// accepted or skipped.
#[derive(Default, Serialize, Deserialize)]
pub struct TableScanner {
    /// The column of each sort field, in the order of the fields.
    pub keys: Vec<DelimitedKeyColumn>,
    /// The most cells that a row may have, apart from blank ones at its end. This is `None` if rows may have any
    /// number.
    pub width: Option<usize>,
    pub is_headed: bool,
    /// Whether an empty line is a row, as it is in a table of one column.
    pub keeps_blank_lines: bool,
    pub comment: Option<String>,
}

/// The column of a CSV or TSV table that one sort field reads.
#[derive(Serialize, Deserialize)]
pub struct DelimitedKeyColumn {
    pub position: usize,
    /// Whether cells such as `NA` and `-` are null in this column.
    pub has_null_words: bool,
}

#[inline(always)]
pub fn is_blank(cell: &[u8]) -> bool {
    cell.iter().all(|&byte| is_space(byte))
}

#[inline(always)]
fn is_null_word(cell: &[u8]) -> bool {
    !cell.last().is_some_and(u8::is_ascii_digit) && is_missing(encoding::characters(cell).trim())
}

impl TableScanner {
    #[inline(always)]
    pub fn scan(
        &self,
        segment: &Segment,
        syntax: RowSyntax,
        order: &Order,
        classifier: ByteClassifier,
        collector: &mut BatchCollector<'_>,
    ) -> Result<(), Problem> {
        let text = &*segment.text;
        let decoder = NonUtf8FieldDecoder::new(text, collector);
        let mut keys = CellKeyReader { text, order, decoder, buffer: Vec::new() };
        let ends_at_cr = segment.origin.ends_at_cr;
        let mut rows = RowSplitter::new(text, 0, syntax, ends_at_cr, classifier);
        let mut plain = FastPathRowSplitter::new(syntax, self.cells_needed(text.len()));
        let width = self.width.unwrap_or(MAX_COLUMNS);
        let mut start = 0;
        let mut comments_start = None;
        loop {
            let row_start = after_comments(text, start, self.comment.as_deref(), ends_at_cr);
            if row_start > start {
                comments_start.get_or_insert(start as u32);
            }
            let plain_row = plain.read(text, row_start, classifier);
            let plain_row = if plain.cell_count <= width { plain_row } else { None };
            let row = match plain_row {
                Some(row) => row,
                None => {
                    rows.seek(row_start);
                    let explain = |error: RowSyntaxError| {
                        error.explain(text, segment.origin).with_fix(footer_fix(segment, row_start as u32))
                    };
                    let Some(row) = rows.next_row().map_err(explain)? else { return Ok(()) };
                    if rows.cells.len() > width {
                        self.check_surplus(segment, row, &rows.cells, width)?;
                    }
                    row
                }
            };
            start = row.end as usize;
            if plain_row.is_none() && rows.cells.is_empty() && !self.keeps_blank_lines {
                continue;
            }
            for (field, column) in self.keys.iter().enumerate() {
                let cell = match plain_row {
                    Some(_) => plain.cell(text, column.position),
                    None => rows.cells.get(column.position).copied(),
                };
                match cell {
                    Some(cell) => keys.read(field, column, cell, collector)?,
                    // This row is too short to have the sort field's column. If a header shows that the column exists,
                    // the field still counts as present.
                    None => collector.field(field, FieldValue::Null, self.is_headed.then(Span::default))?,
                }
            }
            collector.record(Span { start: comments_start.take().unwrap_or(row.start), ..row })?;
        }
    }

    /// Returns how many cells at the start of a row have to be located to read all sort fields. Column positions from
    /// `len` on are ignored, because a segment of `len` bytes cannot have them.
    fn cells_needed(&self, len: usize) -> usize {
        let positions = self.keys.iter().map(|column| column.position);
        positions.filter(|&position| position < len.min(MAX_COLUMNS)).max().map_or(0, |last| last + 1)
    }

    /// Refuses a row that has more than `width` cells, unless all the extra cells are blank.
    #[cold]
    fn check_surplus(
        &self,
        segment: &Segment,
        row: Span,
        cells: &[CellSpan],
        width: usize,
    ) -> Result<(), Problem> {
        if cells[width..].iter().all(|cell| is_blank(cell.span.of(&segment.text))) {
            return Ok(());
        }
        let (others, advice) = match self.is_headed {
            true => {
                ("the header has", "If a title was taken for the header, name a column in ⟨by⟩ that it lacks")
            }
            false => ("the first rows have", "Or give the positions of the keys in ⟨by⟩"),
        };
        let detail = format!(
            "this row has {} cells, but {others} {width}. Quote a cell that holds the delimiter, or state the ⟨delimiter⟩. {advice}.",
            cells.len()
        );
        let as_decimals = (width == 1 && is_decimal(row.of(&segment.text)))
            .then(|| Fix::set("delimiter", ";").with_effect("if its commas are decimal ones"));
        let place = Place { column: None, ..segment.place(row.start) };
        Err(Problem::at(place, Code::RaggedRow, detail)
            .with_fix(as_decimals.or_else(|| footer_fix(segment, row.start))))
    }
}

/// Returns whether a row has a comma between two digits, as in `10,5`.
fn is_decimal(row: &[u8]) -> bool {
    row.array_windows().any(|bytes| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']))
}

/// Returns a fix that treats the rows from `start` on as a footer, because a malformed row near the end may be a
/// footnote. There is no fix if `start` is the segment's start, or if over `MAX_NOTES` lines are left in it. Trying the
/// fix shows whether the input really ends with the segment.
fn footer_fix(segment: &Segment, start: u32) -> Option<Fix> {
    const MAX_NOTES: usize = 10;
    let rest = &segment.text[start as usize..];
    let lines = line_end::lines(rest, segment.origin.ends_at_cr).filter(|(line, _)| !line.is_empty());
    let count = lines.take(MAX_NOTES + 1).count();
    (start > 0 && count <= MAX_NOTES).then(|| {
        Fix::set("footer_rows", count.to_string()).with_effect("if the rows from there on are notes")
    })
}

/// Reads the cells that the sort fields select in one segment of a table, and gives their values to the
/// [`BatchCollector`].
struct CellKeyReader<'a> {
    text: &'a [u8],
    order: &'a Order,
    decoder: NonUtf8FieldDecoder,
    /// A buffer for the unescaped content of a cell.
    buffer: Vec<u8>,
}

impl CellKeyReader<'_> {
    #[inline(always)]
    fn read(
        &mut self,
        field: usize,
        column: &DelimitedKeyColumn,
        cell: CellSpan,
        collector: &mut BatchCollector<'_>,
    ) -> Result<(), Problem> {
        if cell.span.len() > LONG_FIELD {
            let unquoted = if cell.escape.is_some() { cell.span.len() } else { 0 };
            let decoded = self.decoder.working_space(cell.span.len(), self.order, field);
            collector.reserve_for_field(unquoted + decoded)?;
        }
        let content = cell.content(self.text, &mut self.buffer);
        let is_blank = is_blank(&content);
        if !is_blank && self.decoder.is_all_utf8 && collector.try_short_field(field, content, false) {
            return Ok(());
        }
        let is_null = is_blank || (column.has_null_words && is_null_word(&content));
        let value = if is_null {
            FieldValue::Null
        } else {
            FieldValue::Text(self.decoder.read(content, cell.span, self.order, field, collector))
        };
        collector.field(field, value, Some(cell.span))
    }
}
