//! Cutting the array of one document into chunks, and keeping what stands around it.

use std::sync::Arc;

use bytes::Bytes;

use super::cut::{Cut, cut};
use super::explain::Context;
use super::scan::{Fault, Scanner, Span, check_document};
use super::{hints, locate};
use crate::format::chunk::{Chunk, MAX_CHUNK, Next, Position};
use crate::format::window::{FIRST_LOOK, Window};
use crate::order::Path;
use crate::problem::{Code, Problem, quote};

/// The most of a stream that is held on each side of the array that `at` names.
const MAX_SURROUNDINGS: usize = 1 << 30;
/// A fault this near the end may only mean that the text is cut short, as in `tru` or `\u00`.
const LONGEST_TOKEN: usize = 8;

enum Stage {
    Before,
    AtFirstElement,
    Inside,
    After,
}

pub struct ArrayCutter {
    at: Option<Path>,
    lookahead: usize,
    stage: Stage,
    /// With `at`, the document without the array's elements, and where its `[]` is.
    skeleton: Bytes,
    hole: Span,
}

impl ArrayCutter {
    pub fn new(at: Option<Path>, lookahead: usize) -> Self {
        Self {
            at,
            lookahead: lookahead.min(MAX_CHUNK),
            stage: Stage::Before,
            skeleton: Bytes::new(),
            hole: Span::default(),
        }
    }

    pub fn next_chunk(&mut self, window: &mut Window, len: usize) -> Result<Next, Problem> {
        match self.stage {
            Stage::Before => self.open(window)?,
            Stage::AtFirstElement | Stage::Inside => {}
            Stage::After => return self.close(window).map(|()| Next::End),
        }
        let (text, is_all) = window.view(len)?;
        // Where nothing may follow the array, the scanner finds its end too.
        let found = if is_all && self.at.is_none() { None } else { cut(text) };
        let (len, is_last) = match found {
            Some(Cut::Between(len)) => (len, false),
            Some(Cut::Closed(len)) => (len, true),
            None if is_all => (text.len(), true),
            None => return window.longer(len).map(Next::LongRecord),
        };
        let is_first = matches!(self.stage, Stage::AtFirstElement);
        self.stage = if is_last { Stage::After } else { Stage::Inside };
        Ok(Next::Chunk(Chunk { is_first, is_last, ..window.take(len) }))
    }

    /// Consumes the input up to the first element.
    fn open(&mut self, window: &mut Window) -> Result<(), Problem> {
        let context = Context::document(window.position);
        let first = window
            .search(FIRST_LOOK, |text, _| Scanner::new(text, 0).end().err().map(|fault| fault.at as usize))?;
        let start = match first {
            Some(start) if self.at.is_none() && window.bytes()[start] == b'[' => start,
            _ => {
                let lookahead = if window.has_ended() { MAX_CHUNK } else { self.lookahead };
                match window.view(lookahead)? {
                    (text, true) => locate::array(text, context, self.at.as_ref())?.start as usize,
                    _ => self.find_in_stream(window, context, first.unwrap_or(0))?,
                }
            }
        };
        let before = window.take(start + 1).text;
        if self.at.is_some() {
            context.check_utf8(&before)?;
            self.skeleton = window.resources.concat(&[&before, b"]"])?;
            self.hole = Span::new(start, start + 2);
        }
        self.stage = Stage::AtFirstElement;
        Ok(())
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
        let resources = Arc::clone(&window.resources);
        let (after, true) = window.view(if window.has_ended() {
            MAX_CHUNK - self.skeleton.len()
        } else {
            MAX_SURROUNDINGS
        })?
        else {
            return Err(too_much_around());
        };
        context.check_utf8(after)?;
        let document = resources.concat(&[&self.skeleton, after])?;
        if let Err(Fault { at, expected }) = check_document(&document) {
            return Err(context.explain(after, Fault { at: at.saturating_sub(self.hole.end), expected }));
        }
        drop(document);
        // The answer ends with one line feed, whatever white space the document ends with.
        self.skeleton = resources.concat(&[&self.skeleton, after.trim_ascii_end(), b"\n"])?;
        if locate::array(&self.skeleton, Context::document(Position::default()), Some(path))
            .is_ok_and(|array| array == self.hole)
        {
            return Ok(());
        }
        let detail = format!(
            "A name in the path {} occurs twice. The last one counts, but the document is too large to go back to it. Remove the earlier one.",
            quote(&path.spelling)
        );
        Err(Problem::new(Code::PathNotFound, detail))
    }

    /// With `at`, what stands before the first element and after the last.
    pub fn surroundings(&self) -> Option<(Bytes, Bytes)> {
        let (before, after) =
            self.at.as_ref().map(|_| self.skeleton.split_at(self.hole.start as usize + 1))?;
        Some((self.skeleton.slice_ref(before.trim_ascii_start()), self.skeleton.slice_ref(after)))
    }

    pub fn has_parallel_array(&self, len: u64) -> bool {
        self.at.as_ref().is_some_and(|path| hints::has_parallel_array(&self.skeleton, path, self.hole, len))
    }
}

fn too_much_around() -> Problem {
    let detail = "More than 1 GiB of the document lies outside the array that ⟨at⟩ names, which is the limit. Check the path.";
    Problem::new(Code::BodyTooLarge, detail)
}
