//! gzip and zstd, as streams.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::format::Coding;
use crate::problem::{Code, Problem};

const BUFFER: usize = 64 << 10;

pub fn decompressed(coding: Coding, source: Box<dyn Read + Send>, max_window: usize) -> Box<dyn Read + Send> {
    let source = BufReader::with_capacity(BUFFER, source);
    match coding {
        Coding::Gzip => Box::new(Gzip(Some(GzDecoder::new(source)))),
        Coding::Zstd => {
            let mut decoder = FrameDecoder::new();
            decoder.set_max_window_size(max_window as u64);
            Box::new(Zstd { source, decoder, is_in_frame: false, stated: None, produced: 0 })
        }
    }
}

/// The member that is being read. Others may follow it, and zeros, with which tapes and `dd` pad.
struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Gzip<R> {
    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_ours = |error: &io::Error| {
            error.raw_os_error().is_some() || error.get_ref().is_some_and(|it| it.is::<Problem>())
        };
        self.read_members(buffer)
            .map_err(|error| if is_ours(&error) { error } else { corrupt("gzip", error) })
    }
}

struct Zstd<R> {
    source: R,
    decoder: FrameDecoder,
    is_in_frame: bool,
    /// The length that the frame's header gives, and how much has come out of it.
    stated: Option<u64>,
    produced: u64,
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.decoder.can_collect() > 0 {
                return self.decoder.read(buffer).inspect(|&read| self.produced += read as u64);
            } else if !self.decoder.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.decoder
                    .decode_blocks(&mut self.source, one_block)
                    .map_err(|error| corrupt("zstd", error))?;
            } else if self
                .decoder
                .get_checksum_from_data()
                .is_some_and(|sent| Some(sent) != self.decoder.get_calculated_checksum())
            {
                return Err(corrupt("zstd", "the checksum does not match"));
            } else if self.stated.is_some_and(|stated| stated != self.produced) {
                return Err(corrupt("zstd", "a frame is not as long as its header says"));
            } else {
                self.is_in_frame = false;
            }
        }
    }
}

impl<R: BufRead> Zstd<R> {
    fn start_frame(&mut self) -> io::Result<()> {
        // The decoder gives 0 for a length that is not stated. The byte after the magic number tells (RFC 8878, 3.1.1.1.1).
        let mut opening = Vec::new();
        self.source.by_ref().take(5).read_to_end(&mut opening)?;
        let is_stated = opening.get(4).is_some_and(|descriptor| descriptor >> 5 != 0);
        match self.decoder.reset(opening.chain(&mut self.source)) {
            Ok(()) => {
                self.stated = is_stated.then(|| self.decoder.content_size());
                (self.is_in_frame, self.produced) = (true, 0);
            }
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                if io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())? < length.into() {
                    return Err(corrupt("zstd", "a frame is cut short"));
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                let detail = "The zstd window is larger than ⟦the 8 MiB that HTTP allows‖2 GiB⟧. Compress without --long or --ultra.";
                return Err(Problem::new(Code::InvalidCompression, detail).into());
            }
            Err(error) => return Err(corrupt("zstd", error)),
        }
        Ok(())
    }
}

fn corrupt(coding: &str, cause: impl Display) -> io::Error {
    let detail = format!(
        "The ⟦body‖input⟧ is not valid {coding}: {cause}. ⟦Send the compressed bytes whole (curl: --data-binary), or leave out Content-Encoding‖It may be cut short or damaged⟧."
    );
    Problem::new(Code::InvalidCompression, detail).into()
}
