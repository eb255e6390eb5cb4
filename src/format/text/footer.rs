//! Finding the rows that close a table: a total, rules, comments, and the notes below them.

use std::ops::Range;

use super::grammar::Role;

/// Where a text's footer starts, and the total or the first note in it.
pub struct Footer {
    pub start: usize,
    pub guessed: Option<Range<usize>>,
    pub has_total: bool,
}

impl Footer {
    pub fn at(start: usize) -> Self {
        Self { start, guessed: None, has_total: false }
    }
}

/// What the rows since the last record come to. A [`Role::Sum`] must have been settled before it is added.
#[derive(Default)]
pub struct Closing {
    footer: Option<Footer>,
    /// Where the comments and rules start that no row has followed yet.
    trim_start: Option<usize>,
    /// Where the last empty row starts, with the comments that belong to it.
    gap_start: Option<usize>,
}

impl Closing {
    pub fn add(&mut self, row: Range<usize>, role: Role) {
        match (role, self.pending_start()) {
            (Role::Blank, _) => self.gap_start = Some(row.start),
            (Role::Filler, _) => self.gap_start = Some(self.trim_start.take().unwrap_or(row.start)),
            (Role::Comment | Role::Rule, _) => self.trim_start = self.trim_start.or(Some(row.start)),
            (Role::Total, _) => {
                let start = self.trim_start.unwrap_or(row.start);
                self.restart(Some(Footer { start, guessed: Some(row), has_total: true }));
            }
            (Role::Note, Some(start)) => {
                let footer = self.footer.take().unwrap_or(Footer { guessed: Some(row), ..Footer::at(start) });
                self.restart(Some(footer));
            }
            (Role::Record | Role::Sum | Role::Note, _) => self.restart(None),
        }
    }

    fn restart(&mut self, footer: Option<Footer>) {
        *self = Self { footer, ..Self::default() };
    }

    /// The first row that later ones could still make a part of the footer.
    pub fn pending_start(&self) -> Option<usize> {
        let footer_start = self.footer.as_ref().map(|footer| footer.start);
        [footer_start, self.trim_start, self.gap_start].into_iter().flatten().min()
    }

    /// The footer, if the input ends here.
    pub fn finish(self) -> Option<Footer> {
        self.footer.or(self.trim_start.map(Footer::at))
    }
}
