//! Finds the margins of an input of rows or lines, which are the rows that stay in place: those on top, and the footer.
//!
//! The end of an input is known only when it is reached. So the rows that would be the footer if the input ended after
//! a segment are held back from that segment, and the result is the same wherever segments end.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::iter;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::dialect::{OutputFrame, RecordSeparator};
use super::footer::{FooterLocation, FooterTracker};
use super::grammar::{RowGrammar, RowRole};
use super::input::SegmentCutter;
use super::layout::LayoutOptions;
use super::line_end::{self, lacking, without_end};
use super::segment::{CutOutcome, Segment};
use super::sums::{LeadingRowsColumnSums, SUMMED_LEN};
use super::window::{InputWindow, SEARCH_LEN};
use crate::engine::lock;
use crate::problem::{Fix, Problem, Warning, WarningKind};
use crate::resources::Charge;

/// Even where empty lines are records, those at the end of an input are dropped, so they are held back from the end of
/// each segment. To bound the memory, only this many are held back, and any earlier ones count as records.
const MAX_LAST_BLANK_LINES: usize = 4096;

/// A pair of a row's byte range, which includes its line end, and the row's role.
type RowWithRole = (Range<usize>, RowRole);

/// The rows above the first input's records, such as titles, a header and units. They stay at the top of the output.
#[derive(Default, Serialize, Deserialize)]
pub struct TopRows {
    /// The text that opens the output: the first input's byte-order mark and all the rows above its records.
    #[serde(skip)]
    output: Bytes,
    /// The rows that are dropped from a later input that repeats them, such as a row of units.
    repeatable: Vec<u8>,
    ends_at_cr: bool,
    #[serde(skip)]
    _charge: Option<Charge>,
}

/// Separates the records of each input from the rows that stay in place, and keeps those rows for the output.
pub struct Margins {
    grammar: Box<dyn RowGrammar>,
    pub layout: LayoutOptions,
    top: OnceLock<TopRows>,
    /// The footers that have been read so far, by the number of their input. In a merge, several threads add to this
    /// map.
    footers: Mutex<BTreeMap<u32, KeptFooter>>,
}

/// The footer of one input, which is written after the sorted records.
struct KeptFooter {
    text: Bytes,
    row_count: usize,
    warning: Option<Warning>,
}

impl Margins {
    pub fn new(grammar: impl RowGrammar + 'static, layout: &LayoutOptions) -> Arc<Self> {
        let grammar = Box::new(grammar);
        Arc::new(Self { grammar, layout: layout.clone(), top: OnceLock::new(), footers: Mutex::default() })
    }

    /// Returns the rows on top of the first input. This must not be called before that input's header has been read.
    pub fn top(&self) -> &TopRows {
        self.top.get_or_init(TopRows::default)
    }

    /// Adopts the rows that another process found on top of the first input.
    pub fn restore_top(&self, top: TopRows) {
        self.top.get_or_init(|| top);
    }

    /// Consumes the first input up to the end of `repeatable`, keeps those rows for the top of the output, and returns
    /// a [`SegmentCutter`] for the records below. `repeatable` is the byte range of the rows, such as units, that are
    /// dropped from a later input that repeats them.
    pub fn start_first(
        self: &Arc<Self>,
        window: &mut InputWindow,
        repeatable: Range<usize>,
    ) -> Result<Box<dyn SegmentCutter>, Problem> {
        let _charge = Some(window.resources.charge(repeatable.len())?);
        let Segment { text, origin, .. } = window.take(repeatable.end);
        let output = window.resources.concat(&[window.mark(), &text, lacking(&text, window.line_end)])?;
        let repeatable = text[repeatable].to_vec();
        self.top.get_or_init(|| TopRows { output, repeatable, ends_at_cr: origin.ends_at_cr, _charge });
        drop(text);
        self.cutter(window)
    }

    /// Returns a [`SegmentCutter`] for an input's records. Everything above the first record must already have been
    /// consumed.
    fn cutter(self: &Arc<Self>, window: &mut InputWindow) -> Result<Box<dyn SegmentCutter>, Problem> {
        let resources = Arc::clone(&window.resources);
        let (first_rows, is_short) = match self.layout.footer_rows {
            None => line_end::first_lines(window, SUMMED_LEN)?,
            Some(_) => (&[][..], false),
        };
        let first_rows = resources.concat(&[first_rows])?;
        let margins = Arc::clone(self);
        Ok(Box::new(RowSegmentCutter {
            margins,
            line_end: window.line_end,
            first_rows,
            is_short,
            sums: OnceCell::new(),
        }))
    }

