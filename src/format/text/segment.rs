//! Segments of whole records, and places in an input.

use std::any::Any;
use std::sync::Arc;

use bytes::Bytes;
use memchr::{memchr_iter, memmem, memrchr};

use crate::problem::Place;

/// The longest segment whose offsets fit a [`Span`], with room for a line end.
pub const MAX_SEGMENT: usize = u32::MAX as usize - 2;

/// Where something lies in a segment.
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

/// How much of an input has gone before.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub input: u32,
    pub bytes: u64,
    pub lines: u64,
    /// Since the last line end, as editors count them.
    characters: u64,
    /// Whether a carriage return alone ends a line.
    pub ends_at_cr: bool,
}

impl Position {
    /// With no count of the lines before it.
    pub fn at(input: u32, bytes: u64) -> Self {
        Self { input, bytes, ..Self::default() }
    }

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
        // Sums that fit a byte let the compiler use whole vectors.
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

/// What a reader finds next.
pub enum Next {
    Segment(Segment),
    /// No record ends within the length that was asked for. To go on, ask for this one.
    LongRecord(usize),
    End,
}

/// Whole records of one input, which one thread scans into one batch.
#[derive(Clone)]
pub struct Segment {
    /// It counts against the job until the last slice of it is dropped.
    pub text: Bytes,
    pub origin: Position,
    /// Whether it holds the first, and the last, of the records that a format puts in brackets.
    pub is_first: bool,
    pub is_last: bool,
    /// In a log, the seconds of the record above it.
    pub time_above: Option<i64>,
    /// What the dialect detected for this segment's input alone, such as where an aligned table's columns lie.
    pub(super) input_details: Option<Arc<dyn Any + Send + Sync>>,
}

impl Segment {
    /// Returns the value that the dialect gave to [`with_input_details`](super::with_input_details) when it started
    /// this segment's input.
    pub fn input_details<T: Any>(&self) -> &T {
        let details = self.input_details.as_deref().and_then(|details| details.downcast_ref());
        details.expect("a dialect scans only segments that its own cutters made")
    }

    pub fn place(&self, offset: u32) -> Place {
        self.origin.after(&self.text[..offset as usize]).place()
    }
}
