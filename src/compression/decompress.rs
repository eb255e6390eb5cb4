//! An archive as a stream of its text. The decoder's memory counts against the job.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use liblzma::stream as lzma;
use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode;
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::coding::Coding;
use crate::problem::{Code, Problem};
use crate::resources::{Charge, MemoryPurpose, Resources};

const BUFFER: usize = 32 << 10;
/// The largest window of deflate, as a power of two.
const GZIP_WINDOW_LOG: u8 = 15;
const GZIP_MEMORY: usize = 48 << 10;
/// Four bytes for each of a block's 900,000, and the tables.
const BZIP2_MEMORY: usize = 3_700_000;
/// What zstd or xz uses beside the filled part of its window: tables, and a block in and out.
const BESIDE_WINDOW: usize = 384 << 10;
/// The largest windows over HTTP: that of RFC 9659, and that of `xz -9` with its tables.
const HTTP_ZSTD_WINDOW_LOG: u32 = 23;
const HTTP_XZ_MEMORY: u64 = 80 << 20;
/// The largest that zstd makes.
const MAX_ZSTD_WINDOW_LOG: u32 = if cfg!(target_pointer_width = "64") { 31 } else { 30 };

/// Reads any number of members, as `cat` joins them. Zeros after one, with which tapes and `dd` pad, are skipped.
pub struct Decompressor<R> {
    coding: Coding,
    source: BufReader<R>,
    decoder: Decoder,
    is_between_members: bool,
    is_http: bool,
    produced: usize,
    charge: Charge,
    resources: Arc<Resources>,
}

impl<R: Read> Decompressor<R> {
    /// Over HTTP the window has a limit.
    pub fn new(
        coding: Coding,
        source: R,
        is_http: bool,
        resources: &Arc<Resources>,
    ) -> Result<Self, Problem> {
        Ok(Self {
            coding,
            source: BufReader::with_capacity(BUFFER, source),
            decoder: Decoder::new(coding, is_http).map_err(|fault| fault.explain(coding))?,
            // A zstd stream may have no frame at all.
            is_between_members: coding == Coding::Zstd,
            is_http,
            produced: 0,
            charge: resources.charge_for(MemoryPurpose::Decoder, BUFFER)?,
            resources: Arc::clone(resources),
        })
    }

    /// What it holds once its window is full. That is known after the first read.
    pub fn full_memory(&self) -> usize {
        BUFFER + self.decoder.memory()
    }

    /// A window takes memory only as it fills, so a short file may have a large one.
    fn memory(&self) -> usize {
        match self.coding {
            Coding::Zstd | Coding::Xz => self.full_memory().min(self.produced.saturating_add(BESIDE_WINDOW)),
            Coding::Gzip | Coding::Bzip2 => self.full_memory(),
        }
    }

    /// Returns false at the end of the input.
    fn start_member(&mut self) -> Result<bool, Problem> {
        while let zeros @ 1.. = self.source.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            self.source.consume(zeros);
        }
        if self.source.buffer().is_empty() {
            return Ok(false);
        }
        // zstd goes on to the next frame by itself, and keeps its window.
        if self.coding != Coding::Zstd {
            self.decoder =
                Decoder::new(self.coding, self.is_http).map_err(|fault| fault.explain(self.coding))?;
        }
        Ok(true)
    }

    fn decode(&mut self, output: &mut [u8]) -> Result<usize, Problem> {
        while !output.is_empty() && (!self.is_between_members || self.start_member()?) {
            self.resources.check_cancelled()?;
            let input = self.source.fill_buf()?;
            let has_ended = input.is_empty();
            let step =
                self.decoder.step(input, output, self.is_http).map_err(|fault| fault.explain(self.coding))?;
            self.source.consume(step.read);
            self.is_between_members = step.ends_member;
            self.produced = self.produced.saturating_add(step.written);
            self.charge.set(self.memory())?;
            if step.written > 0 {
                return Ok(step.written);
            }
            if has_ended && !step.ends_member {
                return Err(Fault::Invalid("it ends too early".to_owned()).explain(self.coding));
            }
        }
        Ok(0)
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        Ok(self.decode(output)?)
    }
}

enum Decoder {
    Gzip(flate2::Decompress),
    Zstd(DCtx<'static>),
    Xz(lzma::Stream),
    Bzip2(bzip2::Decompress),
}

struct Step {
    read: usize,
    written: usize,
    ends_member: bool,
}

impl Decoder {
    fn new(coding: Coding, is_http: bool) -> Result<Self, Fault> {
        Ok(match coding {
            Coding::Gzip => Self::Gzip(flate2::Decompress::new_gzip(GZIP_WINDOW_LOG)),
            Coding::Zstd => {
                let mut context = DCtx::try_create().ok_or(Fault::OutOfMemory)?;
                let window_log = if is_http { HTTP_ZSTD_WINDOW_LOG } else { MAX_ZSTD_WINDOW_LOG };
                context.set_parameter(DParameter::WindowLogMax(window_log)).map_err(Fault::of_zstd)?;
                Self::Zstd(context)
            }
            Coding::Xz => Self::Xz(lzma::Stream::new_stream_decoder(BESIDE_WINDOW as u64, 0)?),
            Coding::Bzip2 => Self::Bzip2(bzip2::Decompress::new(false)),
        })
    }