    /// Returns the offset at which the rows that stay on top end. Those are the `count` rows after `from`, any comments
    /// below them and, unless `header_rows` is stated, any horizontal rules. The search gives up at a long stretch of
    /// empty lines, because it holds them all in memory.
    pub fn top_end(&self, window: &mut InputWindow, from: usize, mut count: usize) -> Result<usize, Problem> {
        let mut end = from;
        let mut at = from;
        while let Some((row, role)) = self.row_at(window, at)? {
            at = row.end;
            match role {
                RowRole::Blank if count == 0 && at - end > SEARCH_LEN => break,
                RowRole::Blank => continue,
                RowRole::Comment => {}
                _ if count > 0 => count -= 1,
                RowRole::Rule if self.layout.header_rows.is_none() => {}
                _ => break,
            }
            end = at;
        }
        Ok(end)
    }

    /// Skips the first rows of a later input as long as they repeat those on top of the first input, and returns a
    /// [`SegmentCutter`] for its records. A format that finds headers by itself must already have consumed this input's
    /// header.
    pub fn start_later(
        self: &Arc<Self>,
        window: &mut InputWindow,
    ) -> Result<Box<dyn SegmentCutter>, Problem> {
        let TopRows { repeatable, ends_at_cr, .. } = self.top();
        for (expected, expected_role) in self.rows(repeatable, *ends_at_cr) {
            let mut next = self.row_at(window, 0)?;
            while let Some((row, role)) = &next
                && (*role == RowRole::Blank || (*role == RowRole::Comment && expected_role.is_row()))
            {
                next = self.row_at(window, row.end)?;
            }
            let Some((row, role)) = next else { break };
            let is_same = without_end(&window.bytes()[row.clone()]) == without_end(&repeatable[expected]);
            if is_same || (role == RowRole::Rule && expected_role == RowRole::Rule) {
                window.take(row.end);
            } else if expected_role.is_row() {
                break;
            }
        }
        self.cutter(window)
    }

    /// Returns the frame of the output: the rows on top, and the footers of the inputs read so far, in their order.
    pub fn frame(&self, has_header: bool) -> OutputFrame {
        OutputFrame {
            before: self.top().output.clone(),
            has_header,
            separator: RecordSeparator::None,
            after: lock(&self.footers).values().map(|footer| footer.text.clone()).collect(),
            may_have_footer: self.layout.footer_rows != Some(0) || self.layout.comment.is_some(),
        }
    }

    /// Returns the warning about the first total or note that was kept in place as a footer, if there is one.
    pub fn warning(&self) -> Option<Warning> {
        lock(&self.footers).values().find_map(|footer| footer.warning.clone())
    }

    /// Corrects any fix that sets `footer_rows`. A scan counts the rows from an error to the end of its segment, so the
    /// rows that were already held back as the input's footer must be added.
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

    /// Returns whether an input may be divided into shards after this line. That requires that `footer_rows` is absent
    /// or 0 and that the line is an ordinary record, so that neither shard mistakes records for a footer.
    pub fn may_split_after(&self, line: &[u8]) -> bool {
        self.layout.footer_rows.unwrap_or(0) == 0 && self.role(line) == RowRole::Record
    }

    fn is_comment(&self, row: &[u8]) -> bool {
        self.layout.comment.as_ref().is_some_and(|prefix| row.starts_with(prefix.as_bytes()))
    }

    fn role(&self, row: &[u8]) -> RowRole {
        if self.is_comment(row) { RowRole::Comment } else { self.grammar.role(without_end(row)) }
    }

