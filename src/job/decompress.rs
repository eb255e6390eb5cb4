//! gzip and zstd, as streams.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::problem::{Code, Problem};

const BUFFER: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Gzip,
    Zstd,
}

impl Coding {
    /// By the magic number.
    pub fn of(opening: &[u8]) -> Option<Self> {
        match opening {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn reader(self, source: Box<dyn Read + Send>, max_window: usize) -> Box<dyn Read + Send> {
        let source = BufReader::with_capacity(BUFFER, source);
        match self {
            Self::Gzip => Box::new(Gzip(MultiGzDecoder::new(source))),
            Self::Zstd => {
                let mut decoder = FrameDecoder::new();
                decoder.set_max_window_size(max_window as u64);
                Box::new(Zstd { source, decoder, is_in_frame: false })
            }
        }
    }
}

struct Gzip<R>(MultiGzDecoder<R>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_ours = |error: &io::Error| {
            error.raw_os_error().is_some() || error.get_ref().is_some_and(|it| it.is::<Problem>())
        };
        self.0.read(buffer).map_err(|error| if is_ours(&error) { error } else { corrupt("gzip", error) })
    }
}

struct Zstd<R> {
    source: R,
    decoder: FrameDecoder,
    is_in_frame: bool,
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
                return self.decoder.read(buffer);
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
            } else {
                self.is_in_frame = false;
            }
        }
    }
}

impl<R: BufRead> Zstd<R> {
    fn start_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Ok(()) => self.is_in_frame = true,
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
