//! The dialect of plain lines. No header or footer is detected, so lines stay out of the sort only if an option such as
//! `header` says so.

use std::sync::Arc;

use super::scan::scan;
use crate::format::text::fields::{self, FieldLocation, LineFieldLayout};
use crate::format::text::{
    BatchCollector, CutOutcome, Dialect, Format, InputPosition, InputStart, InputWindow, Margins,
    OutputFrame, ReadOptions, Recognition, RowGrammar, RowRole, SEARCH_LEN, Segment, SegmentCutter, Span,
    TextInputs, deserialise_saved, line_end,
};
use crate::order::{Order, SortField};
use crate::problem::{Code, Fix, Problem};

pub static LINES: Format = Format {
    name: "lines",
    noun: "lines",
    extensions: &[],
    media_types: &[],
    is_json: false,
    infers_types: false,
    find: Some(|inputs, options| LinesDialect::new(options)?.start_first(inputs, false)),
    restore: Some(|saved, options, _| {
        let dialect = LinesDialect::new(options)?;
        dialect.margins.restore_top(deserialise_saved(saved)?);
        Ok(Arc::new(dialect))
    }),
};

/// How the plain lines of one job end and are split into fields, and which lines stay unsorted at the top or the
/// bottom.
pub struct LinesDialect {
    pub order: Order,
    pub fields: LineFieldLayout,
    pub margins: Arc<Margins>,
    header_rows: usize,
}

/// The grammar of plain lines, in which every line is a record.
struct LineGrammar {
    ends_at_nul: bool,
}

impl RowGrammar for LineGrammar {
    fn first_end(&self, text: &[u8], ends_at_cr: bool, reaches_end: bool) -> Option<usize> {
        match self.ends_at_nul {
            true => memchr::memchr(0, text).map(|at| at + 1).or(reaches_end.then_some(text.len())),
            false => line_end::first(text, ends_at_cr, reaches_end),
        }
    }

    fn last_end(&self, text: &[u8], ends_at_cr: bool) -> Option<usize> {
        match self.ends_at_nul {
            true => memchr::memrchr(0, text).map(|at| at + 1),
            false => line_end::last(text, ends_at_cr),
        }
    }

    fn role(&self, _: &[u8]) -> RowRole {
        RowRole::Record
    }
}

/// Recognises any input as plain lines if the caller allows that fallback, as the command does for files. Format
/// detection tries this function last.
pub fn recognise(inputs: &mut TextInputs, options: &ReadOptions) -> Recognition {
    if !options.layout.falls_back_to_lines {
        return Ok(None);
    }
    let may_be_json = inputs.peek()?.view(SEARCH_LEN)?.0.trim_ascii_start().is_empty();
    LinesDialect::new(options)?.start_first(inputs, may_be_json).map(Some)
}

impl LinesDialect {
    fn new(options: &ReadOptions) -> Result<Self, Problem> {
        // A footer is never guessed among plain lines, so there is none unless `footer_rows` says so.
        let layout = &mut options.layout.clone();
        layout.footer_rows.get_or_insert(0);
        let ends_at_nul = layout.line_end == Some(0);
        if ends_at_nul && layout.comment.is_some() {
            return Err(Problem::option("⟨comment⟩ cannot go with ⟨line_end=nul⟩. Leave one out."));
        }
        let order =
            fields::with_groups_as_keys(&options.order.bind(|_| false, false)?, layout.pattern.as_ref());
        let sources = order.fields.iter().map(|field| FieldLocation::of(field, layout));
        Ok(Self {
            fields: LineFieldLayout::new(sources.collect::<Result<_, _>>()?, layout)?,
            order,
            margins: Margins::new(LineGrammar { ends_at_nul }, layout),
            header_rows: layout.header_rows.unwrap_or(usize::from(layout.header == Some(true))),
        })
    }

    /// Starts the first input that is not empty, and sets aside its header and leading comments, which stay at the top
    /// of the output.
    fn start_first(self, inputs: &mut TextInputs, may_be_json: bool) -> Result<Arc<dyn Dialect>, Problem> {
        inputs.skip_empty()?;
        inputs.start_next(|window| {
            self.detect_line_end(window)?;
            let has_top = self.header_rows > 0 || self.margins.layout.comment.is_some();
            let top_len = if has_top { self.margins.top_end(window, 0, self.header_rows)? } else { 0 };
            let cutter = self.margins.start_first(window, 0..top_len)?;
            Ok(Some(if may_be_json { refusing_json(cutter) } else { cutter }))
        })?;
        Ok(Arc::new(self))
    }

    fn detect_line_end(&self, window: &mut InputWindow) -> Result<(), Problem> {
        window.line_end = match self.margins.layout.line_end {
            Some(0) => line_end::NUL,
            Some(_) => b"\n",
            None => line_end::detect(window, false)?,
        };
        Ok(())
    }
}

impl Dialect for LinesDialect {
    fn format(&self) -> &'static Format {
        &LINES
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> InputStart {
        self.detect_line_end(window)?;
        self.margins.start_later(window).map(Some)
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let scanned = collector.classifier.vectorised(
            #[inline(always)]
            |classifier| scan(self, segment, classifier, collector),
        );
        scanned.map_err(suggest_header)
    }

    fn frame(&self) -> OutputFrame {
        self.margins.frame(self.header_rows > 0)
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.margins.top())
    }

    fn split_offset(&self, line: &[u8], _: InputPosition) -> Option<usize> {
        (self.margins.layout.line_end != Some(0) && self.margins.may_split_after(line)).then_some(line.len())
    }

    fn missing_key(&self, field: &SortField, text: &[u8], _: &[Span]) -> Problem {
        fields::missing_key(field, text, self.margins.layout.pattern.as_ref())
    }
}

/// Adds the fix `header=true` to an error about a key on the first line, since such a line is most often a header.
fn suggest_header(mut problem: Problem) -> Problem {
    if problem.code == Code::InvalidKey && problem.place.line == Some(1) {
        problem.fixes.insert(0, Fix::set("header", "true").with_effect("if this line is a header"));
    }
    problem
}

/// Wraps a `SegmentCutter` so that it refuses an input whose first visible byte is `[` or `{`. This is for an input of
/// no stated format that opens with so much white space that JSON could not be detected.
fn refusing_json(mut lines: Box<dyn SegmentCutter>) -> Box<dyn SegmentCutter> {
    let mut first_visible = None;
    Box::new(move |window: &mut InputWindow, len| {
        let next = lines.cut(window, len)?;
        if let CutOutcome::Segment(segment) = &next {
            first_visible = first_visible.or_else(|| segment.text.trim_ascii_start().first().copied());
        }
        if matches!(first_visible, Some(b'[' | b'{')) {
            let detail = "The input opens with too much white space to tell its format. State the ⟨format⟩.";
            return Err(Problem::new(Code::InvalidJson, detail));
        }
        Ok(next)
    })
}
