//! Cuts the array of one JSON document into segments, and keeps the rest of the document for the output.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::cut::{ArrayCutPoint, cut};
use super::explain::FragmentOrigin;
use super::indentation::ArrayIndentation;
use super::scan::{Scanner, check_document, is_space};
use super::{hints, locate};
use crate::format::text::segment::MAX_SEGMENT;
use crate::format::text::{
    CutOutcome, InputPosition, InputWindow, LayoutOptions, OutputFrame, RecordSeparator, SEARCH_LEN,
    SegmentCutter, Span,
};
use crate::order::FieldPath;
use crate::problem::{Code, Problem, quote};

/// At most this many bytes of a streamed document are held on each side of the array that `at` names.
const MAX_SURROUNDINGS: usize = 1 << 30;
/// While a document has been read only in part, a syntax error within this many bytes of the end of that part may just
/// be an unfinished token, as in `tru` or `\u00`.
const LONGEST_TOKEN: usize = 8;

/// A JSON document from which the elements of the array that `at` names have been removed.
struct DocumentAroundArray {
    text: Bytes,
    /// The span of the emptied array's `[]` in the document's text.
    hole: Span,
}

/// How far a JSON document has been cut into segments, relative to the array that is sorted.
#[derive(Clone, Default)]
enum ProgressRelativeToArray {
    #[default]
    Before,
    AtFirstElement,
    Inside,
    After,
}

/// Finds the array to sort in one JSON document, and cuts it into segments between its elements. Each input gets a
/// clone of this value. The clones share the text that they find around the items, so that the output can keep that
/// text.
#[derive(Clone, Default)]
pub struct ArrayCutter {
    at: Option<FieldPath>,
    /// A stream of at most this many bytes is read whole before its array is looked for, unless there is no `at` and
    /// the stream opens with `[`.
    lookahead: usize,
    progress: ProgressRelativeToArray,
    /// With `at`, this holds the document's text up to and including the array's `[`.
    before: Bytes,
    outer: Arc<OnceLock<DocumentAroundArray>>,
    /// The shared record of the white space between an array's elements. The field is `None` once it is known that the
    /// output will not keep the white space of this input's array.
    indentation: Option<Arc<ArrayIndentation>>,
}

impl SegmentCutter for ArrayCutter {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        match self.progress {
            ProgressRelativeToArray::Before => self.open(window)?,
            ProgressRelativeToArray::AtFirstElement | ProgressRelativeToArray::Inside => {}
            ProgressRelativeToArray::After => return self.close(window).map(|()| CutOutcome::End),
        }
        let classifier = window.classifier();
        let (text, reaches_end) = window.view(len)?;
        // Without `at`, only white space may follow the array, so the scanner can find the array's end by itself.
        let found = if reaches_end && self.at.is_none() { None } else { cut(text, b',', classifier) };
        let (len, is_last) = match found {
            Some(ArrayCutPoint::Between(len)) => (len, false),
            Some(ArrayCutPoint::Closed(len)) => (len, true),
            None if reaches_end => (text.len(), true),
            None => return window.longer(len).map(CutOutcome::LongRecord),
        };
        let is_first = matches!(self.progress, ProgressRelativeToArray::AtFirstElement);
        self.progress =
            if is_last { ProgressRelativeToArray::After } else { ProgressRelativeToArray::Inside };
        let mut segment = window.take(len);
        segment.is_first = is_first;
        segment.is_last = is_last;
        match &self.indentation {
            Some(indentation) if is_first && !indentation.note_start(&segment, window)? => {
                self.indentation = None
            }
            Some(indentation) if is_last => indentation.note_end(&segment),
            _ => {}
        }
        Ok(CutOutcome::Segment(segment))
    }
}

impl ArrayCutter {
    pub fn new(layout: &LayoutOptions, lookahead: usize) -> Self {
        // When the input is an array of arrays to sort or merge, the output does not keep the white space between
        // items.
        let indentation = (!layout.has_arrays).then(Arc::default);
        Self { at: layout.at.clone(), lookahead: lookahead.min(MAX_SEGMENT), indentation, ..Self::default() }
    }

    /// Returns the text that the output has around and between the sorted elements.
    pub fn frame(&self) -> OutputFrame {
        let (before, after) = match self.outer.get() {
            Some(DocumentAroundArray { text, hole }) => {
                let (before, after) = text.split_at(hole.start as usize + 1);
                (text.slice_ref(before.trim_ascii_start()), vec![text.slice_ref(after)])
            }
            None => (Bytes::from_static(b"["), vec![Bytes::from_static(b"]\n")]),
        };
        let separator = RecordSeparator::comma();
        let mut frame = OutputFrame { before, separator, after, ..OutputFrame::default() };
        if let Some(indentation) = &self.indentation {
            indentation.apply(&mut frame);
        }
        frame
    }

    /// Returns the name of another array that has `len` elements and the same parent as the sorted array.
    pub fn parallel_array(&self, len: u64) -> Option<String> {
        let outer = self.outer.get()?;
        hints::parallel_array(&outer.text, self.at.as_ref()?, outer.hole, len)
    }

