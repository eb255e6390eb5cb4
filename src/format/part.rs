//! One opened input, and the chunks that it is cut into.

use std::collections::VecDeque;

use super::chunk::{Chunk, Next, Position};
use super::json::ArrayCutter;
use super::line_end;
use super::table::{self, Dialect};
use super::window::Window;
use crate::problem::Problem;
use crate::resources::Stashed;

pub(super) enum Cutter {
    Array(Box<ArrayCutter>),
    /// With the line end for a last line that has none.
    Lines(&'static [u8]),
    Rows(Dialect, &'static [u8]),
}

/// A chunk of a table that was cut early, to infer types from.
pub(super) struct Sampled {
    pub text: Stashed,
    pub origin: Position,
}

impl Sampled {
    pub fn chunk(&self) -> Result<Chunk, Problem> {
        Ok(Chunk { text: self.text.get()?, origin: self.origin, is_first: false, is_last: false })
    }
}

pub struct Part {
    /// Dropped at its end, which closes the file.
    pub(super) window: Option<Window>,
    pub(super) cutter: Cutter,
    pub(super) sampled: VecDeque<Sampled>,
    /// Known at its end.
    pub(super) last_line: u64,
}

impl Part {
    /// The next chunk, of about `len` bytes or one long record.
    pub fn next_chunk(&mut self, len: usize) -> Result<Option<Chunk>, Problem> {
        match self.sampled.pop_front() {
            Some(sampled) => sampled.chunk().map(Some),
            None => self.cut(len),
        }
    }

    /// The next chunk, if it fits in `len` bytes.
    pub(super) fn next_within(&mut self, len: usize) -> Result<Next, Problem> {
        match self.sampled.pop_front() {
            Some(sampled) => sampled.chunk().map(Next::Chunk),
            None => self.cut_within(len),
        }
    }

    pub(super) fn cut(&mut self, mut len: usize) -> Result<Option<Chunk>, Problem> {
        loop {
            match self.cut_within(len)? {
                Next::Chunk(chunk) => return Ok(Some(chunk)),
                Next::LongRecord(longer) => len = longer,
                Next::End => return Ok(None),
            }
        }
    }

    fn cut_within(&mut self, len: usize) -> Result<Next, Problem> {
        let Some(window) = &mut self.window else { return Ok(Next::End) };
        let (input, ends_at_cr) = (window.position.input, window.position.ends_at_cr);
        let chunk = match &mut self.cutter {
            Cutter::Array(array) => array.next_chunk(window, len),
            Cutter::Lines(end) => {
                line_end::next_chunk(window, len, end, |text| line_end::last(text, ends_at_cr))
            }
            Cutter::Rows(dialect, end) => {
                line_end::next_chunk(window, len, end, |text| table::cut(text, *dialect, ends_at_cr))
            }
        };
        if matches!(chunk, Ok(Next::End) | Err(_)) {
            (self.last_line, self.window) = (window.position.lines, None);
        }
        chunk.map_err(|problem| problem.in_input(input))
    }
}
