//! Keeping a copy of a short standard input, so that a fix can be tried on it though a pipe can be read only once.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use crate::job::ReopenInput;
use crate::problem::{Code, Problem};

/// The longest standard input of which a copy is kept, in bytes.
const MAX_RECORDED: usize = 1 << 20;

/// A reader that keeps a copy of all that it reads, unless the source turns out to be too long.
pub struct RecordingReader<R> {
    source: R,
    /// The bytes that have been read so far, or `None` once the source has ended or has proved too long to keep.
    so_far: Option<Vec<u8>>,
    whole: Arc<OnceLock<Bytes>>,
}

impl<R> RecordingReader<R> {
    /// Returns the recording reader, and a function that opens the copy. That function succeeds only after the source
    /// has been read to its end, and only if the source was short enough.
    pub fn new(source: R) -> (Self, ReopenInput) {
        let whole = Arc::new(OnceLock::<Bytes>::new());
        let recording = Self { source, so_far: Some(Vec::new()), whole: Arc::clone(&whole) };
        let reopen = move || match whole.get() {
            Some(bytes) => Ok(Box::new(Cursor::new(bytes.clone())) as _),
            None => Err(Problem::new(Code::Internal, "A pipe cannot be read twice.")),
        };
        (recording, Arc::new(reopen))
    }
}

impl<R: Read> Read for RecordingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(buffer)?;
        match self.so_far.take() {
            Some(bytes) if len == 0 && !buffer.is_empty() => _ = self.whole.set(bytes.into()),
            Some(mut bytes) if bytes.len() + len <= MAX_RECORDED => {
                bytes.extend_from_slice(&buffer[..len]);
                self.so_far = Some(bytes);
            }
            _ => {}
        }
        Ok(len)
    }
}
