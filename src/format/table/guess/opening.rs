//! A table's first rows, and what each is like when some syntax splits it.

use std::collections::VecDeque;
use std::iter;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::role::role;
use crate::format::table::rows::{Cell, Fault, MAX_COLUMNS, Rows, Syntax};
use crate::format::text::line_end::{self, without_end};
use crate::format::text::{Classifier, FIRST_LOOK, Layout, Position, Role, Window, encoding};
use crate::order::{Sample, is_missing};
use crate::problem::{Place, Problem};
use crate::resources::{Purpose, Resources};

/// This many first rows may be the header, whatever they are like. So may as many of the last opening comments.
pub const NEAR_TOP: usize = 20;
/// What a name takes beside its letters.
pub const NAME_MEMORY: usize = 64;
/// No number or date that people write is longer.
pub const MAX_VALUE: usize = 100;

pub struct Opening {
    /// Whole lines, unless the last is cut short.
    pub text: Bytes,
    /// Where the text starts in the window.
    pub offset: usize,
    /// Whether the input ends with the text.
    pub is_all: bool,
    /// The delimiter that a spreadsheet's `sep=;` line declares.
    pub declared: Option<u8>,
    /// The length of that line.
    pub declaration_len: usize,
    /// Where the opening comments end in the text.
    pub comments_end: usize,
    pub comment: Option<String>,
    origin: Position,
    classifier: Classifier,
    resources: Arc<Resources>,
}

impl Opening {
    /// Takes about `len` bytes after the opening comments.
    pub fn read(window: &mut Window, len: usize, layout: &Layout, line_end: &[u8]) -> Result<Self, Problem> {
        let declaration = separator_line(window.view(FIRST_LOOK)?.0);
        let declaration_len = declaration.map_or(0, |(_, len)| len);
        let comments = last_comments(window, declaration_len, layout.comment.as_deref())?;
        let is_all = window.view(comments.end + len)?.1;
        let (above, text) = window.bytes().split_at(comments.start);
        let text = &text[..text.len().min(comments.len() + len)];
        let parts = match is_all {
            true => [text, line_end::lacking(line_end::without_last_cr(text), line_end)],
            false => [line_end::without_last_cr(text), b""],
        };
        Ok(Self {
            text: window.resources.concat(&parts)?,
            offset: comments.start,
            is_all,
            declared: declaration.map(|(delimiter, _)| delimiter),
            declaration_len,
            comments_end: comments.len(),
            comment: layout.comment.clone(),
            origin: window.position.after(above),
            classifier: window.classifier(),
            resources: Arc::clone(&window.resources),
        })
    }

    pub fn split(&self, syntax: Syntax) -> Table<'_> {
        let mut table = Table { opening: self, syntax, rows: Vec::new(), is_full: false };
        let mut rows = self.rows_from(0, self.text.len(), syntax);
        let mut start = 0;
        let mut rules = 0;
        for _ in 0..Sample::MAX_ITEMS {
            let Some(row) = self.row_at(start, syntax, &mut rows) else { return table };
            start = row.span.end;
            match role(without_end(&self.text[row.span.clone()]), syntax.delimiter) {
                Role::Blank => {}
                Role::Rule => rules += 1,
                _ if row.is_comment && row.span.start >= self.comments_end => {}
                _ => table.rows.push(Row { depth: table.rows.len() + rules, ..row }),
            }
        }
        Table { is_full: true, ..table }
    }

    /// `None` if no whole row is left. The search goes on below a row that has a fault.
    fn row_at<'t>(&'t self, start: usize, syntax: Syntax, rows: &mut Rows<'t>) -> Option<Row> {
        let rest = &self.text[start..];
        let end_of_line =
            |at: usize| Some(at + line_end::first(&self.text[at..], self.origin.ends_at_cr, false)?);
        if start < self.comments_end
            || self.comment.as_ref().is_some_and(|it| rest.starts_with(it.as_bytes()))
        {
            let end = end_of_line(start)?;
            let mut line = self.rows_from(start, end, syntax);
            let cells = line.next_row().map(|_| line.cells.as_slice());
            return Some(Row { is_comment: true, ..Row::new(&self.text, start..end, cells) });
        }
        rows.seek(start);
        match rows.next_row() {
            Ok(row) => Some(Row::new(&self.text, start..row?.end as usize, Ok(&rows.cells))),
            Err(Fault::NeverClosed(_)) if !self.is_all => None,
            Err(fault) => Some(Row::new(&self.text, start..end_of_line(fault.opening())?, Err(fault))),
        }
    }

    fn rows_from(&self, start: usize, end: usize, syntax: Syntax) -> Rows<'_> {
        Rows::new(&self.text[..end], start, syntax, self.origin.ends_at_cr, self.classifier)
    }

    pub fn explain(&self, fault: Fault) -> Problem {
        fault.explain(&self.text, self.origin)
    }
}

