//! The part of an input that has been read and is not yet in a segment.

use std::io::{ErrorKind, Read};
use std::sync::Arc;

use bytes::{Bytes, BytesMut};

use super::charset::UTF8_MARK;
use super::classify::Classifier;
use super::segment::{MAX_SEGMENT, Position, Segment};
use crate::problem::{Code, Place, Problem};
use crate::resources::{Charge, Resources, guarded};

/// The bytes that a search of an input's opening starts with.
pub const FIRST_LOOK: usize = 4 << 10;
/// The most that is read between looks at the limits.
const MAX_STEP: usize = 1 << 20;
const MIN_STEP: usize = 8 << 10;
/// A search doubles its length up to this. Then it adds an eighth, so as to read little past a long record.
const MAX_DOUBLED: usize = 64 << 10;

/// UTF-8, or bytes of no known charset, without a byte-order mark.
pub struct Stream {
    pub text: Box<dyn Read + Send>,
    /// What its decoders will come to hold.
    pub decoder_memory: usize,
    /// Segments are cut from allocations of up to this size, so that few unfinished records have to be moved.
    pub arena: usize,
}

enum Buffer {
    /// With a callback that reports progress.
    Whole(Bytes, Option<Arc<dyn Fn(usize) + Send + Sync>>),
    Streamed(Streamed),
}

struct Streamed {
    stream: Stream,
    data: BytesMut,
    has_ended: bool,
    /// Whether a segment lies in the same allocation as `data`.
    is_shared: bool,
    /// For `data`, and for any space that was wasted since the last segment. The next segment takes that over.
    charge: Charge,
}

impl Streamed {
    /// Reads until it holds `len` bytes. `taken` bytes have gone before.
    fn fill(&mut self, len: usize, taken: u64) -> Result<(), Problem> {
        while self.data.len() < len && !self.has_ended {
            // Buffers grow with what has been read, so that a short input takes little.
            let so_far = usize::try_from(taken).unwrap_or(usize::MAX).saturating_add(self.data.len());
            let step = (len - self.data.len()).min(so_far).clamp(MIN_STEP, MAX_STEP);
            self.charge.grow(step)?;
            if self.data.capacity() - self.data.len() < step {
                let arena = so_far.saturating_mul(8).min(self.stream.arena);
                self.enlarge(arena.max(self.data.len() / 2 * 3 + step + 1))?;
            }
            self.read(step)?;
            if self.has_ended && taken == 0 && self.data.len() < MIN_STEP {
                // There may be thousands of such short files.
                self.data = BytesMut::from(&self.data[..]);
                self.charge.set(self.data.len())?;
            }
        }
        Ok(())
    }

    fn enlarge(&mut self, capacity: usize) -> Result<(), Problem> {
        if !self.is_shared {
            // A large buffer grows in place.
            self.data.reserve(capacity - self.data.len());
            return Ok(());
        }
        // The old copy lasts as long as the segments beside it.
        self.charge.grow(self.data.len())?;
        let mut larger = BytesMut::with_capacity(capacity);
        larger.extend_from_slice(&self.data);
        self.data = larger;
        self.is_shared = false;
        Ok(())
    }

    fn read(&mut self, len: usize) -> std::io::Result<()> {
        let mut filled = self.data.len();
        self.data.resize(filled + len, 0);
        let mut outcome = Ok(());
        while filled < self.data.len() && !self.has_ended && outcome.is_ok() {
            match self.stream.text.read(&mut self.data[filled..]) {
                Ok(0) => self.has_ended = true,
                Ok(read) => filled += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => outcome = Err(error),
            }
        }
        self.data.truncate(filled);
        outcome
    }

    fn take(&mut self, len: usize) -> Bytes {
        if len == 0 {
            return Bytes::new();
        }
        self.is_shared = true;
        guarded(self.data.split_to(len), self.charge.split_off(self.data.len()))
    }
}

/// The unread bytes of one input, refilled on demand.
pub struct Window {
    buffer: Buffer,
    pub position: Position,
    /// Whether the input opened with a byte-order mark.
    had_mark: bool,
    /// That of its file, if it has one.
    pub name: Option<Arc<[u8]>>,
    pub resources: Arc<Resources>,
}

