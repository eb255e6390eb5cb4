//! Defines how a format finds the ends of its rows, and how it tells records from totals, notes and horizontal rules.

use super::line_end;

/// The rules of one format for where its rows end and what role each row has. Every text that is passed in starts at
/// the start of a row. By default, a row is a line.
pub trait RowGrammar: Send + Sync {
    /// Returns the offset just after the first row of `text` and its line end. `reaches_end` says that no input follows
    /// `text`, in which case the row needs no line end.
    fn first_end(&self, text: &[u8], ends_at_cr: bool, reaches_end: bool) -> Option<usize> {
        line_end::first(text, ends_at_cr, reaches_end)
    }

    /// Returns the offset just after the last whole row of `text`. More input may follow `text`, so a row without a
    /// line end does not count.
    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        line_end::last(text, ends_at_cr)
    }

    /// Returns whether a row looks like a record, a total, a note or something else. The caller must strip the row's
    /// line end.
    fn role(&self, row: &[u8]) -> RowRole;

    /// Returns the cells of a row as text, so that the columns above a [`RowRole::Sum`] can be added up.
    fn cells(&self, _row: &[u8]) -> Vec<String> {
        Vec::new()
    }

    /// Returns whether an empty line between records is a record too, as it is in a table of one column.
    fn keeps_blank_lines(&self) -> bool {
        false
    }
}

/// What a row of a table looks like when it is judged alone. Its position then decides whether it is sorted or stays in
/// place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowRole {
    Record,
    /// The row has only empty cells. It is sorted as a record, unless it is below a total or above a note.
    Filler,
    /// The row has a label such as `Total`. It stays in place if no record follows it, and is otherwise sorted as a
    /// record.
    Total,
    /// The row has numbers but no clear label. It is a total if those numbers are the sums of their columns.
    Sum,
    /// The row has too few cells or reads as prose, as a footnote does. It is sorted as a record, unless it is at the
    /// end and set apart from the records.
    Note,
    /// The row is a horizontal rule such as `-----`. It is sorted as a record, unless it is just below the header or at
    /// the end.
    Rule,
    Comment,
    /// The row is an empty line, which most tables drop.
    Blank,
}

impl RowRole {
    /// Returns whether the options `header_rows` and `footer_rows` count a row that has this role.
    pub(super) fn is_row(self) -> bool {
        !matches!(self, Self::Comment | Self::Blank)
    }
}