/// The delimiter and the length of a spreadsheet's `sep=;` line.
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

/// `# made by a tool`, `##contig=1` and `#!genome`, but not `#ff0000` or `#CHROM`.
fn is_opening_comment(line: &[u8], prefix: Option<&str>) -> bool {
    matches!(without_end(line), [b'#'] | [b'#', b' ' | b'#' | b'!', ..])
        || prefix.is_some_and(|prefix| line.starts_with(prefix.as_bytes()))
}

/// The last few of the comments that open the input at `from`. There may be any number above them.
fn last_comments(window: &mut Window, from: usize, prefix: Option<&str>) -> Result<Range<usize>, Problem> {
    let ends_at_cr = window.position.ends_at_cr;
    let mut starts = VecDeque::from([from]);
    let mut at = from;
    let mut blank_lines = 0;
    window.search(from + FIRST_LOOK, |text, is_all| {
        let text = if is_all { text } else { line_end::without_last_cr(text) };
        while blank_lines < Sample::MAX_ITEMS {
            let rest = text.get(at..).filter(|rest| !rest.is_empty())?;
            let line = &rest[..line_end::first(rest, ends_at_cr, is_all)?];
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

/// The opening as one syntax splits it, without rules, empty lines and later comments.
pub struct Table<'o> {
    pub opening: &'o Opening,
    pub syntax: Syntax,
    pub rows: Vec<Row>,
    /// Whether it has as many rows as are ever looked at.
    pub is_full: bool,
}

pub struct Row {
    pub span: Range<usize>,
    /// The rows and rules above it.
    pub depth: usize,
    pub is_comment: bool,
    pub fault: Option<Fault>,
    /// Its cells.
    pub width: usize,
    /// Those up to the last that is not blank.
    pub used: usize,
    /// Those that are not blank. The first counts too, since a table's corner is often left so.
    pub filled: usize,
    /// Those that are numbers, times or missing values, and no years.
    pub values: usize,
}

impl Row {
    fn new(text: &[u8], span: Range<usize>, cells: Result<&[Cell], Fault>) -> Self {
        let width = match cells {
            Err(Fault::TooWide(_)) => MAX_COLUMNS + 1,
            _ => cells.map_or(0, <[Cell]>::len),
        };
        let fault = cells.err();
        let mut row = Self { span, depth: 0, is_comment: false, fault, width, used: 0, filled: 0, values: 0 };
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

/// A quick look, since each cell of the opening gets it.
fn looks_like_value(cell: &[u8]) -> bool {
    let is_of_number = |byte: &u8| byte.is_ascii_digit() || b"+-.,:/%$ eETZ".contains(byte);
    let is_number = || {
        cell.iter().all(is_of_number) && !cell[0].is_ascii_alphabetic() && cell.iter().any(u8::is_ascii_digit)
    };
    cell.len() <= MAX_VALUE && (is_number() || (cell.len() < 8 && str::from_utf8(cell).is_ok_and(is_missing)))
}

/// Years are common as headings.
pub fn is_year(cell: &[u8]) -> bool {
    matches!(cell, [b'1', b'8' | b'9', rest @ ..] | [b'2', b'0', rest @ ..] if rest.len() == 2 && rest.iter().all(u8::is_ascii_digit))
}

impl Table<'_> {
    pub fn text(&self, index: usize) -> &[u8] {
        without_end(&self.opening.text[self.rows[index].span.clone()])
    }

    pub fn place(&self, index: usize) -> Place {
        self.opening.origin.after(&self.opening.text[..self.rows[index].span.start]).place()
    }

    /// The first row that is no comment.
    pub fn first_row(&self) -> usize {
        self.rows.iter().take_while(|row| row.is_comment).count()
    }

    pub fn below(&self, index: usize) -> &[Row] {
        &self.rows[index + 1..]
    }

    /// A row's cells as text, or none if it has a fault.
    pub fn names(&self, index: usize) -> Result<Vec<String>, Problem> {
        let row = &self.rows[index];
        if row.fault.is_some() {
            return Ok(Vec::new());
        }
        let _names = self.opening.resources.charge_for(Purpose::Columns, row.width * NAME_MEMORY)?;
        let _letters = self.opening.resources.charge(row.span.len())?;
        Ok(self.cells(index, usize::MAX).collect())
    }

    /// Each is cut short at about `max_len` bytes.
    pub fn cells(&self, index: usize, max_len: usize) -> impl Iterator<Item = String> {
        let span = &self.rows[index].span;
        let mut rows = self.opening.rows_from(span.start, span.end, self.syntax);
        let mut cells = rows.next_row().map(|_| rows.cells).unwrap_or_default().into_iter();
        let mut buffer = Vec::new();
        iter::from_fn(move || {
            let content = cells.next()?.content(&self.opening.text, &mut buffer);
            Some(encoding::characters(&content[..content.len().min(max_len)]).into_owned())
        })
    }
}
