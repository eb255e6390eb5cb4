//! Turns the bytes of an input into text for a reader. This is the one place that decompresses text, converts its
//! charset to UTF-8, and refuses input that is not text.

use std::io::{self, BufReader, Cursor, Read, Seek};
use std::sync::Arc;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_rw::{DecodingReader, MalformedError};

use super::binary::{self, MAGIC_OPENING_LEN};
use crate::compression::{Coding, Decompressor};
use crate::format::text::{DecodedStream, InputOpener, InputWindow, TextInputs};
use crate::job::options::{Options, Route};
use crate::problem::{Code, Problem};
use crate::resources::{Charge, MemoryPurpose, Resources};

/// A stream's text is read into allocations of at most the job's memory divided by `ARENA_SHARE`, and of at most
/// `MAX_ARENA` bytes.
const ARENA_SHARE: usize = 32;
const MAX_ARENA: usize = 8 << 20;
/// To try a fast path that needs the whole input, a job that can spill buffers at most its memory divided by
/// `LOOKAHEAD_SHARE`, and at most `MAX_LOOKAHEAD` bytes.
const LOOKAHEAD_SHARE: usize = 8;
const MAX_LOOKAHEAD: usize = 256 << 20;
/// Text in another charset is converted to UTF-8 from a buffer of this many bytes.
const TRANSCODER_BUFFER: usize = 64 << 10;

pub(super) type ByteStream = Box<dyn Read + Send>;
/// A function that opens an input again from its start.
pub type ReopenInput = Arc<dyn Fn() -> Result<Box<dyn SeekableReader>, Problem> + Send + Sync>;
/// A callback for progress, which is given the number of bytes that have just been read.
pub type ProgressCallback = Arc<dyn Fn(usize) + Send + Sync>;

/// A reader that can also seek, such as a file.
pub trait SeekableReader: Read + Seek + Send {}

impl<T: Read + Seek + Send> SeekableReader for T {}

/// The raw bytes of an input, either in memory or still to be read.
pub enum InputContent {
    /// The whole input is in memory, and is already charged to the job's budget.
    Whole(Bytes),
    /// The input is a stream, which this function opens when the input's turn comes.
    Stream(Box<dyn FnOnce() -> Result<ByteStream, Problem> + Send>),
}

/// A file, a pipe or a request body that has not been opened yet.
pub struct Input {
    pub content: InputContent,
    pub decoding: InputDecoding,
    /// Opens the input again, which is needed to try a fix and to read a format such as Parquet out of order. A pipe
    /// cannot be opened again.
    pub reopen: Option<ReopenInput>,
    /// Reports progress for bytes that are not read through the content's own stream.
    pub on_read: Option<ProgressCallback>,
    /// The name of the file. Standard input has none, and a request's body has one only if its headers give it.
    pub name: Option<Arc<[u8]>>,
}

/// What the caller knows about an input's compression and charset.
#[derive(Clone, Copy, Default)]
pub struct InputDecoding {
    pub charset: Option<&'static Encoding>,
    pub coding: Option<Coding>,
    /// Whether the compression may be detected from the input's magic number when `coding` does not declare it.
    pub detects_coding: bool,
    /// The compression that the file's extension suggests.
    pub named_coding: Option<Coding>,
    pub is_http: bool,
}

/// Prepares the inputs of a job to be opened as text, each in its turn. `memory` is the number of bytes that the job
/// plans to read them in.
pub fn inputs(
    inputs: Vec<Input>,
    options: &Options,
    memory: usize,
    resources: &Arc<Resources>,
) -> TextInputs {
    let arena = arena(match options.call.route {
        Route::MergeInputs => memory.min(resources.limits.merge_memory()) / inputs.len().max(1),
        _ => memory,
    });
    let has_nul_line_ends = options.input.options.layout.line_end == Some(0);
    let opener = |mut input: Input| {
        input.decoding.charset = options.charset.or(input.decoding.charset);
        Box::new(UnopenedInput { input, arena, has_nul_line_ends, resources: Arc::clone(resources) }) as _
    };
    let lookahead =
        if resources.temp.is_some() { (memory / LOOKAHEAD_SHARE).min(MAX_LOOKAHEAD) } else { usize::MAX };
    TextInputs::new(inputs.into_iter().map(opener).collect(), lookahead, resources)
}

