//! Holds the text inputs of a job, and opens them in turn so that few are open at once.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::input::{InputPastHeader, InputStart};
use super::segment::Segment;
use super::window::InputWindow;
use crate::problem::Problem;
use crate::resources::{Resources, Stash};

/// An input that has not been opened yet, and that can open itself when its turn comes.
pub trait InputOpener: Send {
    fn open(self: Box<Self>) -> Result<InputWindow, Problem>;

    fn is_file(&self) -> bool {
        false
    }

    /// Opens a file ahead of its turn, so that its first bytes can be inspected and the file closed again. This returns
    /// `None` for an input that cannot be opened twice, such as a pipe.
    fn open_early(&self) -> Option<Result<InputWindow, Problem>> {
        None
    }
}

impl InputOpener for InputWindow {
    fn open(self: Box<Self>) -> Result<InputWindow, Problem> {
        Ok(*self)
    }
}

/// The text inputs of one job. The `started` inputs come first, then at most one that is open but whose header has not
/// been read, and then the unopened ones.
pub struct TextInputs {
    /// The inputs whose headers have been read, and which are being cut into segments.
    pub started: VecDeque<InputPastHeader>,
    open: Option<InputWindow>,
    unopened: VecDeque<(Box<dyn InputOpener>, u32)>,
    pub resources: Arc<Resources>,
    /// The most bytes of a stream that may be buffered to try a fast path that needs the whole input.
    pub lookahead: usize,
}

impl TextInputs {
    pub fn new(openers: Vec<Box<dyn InputOpener>>, lookahead: usize, resources: &Arc<Resources>) -> Self {
        let unopened = openers.into_iter().zip(0..).collect();
        Self { started: VecDeque::new(), open: None, unopened, resources: Arc::clone(resources), lookahead }
    }

    pub fn has_unopened(&self) -> bool {
        !self.unopened.is_empty()
    }

    pub fn unopened_count(&self) -> usize {
        self.unopened.len()
    }

    /// Opens and returns the first input whose header has not been read. If no such input is left, an empty input is
    /// returned.
    pub fn peek(&mut self) -> Result<&mut InputWindow, Problem> {
        let window =
            self.next_window()?.unwrap_or_else(|| InputWindow::whole(Bytes::new(), None, &self.resources));
        Ok(self.open.insert(window))
    }

    /// Skips the next inputs as long as they are completely empty, but never skips the last input.
    pub fn skip_empty(&mut self) -> Result<(), Problem> {
        while self.peek()?.view(1)?.0.is_empty() && self.has_unopened() {
            self.open = None;
        }
        Ok(())
    }

    /// Removes the first input whose header has not been read, and returns it opened.
    fn next_window(&mut self) -> Result<Option<InputWindow>, Problem> {
        if let Some(window) = self.open.take() {
            return Ok(Some(window));
        }
        self.unopened.pop_front().map(|(opener, number)| numbered(opener.open(), number)).transpose()
    }

    /// Returns whether all unopened inputs are files, whose openings can be read without keeping them open.
    pub fn are_files(&self) -> bool {
        self.unopened.iter().all(|(opener, _)| opener.is_file())
    }

    /// Calls `look` on each of the first `count` inputs whose headers have not been read. `look` may view an input's
    /// bytes, but must not consume any.
    pub fn look_at_each(
        &mut self,
        count: usize,
        mut look: impl FnMut(&mut InputWindow) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let mut look =
            |window: &mut InputWindow| look(window).map_err(|it| it.in_input(window.position.input));
        look(self.peek()?)?;
        for index in 0..self.unopened.len() {
            let Some((mut opener, number)) = self.unopened.pop_front() else { break };
            if index + 1 < count {
                if let Some(early) = opener.open_early() {
                    look(&mut numbered(early, number)?)?;
                } else {
                    // An input that is not a file cannot be opened again, so it stays open with what has been read.
                    let mut window = numbered(opener.open(), number)?;
                    look(&mut window)?;
                    opener = Box::new(window);
                }
            }
            self.unopened.push_back((opener, number));
        }
        Ok(())
    }

    /// Calls `look` on the first segments, across as many inputs as needed, until it returns false. The segments are
    /// kept and handed out again in their turn. `start` reads each input's header, as in
    /// [`start_next`](Self::start_next).
    pub fn preview(
        &mut self,
        len: usize,
        start: impl Fn(&mut InputWindow) -> InputStart,
        stash: &Stash,
        mut look: impl FnMut(&Segment) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        for segment in self.started.iter().flat_map(InputPastHeader::previewed) {
            if !look(&segment?)? {
                return Ok(());
            }
        }
        loop {
            match self.started.back_mut().map(|input| input.preview(len, stash)).transpose()?.flatten() {
                Some(segment) if !look(&segment)? => return Ok(()),
                None if self.start_next(&start)?.is_none() => return Ok(()),
                _ => {}
            }
        }
    }

    /// Reads past the header of the next input that may have records, and returns that input. `start` reads the header
    /// and returns a [`SegmentCutter`](super::SegmentCutter), as [`Dialect::start`](super::Dialect::start) does.
    pub fn start_next(
        &mut self,
        mut start: impl FnMut(&mut InputWindow) -> InputStart,
    ) -> Result<Option<&mut InputPastHeader>, Problem> {
        while let Some(mut window) = self.next_window()? {
            let number = window.position.input;
            if let Some(cutter) = start(&mut window).map_err(|problem| problem.in_input(number))? {
                self.started.push_back(InputPastHeader::new(window, cutter));
                return Ok(self.started.back_mut());
            }
        }
        Ok(None)
    }
}

/// Attaches an input's number to the newly opened input, or to the error from opening it.
fn numbered(opened: Result<InputWindow, Problem>, number: u32) -> Result<InputWindow, Problem> {
    let mut window = opened.map_err(|problem| problem.in_input(number))?;
    window.position.input = number;
    Ok(window)
}