impl Window {
    /// `text` counts against the job already.
    pub fn whole(
        text: Bytes,
        on_read: Option<Arc<dyn Fn(usize) + Send + Sync>>,
        resources: &Arc<Resources>,
    ) -> Self {
        Self::new(Buffer::Whole(text, on_read), resources)
    }

    pub fn stream(stream: Stream, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let charge = resources.charge(0)?;
        let streamed = Streamed { stream, data: BytesMut::new(), has_ended: false, is_shared: false, charge };
        Ok(Self::new(Buffer::Streamed(streamed), resources))
    }

    fn new(buffer: Buffer, resources: &Arc<Resources>) -> Self {
        Self {
            buffer,
            position: Position::default(),
            had_mark: false,
            name: None,
            resources: Arc::clone(resources),
        }
    }

    pub fn after_mark(mut self, len: usize) -> Self {
        self.had_mark = len > 0;
        self.position.bytes = len as u64;
        self
    }

    pub fn classifier(&self) -> Classifier {
        Classifier::new(self.resources.limits.simd)
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.buffer {
            Buffer::Whole(text, _) => text,
            Buffer::Streamed(streamed) => &streamed.data,
        }
    }

    /// Whether [`bytes`](Self::bytes) is all that is left.
    pub fn has_ended(&self) -> bool {
        matches!(self.buffer, Buffer::Whole(..) | Buffer::Streamed(Streamed { has_ended: true, .. }))
    }

    pub fn decoder_memory(&self) -> usize {
        match &self.buffer {
            Buffer::Whole(..) => 0,
            Buffer::Streamed(streamed) => streamed.stream.decoder_memory,
        }
    }

    /// The first `len` bytes, or all if there are fewer, and whether nothing follows them.
    pub fn view(&mut self, len: usize) -> Result<(&[u8], bool), Problem> {
        if let Buffer::Streamed(streamed) = &mut self.buffer {
            streamed
                .fill(len.saturating_add(1), self.position.bytes)
                .map_err(|problem| self.locate(problem))?;
        }
        let bytes = self.bytes();
        Ok((&bytes[..len.min(bytes.len())], bytes.len() <= len))
    }

    fn locate(&self, mut problem: Problem) -> Problem {
        match problem.code {
            Code::InvalidEncoding => problem.place = self.position.after(self.bytes()).place(),
            Code::MemoryLimit => problem.place = Place { column: None, ..self.position.place() },
            _ => {}
        }
        problem.in_input(self.position.input)
    }

    /// Calls `find` on a prefix of `len` bytes, and on longer ones until it returns something. It is told
    /// when nothing more follows, and `None` says that it had no answer even then.
    pub fn search<T>(
        &mut self,
        mut len: usize,
        mut find: impl FnMut(&[u8], bool) -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        loop {
            let (view, is_all) = self.view(len)?;
            match find(view, is_all) {
                None if !is_all => len = self.longer(len)?,
                found => return Ok(found),
            }
        }
    }

    /// The length to try once `len` has proved too short.
    pub fn longer(&self, len: usize) -> Result<usize, Problem> {
        if len < MAX_SEGMENT {
            let more = len.clamp(1, MAX_DOUBLED).max(len / 8);
            return Ok(len.saturating_add(more).min(MAX_SEGMENT));
        }
        let detail = "a record that starts here runs past 4 GiB, which is the limit. A quote or a bracket may be left open.";
        Err(Problem::at(self.position.place(), Code::BodyTooLarge, detail))
    }

    /// The input's byte-order mark, as the output has it.
    pub fn mark(&self) -> &'static [u8] {
        if self.had_mark { UTF8_MARK } else { b"" }
    }

    pub fn take(&mut self, len: usize) -> Segment {
        let text = match &mut self.buffer {
            Buffer::Whole(text, on_read) => {
                on_read.iter().for_each(|on_read| on_read(len));
                text.split_to(len)
            }
            Buffer::Streamed(streamed) => streamed.take(len),
        };
        let origin = self.position;
        self.position = origin.after(&text);
        Segment { text, origin, is_first: false, is_last: false, time_above: None, input_details: None }
    }
}