/// A text input that waits for its turn, with all that is needed to open it.
struct UnopenedInput {
    input: Input,
    /// The size of the largest allocation that the input's segments are cut from.
    arena: usize,
    /// Whether the options say that lines end with NUL, so that zero bytes are no sign of UTF-16.
    has_nul_line_ends: bool,
    resources: Arc<Resources>,
}

impl InputOpener for UnopenedInput {
    fn open(mut self: Box<Self>) -> Result<InputWindow, Problem> {
        let content = self.input.take_content();
        self.open_content(content)
    }

    fn is_file(&self) -> bool {
        self.input.name.is_some() && self.input.reopen.is_some()
    }

    fn open_early(&self) -> Option<Result<InputWindow, Problem>> {
        if !self.is_file() {
            return None;
        }
        let reopen = self.input.reopen.as_ref()?;
        Some(reopen().and_then(|file| self.open_content(InputContent::Stream(Box::new(|| Ok(file))))))
    }
}

impl UnopenedInput {
    /// Returns a buffer over the text of `content`. UTF-8 that is in memory and not compressed is scanned without a
    /// copy.
    fn open_content(&self, content: InputContent) -> Result<InputWindow, Problem> {
        let mut window = match content {
            InputContent::Whole(bytes) if self.input.decoding.mark_if_plain(&bytes).is_some() => {
                let (_, mark_len) = self.check_is_text(&bytes[..bytes.len().min(MAGIC_OPENING_LEN)])?;
                InputWindow::whole(bytes.slice(mark_len..), self.input.on_read.clone(), &self.resources)
                    .after_mark(mark_len)
            }
            InputContent::Whole(bytes) => self.open_stream(Box::new(Cursor::new(bytes)))?,
            InputContent::Stream(open) => self.open_stream(open()?)?,
        };
        window.name = self.input.name.clone();
        Ok(window)
    }

