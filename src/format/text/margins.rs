//! What is no record in an input of rows or lines: the rows on top, comments, and the footer.
//!
//! An input's end shows only once it is reached. So whatever would be the footer if the input ended there is
//! held back from each segment, and the result is the same wherever segments end.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::iter;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::dialect::{Frame, Separator};
use super::footer::{Closing, Footer};
use super::grammar::{Grammar, Role};
use super::input::Cutter;
use super::layout::Layout;
use super::line_end::{self, without_end};
use super::segment::Next;
use super::sums::{HEAD_LEN, Sums};
use super::window::{FIRST_LOOK, Window};
use crate::engine::lock;
use crate::problem::{Fix, Problem, Warning, WarningKind};
use crate::resources::Charge;

/// Empty lines are held back while they may end the input. Any before the last so many are rows all the same.
const MAX_LAST_BLANK_LINES: usize = 4096;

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
    footers: Mutex<BTreeMap<u32, KeptFooter>>,
}

struct KeptFooter {
    text: Bytes,
    row_count: usize,
    warning: Option<Warning>,
}

/// An input's first rows, which are added up only if a row may be their total.
struct Head {
    text: Bytes,
    is_all: bool,
    sums: OnceCell<Option<Sums>>,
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

    /// The window is at the input's first record. `line_end` is for a last row that has none.
    pub fn cutter(
        self: &Arc<Self>,
        window: &mut Window,
        line_end: &'static [u8],
    ) -> Result<Box<dyn Cutter>, Problem> {
        let resources = Arc::clone(&window.resources);
        let (head, is_all) = match self.footer_rows {
            None => line_end::first_lines(window, HEAD_LEN)?,
            Some(_) => (&[][..], false),
        };
        let head = Head { text: resources.concat(&[head])?, is_all, sums: OnceCell::new() };
        Ok(Box::new(RecordCutter { margins: Arc::clone(self), line_end, head }))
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

    /// Returns the frame of the output: `top`, and then the footers of all inputs that have been read, in their order.
    pub fn frame(&self, top: &Bytes, has_header: bool) -> Frame {
        Frame {
            before: top.clone(),
            has_header,
            separator: Separator::None,
            after: lock(&self.footers).values().map(|footer| footer.text.clone()).collect(),
            may_have_footer: self.footer_rows != Some(0) || self.comment.is_some(),
        }
    }

    /// For the first total or note that was kept in place.
    pub fn warning(&self) -> Option<Warning> {
        lock(&self.footers).values().find_map(|footer| footer.warning.clone())
    }

    /// A fix that counts the rows from a fault to the end of its segment must count the input's footer too.
    pub fn advise(&self, mut problem: Problem) -> Problem {
        let footers = lock(&self.footers);
        let below = problem.place.input.and_then(|input| footers.get(&input)).map_or(0, |it| it.row_count);
        for (name, value) in problem.fixes.iter_mut().flat_map(|fix| &mut fix.options) {
            if let ("footer_rows", Ok(count)) = (*name, value.parse::<usize>()) {
                *value = (count + below).to_string();
            }
        }
        problem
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

    /// What the last rows of a text come to. `None` if they are plainly records, or have a fault, which is left to
    /// the scan to report.
    fn closing(&self, text: &[u8], ends_at_cr: bool, head: &Head) -> Option<Closing> {
        let lines = line_end::lines_backward(text, ends_at_cr);
        let first = lines.take_while(|line| self.role(&text[line.clone()]) != Role::Record).last()?.start;
        // Those lines may be the end of a quoted cell.
        let start = match text[first..].contains(&b'"') {
            true => self.last_end(&text[..first], ends_at_cr).unwrap_or(0),
            false => first,
        };
        let mut closing = Closing::default();
        let mut end = start;
        for (row, role) in self.rows(&text[start..], ends_at_cr) {
            let row = start + row.start..start + row.end;
            let is_total = role == Role::Sum && self.has_sums(&text[row.clone()], ends_at_cr, head);
            end = row.end;
            closing.add(row, if is_total { Role::Total } else { role });
        }
        (end == text.len()).then_some(closing)
    }

    fn has_sums(&self, row: &[u8], ends_at_cr: bool, head: &Head) -> bool {
        let sums = head.sums.get_or_init(|| {
            let rows =
                || self.rows(&head.text, ends_at_cr).filter(|(_, role)| role.is_row() && *role != Role::Note);
            // Where rows of data lack their labels too, only the exact sums tell a total.
            let is_telling = head.is_all || rows().all(|(_, role)| role != Role::Sum);
            let cells = rows().map(|(row, _)| self.grammar.cells(without_end(&head.text[row])));
            is_telling.then(|| Sums::new(cells, head.is_all))
        });
        sums.as_ref().is_some_and(|sums| sums.are_in(&self.grammar.cells(without_end(row))))
    }

    /// The footer of a text that ends the input.
    fn footer(&self, text: &[u8], ends_at_cr: bool, head: &Head) -> Option<Footer> {
        match self.footer_rows {
            Some(count) => self.last_rows(text, ends_at_cr, count).map(Footer::at),
            None => self.closing(text, ends_at_cr, head)?.finish(),
        }
    }

    /// How much of a text of whole rows is records, whatever follows it.
    fn certain_len(&self, text: &[u8], ends_at_cr: bool, head: &Head) -> usize {
        let pending = match self.footer_rows {
            Some(count) => self.last_rows(text, ends_at_cr, count),
            None => self.closing(text, ends_at_cr, head).and_then(|closing| closing.pending_start()),
        };
        self.without_last_blank_lines(&text[..pending.unwrap_or(text.len())], ends_at_cr)
    }

    /// The length that is left. Empty lines are records only between others, if at all.
    fn without_last_blank_lines(&self, text: &[u8], ends_at_cr: bool) -> usize {
        let is_blank = |line: &Range<usize>| {
            self.grammar.keeps_blank_lines() && without_end(&text[line.clone()]).is_empty()
        };
        line_end::lines_backward(text, ends_at_cr)
            .take(MAX_LAST_BLANK_LINES)
            .take_while(is_blank)
            .last()
            .map_or(text.len(), |line| line.start)
    }

    /// Where the last `count` rows start, with the comments above them.
    fn last_rows(&self, text: &[u8], ends_at_cr: bool, count: usize) -> Option<usize> {
        let last_line = line_end::lines_backward(text, ends_at_cr).next()?;
        let is_whole = || self.rows(text, ends_at_cr).last().is_some_and(|(row, _)| row.end == text.len());
        let has_none = count == 0 && (self.comment.is_none() || self.role(&text[last_line]).is_row());
        if has_none || !is_whole() {
            return None;
        }
        let mut records = self.count_rows(text, ends_at_cr).saturating_sub(count);
        let (first, _) = self.rows(text, ends_at_cr).find(|(_, role)| {
            let is_below_records = records == 0;
            records -= usize::from(role.is_row() && !is_below_records);
            is_below_records && *role != Role::Blank
        })?;
        Some(first.start)
    }

    fn count_rows(&self, text: &[u8], ends_at_cr: bool) -> usize {
        self.rows(text, ends_at_cr).filter(|(_, role)| role.is_row()).count()
    }

    /// Takes all that is left of the window.
    fn keep_footer(&self, window: &mut Window, footer: Footer, line_end: &[u8]) -> Result<(), Problem> {
        let rest = window.take(window.bytes().len());
        let count_from = |start: usize| self.count_rows(&rest.text[start..], rest.origin.ends_at_cr);
        let warning = footer.guessed.map(|row| {
            let below = if footer.has_total { count_from(row.end) } else { 0 };
            let as_data = Fix::set("footer_rows", below.to_string()).with_effect("if it is data");
            let warning = WarningKind::KeptInPlace.with_fix(as_data).at(rest.place(row.start as u32));
            warning.quoting("this row", without_end(&rest.text[row]))
        });
        let text = window.resources.concat(&[&rest.text, line_end::lacking(&rest.text, line_end)])?;
        lock(&self.footers).insert(rest.origin.input, KeptFooter { text, row_count: count_from(0), warning });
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
    head: Head,
}

impl Cutter for RecordCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        let margins = &self.margins;
        let ends_at_cr = window.position.ends_at_cr;
        let (text, is_all) = window.view(len)?;
        let footer = is_all.then(|| margins.footer(text, ends_at_cr, &self.head)).flatten();
        let records_len = is_all.then(|| margins.without_last_blank_lines(text, ends_at_cr));
        match (footer, records_len.filter(|&len| len < text.len())) {
            (Some(footer @ Footer { start: 0, .. }), _) => {
                margins.keep_footer(window, footer, self.line_end).map(|()| Next::End)
            }
            (None, Some(0)) => Ok(Next::End),
            (Some(Footer { start: len, .. }), _) | (None, Some(len)) => Ok(Next::Segment(window.take(len))),
            (None, None) => line_end::cut_lines(window, len, self.line_end, |text| {
                let rows = &text[..margins.last_end(text, ends_at_cr)?];
                Some(margins.certain_len(rows, ends_at_cr, &self.head)).filter(|&len| len > 0)
            }),
        }
    }
}
