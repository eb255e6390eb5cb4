//! The part of an input that has been read and is not yet in a chunk.

use std::io::{ErrorKind, Read};

use bytes::{Bytes, BytesMut};

use super::chunk::{Chunk, MAX_CHUNK, Position};
use crate::problem::{Code, Problem};

/// The bytes that a search of an input's opening starts with.
pub const FIRST_LOOK: usize = 4 << 10;
/// The most that is read between looks at the limits.
const MAX_STEP: usize = 1 << 20;
const MIN_STEP: usize = 8 << 10;

/// UTF-8, or bytes of no known charset, without a byte-order mark.
pub trait Source: Read + Send {
    /// Says that the window is about to hold this many bytes.
    fn hold(&mut self, bytes: usize) -> Result<(), Problem>;
}

enum Buffer {
    /// With a callback that reports progress.
    Whole(Bytes, Option<Box<dyn Fn(usize) + Send>>),
    Stream {
        data: BytesMut,
        source: Box<dyn Source>,
        has_ended: bool,
        /// Chunks are cut from allocations of up to this size, so that few unfinished records have to be moved.
        arena: usize,
    },
}

pub struct Window {
    buffer: Buffer,
    pub(super) position: Position,
    /// Whether the input opened with a byte-order mark.
    pub(super) had_mark: bool,
}

impl Window {
    pub fn whole(text: Bytes, on_read: Option<Box<dyn Fn(usize) + Send>>) -> Self {
        Self { buffer: Buffer::Whole(text, on_read), position: Position::default(), had_mark: false }
    }

    pub fn stream(source: Box<dyn Source>, arena: usize) -> Self {
        let buffer = Buffer::Stream { data: BytesMut::new(), source, has_ended: false, arena };
        Self { buffer, position: Position::default(), had_mark: false }
    }

    pub fn after_mark(mut self, len: usize) -> Self {
        (self.had_mark, self.position.bytes) = (len > 0, len as u64);
        self
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.buffer {
            Buffer::Whole(text, _) => text,
            Buffer::Stream { data, .. } => data,
        }
    }

    /// Whether [`bytes`](Self::bytes) is all that is left.
    pub fn has_ended(&self) -> bool {
        matches!(self.buffer, Buffer::Whole(..) | Buffer::Stream { has_ended: true, .. })
    }

    /// The first `len` bytes, or all if there are fewer, and whether nothing follows them.
    pub fn view(&mut self, len: usize) -> Result<(&[u8], bool), Problem> {
        self.fill(len.saturating_add(1)).map_err(|mut problem| {
            if problem.code == Code::InvalidEncoding {
                problem.place = self.position.after(self.bytes()).place();
            }
            problem.in_input(self.position.input)
        })?;
        let bytes = self.bytes();
        Ok((&bytes[..len.min(bytes.len())], bytes.len() <= len))
    }

    fn fill(&mut self, len: usize) -> Result<(), Problem> {
        let Buffer::Stream { data, source, has_ended, arena } = &mut self.buffer else { return Ok(()) };
        while data.len() < len && !*has_ended {
            // Buffers grow with what has been read, so that a short input takes little.
            let so_far = usize::try_from(self.position.bytes).unwrap_or(*arena).saturating_add(data.len());
            let step = (len - data.len()).min(so_far).clamp(MIN_STEP, MAX_STEP);
            source.hold(data.len() + step)?;
            if data.capacity() - data.len() < step {
                let mut larger = BytesMut::with_capacity(
                    (2 * data.len() + step).max(so_far.saturating_mul(8).min(*arena)),
                );
                larger.extend_from_slice(data);
                *data = larger;
            }
            let mut filled = data.len();
            data.resize(filled + step, 0);
            let mut outcome = Ok(());
            while filled < data.len() && !*has_ended && outcome.is_ok() {
                match source.read(&mut data[filled..]) {
                    Ok(0) => *has_ended = true,
                    Ok(read) => filled += read,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => outcome = Err(error),
                }
            }
            data.truncate(filled);
            outcome?;
        }
        Ok(())
    }

    /// Calls `find` on a prefix of `len` bytes, doubling it until `find` returns something. It is told
    /// when nothing more follows, and `None` says that it had no answer even then.
    pub(super) fn search<T>(
        &mut self,
        mut len: usize,
        mut find: impl FnMut(&[u8], bool) -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        loop {
            let (view, is_all) = self.view(len)?;
            match find(view, is_all) {
                None if !is_all && len < MAX_CHUNK => len = len.saturating_mul(2).clamp(1, MAX_CHUNK),
                None if !is_all => {
                    let detail = "a record that starts here runs past 4 GiB, which is the limit. A quote or a bracket may be left open.";
                    return Err(Problem::at(self.position.place(), Code::BodyTooLarge, detail));
                }
                found => return Ok(found),
            }
        }
    }

    pub(super) fn take(&mut self, len: usize) -> Chunk {
        let (text, is_borrowed) = match &mut self.buffer {
            Buffer::Whole(text, on_read) => {
                on_read.iter().for_each(|on_read| on_read(len));
                (text.split_to(len), true)
            }
            Buffer::Stream { data, source, .. } => {
                let text = data.split_to(len).freeze();
                // Holding less cannot fail.
                let _ = source.hold(data.len());
                (text, false)
            }
        };
        let origin = self.position;
        self.position = origin.after(&text);
        Chunk { text, origin, is_borrowed, is_first: false, is_last: false }
    }
}
