//! How a format tells its rows apart, and what part each row plays.

use super::line_end;

/// Each text starts with a row. By default, a row is a line.
pub trait Grammar: Send + Sync {
    /// `is_all` says that the text's end also ends a row.
    fn first_end(&self, text: &[u8], ends_at_cr: bool, is_all: bool) -> Option<usize> {
        line_end::first(text, ends_at_cr, is_all)
    }

    /// In a text that may go on.
    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        line_end::last(text, ends_at_cr)
    }

    /// The row is without its line end.
    fn role(&self, row: &[u8]) -> Role;

    /// A row's cells, for adding up the columns above a [`Role::Sum`].
    fn cells(&self, _row: &[u8]) -> Vec<String> {
        Vec::new()
    }

    /// Whether an empty line between records is a record too, as in a table of one column.
    fn keeps_blank_lines(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Record,
    /// A record of empty cells, unless it is below a total or above a note.
    Filler,
    /// A record, unless it is the last.
    Total,
    /// A row of numbers with no label of its own. It is a total if those are the sums of their columns.
    Sum,
    /// A row that lacks the table's columns. It is a record, unless it is at the end and set apart from the rest.
    Note,
    /// A record, unless it is just below the header or at the end.
    Rule,
    Comment,
    /// An empty line, which most tables drop.
    Blank,
}

impl Role {
    /// Whether `header_rows` and `footer_rows` count it.
    pub(super) fn is_row(self) -> bool {
        !matches!(self, Self::Comment | Self::Blank)
    }
}
