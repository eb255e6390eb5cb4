//! Defines segments of whole records, spans within a segment, and positions in an input.

use std::any::Any;
use std::sync::Arc;

use bytes::Bytes;
use memchr::{memchr_iter, memmem, memrchr};

use crate::problem::Place;

/// The most bytes that a segment may have. Its offsets must fit the 32 bits of a [`Span`], even after a line end is
/// appended.
pub const MAX_SEGMENT: usize = u32::MAX as usize - 2;

/// A range of bytes in a segment, such as a record or a field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..self.end as usize]
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}

/// A position in an input, counted in bytes, lines and characters from the input's start.
#[derive(Clone, Copy, Default)]
pub struct InputPosition {
    pub input: u32,
    pub bytes: u64,
    pub lines: u64,
    /// The number of characters since the last line end, which gives the column as editors count it.
    characters: u64,
    /// Whether a carriage return alone ends a line.
    pub ends_at_cr: bool,
}

impl InputPosition {
    /// Returns the position at a byte offset of an input, where the number of lines before it is not known.
    pub fn at(input: u32, bytes: u64) -> Self {
        Self { input, bytes, ..Self::default() }
    }

    /// Returns the position that is reached by reading `text` from this position.
    pub fn after(mut self, text: &[u8]) -> Self {
        self.bytes += text.len() as u64;
        self.lines += memchr_iter(b'\n', text).count() as u64;
        let mut last_end = memrchr(b'\n', text);
        if self.ends_at_cr {
            self.lines +=
                (memchr_iter(b'\r', text).count() - memmem::find_iter(text, b"\r\n").count()) as u64;
            last_end = last_end.max(memrchr(b'\r', text));
        }
        let last_line = &text[last_end.map_or(0, |end| end + 1)..];
        // Characters are counted in chunks so short that each count fits a byte, which lets the compiler vectorise the
        // loop well.
        let starts =
            |bytes: &[u8]| bytes.iter().map(|&byte| u8::from(byte & 0xc0 != 0x80)).fold(0, u8::wrapping_add);
        let characters: usize = last_line.chunks(224).map(|bytes| usize::from(starts(bytes))).sum();
        self.characters = characters as u64 + if last_end.is_some() { 0 } else { self.characters };
        self
    }

    pub fn place(self) -> Place {
        Place {
            input: Some(self.input),
            line: Some(self.lines + 1),
            column: Some(self.characters + 1),
            ..Place::default()
        }
    }
}

/// The result of trying to cut the next segment from an input.
pub enum CutOutcome {
    Segment(Segment),
    /// No segment can be cut within the requested number of bytes, as when the next record is longer. The variant holds
    /// the greater number to try next.
    LongRecord(usize),
    End,
}

/// Consecutive whole records of one input, which one thread scans into one batch.
#[derive(Clone)]
pub struct Segment {
    /// The bytes of the segment's records. They stay charged to the budget until the last slice of them is dropped.
    pub text: Bytes,
    pub origin: InputPosition,
    /// Whether the segment starts just after the `[` of a JSON array.
    pub is_first: bool,
    /// Whether the segment ends a JSON array, and so should include its `]`.
    pub is_last: bool,
    /// In a log, this is the time in seconds of the record before the segment. A time without a year or a date is
    /// placed relative to it.
    pub time_above: Option<i64>,
    /// What the dialect detected for this segment's input alone, such as where an aligned table's columns lie.
    pub(super) input_details: Option<Arc<dyn Any + Send + Sync>>,
}

impl Segment {
    /// Returns the value that the dialect gave to [`with_input_details`](super::with_input_details) when it read the
    /// header of this segment's input.
    pub fn input_details<T: Any>(&self) -> &T {
        let details = self.input_details.as_deref().and_then(|details| details.downcast_ref());
        details.expect("a dialect scans only segments that its own cutters made")
    }

    pub fn place(&self, offset: u32) -> Place {
        self.origin.after(&self.text[..offset as usize]).place()
    }
}
