//! Detects which delimiter separates the cells of a table, and how quotes are escaped.

use std::cmp::Reverse;

use memchr::{memchr, memmem};

use super::opening::{OpeningRows, RowSummary, TableOpening};
use super::titles::likeliest_header;
use crate::format::table::rows::RowSyntax;
use crate::format::table::{CSV, TSV};
use crate::format::text::{Format, LayoutOptions};
use crate::options::QuoteEscape;

pub const DELIMITERS: [u8; 4] = *b",;\t|";

/// Returns the syntax of CSV or TSV with this delimiter. By default, a quoted cell may span lines only in CSV.
pub fn default_syntax(format: &Format, delimiter: u8, layout: &LayoutOptions) -> RowSyntax {
    RowSyntax {
        delimiter,
        quoting: layout.quoting != Some(false),
        multiline: *format == CSV || layout.quoting == Some(true),
        escape: layout.escape.unwrap_or(QuoteEscape::Double),
    }
}

/// Returns the format of a table that was recognised by its content: TSV if tabs separate its cells, and otherwise CSV.
pub fn format_of(delimiter: u8) -> &'static Format {
    if delimiter == b'\t' { &TSV } else { &CSV }
}

/// The opening of a table as one possible delimiter splits it, with the row that is then most likely the header.
pub struct DelimiterCandidate<'o> {
    pub table: OpeningRows<'o>,
    /// The index of the likeliest header row, or of the first row if the options say that there is no header.
    pub header: usize,
}

/// Splits the opening once with each possible delimiter that it holds, starting with the format's default. If a
/// delimiter is stated, only that one is used.
pub fn tables<'o>(opening: &'o TableOpening<'o>, format: &Format) -> Vec<OpeningRows<'o>> {
    let layout = opening.layout;
    let own = if *format == TSV { b'\t' } else { b',' };
    let others = DELIMITERS.into_iter().filter(|&mark| mark != own && memchr(mark, &opening.text).is_some());
    let marks = match layout.delimiter.or(opening.declared) {
        Some(stated) => vec![stated],
        None => [own].into_iter().chain(others).collect(),
    };
    marks.into_iter().map(|mark| with_escape(opening.split(default_syntax(format, mark, layout)))).collect()
}

/// Splits the opening again with backslash escapes if its rows are well-formed only with them. The cell `"Al \"Bo\""`
/// needs backslash escapes, whereas `"C:\dir\"` is well-formed without them, so its backslashes stay ordinary
/// characters.
fn with_escape(table: OpeningRows<'_>) -> OpeningRows<'_> {
    let TableOpening { layout, text, .. } = table.opening;
    let has_error =
        |table: &OpeningRows<'_>| table.rows.iter().any(|row| row.error.is_some() && !row.is_comment);
    if layout.escape.is_some() || !has_error(&table) || memmem::find(text, b"\\\"").is_none() {
        return table;
    }
    let other = table.opening.split(RowSyntax { escape: QuoteEscape::Backslash, ..table.syntax });
    if has_error(&other) || other.rows.is_empty() { table } else { other }
}

/// Returns a candidate for each way of splitting the opening that gives at least one row, with the likeliest first.
pub fn ranked<'o>(tables: Vec<OpeningRows<'o>>, format: &Format) -> Vec<DelimiterCandidate<'o>> {
    let candidate = |table: OpeningRows<'o>| {
        let header = match table.opening.layout.header {
            Some(false) => table.first_row().min(table.rows.len() - 1),
            _ => likeliest_header(&table),
        };
        DelimiterCandidate { table, header }
    };
    let mut ranked: Vec<_> =
        tables.into_iter().filter(|table| !table.rows.is_empty()).map(candidate).collect();
    ranked.sort_by_cached_key(|candidate| candidate.rank(format));
    if let Some(better) = ranked.iter().position(|other| other.has_as_title(&ranked[0])) {
        ranked[..=better].rotate_right(1);
    }
    ranked
}

impl DelimiterCandidate<'_> {
    fn row(&self) -> &RowSummary {
        &self.table.rows[self.header]
    }

    /// Returns a rank that is least for the likeliest delimiter. A delimiter that splits the header and at least half
    /// of the rows comes first. Ties go to tabs in TSV, then to the topmost header, and then to the header with the
    /// most cells.
    fn rank(&self, format: &Format) -> impl Ord + use<> {
        let row = self.row();
        let is_split_at = |delimiter| self.table.syntax.delimiter == delimiter && row.width > 1;
        // In TSV, tabs outrank a delimiter that gives the header more cells, since the names may hold any number of
        // commas.
        let lacks_tabs = !(*format == TSV && is_split_at(b'\t'));
        // If another delimiter gives as many cells as commas do, the commas are more likely to be decimal marks.
        (!self.has_columns(), lacks_tabs, row.span.start, Reverse(row.width), is_split_at(b','))
    }

    /// Returns whether the delimiter splits the header and at least half of the rows below it.
    fn has_columns(&self) -> bool {
        let below = self.table.below(self.header);
        self.row().width > 1 && 2 * below.iter().filter(|row| row.width > 1).count() >= below.len()
    }

    /// Returns whether the `other` candidate's header is really a title above this candidate's header. For example,
    /// `Prices, in euros` above `item;price` and `tea;1,5` is a title, although commas split most rows.
    fn has_as_title(&self, other: &Self) -> bool {
        let is_unsplit = |row: &RowSummary| row.span.start == self.row().span.start && row.width < 2;
        self.has_columns()
            && other.table.below(other.header).iter().any(is_unsplit)
            && self.misfits() < other.misfits()
    }

    /// Counts the rows below the header that the delimiter does not split, or that fill more cells than the header has.
    fn misfits(&self) -> usize {
        let width = self.row().width;
        self.table.below(self.header).iter().filter(|row| row.width < 2 || row.used > width).count()
    }
}
