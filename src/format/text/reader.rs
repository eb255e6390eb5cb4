//! Reads several text inputs in turn, as one sequence of segments.

use std::sync::Arc;

use super::dialect::Dialect;
use super::input::InputPastHeader;
use super::inputs::TextInputs;
use super::segment::{CutOutcome, InputPosition};
use crate::problem::Problem;

/// The text inputs of a job together with their dialect, from which segments are read one input after another.
pub struct TextReader {
    pub inputs: TextInputs,
    pub dialect: Arc<dyn Dialect>,
    /// The position at which the most recently finished input ended.
    pub last_end: InputPosition,
}

impl TextReader {
    pub fn new(inputs: TextInputs, dialect: Arc<dyn Dialect>) -> Self {
        Self { inputs, dialect, last_end: InputPosition::default() }
    }

    /// Reads past the header of the next input that may have records, and returns that input, or `None` if none is
    /// left.
    pub fn start_next(&mut self) -> Result<Option<&mut InputPastHeader>, Problem> {
        self.inputs.start_next(|window| self.dialect.start(window))
    }

    /// Returns the next segment, or a longer length to ask for if no record ends within `len` bytes.
    pub fn next_within(&mut self, len: usize) -> Result<CutOutcome, Problem> {
        loop {
            if self.inputs.started.is_empty() {
                self.start_next()?;
            }
            let Some(input) = self.inputs.started.front_mut() else { return Ok(CutOutcome::End) };
            match input.next_within(len)? {
                CutOutcome::End => self.last_end = input.position,
                next => return Ok(next),
            }
            self.inputs.started.pop_front();
        }
    }
}
