//! Reads the opening of a table, and summarises each of its rows as a given syntax splits them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::role::role;
use crate::format::table::rows::{CellSpan, MAX_COLUMNS, RowSplitter, RowSyntax, RowSyntaxError};
use crate::format::text::line_end::{self, without_end};
use crate::format::text::{ByteClassifier, InputPosition, InputWindow, LayoutOptions, RowRole, SEARCH_LEN};
use crate::order::{KeySample, is_missing};
use crate::problem::{Place, Problem};
use crate::resources::{MemoryPurpose, Resources};

/// The number of rows at the top of a table that are candidates for the header, whatever they look like. As many of the
/// comments just above those rows are candidates too.
pub const NEAR_TOP: usize = 20;
/// The memory in bytes that a column name takes in addition to its text.
pub const NAME_MEMORY: usize = 64;
/// The most bytes that a number or a date is assumed to have. To detect a header, longer cells are cut short or treated
/// as text.
pub const MAX_VALUE_LEN: usize = 100;

/// The first bytes of a table, from which its delimiter and header are detected.
pub struct TableOpening<'l> {
    /// The bytes of the opening, which start at the start of a line. Its last line may be cut short.
    pub text: Bytes,
    /// The offset of `text` in the input. It is past any `sep=;` line and all but the last few leading comments.
    pub offset: usize,
    /// Whether the input ends where the opening's text does.
    pub reaches_end: bool,
    /// The delimiter that a spreadsheet's `sep=;` line declares.
    pub declared: Option<u8>,
    /// The length of a spreadsheet's `sep=;` line at the start of the input, or 0 if there is no such line.
    pub declaration_len: usize,
    /// The offset in the opening's text at which the comments that open the input end.
    pub comments_end: usize,
    pub layout: &'l LayoutOptions,
    origin: InputPosition,
    classifier: ByteClassifier,
    resources: Arc<Resources>,
}

impl<'l> TableOpening<'l> {
    /// Detects the input's line end, and copies the last few of the input's leading comments, and then about `len` more
    /// bytes. Nothing of the input is consumed.
    pub fn read(window: &mut InputWindow, len: usize, layout: &'l LayoutOptions) -> Result<Self, Problem> {
        let line_end = line_end::detect(window, layout.quoting != Some(false))?;
        let declaration = separator_line(window.view(SEARCH_LEN)?.0);
        let declaration_len = declaration.map_or(0, |(_, len)| len);
        let comments = last_comments(window, declaration_len, layout.comment.as_deref())?;
        let reaches_end = window.view(comments.end + len)?.1;
        let (above, text) = window.bytes().split_at(comments.start);
        let text = &text[..text.len().min(comments.len() + len)];
        let parts = match reaches_end {
            true => [text, line_end::lacking(line_end::trim_trailing_crs(text), line_end)],
            false => [line_end::trim_trailing_crs(text), b""],
        };
        Ok(Self {
            text: window.resources.concat(&parts)?,
            offset: comments.start,
            reaches_end,
            declared: declaration.map(|(delimiter, _)| delimiter),
            declaration_len,
            comments_end: comments.len(),
            layout,
            origin: window.position.after(above),
            classifier: window.classifier(),
            resources: Arc::clone(&window.resources),
        })
    }

