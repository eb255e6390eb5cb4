//! The dialect of plain lines. Nothing is guessed about lines, so only those that the options name stay in place.

use std::sync::Arc;

use bytes::Bytes;

use super::scan::scan;
use crate::format::text::fields::{self, KeyLocation, LineFields};
use crate::format::text::{
    BatchCollector, CutOutcome, Dialect, Format, InputPosition, InputWindow, LayoutOptions, Margins,
    OutputFrame, ReadOptions, Recognition, RowGrammar, RowRole, SEARCH_LEN, Segment, SegmentCutter, Span,
    TextInputs, TopRows, deserialise_saved, line_end,
};
use crate::order::{Order, SortField};
use crate::problem::{Code, Fix, Problem};
use crate::resources::Resources;

pub static LINES: Format = Format {
    name: "lines",
    noun: "lines",
    extensions: &[],
    media_types: &[],
    is_json: false,
    infers_types: false,
    find: Some(|inputs, options| LinesDialect::new(options)?.start_first(inputs, false)),
    restore: Some(restore),
};

/// How the plain lines of one job end and are split into fields, and which lines stay on top.
struct LinesDialect {
    order: Order,
    layout: LayoutOptions,
    fields: LineFields,
    margins: Arc<Margins>,
    /// The text that opens the output: the first input's byte-order mark, header and opening comments.
    top: Bytes,
    kept: TopRows,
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

/// Takes any input for lines if the caller allows that, as the command does for files. Detection tries this last.
pub fn recognise(inputs: &mut TextInputs, options: &Arc<ReadOptions>) -> Recognition {
    if !options.layout.falls_back_to_lines {
        return Ok(None);
    }
    let may_be_json = inputs.peek()?.view(SEARCH_LEN)?.0.trim_ascii_start().is_empty();
    LinesDialect::new(options)?.start_first(inputs, may_be_json).map(Some)
}

fn restore(
    saved: serde_json::Value,
    options: &Arc<ReadOptions>,
    _: &Arc<Resources>,
) -> Result<Arc<dyn Dialect>, Problem> {
    let kept = deserialise_saved(saved)?;
    Ok(Arc::new(LinesDialect { kept, ..LinesDialect::new(options)? }))
}

impl LinesDialect {
    fn new(options: &ReadOptions) -> Result<Self, Problem> {
        // A footer is never guessed among plain lines, so there is none unless `footer_rows` says so.
        let layout =
            &LayoutOptions { footer_rows: options.layout.footer_rows.or(Some(0)), ..options.layout.clone() };
        let ends_at_nul = layout.line_end == Some(0);
        if ends_at_nul && layout.comment.is_some() {
            return Err(Problem::option("⟨comment⟩ cannot go with ⟨line_end=nul⟩. Leave one out."));
        }
        let order =
            fields::with_groups_as_keys(&options.order.bind(|_| false, false)?, layout.pattern.as_ref());
        let sources = order.fields.iter().map(|field| KeyLocation::of(field, layout));
        Ok(Self {
            fields: LineFields::new(sources.collect::<Result<_, _>>()?, layout)?,
            order,
            layout: layout.clone(),
            margins: Margins::new(LineGrammar { ends_at_nul }, layout),
            top: Bytes::new(),
            kept: TopRows::default(),
            header_rows: layout.header_rows.unwrap_or(usize::from(layout.header == Some(true))),
        })
    }

    /// Starts the first input that is not empty, and takes the lines that stay on top from it.
    fn start_first(
        mut self,
        inputs: &mut TextInputs,
        may_be_json: bool,
    ) -> Result<Arc<dyn Dialect>, Problem> {
        inputs.skip_empty()?;
        inputs.start_next(|window| {
            let end = self.line_end(window)?;
            let has_top = self.header_rows > 0 || self.layout.comment.is_some();
            let top_len = if has_top { self.margins.top_end(window, 0, self.header_rows)? } else { 0 };
            self.kept = TopRows::new(window, 0..top_len)?;
            self.top = line_end::take_top(window, top_len, end)?;
            Ok(Some(Box::new(FirstInputCutter { lines: self.margins.cutter(window, end)?, may_be_json })))
        })?;
        Ok(Arc::new(self))
    }

    fn line_end(&self, window: &mut InputWindow) -> Result<&'static [u8], Problem> {
        match self.layout.line_end {
            Some(0) => Ok(line_end::NUL),
            Some(_) => Ok(b"\n"),
            None => line_end::detect(window, false),
        }
    }
}

impl Dialect for LinesDialect {
    fn format(&self) -> &'static Format {
        &LINES
    }

    fn order(&self) -> &Order {
        &self.order
    }

    fn start(&self, window: &mut InputWindow) -> Result<Option<Box<dyn SegmentCutter>>, Problem> {
        let end = self.line_end(window)?;
        self.margins.skip_repeated_rows(window, &self.kept)?;
        self.margins.cutter(window, end).map(Some)
    }

    fn scan(&self, segment: &Segment, collector: &mut BatchCollector<'_>) -> Result<(), Problem> {
        let scanned = collector.classifier.vectorised(
            #[inline(always)]
            |classifier| scan(segment, &self.layout, &self.order, &self.fields, classifier, collector),
        );
        scanned.map_err(suggest_header)
    }

    fn frame(&self) -> OutputFrame {
        self.margins.frame(&self.top, self.header_rows > 0)
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.kept)
    }

    fn split_offset(&self, line: &[u8], _: InputPosition) -> Option<usize> {
        (self.layout.line_end != Some(0) && self.margins.may_split_after(line)).then_some(line.len())
    }

    fn missing_key(&self, field: &SortField, text: &[u8], _: &[Span]) -> Problem {
        fields::missing_key(field, text, self.layout.pattern.as_ref())
    }
}

/// Adds the fix `header=true` to an error about a key on the first line, since such a line is most often a header.
fn suggest_header(mut problem: Problem) -> Problem {
    if problem.code == Code::InvalidKey && problem.place.line == Some(1) {
        problem.fixes.insert(0, Fix::set("header", "true").with_effect("if this line is a header"));
    }
    problem
}

/// Cuts the first input of lines, and refuses it if it turns out to be JSON after a long run of white space.
struct FirstInputCutter {
    lines: Box<dyn SegmentCutter>,
    /// Whether the input may still be JSON, because no format was stated and only white space has been read so far.
    may_be_json: bool,
}

impl SegmentCutter for FirstInputCutter {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        let next = self.lines.cut(window, len)?;
        if self.may_be_json
            && let CutOutcome::Segment(segment) = &next
            && let Some(first) = segment.text.trim_ascii_start().first()
        {
            self.may_be_json = false;
            if b"[{".contains(first) {
                let detail =
                    "The input opens with too much white space to tell its format. State the ⟨format⟩.";
                return Err(Problem::new(Code::InvalidJson, detail));
            }
        }
        Ok(next)
    }
}
