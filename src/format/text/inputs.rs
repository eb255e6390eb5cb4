//! The inputs of a job, which are opened in turn so that few are open at once.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::input::{Cutter, StartedInput};
use super::window::Window;
use crate::problem::Problem;
use crate::resources::Resources;

pub type Opener = Box<dyn FnOnce() -> Result<Window, Problem> + Send>;

/// In the order of the inputs come those that are `started`, the one that is only open, and the unopened ones.
pub struct Inputs {
    /// Their headers have been passed over.
    pub started: VecDeque<StartedInput>,
    open: Option<Window>,
    unopened: std::iter::Zip<std::vec::IntoIter<Opener>, std::ops::RangeFrom<u32>>,
    pub resources: Arc<Resources>,
    /// The most of a stream that may be read whole for the sake of a shortcut.
    pub lookahead: usize,
}

impl Inputs {
    pub fn new(openers: Vec<Opener>, lookahead: usize, resources: &Arc<Resources>) -> Self {
        let unopened = openers.into_iter().zip(0..);
        Self { started: VecDeque::new(), open: None, unopened, resources: Arc::clone(resources), lookahead }
    }

    pub fn has_unopened(&self) -> bool {
        self.unopened.size_hint().0 > 0
    }

    /// The first input that has not been started, or an empty one if there is none.
    pub fn peek(&mut self) -> Result<&mut Window, Problem> {
        let window =
            self.next_window()?.unwrap_or_else(|| Window::whole(Bytes::new(), None, &self.resources));
        Ok(self.open.insert(window))
    }

    /// Passes over inputs without a byte, but for the last one.
    pub fn skip_empty(&mut self) -> Result<(), Problem> {
        while self.peek()?.view(1)?.0.is_empty() && self.has_unopened() {
            self.open = None;
        }
        Ok(())
    }

    /// Takes the first input that has not been started.
    fn next_window(&mut self) -> Result<Option<Window>, Problem> {
        if let Some(window) = self.open.take() {
            return Ok(Some(window));
        }
        let Some((open, number)) = self.unopened.next() else { return Ok(None) };
        let mut window = open().map_err(|problem| problem.in_input(number))?;
        window.position.input = number;
        Ok(Some(window))
    }

    /// Starts the next input that has a record. `start` is as [`Dialect::start`](super::Dialect::start).
    pub fn start_next(
        &mut self,
        mut start: impl FnMut(&mut Window) -> Result<Option<Box<dyn Cutter>>, Problem>,
    ) -> Result<Option<&mut StartedInput>, Problem> {
        while let Some(mut window) = self.next_window()? {
            let number = window.position.input;
            if let Some(cutter) = start(&mut window).map_err(|problem| problem.in_input(number))? {
                self.started.push_back(StartedInput::new(window, cutter));
                return Ok(self.started.back_mut());
            }
        }
        Ok(None)
    }
}