    pub fn split(&self, syntax: RowSyntax) -> OpeningRows<'_> {
        let mut table = OpeningRows { opening: self, syntax, rows: Vec::new(), is_full: false };
        let mut rows = self.rows_from(0, self.text.len(), syntax);
        let mut start = 0;
        let mut rules = 0;
        for _ in 0..KeySample::MAX_ITEMS {
            let Some(row) = self.row_at(start, syntax, &mut rows) else { return table };
            start = row.span.end;
            match role(without_end(&self.text[row.span.clone()]), syntax.delimiter) {
                RowRole::Blank => {}
                RowRole::Rule => rules += 1,
                _ if row.is_comment && row.span.start >= self.comments_end => {}
                _ => table.rows.push(RowSummary { depth: table.rows.len() + rules, ..row }),
            }
        }
        OpeningRows { is_full: true, ..table }
    }

    /// Returns a summary of the row at `start`, or `None` if no whole row is left. A row with a syntax error ends with
    /// the line of that error, so that the rows below it can still be read.
    fn row_at<'t>(
        &'t self,
        start: usize,
        syntax: RowSyntax,
        rows: &mut RowSplitter<'t>,
    ) -> Option<RowSummary> {
        let rest = &self.text[start..];
        let end_of_line =
            |at: usize| Some(at + line_end::first(&self.text[at..], self.origin.ends_at_cr, false)?);
        let is_comment = self.layout.comment.as_ref().is_some_and(|it| rest.starts_with(it.as_bytes()));
        if start < self.comments_end || is_comment {
            let end = end_of_line(start)?;
            let mut line = self.rows_from(start, end, syntax);
            let cells = line.next_row().map(|_| line.cells.as_slice());
            return Some(RowSummary { is_comment: true, ..RowSummary::new(&self.text, start..end, cells) });
        }
        rows.seek(start);
        match rows.next_row() {
            Ok(row) => Some(RowSummary::new(&self.text, start..row?.end as usize, Ok(&rows.cells))),
            Err(RowSyntaxError::NeverClosed(_)) if !self.reaches_end => None,
            Err(error) => Some(RowSummary::new(&self.text, start..end_of_line(error.opening())?, Err(error))),
        }
    }

    fn rows_from(&self, start: usize, end: usize, syntax: RowSyntax) -> RowSplitter<'_> {
        RowSplitter::new(&self.text[..end], start, syntax, self.origin.ends_at_cr, self.classifier)
    }

    pub fn explain(&self, error: RowSyntaxError) -> Problem {
        error.explain(&self.text, self.origin)
    }
}

/// Returns the delimiter that a spreadsheet's `sep=;` line declares, and the length of that line, if the text starts
/// with one.
fn separator_line(text: &[u8]) -> Option<(u8, usize)> {
    let at = memchr::memchr2(b'\n', b'\r', text)?;
    match &text[..at] {
        [b'"', word @ .., b'=', byte, b'"'] | [word @ .., b'=', byte]
            if word.eq_ignore_ascii_case(b"sep") && byte.is_ascii() && *byte != b'"' =>
        {
            Some((*byte, line_end::around(text, 0, at).1))
        }
        _ => None,
    }
}

/// Returns whether a line at the top of a table is a comment. `# made by a tool`, `##contig=1` and `#!genome` are
/// comments, but `#ff0000` and `#CHROM` are not.
fn is_opening_comment(line: &[u8], prefix: Option<&str>) -> bool {
    matches!(without_end(line), [b'#'] | [b'#', b' ' | b'#' | b'!', ..])
        || prefix.is_some_and(|prefix| line.starts_with(prefix.as_bytes()))
}

/// Returns the byte range of the last `NEAR_TOP` lines in the series of comments that starts at the offset `from`. Only
/// those can be the header, however many comments stand above them.
fn last_comments(
    window: &mut InputWindow,
    from: usize,
    prefix: Option<&str>,
) -> Result<Range<usize>, Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let mut starts = VecDeque::from([from]);
    let mut at = from;
    let mut blank_lines = 0;
    window.search(from + SEARCH_LEN, |text, reaches_end| {
        let text = if reaches_end { text } else { line_end::trim_trailing_crs(text) };
        while blank_lines < KeySample::MAX_ITEMS {
            let rest = text.get(at..).filter(|rest| !rest.is_empty())?;
            let line = &rest[..line_end::first(rest, ends_at_cr, reaches_end)?];
            at += line.len();
            if is_opening_comment(line, prefix) {
                starts.drain(..starts.len().saturating_sub(NEAR_TOP));
                starts.push_back(at);
            } else if without_end(line).is_empty() {
                blank_lines += 1;
            } else {
                break;
            }
        }
        Some(())
    })?;
    Ok(starts[0]..starts[starts.len() - 1])
}

/// The rows of a table's opening as one syntax splits them. Horizontal rules and empty lines are left out, and so are
/// all comments but those that open the input.
pub struct OpeningRows<'o> {
    pub opening: &'o TableOpening<'o>,
    pub syntax: RowSyntax,
    pub rows: Vec<RowSummary>,
    /// Whether the limit on the number of sampled rows was reached, so that reading more of the input would add no
    /// rows.
    pub is_full: bool,
}

