//! Cuts one input into segments, once its header has been read.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

use super::segment::{CutOutcome, InputPosition, Segment};
use super::window::InputWindow;
use crate::problem::Problem;
use crate::resources::{Stash, Stashed};

/// Cuts one input into segments, by finding where its records end.
pub trait SegmentCutter: Send {
    /// Removes whole records, up to `len` bytes of them, from the front of an input, and returns them as a segment.
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem>;
}

/// A closure can serve as a [`SegmentCutter`], which makes it easy to wrap another one.
impl<F: FnMut(&mut InputWindow, usize) -> Result<CutOutcome, Problem> + Send> SegmentCutter for F {
    fn cut(&mut self, window: &mut InputWindow, len: usize) -> Result<CutOutcome, Problem> {
        self(window, len)
    }
}

/// The result of reading an input's header: a [`SegmentCutter`] for its records, or `None` if the input is known to
/// have no record.
pub type InputStart = Result<Option<Box<dyn SegmentCutter>>, Problem>;

/// Wraps `cutter` so that `details` is attached to each segment that it produces. A dialect uses this for whatever
/// differs from one input to the next, and reads the value back with [`Segment::input_details`] when it scans.
pub fn with_input_details(
    mut cutter: Box<dyn SegmentCutter>,
    details: Arc<dyn Any + Send + Sync>,
) -> Box<dyn SegmentCutter> {
    Box::new(move |window: &mut InputWindow, len| {
        let mut next = cutter.cut(window, len)?;
        if let CutOutcome::Segment(segment) = &mut next {
            segment.input_details = Some(Arc::clone(&details));
        }
        Ok(next)
    })
}

/// An input whose header has been read, and whose records are being cut into segments.
pub struct InputPastHeader {
    /// The unread part of the input. It is dropped when the input ends or fails, which closes the file.
    window: Option<InputWindow>,
    cutter: Box<dyn SegmentCutter>,
    /// The segments that were cut early for detection, and that are still to be handed out for sorting.
    previewed: VecDeque<PreviewedSegment>,
    /// The position in the input up to which segments have been cut.
    pub position: InputPosition,
}

/// A segment that was cut early for detection. Its bytes may be kept on disk until the segment is sorted.
struct PreviewedSegment {
    text: Stashed,
    without_text: Segment,
}

impl PreviewedSegment {
    fn segment(&self) -> Result<Segment, Problem> {
        Ok(Segment { text: self.text.get()?, ..self.without_text.clone() })
    }
}

impl InputPastHeader {
    pub fn new(window: InputWindow, cutter: Box<dyn SegmentCutter>) -> Self {
        Self { position: window.position, window: Some(window), cutter, previewed: VecDeque::new() }
    }

    /// Returns the next segment, or a longer length to ask for if no record ends within `len` bytes.
    pub fn next_within(&mut self, len: usize) -> Result<CutOutcome, Problem> {
        match self.previewed.pop_front() {
            Some(previewed) => previewed.segment().map(CutOutcome::Segment),
            None => self.cut_within(len),
        }
    }

    /// Returns the next segment, which has up to `len` bytes unless it starts with a longer record.
    pub fn next(&mut self, len: usize) -> Result<Option<Segment>, Problem> {
        cut_with_growing_len(len, |len| self.next_within(len))
    }

    /// Cuts one more segment and returns it, but also keeps it so that `next` hands it out again in its turn.
    pub fn preview(&mut self, len: usize, stash: &Stash) -> Result<Option<Segment>, Problem> {
        let Some(segment) = cut_with_growing_len(len, |len| self.cut_within(len))? else { return Ok(None) };
        let without_text = Segment { text: Default::default(), ..segment.clone() };
        self.previewed.push_back(PreviewedSegment { text: stash.put(segment.text.clone())?, without_text });
        Ok(Some(segment))
    }

    pub fn previewed(&self) -> impl Iterator<Item = Result<Segment, Problem>> {
        self.previewed.iter().map(PreviewedSegment::segment)
    }

    /// Returns the most memory that the input's decompressor and charset decoder will use.
    pub fn decoder_memory(&self) -> usize {
        self.window.as_ref().map_or(0, InputWindow::decoder_memory)
    }

    /// Continues reading the same input through a new [`InputWindow`], which must start at `self.position`.
    pub fn replace_window(&mut self, mut window: InputWindow) {
        window.position = self.position;
        self.window = Some(window);
    }

    fn cut_within(&mut self, len: usize) -> Result<CutOutcome, Problem> {
        let Some(window) = &mut self.window else { return Ok(CutOutcome::End) };
        let next = self.cutter.cut(window, len);
        self.position = window.position;
        if matches!(next, Ok(CutOutcome::End) | Err(_)) {
            self.window = None;
        }
        next.map_err(|problem| problem.in_input(self.position.input))
    }
}

/// Calls `next` with ever greater lengths, starting from `len`, until it gives a segment or the input ends.
fn cut_with_growing_len(
    mut len: usize,
    mut next: impl FnMut(usize) -> Result<CutOutcome, Problem>,
) -> Result<Option<Segment>, Problem> {
    loop {
        match next(len)? {
            CutOutcome::Segment(segment) => return Ok(Some(segment)),
            CutOutcome::LongRecord(longer) => len = longer,
            CutOutcome::End => return Ok(None),
        }
    }
}