    fn memory(&self) -> usize {
        match self {
            Self::Gzip(_) => GZIP_MEMORY,
            Self::Zstd(context) => context.sizeof(),
            Self::Xz(stream) => usize::try_from(stream.memlimit()).unwrap_or(usize::MAX - BUFFER),
            Self::Bzip2(_) => BZIP2_MEMORY,
        }
    }

    /// The bytes that it has read and written so far. zstd tells them for each step instead.
    fn totals(&self) -> (u64, u64) {
        match self {
            Self::Gzip(decoder) => (decoder.total_in(), decoder.total_out()),
            Self::Zstd(_) => (0, 0),
            Self::Xz(stream) => (stream.total_in(), stream.total_out()),
            Self::Bzip2(decoder) => (decoder.total_in(), decoder.total_out()),
        }
    }

    fn step(&mut self, input: &[u8], output: &mut [u8], is_http: bool) -> Result<Step, Fault> {
        let (read_before, written_before) = self.totals();
        let ends_member = match self {
            Self::Gzip(decoder) => {
                let status = decoder.decompress(input, output, flate2::FlushDecompress::None);
                status.map_err(Fault::of_gzip)? == flate2::Status::StreamEnd
            }
            Self::Zstd(context) => return zstd_step(context, input, output),
            Self::Xz(stream) => match stream.process(input, output, lzma::Action::Run) {
                Err(lzma::Error::MemLimit) => raise_xz_limit(stream, is_http).map(|()| false)?,
                status => status? == lzma::Status::StreamEnd,
            },
            Self::Bzip2(decoder) => match decoder.decompress(input, output).map_err(|_| Fault::damaged())? {
                bzip2::Status::MemNeeded => return Err(Fault::OutOfMemory),
                status => status == bzip2::Status::StreamEnd,
            },
        };
        let (read, written) = self.totals();
        Ok(Step {
            read: (read - read_before) as usize,
            written: (written - written_before) as usize,
            ends_member,
        })
    }
}

fn zstd_step(context: &mut DCtx<'_>, input: &[u8], output: &mut [u8]) -> Result<Step, Fault> {
    let mut input = InBuffer::around(input);
    let mut output = OutBuffer::around(output);
    let still_wanted = context.decompress_stream(&mut output, &mut input).map_err(Fault::of_zstd)?;
    Ok(Step { read: input.pos(), written: output.pos(), ends_member: still_wanted == 0 })
}

/// liblzma's binding does not tell what a block needs, but it refuses any limit below that.
fn raise_xz_limit(stream: &mut lzma::Stream, is_http: bool) -> Result<(), Fault> {
    let limits = std::iter::successors(Some(stream.memlimit()), |limit| limit.checked_add(limit / 8));
    let mut allowed = limits.take_while(|&limit| !is_http || limit <= HTTP_XZ_MEMORY);
    let is_raised = allowed.any(|limit| stream.set_memlimit(limit).is_ok());
    if is_raised { Ok(()) } else { Err(Fault::XzWindow) }
}

enum Fault {
    Invalid(String),
    ZstdWindow,
    XzWindow,
    OutOfMemory,
}

impl Fault {
    fn damaged() -> Self {
        Self::Invalid("its data or its checksum is wrong".to_owned())
    }

    fn of_gzip(error: flate2::DecompressError) -> Self {
        error.message().map_or_else(Self::damaged, |cause| Self::Invalid(cause.to_owned()))
    }

    fn of_zstd(code: zstd_safe::ErrorCode) -> Self {
        if zstd_safe::is_error_kind(code, ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge) {
            Self::ZstdWindow
        } else if zstd_safe::is_error_kind(code, ZSTD_ErrorCode::ZSTD_error_memory_allocation) {
            Self::OutOfMemory
        } else {
            Self::Invalid(zstd_safe::get_error_name(code).to_lowercase())
        }
    }

    fn explain(self, coding: Coding) -> Problem {
        let detail = match self {
            Self::Invalid(cause) => format!(
                "The input is not valid {coding}: {cause}. It may be cut short or damaged."
            ),
            Self::ZstdWindow => {
                "The zstd window is larger than is read: 8 MiB over HTTP, and 2 GiB from a file. Compress without --long or --ultra.".to_owned()
            }
            Self::XzWindow => {
                "The xz window is larger than the 64 MiB that are read over HTTP. Compress with a level from -0 to -9.".to_owned()
            }
            Self::OutOfMemory => {
                let detail = format!(
                    "The system has no memory for the {coding} window. Decompress the input first, or raise the process's limit."
                );
                return Problem::new(Code::MemoryLimit, detail);
            }
        };
        Problem::new(Code::InvalidCompression, detail)
    }
}

impl From<lzma::Error> for Fault {
    fn from(error: lzma::Error) -> Self {
        if error == lzma::Error::Mem { Self::OutOfMemory } else { Self::damaged() }
    }
}