    fn first_end(&self, text: &[u8], ends_at_cr: bool, reaches_end: bool) -> Option<usize> {
        let text = if reaches_end { text } else { line_end::trim_trailing_crs(text) };
        match text {
            [] => None,
            _ if self.is_comment(text) => line_end::first(text, ends_at_cr, reaches_end),
            _ => self.grammar.first_end(text, ends_at_cr, reaches_end),
        }
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        if self.layout.comment.is_none() {
            return self.grammar.last_end(text, ends_at_cr);
        }
        // With a comment prefix, the rows have to be followed one by one, because a quote in a comment does not open a
        // cell.
        let next = |&at: &usize| Some(at + self.first_end(&text[at..], ends_at_cr, false)?);
        iter::successors(next(&0), next).last()
    }

    /// Iterates over the rows of a text with their roles. The iteration ends early at a quote that is never closed.
    fn rows(&self, text: &[u8], ends_at_cr: bool) -> impl Iterator<Item = RowWithRole> {
        let row_at = move |at: usize| Some(at..at + self.first_end(&text[at..], ends_at_cr, true)?);
        iter::successors(row_at(0), move |row| row_at(row.end))
            .map(|row| (row.clone(), self.role(&text[row])))
    }

    fn row_at(&self, window: &mut InputWindow, at: usize) -> Result<Option<RowWithRole>, Problem> {
        let ends_at_cr = window.position.ends_at_cr;
        window.search(at + SEARCH_LEN, |text, reaches_end| {
            let row = at..at + self.first_end(&text[at..], ends_at_cr, reaches_end)?;
            Some((row.clone(), self.role(&text[row])))
        })
    }

    /// Returns the length of `text` without the empty lines at its end, if the format treats empty lines as records,
    /// and otherwise its whole length. An empty line is a record only if another record follows.
    fn without_last_blank_lines(&self, text: &[u8], ends_at_cr: bool) -> usize {
        let is_blank = |line: &Range<usize>| {
            self.grammar.keeps_blank_lines() && without_end(&text[line.clone()]).is_empty()
        };
        let last_lines = line_end::lines_backward(text, ends_at_cr).take(MAX_LAST_BLANK_LINES);
        last_lines.take_while(is_blank).last().map_or(text.len(), |line| line.start)
    }

    /// Returns the offset at which the last `count` rows of a text start, including the comments above them.
    fn last_rows(&self, text: &[u8], ends_at_cr: bool, count: usize) -> Option<usize> {
        let last_line = line_end::lines_backward(text, ends_at_cr).next()?;
        let is_whole = || self.rows(text, ends_at_cr).last().is_some_and(|(row, _)| row.end == text.len());
        let has_none = count == 0 && (self.layout.comment.is_none() || self.role(&text[last_line]).is_row());
        if has_none || !is_whole() {
            return None;
        }
        let mut records = self.count_rows(text, ends_at_cr).saturating_sub(count);
        let (first, _) = self.rows(text, ends_at_cr).find(|(_, role)| {
            let is_below_records = records == 0;
            records -= usize::from(role.is_row() && !is_below_records);
            is_below_records && *role != RowRole::Blank
        })?;
        Some(first.start)
    }

    fn count_rows(&self, text: &[u8], ends_at_cr: bool) -> usize {
        self.rows(text, ends_at_cr).filter(|(_, role)| role.is_row()).count()
    }
}

/// Returns the offset of the first line at or after `at` that does not start with the comment prefix.
#[inline(always)]
pub fn after_comments(text: &[u8], mut at: usize, prefix: Option<&str>, ends_at_cr: bool) -> usize {
    while let Some(prefix) = prefix
        && text[at..].starts_with(prefix.as_bytes())
    {
        at += line_end::first(&text[at..], ends_at_cr, true).unwrap_or_default();
    }
    at
}

/// Cuts an input of rows or lines into segments, and holds back the rows that may be its footer.
struct RowSegmentCutter {
    margins: Arc<Margins>,
    line_end: &'static [u8],
    /// The first rows of the input, whose columns are added up into `sums` only if a later row may be their total.
    first_rows: Bytes,
    /// Whether the first rows are the whole input.
    is_short: bool,
    sums: OnceCell<Option<LeadingRowsColumnSums>>,
}

