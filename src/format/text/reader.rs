//! Several inputs as one sequence of segments.

use std::sync::Arc;

use super::dialect::Dialect;
use super::input::StartedInput;
use super::inputs::Inputs;
use super::segment::{Next, Position};
use crate::problem::Problem;

pub struct Reader {
    pub inputs: Inputs,
    pub dialect: Arc<dyn Dialect>,
    /// The end of the last input that was read to its end.
    pub last_end: Position,
}

impl Reader {
    pub fn new(inputs: Inputs, dialect: Arc<dyn Dialect>) -> Self {
        Self { inputs, dialect, last_end: Position::default() }
    }

    /// Starts one more input, unless none is left that has a record.
    pub fn start_next(&mut self) -> Result<Option<&mut StartedInput>, Problem> {
        self.inputs.start_next(|window| self.dialect.start(window))
    }

    /// The next segment, if it fits in `len` bytes.
    pub fn next_within(&mut self, len: usize) -> Result<Next, Problem> {
        loop {
            if self.inputs.started.is_empty() {
                self.start_next()?;
            }
            let Some(input) = self.inputs.started.front_mut() else { return Ok(Next::End) };
            match input.next_within(len)? {
                Next::End => self.last_end = input.position,
                next => return Ok(next),
            }
            self.inputs.started.pop_front();
        }
    }
}