/// The place of one row in a table's opening, and counts of its cells, from which the header is detected.
pub struct RowSummary {
    pub span: Range<usize>,
    /// The number of rows and horizontal rules above this row in the opening.
    pub depth: usize,
    pub is_comment: bool,
    pub error: Option<RowSyntaxError>,
    /// The number of cells in the row.
    pub width: usize,
    /// The number of cells up to and including the last one that is not blank.
    pub used: usize,
    /// The number of cells that are not blank. A blank first cell counts too if another is filled, since the corner of
    /// a table is often left blank.
    pub filled: usize,
    /// The number of cells that look like numbers, times or missing values. Years do not count, because they are common
    /// as headings.
    pub values: usize,
}

impl RowSummary {
    fn new(text: &[u8], span: Range<usize>, cells: Result<&[CellSpan], RowSyntaxError>) -> Self {
        let width = match cells {
            Err(RowSyntaxError::TooWide(_)) => MAX_COLUMNS + 1,
            _ => cells.map_or(0, <[CellSpan]>::len),
        };
        let error = cells.err();
        let mut row = Self { span, depth: 0, is_comment: false, error, width, used: 0, filled: 0, values: 0 };
        for (cell, count) in cells.unwrap_or_default().iter().zip(1..) {
            let content = cell.span.of(text).trim_ascii();
            if !content.is_empty() {
                row.filled += 1 + usize::from(row.used == 0 && count > 1);
                row.values += usize::from(looks_like_value(content) && !is_year(content));
                row.used = count;
            }
        }
        if width > MAX_COLUMNS {
            row.filled = width;
        }
        row
    }
}

/// Returns whether a cell looks like a number, a time or a missing value. The test is rough, because it runs on every
/// cell of the opening.
fn looks_like_value(cell: &[u8]) -> bool {
    let is_of_number = |byte: &u8| byte.is_ascii_digit() || b"+-.,:/%$ eETZ".contains(byte);
    let is_number = || {
        cell.iter().all(is_of_number) && !cell[0].is_ascii_alphabetic() && cell.iter().any(u8::is_ascii_digit)
    };
    cell.len() <= MAX_VALUE_LEN
        && (is_number() || (cell.len() < 8 && str::from_utf8(cell).is_ok_and(is_missing)))
}

/// Returns whether a cell is a year from 1800 to 2099. Such numbers are common as headings.
pub fn is_year(cell: &[u8]) -> bool {
    matches!(cell, [b'1', b'8' | b'9', rest @ ..] | [b'2', b'0', rest @ ..] if rest.len() == 2 && rest.iter().all(u8::is_ascii_digit))
}

impl OpeningRows<'_> {
    pub fn text(&self, index: usize) -> &[u8] {
        without_end(&self.opening.text[self.rows[index].span.clone()])
    }

    pub fn place(&self, index: usize) -> Place {
        self.opening.origin.after(&self.opening.text[..self.rows[index].span.start]).place()
    }

    /// Returns the index of the first row that is not a comment.
    pub fn first_row(&self) -> usize {
        self.rows.iter().take_while(|row| row.is_comment).count()
    }

    pub fn below(&self, index: usize) -> &[RowSummary] {
        &self.rows[index + 1..]
    }

    /// Returns the cells of a row as text at their full length, or no cells if the row has a syntax error.
    pub fn names(&self, index: usize) -> Result<Vec<String>, Problem> {
        let row = &self.rows[index];
        if row.error.is_some() {
            return Ok(Vec::new());
        }
        let _names = self.opening.resources.charge_for(MemoryPurpose::Columns, row.width * NAME_MEMORY)?;
        let _letters = self.opening.resources.charge(row.span.len())?;
        Ok(self.cells(index, usize::MAX).collect())
    }

    /// Iterates over the cells of a row as text, cutting each short at about `max_len` bytes.
    pub fn cells(&self, index: usize, max_len: usize) -> impl Iterator<Item = String> {
        let span = &self.rows[index].span;
        self.opening.rows_from(span.start, span.end, self.syntax).into_cell_texts(max_len)
    }
}
