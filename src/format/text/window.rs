//! Buffers the part of an input that has been read but has not yet been cut into segments.

use std::io::{ErrorKind, Read};
use std::sync::Arc;

use bytes::{Bytes, BytesMut};

use super::charset::UTF8_MARK;
use super::classify::ByteClassifier;
use super::segment::{InputPosition, MAX_SEGMENT, Segment};
use crate::problem::{Code, Place, Problem};
use crate::resources::{Charge, Resources, guarded};

/// A search for something near the front of an input, such as a line end, first looks at this many bytes, and reads
/// more only if it has to.
pub const SEARCH_LEN: usize = 4 << 10;
/// A stream is read in steps of `MIN_STEP` to `MAX_STEP` bytes, and each step is charged to the budget before it is
/// read.
const MAX_STEP: usize = 1 << 20;
const MIN_STEP: usize = 8 << 10;
/// When a search of an input needs more bytes, the searched length doubles until it reaches this value. After that it
/// grows by this value or by an eighth, whichever is more, so that little is read past the end of a long record.
const MAX_DOUBLED: usize = 64 << 10;

/// The text of an input as a stream, after decompression and without its byte-order mark. The text is UTF-8, or else
/// bytes of no known charset.
pub struct DecodedStream {
    pub text: Box<dyn Read + Send>,
    /// The most memory that the stream's decompressor and charset decoder will use.
    pub decoder_memory: usize,
    /// The read buffer is allocated in sizes of up to this many bytes, or more if one segment needs it. Several
    /// segments then share an allocation, so an unfinished record seldom has to be moved.
    pub arena: usize,
}

/// A callback that reports progress. It is given a number of bytes whenever that many of an input are consumed.
type TakeCallback = Arc<dyn Fn(usize) + Send + Sync>;

/// The storage for an input's unconsumed bytes. The input is either wholly in memory or streamed.
enum InputWindowStorage {
    /// All of the input that has not been consumed is in memory. The callback reports progress as bytes are consumed.
    Whole(Bytes, Option<TakeCallback>),
    Streamed(StreamBuffer),
}

/// A stream together with the bytes that have been read from it but not yet cut into segments.
struct StreamBuffer {
    stream: DecodedStream,
    data: BytesMut,
    has_ended: bool,
    /// Whether a segment that was already taken lies in the same allocation as the buffered bytes.
    is_shared: bool,
    /// The charge for the buffered bytes, and for any space that was wasted since the last segment. The next segment
    /// takes over the charge for the wasted space.
    charge: Charge,
}

impl StreamBuffer {
    /// Reads until the buffer holds `len` bytes or the stream ends. `taken` is the number of bytes that were taken off
    /// the buffer earlier.
    fn fill(&mut self, len: usize, taken: u64) -> Result<(), Problem> {
        while self.data.len() < len && !self.has_ended {
            // The buffer grows in proportion to what has been read so far, so that a short input takes little memory.
            let so_far = usize::try_from(taken).unwrap_or(usize::MAX).saturating_add(self.data.len());
            let step = (len - self.data.len()).min(so_far).clamp(MIN_STEP, MAX_STEP);
            self.charge.grow(step)?;
            if self.data.capacity() - self.data.len() < step {
                let arena = so_far.saturating_mul(8).min(self.stream.arena);
                self.enlarge(arena.max(self.data.len() / 2 * 3 + step + 1))?;
            }
            self.read(step)?;
            if self.has_ended && taken == 0 && self.data.len() < MIN_STEP {
                // This input is very short. A job may have thousands of such files, so the buffer is shrunk to fit.
                self.data = BytesMut::from(&self.data[..]);
                self.charge.set(self.data.len())?;
            }
        }
        Ok(())
    }

