//! What is no record in an input of rows or lines: the rows on top, comments, and the footer.
//!
//! An input's end shows only once it is reached. So whatever would be the footer if the input ended there is
//! held back from each segment, and the result is the same wherever segments end.

use std::collections::BTreeMap;
use std::iter;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::input::Cutter;
use super::layout::Layout;
use super::line_end::{self, without_end};
use super::segment::Next;
use super::window::{FIRST_LOOK, Window};
use crate::engine::lock;
use crate::problem::{Fix, Problem, Warning, WarningKind};
use crate::resources::Charge;

/// How a format tells its rows apart. Each text starts with a row. By default, a row is a line.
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
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Record,
    /// A record of empty cells, unless it is below a total.
    Filler,
    /// A record, unless it is the last.
    Total,
    /// A record, unless it is just below the header or at the end.
    Rule,
    Comment,
    /// A line that the format drops.
    Blank,
}

impl Role {
    /// Whether `header_rows` and `footer_rows` count it.
    fn is_row(self) -> bool {
        !matches!(self, Self::Comment | Self::Blank)
    }
}

/// The first input's rows on top, which later inputs may repeat.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TopRows {
    text: Vec<u8>,
    ends_at_cr: bool,
    #[serde(skip)]
    _charge: Option<Arc<Charge>>,
}

impl TopRows {
    pub fn new(window: &Window, range: Range<usize>) -> Result<Self, Problem> {
        Ok(Self {
            _charge: Some(Arc::new(window.resources.charge(range.len())?)),
            text: window.bytes()[range].to_vec(),
            ends_at_cr: window.position.ends_at_cr,
        })
    }
}

pub struct Margins {
    grammar: Box<dyn Grammar>,
    comment: Option<String>,
    header_rows: Option<usize>,
    footer_rows: Option<usize>,
    /// Of each input that has one and has been read.
    footers: Mutex<BTreeMap<u32, (Bytes, Option<Warning>)>>,
}

/// Where a text's footer starts, and the total in it.
struct Footer {
    start: usize,
    total: Option<Range<usize>>,
}

impl Margins {
    pub fn new(grammar: impl Grammar + 'static, layout: &Layout) -> Arc<Self> {
        Arc::new(Self {
            grammar: Box::new(grammar),
            comment: layout.comment.clone(),
            header_rows: layout.header_rows,
            footer_rows: layout.footer_rows,
            footers: Mutex::default(),
        })
    }

    /// `line_end` is for a last row that has none.
    pub fn cutter(self: &Arc<Self>, line_end: &'static [u8]) -> Box<dyn Cutter> {
        Box::new(RecordCutter { margins: Arc::clone(self), line_end })
    }

    /// Where the top ends, which takes `count` rows after `from`, and the comments and rules below them.
    /// A long stretch of empty lines ends it too, as all of the top is held at once.
    pub fn top_end(&self, window: &mut Window, from: usize, mut count: usize) -> Result<usize, Problem> {
        let mut end = from;
        let mut at = from;
        while let Some((row, role)) = self.row_at(window, at)? {
            at = row.end;
            match role {
                Role::Blank if count == 0 && at - end > FIRST_LOOK => break,
                Role::Blank => continue,
                Role::Comment => {}
                _ if count > 0 => count -= 1,
                Role::Rule if self.header_rows.is_none() => {}
                _ => break,
            }
            end = at;
        }
        Ok(end)
    }

    /// Passes over the rows of a later input that repeat the `kept` ones. Any other row is a record.
    pub fn pass_repeated(&self, window: &mut Window, kept: &TopRows) -> Result<(), Problem> {
        for (expected, expected_role) in self.rows(&kept.text, kept.ends_at_cr) {
            let mut next = self.row_at(window, 0)?;
            while let Some((row, role)) = &next
                && (*role == Role::Blank || (*role == Role::Comment && expected_role.is_row()))
            {
                next = self.row_at(window, row.end)?;
            }
            let Some((row, role)) = next else { break };
            let is_same = without_end(&window.bytes()[row.clone()]) == without_end(&kept.text[expected]);
            if is_same || (role == Role::Rule && expected_role == Role::Rule) {
                window.take(row.end);
            } else if expected_role.is_row() {
                break;
            }
        }
        Ok(())
    }

    pub fn may_have_footer(&self) -> bool {
        self.footer_rows != Some(0) || self.comment.is_some()
    }

    /// The footers of all inputs that have been read, in their order.
    pub fn bottom(&self) -> Vec<Bytes> {
        lock(&self.footers).values().map(|(text, _)| text.clone()).collect()
    }

    /// For the first total that was kept in place.
    pub fn warning(&self) -> Option<Warning> {
        lock(&self.footers).values().find_map(|(_, warning)| warning.clone())
    }

    /// Whether the input up to the end of this line, and the rest, can each be read by itself.
    pub fn may_split_after(&self, line: &[u8]) -> bool {
        self.footer_rows.unwrap_or(0) == 0 && self.role(line) == Role::Record
    }

    fn is_comment(&self, row: &[u8]) -> bool {
        self.comment.as_ref().is_some_and(|prefix| row.starts_with(prefix.as_bytes()))
    }

    fn role(&self, row: &[u8]) -> Role {
        if self.is_comment(row) { Role::Comment } else { self.grammar.role(without_end(row)) }
    }