impl RowSegmentCutter {
    /// Returns a tracker that has been given the last rows of `text`, which may be a footer. This returns `None` if the
    /// last row is plainly a record, or if those rows have a syntax error, which the scan will report.
    fn tracker(&self, text: &[u8], ends_at_cr: bool) -> Option<FooterTracker> {
        let margins = &self.margins;
        if let Some(count) = margins.layout.footer_rows {
            let start = margins.last_rows(text, ends_at_cr, count)?;
            return Some(FooterTracker::in_footer(FooterLocation::at(start)));
        }
        let lines = line_end::lines_backward(text, ends_at_cr);
        let first =
            lines.take_while(|line| margins.role(&text[line.clone()]) != RowRole::Record).last()?.start;
        // The lines that look like a footer may be the end of a quoted cell, so start from the beginning of their row.
        let start = match text[first..].contains(&b'"') {
            true => margins.last_end(&text[..first], ends_at_cr).unwrap_or(0),
            false => first,
        };
        let mut tracker = FooterTracker::default();
        let mut end = start;
        for (row, role) in margins.rows(&text[start..], ends_at_cr) {
            let row = start + row.start..start + row.end;
            let is_total = role == RowRole::Sum && self.has_sums(&text[row.clone()], ends_at_cr);
            end = row.end;
            tracker.add(row, if is_total { RowRole::Total } else { role });
        }
        (end == text.len()).then_some(tracker)
    }

    /// Returns whether a row holds the sums of the columns above it.
    fn has_sums(&self, row: &[u8], ends_at_cr: bool) -> bool {
        let margins = &self.margins;
        let sums = self.sums.get_or_init(|| {
            let is_summed = |(_, role): &RowWithRole| role.is_row() && *role != RowRole::Note;
            let rows = || margins.rows(&self.first_rows, ends_at_cr).filter(is_summed);
            // If some of the first rows also have numbers but no label, a total can be identified only by exact sums,
            // which need the whole input.
            let is_telling = self.is_short || rows().all(|(_, role)| role != RowRole::Sum);
            let cells = rows().map(|(row, _)| margins.grammar.cells(without_end(&self.first_rows[row])));
            is_telling.then(|| LeadingRowsColumnSums::new(cells, self.is_short))
        });
        sums.as_ref().is_some_and(|sums| sums.match_row(&margins.grammar.cells(without_end(row))))
    }

    /// Consumes all that is left of an input and keeps it as that input's footer, with a warning if the footer was
    /// guessed.
    fn keep_footer(&self, window: &mut InputWindow, footer: FooterLocation) -> Result<(), Problem> {
        let rest = window.take(window.bytes().len());
        let count_from = |start: usize| self.margins.count_rows(&rest.text[start..], rest.origin.ends_at_cr);
        let warning = footer.guessed.map(|row| {
            let below = if footer.has_total { count_from(row.end) } else { 0 };
            let as_data = Fix::set("footer_rows", below.to_string()).with_effect("if it is data");
            let warning = WarningKind::KeptInPlace.with_fix(as_data).at(rest.place(row.start as u32));
            warning.quoting("this row", without_end(&rest.text[row]))
        });
        let text = window.resources.concat(&[&rest.text, lacking(&rest.text, self.line_end)])?;
        let kept = KeptFooter { text, row_count: count_from(0), warning };
        lock(&self.margins.footers).insert(rest.origin.input, kept);
        Ok(())
    }
}

impl SegmentCutter for RowSegmentCutter {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        let margins = &self.margins;
        let ends_at_cr = window.position.ends_at_cr;
        let (text, reaches_end) = window.view(len)?;
        if reaches_end {
            let footer = self.tracker(text, ends_at_cr).and_then(FooterTracker::finish);
            let records_len = match &footer {
                Some(footer) => footer.start,
                None => margins.without_last_blank_lines(text, ends_at_cr),
            };
            if records_len == 0 {
                if let Some(footer) = footer {
                    self.keep_footer(window, footer)?;
                }
                return Ok(CutOutcome::End);
            } else if records_len < text.len() {
                return Ok(CutOutcome::Segment(window.take(records_len)));
            }
        }
        line_end::cut_lines(window, len, self.line_end, |text| {
            let rows = &text[..margins.last_end(text, ends_at_cr)?];
            // The segment gets only the rows that are records whatever follows them.
            let pending = self.tracker(rows, ends_at_cr).and_then(|tracker| tracker.pending_start());
            let certain = &rows[..pending.unwrap_or(rows.len())];
            Some(margins.without_last_blank_lines(certain, ends_at_cr)).filter(|&len| len > 0)
        })
    }
}