    /// Joins the text before and after the sorted array's elements, and keeps the result for the output. `before` ends
    /// with the array's `[`, and `after` starts just after its `]`.
    ///
    /// This keeps nothing and returns false if the document is malformed, or if the path leads elsewhere because a
    /// later member has the same name.
    fn keep_outer(&self, before: &[u8], after: &[u8], window: &InputWindow) -> Result<bool, Problem> {
        // The output ends with one line feed, whatever white space the document ends with.
        let len = after.iter().rposition(|&byte| !is_space(byte)).map_or(0, |last| last + 1);
        let text = window.resources.concat(&[before, b"]", &after[..len], b"\n"])?;
        let hole = Span::new(before.len() - 1, before.len() + 1);
        let found =
            locate::array(&text, FragmentOrigin::document(InputPosition::default()), self.at.as_ref());
        let is_valid = found.is_ok_and(|array| array == hole);
        if is_valid {
            self.outer.get_or_init(|| DocumentAroundArray { text, hole });
        }
        Ok(is_valid)
    }

    /// Finds the array to sort, and consumes the input up to and including the array's `[`.
    fn open(&mut self, window: &mut InputWindow) -> Result<(), Problem> {
        let context = FragmentOrigin::document(window.position);
        let first = window.search(SEARCH_LEN, |text, _| text.iter().position(|&byte| !is_space(byte)))?;
        let lookahead = if window.has_ended() { MAX_SEGMENT } else { self.lookahead };
        let start = match first {
            Some(start) if self.at.is_none() && window.bytes()[start] == b'[' => start,
            _ if window.view(lookahead)?.1 => self.find_in_whole(window, context)?,
            _ => self.find_in_stream(window, context, first.unwrap_or(0))?,
        };
        let before = window.take(start + 1).text;
        if self.at.is_some() && self.outer.get().is_none() {
            context.check_utf8(&before)?;
            self.before = window.resources.concat(&[&before])?;
        }
        self.progress = ProgressRelativeToArray::AtFirstElement;
        Ok(())
    }

    /// Returns the offset of the array's `[` in a document that is wholly in memory. Usually the path's first match is
    /// the array, and then only the text around it has to be checked here.
    fn find_in_whole(&self, window: &InputWindow, context: FragmentOrigin) -> Result<usize, Problem> {
        let text = window.bytes();
        if let Some(path) = &self.at
            && let Ok(Some(start)) = locate::first_value(text, &path.steps)
            && text.get(start) == Some(&b'[')
            && let Some(ArrayCutPoint::Closed(len)) = cut(&text[start + 1..], b',', window.classifier())
            && self.keep_outer(&text[..=start], &text[start + 1 + len..], window)?
        {
            return Ok(start);
        }
        Ok(locate::array(text, context, self.at.as_ref())?.start as usize)
    }

    /// Returns the offset of the array's `[` in a document that is too long to read whole. `first` is the offset of the
    /// document's first byte that is not white space.
    fn find_in_stream(
        &self,
        window: &mut InputWindow,
        context: FragmentOrigin,
        first: usize,
    ) -> Result<usize, Problem> {
        let steps = self.at.as_ref().map_or(&[][..], |path| &path.steps);
        let found = window.search(self.lookahead, |text, reaches_end| {
            let is_cut_short = |at: usize| at + LONGEST_TOKEN > text.len();
            let so_far = Span::new(first, text.len());
            Some(match (locate::first_value(text, steps), &self.at) {
                _ if reaches_end => {
                    locate::array(text, context, self.at.as_ref()).map(|array| array.start as usize)
                }
                (Ok(Some(start)), _) if text.get(start) == Some(&b'[') => Ok(start),
                (Err(error), _) if !is_cut_short(error.at as usize) => Err(context.explain(text, error)),
                (Ok(Some(start)), _) if !is_cut_short(start) => Err(match check_document(text) {
                    Err(error) if !is_cut_short(error.at as usize) => context.explain(text, error),
                    _ => locate::not_an_array("The value", text, Span::new(start, text.len()), steps),
                }),
                (Ok(None), Some(path)) => Err(locate::not_found(text, so_far, path)),
                _ if text.len() >= MAX_SURROUNDINGS => Err(surroundings_too_large_error()),
                _ => return None,
            })
        })?;
        found.unwrap_or_else(|| Err(surroundings_too_large_error()))
    }

    /// Checks the part of the document that follows the array, and keeps it for the output.
    fn close(&mut self, window: &mut InputWindow) -> Result<(), Problem> {
        let context = FragmentOrigin::piece(window.position, b']');
        let Some(path) = &self.at else {
            let error = window.search(SEARCH_LEN, |text, _| Scanner::new(text, 0).end().err())?;
            return error.map_or(Ok(()), |error| Err(context.explain(window.bytes(), error)));
        };
        if self.outer.get().is_some() {
            return Ok(());
        }
        let most = if window.has_ended() { MAX_SEGMENT - self.before.len() } else { MAX_SURROUNDINGS };
        if !window.view(most)?.1 {
            return Err(surroundings_too_large_error());
        }
        let after = window.bytes();
        if self.keep_outer(&self.before, after, window)? {
            return Ok(());
        }
        context.check_utf8(after)?;
        if let Err(mut error) = check_document(&window.resources.concat(&[&self.before, b"]", after])?) {
            error.at = error.at.saturating_sub(self.before.len() as u32 + 1);
            return Err(context.explain(after, error));
        }
        let detail = format!(
            "A name in the path {} occurs twice. The last one counts, but the document is too large to go back to it. Remove the earlier one.",
            quote(&path.spelling)
        );
        Err(Problem::new(Code::PathNotFound, detail))
    }
}

fn surroundings_too_large_error() -> Problem {
    let detail = "More than 1 GiB of the document lies outside the array that ⟨at⟩ names, which is the limit. Check the path.";
    Problem::new(Code::BodyTooLarge, detail)
}
