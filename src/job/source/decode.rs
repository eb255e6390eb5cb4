//! From an input's bytes to a window on its text.

use std::io::{self, Cursor, Read, Seek};
use std::sync::Arc;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};

use super::binary::{self, OPENING};
use crate::compression::{Coding, Decompressor};
use crate::format::text::charset::{self, Transcoder};
use crate::format::text::{Inputs, Opener, Stream, Window};
use crate::job::options::{Options, Route};
use crate::problem::Problem;
use crate::resources::{Purpose, Resources};

/// A stream's text is allocated in parts of the memory this small, and of at most so many bytes.
const ARENA_SHARE: usize = 32;
const MAX_ARENA: usize = 8 << 20;
/// The same for what is read whole for the sake of a shortcut, by a job that can spill.
const LOOKAHEAD_SHARE: usize = 8;
const MAX_LOOKAHEAD: usize = 256 << 20;

pub(super) type ByteStream = Box<dyn Read + Send>;
/// Opens an input once more from its start.
pub type Reopen = Arc<dyn Fn() -> Result<Box<dyn Seekable>, Problem> + Send + Sync>;
pub type OnRead = Arc<dyn Fn(usize) + Send + Sync>;

pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

pub enum Content {
    /// In memory, where it counts against the job already.
    Whole(Bytes),
    /// It is opened when its turn comes.
    Stream(Box<dyn FnOnce() -> Result<ByteStream, Problem> + Send>),
}

/// A file, a pipe or a request body that has not been opened yet.
pub struct Input {
    pub content: Content,
    pub decoding: Decoding,
    /// For trying out fixes, and for a format that is not read from start to end.
    pub reopen: Option<Reopen>,
    /// Is told how much more has been read, unless that came from the content's stream.
    pub on_read: Option<OnRead>,
    /// That of a file. Standard input and a request's body have none.
    pub name: Option<Arc<[u8]>>,
}

/// What is known of how an input's bytes become text.
#[derive(Clone, Copy, Default)]
pub struct Decoding {
    pub charset: Option<&'static Encoding>,
    pub coding: Option<Coding>,
    /// Whether a magic number may stand in for `coding`.
    pub detects_coding: bool,
    /// What the file's name suggests.
    pub named_coding: Option<Coding>,
    pub is_http: bool,
}

/// `memory` is what the job plans to read them in.
pub fn inputs(inputs: Vec<Input>, options: &Options, memory: usize, resources: &Arc<Resources>) -> Inputs {
    let arena = arena(match options.call.route {
        Route::MergeInputs => memory.min(resources.limits.merge_memory()) / inputs.len().max(1),
        _ => memory,
    });
    let opener = |mut input: Input| {
        input.decoding.charset = options.charset.or(input.decoding.charset);
        Box::new(Unopened { input, arena, resources: Arc::clone(resources) }) as _
    };
    let lookahead =
        if resources.temp.is_some() { (memory / LOOKAHEAD_SHARE).min(MAX_LOOKAHEAD) } else { usize::MAX };
    Inputs::new(inputs.into_iter().map(opener).collect(), lookahead, resources)
}

struct Unopened {
    input: Input,
    arena: usize,
    resources: Arc<Resources>,
}

impl Opener for Unopened {
    fn open(self: Box<Self>) -> Result<Window, Problem> {
        self.input.open_named(&self.resources, self.arena)
    }

    fn is_file(&self) -> bool {
        self.input.name.is_some() && self.input.reopen.is_some()
    }

    fn open_early(&self) -> Option<Result<Window, Problem>> {
        let Input { reopen, decoding, name, .. } = &self.input;
        let again = Input { name: name.clone(), ..Input::reopenable(reopen.clone()?, *decoding) };
        self.is_file().then(|| again.open_named(&self.resources, self.arena))
    }
}

/// For the middle of a file, where no bytes are a magic number or a byte-order mark.
pub fn plain_window(text: ByteStream, resources: &Arc<Resources>) -> Result<Window, Problem> {
    Window::stream(Stream { text, decoder_memory: 0, arena: arena(resources.limits.memory) }, resources)
}

fn arena(memory: usize) -> usize {
    (memory / ARENA_SHARE).min(MAX_ARENA)
}

impl Input {
    pub fn reopenable(reopen: Reopen, decoding: Decoding) -> Self {
        let open = Arc::clone(&reopen);
        Self {
            content: Content::Stream(Box::new(move || Ok(open()?))),
            decoding,
            reopen: Some(reopen),
            on_read: None,
            name: None,
        }
    }

