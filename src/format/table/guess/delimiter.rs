//! Which mark separates the cells, and how quotes are escaped.

use std::cmp::Reverse;

use memchr::{memchr, memmem};
use serde::{Deserialize, Serialize};

use super::opening::{Opening, Row, Table};
use super::titles::likeliest_header;
use crate::format::Escape;
use crate::format::table::rows::Syntax;
use crate::format::text::Layout;

pub const DELIMITERS: [u8; 4] = *b",;\t|";

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Csv,
    Tsv,
}

impl Kind {
    pub fn syntax(self, delimiter: u8, layout: &Layout) -> Syntax {
        Syntax {
            delimiter,
            quoting: layout.quoting != Some(false),
            multiline: self == Self::Csv || layout.quoting == Some(true),
            escape: layout.escape.unwrap_or(Escape::Double),
        }
    }
}

/// One way to read the opening, and the row that is then likeliest to be the header or, without one, the first.
pub struct Candidate<'o> {
    pub table: Table<'o>,
    pub header: usize,
}

/// The opening as each mark that it holds splits it. The kind's own mark is first.
pub fn tables<'o>(opening: &'o Opening, kind: Kind, layout: &Layout) -> Vec<Table<'o>> {
    let own = if kind == Kind::Tsv { b'\t' } else { b',' };
    let others = DELIMITERS.into_iter().filter(|&mark| mark != own && memchr(mark, &opening.text).is_some());
    let marks = match layout.delimiter.or(opening.declared) {
        Some(stated) => vec![stated],
        None => [own].into_iter().chain(others).collect(),
    };
    marks.into_iter().map(|mark| with_escape(opening.split(kind.syntax(mark, layout)), layout)).collect()
}

/// `"Al \"Bo\""` needs backslashes. `"C:\dir\"` can be read without, and so is.
fn with_escape<'o>(table: Table<'o>, layout: &Layout) -> Table<'o> {
    let has_fault = |table: &Table<'_>| table.rows.iter().any(|row| row.fault.is_some() && !row.is_comment);
    if layout.escape.is_some() || !has_fault(&table) || memmem::find(&table.opening.text, b"\\\"").is_none() {
        return table;
    }
    let other = table.opening.split(Syntax { escape: Escape::Backslash, ..table.syntax });
    if has_fault(&other) || other.rows.is_empty() { table } else { other }
}

/// Those tables that have a row, the likeliest first.
pub fn ranked<'o>(tables: Vec<Table<'o>>, kind: Kind, layout: &Layout) -> Vec<Candidate<'o>> {
    let candidate = |table: Table<'o>| {
        let first = table.first_row().min(table.rows.len() - 1);
        Candidate {
            header: if layout.header == Some(false) { first } else { likeliest_header(&table) },
            table,
        }
    };
    let mut ranked: Vec<_> =
        tables.into_iter().filter(|table| !table.rows.is_empty()).map(candidate).collect();
    ranked.sort_by_cached_key(|candidate| candidate.rank(kind));
    if let Some(better) = ranked.iter().position(|other| other.has_as_title(&ranked[0])) {
        ranked[..=better].rotate_right(1);
    }
    ranked
}

impl Candidate<'_> {
    fn row(&self) -> &Row {
        &self.table.rows[self.header]
    }

    /// The least is the likeliest: the one with the topmost header, and then with the most cells.
    fn rank(&self, kind: Kind) -> impl Ord + use<> {
        let row = self.row();
        let is_split_at = |delimiter| self.table.syntax.delimiter == delimiter && row.width > 1;
        // A TSV's names may hold any number of commas.
        let lacks_tabs = !(kind == Kind::Tsv && is_split_at(b'\t'));
        // Where another mark makes as many cells as commas do, those are likelier to be decimal ones.
        (!self.has_columns(), lacks_tabs, row.span.start, Reverse(row.width), is_split_at(b','))
    }

    /// Whether the mark splits the header, and at least half of the rows below.
    fn has_columns(&self) -> bool {
        let below = self.table.below(self.header);
        self.row().width > 1 && 2 * below.iter().filter(|row| row.width > 1).count() >= below.len()
    }

    /// `Prices, in euros` above `item;price` and `tea;1,5` is a title, although commas split most rows.
    fn has_as_title(&self, other: &Self) -> bool {
        let is_unsplit = |row: &Row| row.span.start == self.row().span.start && row.width < 2;
        self.has_columns()
            && other.table.below(other.header).iter().any(is_unsplit)
            && self.misfits() < other.misfits()
    }

    fn misfits(&self) -> usize {
        let width = self.row().width;
        self.table.below(self.header).iter().filter(|row| row.width < 2 || row.used > width).count()
    }
}
