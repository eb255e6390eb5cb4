//! Finds the rows that close a table: a total, horizontal rules, comments, and the notes below them.

use std::ops::Range;

use super::grammar::RowRole;

/// The offset at which a table's footer starts, and the row by which the footer was recognised.
pub struct FooterLocation {
    pub start: usize,
    /// The byte range of the total or the first note from which the footer was guessed, if it was guessed. A warning
    /// quotes that row.
    pub guessed: Option<Range<usize>>,
    pub has_total: bool,
}

impl FooterLocation {
    pub fn at(start: usize) -> Self {
        Self { start, guessed: None, has_total: false }
    }
}

/// Follows the last rows of a table one by one, to find where its footer starts.
#[derive(Default)]
pub struct FooterTracker {
    footer: Option<FooterLocation>,
    /// The offset of the latest stretch of comments and horizontal rules, if only empty lines have followed it so far.
    trim_start: Option<usize>,
    /// The offset of the latest empty line or row of empty cells since the last record. For a row of empty cells, it is
    /// the offset of any comments just above. A note below such a gap starts a footer.
    gap_start: Option<usize>,
}

impl FooterTracker {
    /// Returns a tracker that has already found this footer.
    pub fn in_footer(footer: FooterLocation) -> Self {
        Self { footer: Some(footer), ..Self::default() }
    }

    /// Takes the next row of the table. A [`RowRole::Sum`] counts as a record here, so the caller must pass a row whose
    /// sums match as a [`RowRole::Total`].
    pub fn add(&mut self, row: Range<usize>, role: RowRole) {
        match (role, self.pending_start()) {
            (RowRole::Blank, _) => self.gap_start = Some(row.start),
            (RowRole::Filler, _) => self.gap_start = Some(self.trim_start.take().unwrap_or(row.start)),
            (RowRole::Comment | RowRole::Rule, _) => self.trim_start = self.trim_start.or(Some(row.start)),
            (RowRole::Total, _) => {
                let start = self.trim_start.unwrap_or(row.start);
                *self = Self::in_footer(FooterLocation { start, guessed: Some(row), has_total: true });
            }
            (RowRole::Note, Some(start)) => {
                let from_note = FooterLocation { start, guessed: Some(row), has_total: false };
                *self = Self::in_footer(self.footer.take().unwrap_or(from_note));
            }
            (RowRole::Record | RowRole::Sum | RowRole::Note, _) => *self = Self::default(),
        }
    }

    /// Returns the offset of the first row that may still turn out to be part of the footer, depending on the rows that
    /// follow.
    pub fn pending_start(&self) -> Option<usize> {
        let footer_start = self.footer.as_ref().map(|footer| footer.start);
        [footer_start, self.trim_start, self.gap_start].into_iter().flatten().min()
    }

    /// Returns the footer that the table has if the input ends after the rows added so far.
    pub fn finish(self) -> Option<FooterLocation> {
        self.footer.or(self.trim_start.map(FooterLocation::at))
    }
}