    /// Its first bytes, which are still to be read afterward.
    pub(super) fn peek(&mut self) -> Result<Bytes, Problem> {
        let (opening, content) = match std::mem::replace(&mut self.content, Content::Whole(Bytes::new())) {
            Content::Whole(bytes) => (bytes.clone(), Content::Whole(bytes)),
            Content::Stream(open) => {
                let mut source = open()?;
                let opening = read_opening(&mut source)?;
                let whole = rejoin(opening.clone(), 0, source);
                (opening.into(), Content::Stream(Box::new(|| Ok(Box::new(whole)))))
            }
        };
        self.content = content;
        Ok(opening)
    }

    fn open_named(mut self, resources: &Arc<Resources>, arena: usize) -> Result<Window, Problem> {
        let name = self.name.take();
        let mut window = self.open(resources, arena)?;
        window.name = name;
        Ok(window)
    }

    fn open(self, resources: &Arc<Resources>, arena: usize) -> Result<Window, Problem> {
        let Self { content, decoding, on_read, .. } = self;
        let bytes = match content {
            Content::Whole(bytes) => bytes,
            Content::Stream(open) => return decoding.open(open()?, resources, arena),
        };
        if let Some(mark_len) = decoding.mark_if_plain(&bytes) {
            decoding.check_is_text(&bytes)?;
            return Ok(Window::whole(bytes.slice(mark_len..), on_read, resources).after_mark(mark_len));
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
        let opening = &opening[..opening.len().min(OPENING)];
        self.coding.or_else(|| self.detects_coding.then(|| Coding::of(opening, self.named_coding))?)
    }

    /// Declared JSON needs no such check, as its grammar refuses them all.
    fn check_is_text(&self, opening: &[u8]) -> Result<(), Problem> {
        if self.detects_coding {
            binary::check_is_text(&opening[..opening.len().min(OPENING)], self.charset.is_some())
        } else {
            Ok(())
        }
    }

    pub(super) fn decompress(
        self,
        mut source: ByteStream,
        resources: &Arc<Resources>,
    ) -> Result<Plain, Problem> {
        let mut opening = read_opening(&mut source)?;
        let mut decoder_memory = 0;
        if let Some(coding) = self.coding_of(&opening) {
            let mut decompressor =
                Decompressor::new(coding, rejoin(opening, 0, source), self.is_http, resources)?;
            opening = read_opening(&mut decompressor)?;
            decoder_memory = decompressor.full_memory();
            source = Box::new(decompressor);
        }
        Ok(Plain { opening, rest: source, decoder_memory })
    }

    fn open(self, source: ByteStream, resources: &Arc<Resources>, arena: usize) -> Result<Window, Problem> {
        let plain = self.decompress(source, resources)?;
        self.check_is_text(&plain.opening)?;
        let (encoding, mark_len) = charset::detect(&plain.opening, self.charset)?;
        let mut decoder_memory = plain.decoder_memory;
        let bytes = plain.after(mark_len, resources);
        let text: ByteStream = if encoding == UTF_8 {
            Box::new(bytes)
        } else {
            decoder_memory += charset::MEMORY;
            Box::new(Transcoder::new(
                bytes,
                encoding,
                resources.charge_for(Purpose::Decoder, charset::MEMORY)?,
            ))
        };
        Ok(Window::stream(Stream { text, decoder_memory, arena }, resources)?.after_mark(mark_len))
    }
}

/// An input's bytes after any decompression.
pub(super) struct Plain {
    opening: Vec<u8>,
    rest: ByteStream,
    decoder_memory: usize,
}

impl Plain {
    /// All but the first `skipped` of them.
    pub(super) fn after(self, skipped: usize, resources: &Arc<Resources>) -> impl Read + Send + use<> {
        Limited {
            bytes: rejoin(self.opening, skipped, self.rest),
            len: skipped,
            resources: Arc::clone(resources),
        }
    }
}

fn read_opening(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut opening = Vec::with_capacity(OPENING);
    source.take(OPENING as u64).read_to_end(&mut opening).map(|_| opening)
}

/// The whole stream again, less its first `skipped` bytes.
fn rejoin(opening: Vec<u8>, skipped: usize, rest: ByteStream) -> impl Read + Send {
    // A terminal would wait for a second end of input.
    let rest = if opening.len() < OPENING { Box::new(io::empty()) } else { rest };
    let mut opening = Cursor::new(opening);
    opening.set_position(skipped as u64);
    opening.chain(rest)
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