    fn enlarge(&mut self, capacity: usize) -> Result<(), Problem> {
        if !self.is_shared {
            // No segment shares the allocation, so a large buffer can grow in place.
            self.data.reserve(capacity - self.data.len());
            return Ok(());
        }
        // The old copy of the bytes stays in memory for as long as the segments that share its allocation.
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

/// The bytes of one input that have not been cut into segments yet. More are read on demand.
pub struct InputWindow {
    buffer: InputWindowStorage,
    pub position: InputPosition,
    /// The bytes that end the input's first line, which are appended to a last line that lacks an end. This is LF until
    /// [`detect`](super::line_end::detect) has run.
    pub line_end: &'static [u8],
    /// Whether the input opened with a byte-order mark.
    had_mark: bool,
    /// The name of the input's file, if the input is a file.
    pub name: Option<Arc<[u8]>>,
    pub resources: Arc<Resources>,
}

impl InputWindow {
    /// Returns a window on an input that is wholly in memory. The text must already be charged to the budget.
    pub fn whole(text: Bytes, on_read: Option<TakeCallback>, resources: &Arc<Resources>) -> Self {
        Self::new(InputWindowStorage::Whole(text, on_read), resources)
    }

    pub fn stream(stream: DecodedStream, resources: &Arc<Resources>) -> Result<Self, Problem> {
        let charge = resources.charge(0)?;
        let streamed =
            StreamBuffer { stream, data: BytesMut::new(), has_ended: false, is_shared: false, charge };
        Ok(Self::new(InputWindowStorage::Streamed(streamed), resources))
    }

    fn new(buffer: InputWindowStorage, resources: &Arc<Resources>) -> Self {
        let resources = Arc::clone(resources);
        let position = InputPosition::default();
        Self { buffer, position, line_end: b"\n", had_mark: false, name: None, resources }
    }

    /// Records that a byte-order mark of `len` bytes was skipped at the start of the input.
    pub fn after_mark(mut self, len: usize) -> Self {
        self.had_mark = len > 0;
        self.position.bytes = len as u64;
        self
    }

    pub fn classifier(&self) -> ByteClassifier {
        ByteClassifier::new(self.resources.limits.simd)
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.buffer {
            InputWindowStorage::Whole(text, _) => text,
            InputWindowStorage::Streamed(streamed) => &streamed.data,
        }
    }

    /// Returns whether the input has been read to its end, so that [`bytes`](Self::bytes) is all that is left of it.
    pub fn has_ended(&self) -> bool {
        !matches!(self.buffer, InputWindowStorage::Streamed(StreamBuffer { has_ended: false, .. }))
    }

    pub fn decoder_memory(&self) -> usize {
        match &self.buffer {
            InputWindowStorage::Whole(..) => 0,
            InputWindowStorage::Streamed(streamed) => streamed.stream.decoder_memory,
        }
    }

    /// Returns the input's next `len` bytes, or all that remain if there are fewer, and whether the input ends with
    /// them. This reads from the stream as needed, but consumes nothing.
    pub fn view(&mut self, len: usize) -> Result<(&[u8], bool), Problem> {
        if let InputWindowStorage::Streamed(streamed) = &mut self.buffer {
            let filled = streamed.fill(len.saturating_add(1), self.position.bytes);
            filled.map_err(|problem| self.locate(problem))?;
        }
        let bytes = self.bytes();
        Ok((&bytes[..len.min(bytes.len())], bytes.len() <= len))
    }

    /// Adds the place in the input to an error from reading the stream.
    fn locate(&self, mut problem: Problem) -> Problem {
        match problem.code {
            Code::InvalidEncoding => problem.place = self.position.after(self.bytes()).place(),
            Code::MemoryLimit => problem.place = Place { column: None, ..self.position.place() },
            _ => {}
        }
        problem.in_input(self.position.input)
    }

    /// Calls `find` on the input's next `len` bytes, and then on ever more bytes until it returns a value. The second
    /// argument of `find` says whether those bytes reach the end of the input. The result is `None` if `find` returns
    /// nothing even then.
    pub fn search<T>(
        &mut self,
        mut len: usize,
        mut find: impl FnMut(&[u8], bool) -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        loop {
            let (view, reaches_end) = self.view(len)?;
            match find(view, reaches_end) {
                None if !reaches_end => len = self.longer(len)?,
                found => return Ok(found),
            }
        }
    }

    /// Returns the length to try next when `len` bytes have proved too few, or an error if `len` has already reached
    /// `MAX_SEGMENT`.
    pub fn longer(&self, len: usize) -> Result<usize, Problem> {
        if len < MAX_SEGMENT {
            let more = len.clamp(1, MAX_DOUBLED).max(len / 8);
            return Ok(len.saturating_add(more).min(MAX_SEGMENT));
        }
        let detail = "a record that starts here runs past 4 GiB, which is the limit. A quote or a bracket may be left open.";
        Err(Problem::at(self.position.place(), Code::BodyTooLarge, detail))
    }

    /// Returns the byte-order mark that the output should have for this input. That is UTF-8's mark if the input had
    /// any mark, and otherwise nothing.
    pub fn mark(&self) -> &'static [u8] {
        if self.had_mark { UTF8_MARK } else { b"" }
    }

    /// Consumes the input's next `len` bytes, which must have been read already, and returns them as a segment.
    pub fn take(&mut self, len: usize) -> Segment {
        let text = match &mut self.buffer {
            InputWindowStorage::Whole(text, on_read) => {
                on_read.iter().for_each(|on_read| on_read(len));
                text.split_to(len)
            }
            InputWindowStorage::Streamed(streamed) => streamed.take(len),
        };
        let origin = self.position;
        self.position = origin.after(&text);
        Segment { text, origin, is_first: false, is_last: false, time_above: None, input_details: None }
    }
}
