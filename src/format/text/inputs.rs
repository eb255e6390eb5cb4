//! The inputs of a job, which are opened in turn so that few are open at once.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;

use super::input::{Cutter, StartedInput};
use super::segment::Segment;
use super::window::Window;
use crate::problem::Problem;
use crate::resources::{Resources, Stash};

/// An input that is opened when its turn comes.
pub trait Opener: Send {
    fn open(self: Box<Self>) -> Result<Window, Problem>;

    fn is_file(&self) -> bool {
        false
    }

    /// For a file: another window on it, which can be closed again after a look.
    fn open_early(&self) -> Option<Result<Window, Problem>> {
        None
    }
}

impl Opener for Window {
    fn open(self: Box<Self>) -> Result<Window, Problem> {
        Ok(*self)
    }
}

/// In the order of the inputs come those that are `started`, the one that is only open, and the unopened ones.
pub struct Inputs {
    /// Their headers have been passed over.
    pub started: VecDeque<StartedInput>,
    open: Option<Window>,
    unopened: VecDeque<(Box<dyn Opener>, u32)>,
    pub resources: Arc<Resources>,
    /// The most of a stream that may be read whole for the sake of a shortcut.
    pub lookahead: usize,
}

impl Inputs {
    pub fn new(openers: Vec<Box<dyn Opener>>, lookahead: usize, resources: &Arc<Resources>) -> Self {
        let unopened = openers.into_iter().zip(0..).collect();
        Self { started: VecDeque::new(), open: None, unopened, resources: Arc::clone(resources), lookahead }
    }

    pub fn has_unopened(&self) -> bool {
        !self.unopened.is_empty()
    }

    pub fn unopened_count(&self) -> usize {
        self.unopened.len()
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
        self.unopened.pop_front().map(|(opener, number)| numbered(opener.open(), number)).transpose()
    }

    /// Whether all that are unopened are files, which a look does not hold open.
    pub fn are_files(&self) -> bool {
        self.unopened.iter().all(|(opener, _)| opener.is_file())
    }

    /// Shows `look` up to `count` of the inputs that have not been started. It must take nothing from them.
    pub fn look_at_each(
        &mut self,
        count: usize,
        mut look: impl FnMut(&mut Window) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let mut look = |window: &mut Window| look(window).map_err(|it| it.in_input(window.position.input));
        look(self.peek()?)?;
        for index in 0..self.unopened.len() {
            let Some((mut opener, number)) = self.unopened.pop_front() else { break };
            match (index + 1 < count).then(|| opener.open_early()) {
                None => {}
                Some(Some(early)) => look(&mut numbered(early, number)?)?,
                // What is no file stays open, with what the look has read.
                Some(None) => {
                    let mut window = numbered(opener.open(), number)?;
                    look(&mut window)?;
                    opener = Box::new(window);
                }
            }
            self.unopened.push_back((opener, number));
        }
        Ok(())
    }

    /// Shows `look` the first segments, of as many inputs as that takes, until it returns false. They are handed out
    /// again in their turn. `start` is as for [`start_next`](Self::start_next).
    pub fn preview(
        &mut self,
        len: usize,
        start: impl Fn(&mut Window) -> Result<Option<Box<dyn Cutter>>, Problem>,
        stash: &mut Stash,
        mut look: impl FnMut(&Segment) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        for segment in self.started.iter().flat_map(StartedInput::previewed) {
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

fn numbered(opened: Result<Window, Problem>, number: u32) -> Result<Window, Problem> {
    let mut window = opened.map_err(|problem| problem.in_input(number))?;
    window.position.input = number;
    Ok(window)
}
