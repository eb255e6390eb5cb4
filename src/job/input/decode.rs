//! From an input's bytes to a window on its text.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::sync::Arc;

use bytes::Bytes;
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::binary::{self, OPENING};
use crate::compression::{Coding, Decompressor};
use crate::format::text::{Inputs, Opener, Stream, Window};
use crate::job::options::{Options, Route};
use crate::problem::{Code, Problem};
use crate::resources::{Charge, Purpose, Resources};

/// A stream's text is allocated in parts of the memory this small, and of at most so many bytes.
const ARENA_SHARE: usize = 32;
const MAX_ARENA: usize = 8 << 20;
/// The same for what is read whole for the sake of a shortcut, by a job that can spill.
const LOOKAHEAD_SHARE: usize = 8;
const MAX_LOOKAHEAD: usize = 256 << 20;
/// The size of each of the two buffers that convert another charset to UTF-8.
const TRANSCODER_BUFFER: usize = 64 << 10;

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
    let has_nul_line_ends = options.reading.options.layout.line_end == Some(0);
    let opener = |mut input: Input| {
        input.decoding.charset = options.charset.or(input.decoding.charset);
        Box::new(Unopened { input, arena, has_nul_line_ends, resources: Arc::clone(resources) }) as _
    };
    let lookahead =
        if resources.temp.is_some() { (memory / LOOKAHEAD_SHARE).min(MAX_LOOKAHEAD) } else { usize::MAX };
    Inputs::new(inputs.into_iter().map(opener).collect(), lookahead, resources)
}

struct Unopened {
    input: Input,
    /// The size of the largest allocation that the input's segments are cut from.
    arena: usize,
    /// Whether the options say that lines end with NUL, so that zero bytes are no sign of UTF-16.
    has_nul_line_ends: bool,
    resources: Arc<Resources>,
}

impl Opener for Unopened {
    fn open(mut self: Box<Self>) -> Result<Window, Problem> {
        let content = self.input.take_content();
        self.open_content(content)
    }

    fn is_file(&self) -> bool {
        self.input.name.is_some() && self.input.reopen.is_some()
    }

    fn open_early(&self) -> Option<Result<Window, Problem>> {
        if !self.is_file() {
            return None;
        }
        let reopen = self.input.reopen.as_ref()?;
        Some(reopen().and_then(|file| self.open_content(Content::Stream(Box::new(|| Ok(file))))))
    }
}

impl Unopened {
    /// Returns a window on the text of `content`. UTF-8 that is in memory and not compressed is scanned without a copy.
    fn open_content(&self, content: Content) -> Result<Window, Problem> {
        let mut window = match content {
            Content::Whole(bytes) if self.input.decoding.mark_if_plain(&bytes).is_some() => {
                let (_, mark_len) = self.check_is_text(&bytes[..bytes.len().min(OPENING)])?;
                Window::whole(bytes.slice(mark_len..), self.input.on_read.clone(), &self.resources)
                    .after_mark(mark_len)
            }
            Content::Whole(bytes) => self.open_stream(Box::new(Cursor::new(bytes)))?,
            Content::Stream(open) => self.open_stream(open()?)?,
        };
        window.name = self.input.name.clone();
        Ok(window)
    }

    fn open_stream(&self, source: ByteStream) -> Result<Window, Problem> {
        let Self { input, arena, resources, .. } = self;
        let decompressed = input.decoding.decompress(source, resources)?;
        let (encoding, mark_len) = self.check_is_text(&decompressed.opening)?;
        let mut decoder_memory = decompressed.decoder_memory;
        let mut text: ByteStream = Box::new(decompressed.after(mark_len, resources));
        if encoding != UTF_8 {
            decoder_memory += 2 * TRANSCODER_BUFFER;
            let charge = resources.charge_for(Purpose::Decoder, 2 * TRANSCODER_BUFFER)?;
            text = Box::new(Transcoder::new(text, encoding, charge));
        }
        Ok(Window::stream(Stream { text, decoder_memory, arena: *arena }, resources)?.after_mark(mark_len))
    }

    /// Refuses an input whose decompressed opening is not text in a known charset. Otherwise this returns the charset
    /// and the length of the byte-order mark.
    fn check_is_text(&self, opening: &[u8]) -> Result<(&'static Encoding, usize), Problem> {
        let decoding = self.input.decoding;
        // A request that declares JSON needs no check for magic numbers, as JSON's grammar refuses all of them.
        if decoding.detects_coding {
            binary::check_magic_number(opening, decoding.charset.is_some())?;
        }
        binary::check_is_not_utf32(opening)?;
        let (encoding, mark_len) = decoding.charset_of(opening);
        if encoding != UTF_16LE && encoding != UTF_16BE && !self.has_nul_line_ends {
            binary::check_is_not_utf16(&opening[mark_len..])?;
        }
        Ok((encoding, mark_len))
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
        let (opening, content) = match self.take_content() {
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

    fn take_content(&mut self) -> Content {
        std::mem::replace(&mut self.content, Content::Whole(Bytes::new()))
    }
}

impl Decoding {
    /// The length of the byte-order mark, or 0, if these bytes can be scanned where they lie.
    pub fn mark_if_plain(&self, bytes: &[u8]) -> Option<usize> {
        let (encoding, mark_len) = self.charset_of(bytes);
        (self.coding_of(bytes).is_none() && encoding == UTF_8).then_some(mark_len)
    }

    /// Returns the input's charset and the length of its byte-order mark. A mark overrules the declared charset, as it
    /// does in browsers.
    fn charset_of(&self, opening: &[u8]) -> (&'static Encoding, usize) {
        Encoding::for_bom(opening).unwrap_or((self.charset.unwrap_or(UTF_8), 0))
    }

    pub fn coding_of(&self, opening: &[u8]) -> Option<Coding> {
        match self.coding {
            None if self.detects_coding => {
                Coding::of(&opening[..opening.len().min(OPENING)], self.named_coding)
            }
            declared => declared,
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

/// A reader that converts a stream from another charset to UTF-8, and fails at the first malformed byte.
struct Transcoder {
    source: BufReader<ByteStream>,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
    /// How the text ends, once that has been decoded: whether it is well-formed.
    end: Option<bool>,
    _charge: Charge,
}

impl Transcoder {
    fn new(source: ByteStream, encoding: &'static Encoding, charge: Charge) -> Self {
        let source = BufReader::with_capacity(TRANSCODER_BUFFER, source);
        let decoder = encoding.new_decoder_without_bom_handling();
        Self { source, decoder, decoded: Cursor::default(), end: None, _charge: charge }
    }

    fn decode(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let decoded = self.decoded.get_mut();
        let is_last = bytes.is_empty();
        decoded.resize(TRANSCODER_BUFFER, 0);
        let (outcome, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, decoded, is_last);
        decoded.truncate(written);
        self.decoded.set_position(0);
        self.source.consume(read);
        self.end = match outcome {
            DecoderResult::Malformed(..) => Some(false),
            DecoderResult::InputEmpty if is_last => Some(true),
            _ => None,
        };
        Ok(())
    }
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            match self.end {
                None => self.decode()?,
                Some(true) => return Ok(0),
                Some(false) => {
                    let name = self.decoder.encoding().name();
                    let detail =
                        format!("the input is not valid {name}. Name its real charset, or save it as UTF-8.");
                    return Err(Problem::new(Code::InvalidEncoding, detail).into());
                }
            }
        }
        self.decoded.read(buffer)
    }
}