    fn first_end(&self, text: &[u8], ends_at_cr: bool, is_all: bool) -> Option<usize> {
        let text = if is_all { text } else { line_end::without_last_cr(text) };
        match text {
            [] => None,
            _ if self.is_comment(text) => line_end::first(text, ends_at_cr, is_all),
            _ => self.grammar.first_end(text, ends_at_cr, is_all),
        }
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        if self.comment.is_none() {
            return self.grammar.last_end(text, ends_at_cr);
        }
        // A quote in a comment opens no cell.
        let next = |&at: &usize| Some(at + self.first_end(&text[at..], ends_at_cr, false)?);
        iter::successors(next(&0), next).last()
    }

    /// They end early at a quote that is never closed.
    fn rows(&self, text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = (Range<usize>, Role)> {
        let row_at = move |at: usize| Some(at..at + self.first_end(&text[at..], ends_at_cr, true)?);
        iter::successors(row_at(0), move |row| row_at(row.end))
            .map(|row| (row.clone(), self.role(&text[row])))
    }

    fn row_at(&self, window: &mut Window, at: usize) -> Result<Option<(Range<usize>, Role)>, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        window.search(at + FIRST_LOOK, |text, is_all| {
            let row = at..at + self.first_end(&text[at..], ends_at_cr, is_all)?;
            Some((row.clone(), self.role(&text[row])))
        })
    }

    fn footer(&self, text: &[u8], ends_at_cr: bool) -> Option<Footer> {
        // A fault is left to the scan, which reports it.
        let is_whole = || self.rows(text, ends_at_cr).last().is_some_and(|(row, _)| row.end == text.len());
        if self.may_split_after(line_end::last_line(text, ends_at_cr)) || !is_whole() {
            return None;
        }
        match self.footer_rows {
            Some(count) => self.last_rows(text, ends_at_cr, count),
            None => self.closing_rows(text, ends_at_cr),
        }
    }

    /// With the comments above them.
    fn last_rows(&self, text: &[u8], ends_at_cr: bool, count: usize) -> Option<Footer> {
        let mut records = self.count_rows(text, ends_at_cr).saturating_sub(count);
        let (first, _) = self.rows(text, ends_at_cr).find(|(_, role)| {
            let is_below_records = records == 0;
            records -= usize::from(role.is_row() && !is_below_records);
            is_below_records && *role != Role::Blank
        })?;
        Some(Footer { start: first.start, total: None })
    }

    fn count_rows(&self, text: &[u8], ends_at_cr: bool) -> usize {
        self.rows(text, ends_at_cr).filter(|(_, role)| role.is_row()).count()
    }

    /// Rules, comments and at most one total.
    fn closing_rows(&self, text: &[u8], ends_at_cr: bool) -> Option<Footer> {
        let mut with_total = None;
        let mut trim_start = None;
        for (row, role) in self.rows(text, ends_at_cr) {
            match role {
                Role::Blank => {}
                Role::Comment | Role::Rule => trim_start = trim_start.or(Some(row.start)),
                Role::Total => {
                    with_total =
                        Some(Footer { start: trim_start.take().unwrap_or(row.start), total: Some(row) });
                }
                Role::Filler => trim_start = None,
                Role::Record => (with_total, trim_start) = (None, None),
            }
        }
        with_total.or(trim_start.map(|start| Footer { start, total: None }))
    }

    /// Takes all that is left of the window.
    fn keep_footer(&self, window: &mut Window, footer: Footer, line_end: &[u8]) -> Result<(), Problem> {
        let rest = window.take(window.bytes().len());
        let warning = footer.total.map(|total| {
            let below = self.count_rows(&rest.text[total.end..], rest.origin.ends_at_cr);
            let as_data = Fix::set("footer_rows", below.to_string()).with_effect("if it is data");
            WarningKind::KeptInPlace.with_fix(as_data).at(rest.place(total.start as u32))
        });
        let text = window.resources.concat(&[&rest.text, line_end::lacking(&rest.text, line_end)])?;
        lock(&self.footers).insert(rest.origin.input, (text, warning));
        Ok(())
    }
}

/// Where the row after any comments at `at` starts.
#[inline(always)]
pub fn after_comments(text: &[u8], mut at: usize, prefix: Option<&str>, ends_at_cr: bool) -> usize {
    while let Some(prefix) = prefix
        && text[at..].starts_with(prefix.as_bytes())
    {
        at += line_end::first(&text[at..], ends_at_cr, true).unwrap_or_default();
    }
    at
}

struct RecordCutter {
    margins: Arc<Margins>,
    line_end: &'static [u8],
}

impl Cutter for RecordCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let margins = &self.margins;
        let ends_at_cr = window.position.ends_at_cr;
        let (text, is_all) = window.view(len)?;
        match is_all.then(|| margins.footer(text, ends_at_cr)).flatten() {
            Some(footer @ Footer { start: 0, .. }) => {
                margins.keep_footer(window, footer, self.line_end).map(|()| Next::End)
            }
            Some(footer) => Ok(Next::Segment(window.take(footer.start))),
            None => line_end::cut_lines(window, len, self.line_end, |text| {
                let end = margins.last_end(text, ends_at_cr)?;
                let footer = margins.footer(&text[..end], ends_at_cr);
                Some(footer.map_or(end, |footer| footer.start)).filter(|&end| end > 0)
            }),
        }
    }
}