    fn open_stream(&self, source: ByteStream) -> Result<InputWindow, Problem> {
        let Self { input, arena, resources, .. } = self;
        let decompressed = input.decoding.decompress(source, resources)?;
        let (encoding, mark_len) = self.check_is_text(&decompressed.opening)?;
        let mut decoder_memory = decompressed.decoder_memory;
        let mut text: ByteStream = Box::new(decompressed.into_reader(mark_len, resources));
        if encoding != UTF_8 {
            decoder_memory += TRANSCODER_BUFFER;
            let _charge = resources.charge_for(MemoryPurpose::Decoder, TRANSCODER_BUFFER)?;
            let bytes = BufReader::with_capacity(TRANSCODER_BUFFER, text);
            let decoded = DecodingReader::new(bytes, encoding.new_decoder_without_bom_handling());
            text = Box::new(Transcoder { text: decoded, charset: encoding, is_malformed: false, _charge });
        }
        Ok(InputWindow::stream(DecodedStream { text, decoder_memory, arena: *arena }, resources)?
            .after_mark(mark_len))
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

/// Returns the size of the allocations that a stream is read into, for a job with this much memory.
pub fn arena(memory: usize) -> usize {
    (memory / ARENA_SHARE).min(MAX_ARENA)
}

impl Input {
    /// Returns an input without a name, which cannot be opened again.
    pub fn new(content: InputContent, decoding: InputDecoding) -> Self {
        Self { content, decoding, reopen: None, on_read: None, name: None }
    }

    pub fn reopenable(reopen: ReopenInput, decoding: InputDecoding) -> Self {
        let open = Arc::clone(&reopen);
        Self {
            reopen: Some(reopen),
            ..Self::new(InputContent::Stream(Box::new(move || Ok(open()?))), decoding)
        }
    }

    /// Returns the first bytes of the input without consuming them.
    pub(super) fn peek(&mut self) -> Result<Bytes, Problem> {
        let (opening, content) = match self.take_content() {
            InputContent::Whole(bytes) => (bytes.clone(), InputContent::Whole(bytes)),
            InputContent::Stream(open) => {
                let mut source = open()?;
                let opening = read_opening(&mut source)?;
                let whole = prepend_opening(opening.clone(), 0, source);
                (opening.into(), InputContent::Stream(Box::new(|| Ok(Box::new(whole)))))
            }
        };
        self.content = content;
        Ok(opening)
    }

    fn take_content(&mut self) -> InputContent {
        std::mem::replace(&mut self.content, InputContent::Whole(Bytes::new()))
    }
}

impl InputDecoding {
    /// If an input that opens with these bytes is uncompressed UTF-8, which can be scanned as it is, this returns the
    /// length of its byte-order mark, or 0 if it has no mark.
    pub fn mark_if_plain(&self, bytes: &[u8]) -> Option<usize> {
        let (encoding, mark_len) = self.charset_of(bytes);
        (self.coding_of(bytes).is_none() && encoding == UTF_8).then_some(mark_len)
    }

    /// Returns the input's charset and the length of its byte-order mark. A mark overrules the declared charset, as it
    /// does in browsers.
    fn charset_of(&self, opening: &[u8]) -> (&'static Encoding, usize) {
        Encoding::for_bom(opening).unwrap_or((self.charset.unwrap_or(UTF_8), 0))
    }

    /// Returns the compression that was declared for the input, or else the one that its magic number shows.
    pub fn coding_of(&self, opening: &[u8]) -> Option<Coding> {
        match self.coding {
            None if self.detects_coding => {
                Coding::of(&opening[..opening.len().min(MAGIC_OPENING_LEN)], self.named_coding)
            }
            declared => declared,
        }
    }

    pub(super) fn decompress(
        self,
        mut source: ByteStream,
        resources: &Arc<Resources>,
    ) -> Result<DecompressedInput, Problem> {
        let mut opening = read_opening(&mut source)?;
        let mut decoder_memory = 0;
        if let Some(coding) = self.coding_of(&opening) {
            let mut decompressor =
                Decompressor::new(coding, prepend_opening(opening, 0, source), self.is_http, resources)?;
            opening = read_opening(&mut decompressor)?;
            decoder_memory = decompressor.full_memory();
            source = Box::new(decompressor);
        }
        Ok(DecompressedInput { opening, rest: source, decoder_memory })
    }
}

/// An input's bytes after any decompression. The opening has been read already, so that it can be inspected.
pub(super) struct DecompressedInput {
    opening: Vec<u8>,
    rest: ByteStream,
    decoder_memory: usize,
}

impl DecompressedInput {
    /// Returns a reader of all the bytes but the first `skipped`. The reader fails once it passes the limit on a body.
    pub(super) fn into_reader(self, skipped: usize, resources: &Arc<Resources>) -> impl Read + Send + use<> {
        let bytes = prepend_opening(self.opening, skipped, self.rest);
        SizeLimitedReader { bytes, len: skipped, resources: Arc::clone(resources) }
    }
}

fn read_opening(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut opening = Vec::with_capacity(MAGIC_OPENING_LEN);
    source.take(MAGIC_OPENING_LEN as u64).read_to_end(&mut opening).map(|_| opening)
}

/// Puts an opening that has been read back in front of the rest of its stream, leaving out the first `skipped` bytes.
fn prepend_opening(opening: Vec<u8>, skipped: usize, rest: ByteStream) -> impl Read + Send {
    // A short opening means that the stream has ended. Reading a terminal again would wait for a second end of input.
    let rest = if opening.len() < MAGIC_OPENING_LEN { Box::new(io::empty()) } else { rest };
    let mut opening = Cursor::new(opening);
    opening.set_position(skipped as u64);
    opening.chain(rest)
}

/// A reader of decompressed bytes that fails if they pass the limit on a body, or if the job is cancelled.
struct SizeLimitedReader<R> {
    bytes: R,
    len: usize,
    resources: Arc<Resources>,
}

impl<R: Read> Read for SizeLimitedReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.bytes.read(buffer)?;
        self.len = self.len.saturating_add(read);
        self.resources.check_cancelled().and_then(|()| self.resources.limits.check_body(self.len))?;
        Ok(read)
    }
}

/// A reader that converts a stream from another charset to UTF-8, and fails from the first malformed byte on.
struct Transcoder {
    text: DecodingReader<BufReader<ByteStream>>,
    charset: &'static Encoding,
    /// Whether a malformed byte has been met. A later read would otherwise go on after that byte, and so drop it.
    is_malformed: bool,
    _charge: Charge,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_malformed {
            match self.text.read(buffer) {
                Err(error) if MalformedError::wrapped_in(&error).is_some() => self.is_malformed = true,
                outcome => return outcome,
            }
        }
        let name = self.charset.name();
        let detail = format!("the input is not valid {name}. Name its real charset, or save it as UTF-8.");
        Err(Problem::new(Code::InvalidEncoding, detail).into())
    }
}
