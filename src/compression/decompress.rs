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
/// An error gives this as its cause if the decoder names none.
const DAMAGED: &str = "its data or its checksum is wrong";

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
            decoder: Decoder::new(coding, is_http)?,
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
            self.decoder = Decoder::new(self.coding, self.is_http)?;
        }
        Ok(true)
    }

    fn decode(&mut self, output: &mut [u8]) -> Result<usize, Problem> {
        while !output.is_empty() && (!self.is_between_members || self.start_member()?) {
            self.resources.check_cancelled()?;
            let input = self.source.fill_buf()?;
            let has_ended = input.is_empty();
            let step = self.decoder.step(input, output, self.is_http)?;
            self.source.consume(step.read);
            self.is_between_members = step.ends_member;
            self.produced = self.produced.saturating_add(step.written);
            self.charge.set(self.memory())?;
            if step.written > 0 {
                return Ok(step.written);
            }
            if has_ended && !step.ends_member {
                return Err(invalid(self.coding, "it ends too early"));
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
    fn new(coding: Coding, is_http: bool) -> Result<Self, Problem> {
        Ok(match coding {
            Coding::Gzip => Self::Gzip(flate2::Decompress::new_gzip(GZIP_WINDOW_LOG)),
            Coding::Zstd => {
                let mut context = DCtx::try_create().ok_or_else(|| out_of_memory(coding))?;
                let window_log = if is_http { HTTP_ZSTD_WINDOW_LOG } else { MAX_ZSTD_WINDOW_LOG };
                context.set_parameter(DParameter::WindowLogMax(window_log)).map_err(zstd_error)?;
                Self::Zstd(context)
            }
            Coding::Xz => {
                Self::Xz(lzma::Stream::new_stream_decoder(BESIDE_WINDOW as u64, 0).map_err(xz_error)?)
            }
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

    fn step(&mut self, input: &[u8], output: &mut [u8], is_http: bool) -> Result<Step, Problem> {
        let (read_before, written_before) = self.totals();
        let ends_member = match self {
            Self::Gzip(decoder) => {
                let status = decoder.decompress(input, output, flate2::FlushDecompress::None);
                let status =
                    status.map_err(|error| invalid(Coding::Gzip, error.message().unwrap_or(DAMAGED)))?;
                status == flate2::Status::StreamEnd
            }
            Self::Zstd(context) => return zstd_step(context, input, output),
            Self::Xz(stream) => match stream.process(input, output, lzma::Action::Run) {
                Err(lzma::Error::MemLimit) => raise_xz_limit(stream, is_http).map(|()| false)?,
                status => status.map_err(xz_error)? == lzma::Status::StreamEnd,
            },
            Self::Bzip2(decoder) => match decoder.decompress(input, output) {
                Ok(bzip2::Status::MemNeeded) => return Err(out_of_memory(Coding::Bzip2)),
                status => status.map_err(|_| invalid(Coding::Bzip2, DAMAGED))? == bzip2::Status::StreamEnd,
            },
        };
        let (read, written) = self.totals();
        let (read, written) = ((read - read_before) as usize, (written - written_before) as usize);
        Ok(Step { read, written, ends_member })
    }
}

fn zstd_step(context: &mut DCtx<'_>, input: &[u8], output: &mut [u8]) -> Result<Step, Problem> {
    let mut input = InBuffer::around(input);
    let mut output = OutBuffer::around(output);
    let still_wanted = context.decompress_stream(&mut output, &mut input).map_err(zstd_error)?;
    Ok(Step { read: input.pos(), written: output.pos(), ends_member: still_wanted == 0 })
}

/// Raises the xz decoder's memory limit until the next block fits. liblzma's binding does not tell what a block needs,
/// but it refuses any limit below that.
fn raise_xz_limit(stream: &mut lzma::Stream, is_http: bool) -> Result<(), Problem> {
    let limits = std::iter::successors(Some(stream.memlimit()), |limit| limit.checked_add(limit / 8));
    let mut allowed = limits.take_while(|&limit| !is_http || limit <= HTTP_XZ_MEMORY);
    if allowed.any(|limit| stream.set_memlimit(limit).is_ok()) {
        return Ok(());
    }
    let detail = "The xz window is larger than the 64 MiB that are read over HTTP. Compress with a level from -0 to -9.";
    Err(Problem::new(Code::InvalidCompression, detail))
}

fn invalid(coding: Coding, cause: &str) -> Problem {
    let detail = format!("The input is not valid {coding}: {cause}. It may be cut short or damaged.");
    Problem::new(Code::InvalidCompression, detail)
}

fn out_of_memory(coding: Coding) -> Problem {
    let advice = "Decompress the input first, or raise the process's limit.";
    Problem::new(Code::MemoryLimit, format!("The system has no memory for the {coding} window. {advice}"))
}

fn zstd_error(code: zstd_safe::ErrorCode) -> Problem {
    if zstd_safe::is_error_kind(code, ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge) {
        let detail = "The zstd window is larger than is read: 8 MiB over HTTP, and 2 GiB from a file. Compress without --long or --ultra.";
        Problem::new(Code::InvalidCompression, detail)
    } else if zstd_safe::is_error_kind(code, ZSTD_ErrorCode::ZSTD_error_memory_allocation) {
        out_of_memory(Coding::Zstd)
    } else {
        invalid(Coding::Zstd, &zstd_safe::get_error_name(code).to_lowercase())
    }
}

fn xz_error(error: lzma::Error) -> Problem {
    if error == lzma::Error::Mem { out_of_memory(Coding::Xz) } else { invalid(Coding::Xz, DAMAGED) }
}
