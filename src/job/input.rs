//! From an input's bytes to a window on its text.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};

use super::charset::{self, Transcoder};
use super::decompress::decompressed;
use super::resources::{Charge, Resources};
use crate::format::{Coding, Opener, Source, Window};
use crate::problem::Problem;

/// Enough for any magic number or byte-order mark.
pub(super) const OPENING: usize = 4;
const MAX_ARENA: usize = 8 << 20;

pub(super) type Stream = Box<dyn Read + Send>;

pub enum Content {
    Whole(Vec<u8>),
    /// A file in memory, and a callback that reports progress.
    Mapped(Bytes, Box<dyn Fn(usize) + Send>),
    /// It is opened when its turn comes.
    Stream(Box<dyn FnOnce() -> Result<Stream, Problem> + Send>),
}

pub struct Input {
    pub content: Content,
    pub decoding: Decoding,
}

#[derive(Clone, Copy)]
pub struct Decoding {
    pub charset: Option<&'static Encoding>,
    pub coding: Option<Coding>,
    /// Whether a magic number may stand in for `coding`.
    pub detects_coding: bool,
    pub max_zstd_window: usize,
}

/// The most that is allocated at a time for a stream's text, in a job that has this much memory.
pub(super) fn arena(memory: usize) -> usize {
    (memory / 16).min(MAX_ARENA)
}

pub(super) fn openers(inputs: Vec<Input>, resources: &Arc<Resources>, arena: usize) -> Vec<Opener> {
    let opener = |input: Input| {
        let resources = Arc::clone(resources);
        Box::new(move || input.open(&resources, arena)) as Opener
    };
    inputs.into_iter().map(opener).collect()
}

/// For the middle of a file, where no bytes are a magic number or a byte-order mark.
pub(super) fn plain_window(text: Stream, resources: &Arc<Resources>) -> Result<Window, Problem> {
    metered_window(text, 0, resources, arena(resources.limits.memory))
}

fn metered_window(
    text: Stream,
    zstd_window: usize,
    resources: &Arc<Resources>,
    arena: usize,
) -> Result<Window, Problem> {
    let source = Metered { text, len: 0, zstd_window, charge: resources.charge(0)? };
    Ok(Window::stream(Box::new(source), arena))
}

impl Input {
    fn open(self, resources: &Arc<Resources>, arena: usize) -> Result<Window, Problem> {
        let Self { content, decoding } = self;
        let (mut bytes, on_read) = match content {
            Content::Whole(bytes) => (resources.charged(bytes)?, None),
            Content::Mapped(bytes, on_read) => (resources.charged(bytes)?, Some(on_read)),
            Content::Stream(open) => return decoding.open(open()?, resources, arena),
        };
        if let Some(mark_len) = decoding.mark_if_plain(&bytes) {
            return Ok(Window::whole(bytes.split_off(mark_len), on_read).after_mark(mark_len));
        }
        decoding.open(Box::new(Cursor::new(bytes)), resources, arena)
    }
}

impl Decoding {
    /// The length of the byte-order mark, or 0, if these bytes can be scanned where they lie.
    pub fn mark_if_plain(&self, bytes: &[u8]) -> Option<usize> {
        let (encoding, mark_len) = charset::detect(bytes, self.charset).ok()?;
        (self.coding_of(bytes).is_none() && encoding == UTF_8).then_some(mark_len)
    }

    pub fn coding_of(&self, opening: &[u8]) -> Option<Coding> {
        self.coding.or(Coding::of(opening).filter(|_| self.detects_coding))
    }

    fn open(self, stream: Stream, resources: &Arc<Resources>, arena: usize) -> Result<Window, Problem> {
        let Self { charset, max_zstd_window, .. } = self;
        let (opening, rest) = peek(stream)?;
        let coding = self.coding_of(&opening);
        let (opening, rest) = match coding {
            Some(coding) => {
                peek(decompressed(coding, Box::new(Cursor::new(opening).chain(rest)), max_zstd_window))?
            }
            None => (opening, rest),
        };
        let (encoding, mark_len) = charset::detect(&opening, charset)?;
        let bytes = Limited {
            bytes: Cursor::new(opening[mark_len..].to_vec()).chain(rest),
            len: mark_len,
            resources: Arc::clone(resources),
        };
        let text: Stream =
            if encoding == UTF_8 { Box::new(bytes) } else { Box::new(Transcoder::new(bytes, encoding)) };
        let window = if coding == Some(Coding::Zstd) { max_zstd_window.min(USUAL_ZSTD_WINDOW) } else { 0 };
        Ok(metered_window(text, window, resources, arena)?.after_mark(mark_len))
    }
}

/// The largest that zstd uses unless it is told to.
const USUAL_ZSTD_WINDOW: usize = 8 << 20;

fn peek(mut stream: Stream) -> Result<(Vec<u8>, Stream), Problem> {
    let mut opening = Vec::new();
    stream.by_ref().take(OPENING as u64).read_to_end(&mut opening)?;
    // A terminal would wait for a second end of input.
    let has_ended = opening.len() < OPENING;
    Ok((opening, if has_ended { Box::new(io::empty()) } else { stream }))
}

/// Decompressed bytes, up to the limit on a body.
struct Limited<R> {
    bytes: R,
    len: usize,
    resources: Arc<Resources>,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.bytes.read(buffer)?;
        self.len = self.len.saturating_add(read);
        self.resources.check_cancelled().and_then(|()| self.resources.limits.check_body(self.len))?;
        Ok(read)
    }
}

/// Text whose window, and whose decoder's, count against the job.
struct Metered {
    text: Stream,
    len: usize,
    zstd_window: usize,
    charge: Charge,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.text.read(buffer).inspect(|read| self.len = self.len.saturating_add(*read))
    }
}

impl Source for Metered {
    fn hold(&mut self, bytes: usize) -> Result<(), Problem> {
        self.charge.set(bytes + 2 * self.len.min(self.zstd_window))
    }
}
