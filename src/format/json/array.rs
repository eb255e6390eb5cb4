//! Cutting the array of one document into segments, and keeping what stands around it.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::cut::{Cut, cut};
use super::explain::Context;
use super::indentation::Indentation;
use super::scan::{Fault, Scanner, check_document};
use super::{hints, locate};
use crate::format::text::segment::MAX_SEGMENT;
use crate::format::text::{Cutter, FIRST_LOOK, Next, Position, Span, Window};
use crate::order::Path;
use crate::problem::{Code, Problem, quote};

/// The most of a stream that is held on each side of the array that `at` names.
const MAX_SURROUNDINGS: usize = 1 << 30;
/// A fault this near the end may only mean that the text is cut short, as in `tru` or `\u00`.
const LONGEST_TOKEN: usize = 8;

/// A document without the elements of the array that `at` names.
pub struct Skeleton {
    text: Bytes,
    /// Where its `[]` is.
    hole: Span,
}

impl Skeleton {
    /// What stands before the first element, and after the last.
    pub fn sides(&self) -> (Bytes, Bytes) {
        let (before, after) = self.text.split_at(self.hole.start as usize + 1);
        (self.text.slice_ref(before.trim_ascii_start()), self.text.slice_ref(after))
    }

    pub fn parallel_array(&self, path: &Path, len: u64) -> Option<String> {
        hints::parallel_array(&self.text, path, self.hole, len)
    }

    /// `before` ends with the array's `[`, and `after` follows its `]`. `None` unless the document is
    /// well-formed and the path leads to that array, as it does not where a later name is the same.
    fn new(before: &[u8], after: &[u8], path: &Path, window: &Window) -> Result<Option<Self>, Problem> {
        // The output ends with one line feed, whatever white space the document ends with.
        let len = after.iter().rposition(|&byte| !super::scan::is_space(byte)).map_or(0, |last| last + 1);
        let text = window.resources.concat(&[before, b"]", &after[..len], b"\n"])?;
        let hole = Span::new(before.len() - 1, before.len() + 1);
        let found = locate::array(&text, Context::document(Position::default()), Some(path));
        Ok(found.is_ok_and(|array| array == hole).then_some(Self { text, hole }))
    }
}

enum Stage {
    Before,
    AtFirstElement,
    Inside,
    After,
}

pub struct ArrayCutter {
    at: Option<Path>,
    /// A stream that is no longer than this is read whole before its array is looked for.
    lookahead: usize,
    stage: Stage,
    /// With `at`, the document up to the first element.
    before: Bytes,
    skeleton: Arc<OnceLock<Skeleton>>,
    /// Until the array has shown that it is not the one whose white space is kept.
    indentation: Option<Arc<Indentation>>,
}

impl Cutter for ArrayCutter {
    fn cut(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        match self.stage {
            Stage::Before => self.open(window)?,
            Stage::AtFirstElement | Stage::Inside => {}
            Stage::After => return self.close(window).map(|()| Next::End),
        }
        let classifier = window.classifier();
        let (text, is_all) = window.view(len)?;
        // Where nothing may follow the array, the scanner finds its end too.
        let found = if is_all && self.at.is_none() { None } else { cut(text, b',', classifier) };
        let (len, is_last) = match found {
            Some(Cut::Between(len)) => (len, false),
            Some(Cut::Closed(len)) => (len, true),
            None if is_all => (text.len(), true),
            None => return window.longer(len).map(Next::LongRecord),
        };
        let is_first = matches!(self.stage, Stage::AtFirstElement);
        self.stage = if is_last { Stage::After } else { Stage::Inside };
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
        Ok(Next::Segment(segment))
    }
}

impl ArrayCutter {
    pub fn new(
        at: Option<Path>,
        lookahead: usize,
        skeleton: Arc<OnceLock<Skeleton>>,
        indentation: Option<Arc<Indentation>>,
    ) -> Self {
        Self {
            at,
            lookahead: lookahead.min(MAX_SEGMENT),
            stage: Stage::Before,
            before: Bytes::new(),
            skeleton,
            indentation,
        }
    }

