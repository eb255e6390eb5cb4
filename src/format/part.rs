//! One opened input, and the chunks that it is cut into.

use std::collections::VecDeque;

use super::chunk::Chunk;
use super::json::ArrayCutter;
use super::line_end;
use super::table::{self, Dialect};
use super::window::Window;
use crate::problem::Problem;

pub(super) enum Cutter {
    Array(Box<ArrayCutter>),
    /// With the line end for a last line that has none.
    Lines(&'static [u8]),
    Rows(Dialect, &'static [u8]),
}

pub struct Part {
    /// Dropped at its end, which closes the file.
    pub(super) window: Option<Window>,
    pub(super) cutter: Cutter,
    /// Chunks that were cut early, to infer types from.
    pub(super) queued: VecDeque<Chunk>,
    /// Known at its end.
    pub(super) last_line: u64,
}

impl Part {
    /// The next chunk, of about `len` bytes.
    pub fn next_chunk(&mut self, len: usize) -> Result<Option<Chunk>, Problem> {
        self.queued.pop_front().map_or_else(|| self.cut(len), |chunk| Ok(Some(chunk)))
    }

    pub(super) fn cut(&mut self, len: usize) -> Result<Option<Chunk>, Problem> {
        let Some(window) = &mut self.window else { return Ok(None) };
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
        if !matches!(chunk, Ok(Some(_))) {
            (self.last_line, self.window) = (window.position.lines, None);
        }
        chunk.map_err(|problem| problem.in_input(input))
    }
}