    /// Consumes the input up to the first element.
    fn open(&mut self, window: &mut Window) -> Result<(), Problem> {
        let context = Context::document(window.position);
        let first = window
            .search(FIRST_LOOK, |text, _| Scanner::new(text, 0).end().err().map(|fault| fault.at as usize))?;
        let lookahead = if window.has_ended() { MAX_SEGMENT } else { self.lookahead };
        let start = match first {
            Some(start) if self.at.is_none() && window.bytes()[start] == b'[' => start,
            _ if window.view(lookahead)?.1 => self.find_in_whole(window, context)?,
            _ => self.find_in_stream(window, context, first.unwrap_or(0))?,
        };
        let before = window.take(start + 1).text;
        if self.at.is_some() && self.skeleton.get().is_none() {
            context.check_utf8(&before)?;
            self.before = window.resources.concat(&[&before])?;
        }
        self.stage = Stage::AtFirstElement;
        Ok(())
    }

    /// Most often the path's first match is the array, and only what stands around it needs a check here.
    fn find_in_whole(&self, window: &Window, context: Context) -> Result<usize, Problem> {
        let text = window.bytes();
        if let Some(path) = &self.at
            && let Ok(Some(start)) = locate::first_value(text, &path.steps)
            && text.get(start) == Some(&b'[')
            && let Some(Cut::Closed(len)) = cut(&text[start + 1..], b',', window.classifier())
            && let Some(skeleton) = Skeleton::new(&text[..=start], &text[start + 1 + len..], path, window)?
        {
            self.skeleton.get_or_init(|| skeleton);
            return Ok(start);
        }
        Ok(locate::array(text, context, self.at.as_ref())?.start as usize)
    }

    fn find_in_stream(&self, window: &mut Window, context: Context, first: usize) -> Result<usize, Problem> {
        let steps = self.at.as_ref().map_or(&[][..], |path| &path.steps);
        let found = window.search(self.lookahead, |text, is_all| {
            let is_cut_short = |at: usize| at + LONGEST_TOKEN > text.len();
            let so_far = Span::new(first, text.len());
            Some(match (locate::first_value(text, steps), &self.at) {
                _ if is_all => {
                    locate::array(text, context, self.at.as_ref()).map(|array| array.start as usize)
                }
                (Ok(Some(start)), _) if text.get(start) == Some(&b'[') => Ok(start),
                (Err(fault), _) if !is_cut_short(fault.at as usize) => Err(context.explain(text, fault)),
                (Ok(Some(start)), _) if !is_cut_short(start) => Err(match check_document(text) {
                    Err(fault) if !is_cut_short(fault.at as usize) => context.explain(text, fault),
                    _ => locate::not_an_array("The value", text, Span::new(start, text.len()), steps),
                }),
                (Ok(None), Some(path)) => Err(locate::not_found(text, so_far, path)),
                _ if text.len() >= MAX_SURROUNDINGS => Err(too_much_around()),
                _ => return None,
            })
        })?;
        found.unwrap_or_else(|| Err(too_much_around()))
    }

    /// Checks the input that follows the array.
    fn close(&mut self, window: &mut Window) -> Result<(), Problem> {
        let context = Context::piece(window.position, b']');
        let Some(path) = &self.at else {
            let fault = window.search(FIRST_LOOK, |text, _| Scanner::new(text, 0).end().err())?;
            return fault.map_or(Ok(()), |fault| Err(context.explain(window.bytes(), fault)));
        };
        if self.skeleton.get().is_some() {
            return Ok(());
        }
        let most = if window.has_ended() { MAX_SEGMENT - self.before.len() } else { MAX_SURROUNDINGS };
        if !window.view(most)?.1 {
            return Err(too_much_around());
        }
        let after = window.bytes();
        if let Some(skeleton) = Skeleton::new(&self.before, after, path, window)? {
            self.skeleton.get_or_init(|| skeleton);
            return Ok(());
        }
        context.check_utf8(after)?;
        if let Err(Fault { at, expected }) =
            check_document(&window.resources.concat(&[&self.before, b"]", after])?)
        {
            let at = at.saturating_sub(self.before.len() as u32 + 1);
            return Err(context.explain(after, Fault { at, expected }));
        }
        let detail = format!(
            "A name in the path {} occurs twice. The last one counts, but the document is too large to go back to it. Remove the earlier one.",
            quote(&path.spelling)
        );
        Err(Problem::new(Code::PathNotFound, detail))
    }
}

fn too_much_around() -> Problem {
    let detail = "More than 1 GiB of the document lies outside the array that ⟨at⟩ names, which is the limit. Check the path.";
    Problem::new(Code::BodyTooLarge, detail)
}
