//! Content codings, expanded a step at a time within the limits.

use std::fmt::Display;
use std::io::Read;

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::Resources;
use crate::problem::{Code, Problem};

/// The most that one step adds, and the most that a zstd block holds.
const STEP: usize = 128 << 10;
/// The largest window that RFC 9659 lets an HTTP sender use.
const MAX_ZSTD_WINDOW: usize = 8 << 20;

#[derive(Clone, Copy, Debug)]
pub enum Coding {
    Gzip,
    Zstd,
}

pub fn expand(body: &[u8], coding: Coding, resources: &mut Resources<'_>) -> Result<Vec<u8>, Problem> {
    let mut out = Vec::new();
    match coding {
        Coding::Gzip => gunzip(body, &mut out, resources),
        Coding::Zstd => unzstd(body, &mut out, resources),
    }?;
    Ok(out)
}

fn gunzip(body: &[u8], out: &mut Vec<u8>, resources: &mut Resources<'_>) -> Result<(), Problem> {
    let mut decoder = flate2::bufread::MultiGzDecoder::new(body);
    while decoder.by_ref().take(STEP as u64).read_to_end(out).map_err(|error| corrupt("gzip", error))? > 0 {
        resources.limits.check_body(out.len())?;
        resources.reserve(body.len() + out.len())?;
    }
    Ok(())
}

fn unzstd(body: &[u8], out: &mut Vec<u8>, resources: &mut Resources<'_>) -> Result<(), Problem> {
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(MAX_ZSTD_WINDOW as u64);
    let mut rest = body;
    while !rest.is_empty() {
        match decoder.reset(&mut rest) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                rest = rest.get(length as usize..).ok_or_else(|| corrupt("zstd", "a frame is cut short"))?;
                continue;
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                let detail = "The zstd window is larger than the 8 MiB that HTTP allows. Compress without --long or --ultra.";
                return Err(Problem::new(Code::InvalidCompression, detail));
            }
            other => other.map_err(|error| corrupt("zstd", error))?,
        }
        while !decoder.is_finished() {
            decoder
                .decode_blocks(&mut rest, BlockDecodingStrategy::UptoBlocks(1))
                .map_err(|error| corrupt("zstd", error))?;
            decoder.collect_to_writer(&mut *out).map_err(|error| corrupt("zstd", error))?;
            resources.limits.check_body(out.len())?;
            let window = (decoder.blocks_decoded() * STEP).min(MAX_ZSTD_WINDOW);
            resources.reserve(body.len() + out.len() + 2 * window)?;
        }
        if decoder
            .get_checksum_from_data()
            .is_some_and(|sent| Some(sent) != decoder.get_calculated_checksum())
        {
            return Err(corrupt("zstd", "the checksum does not match"));
        }
    }
    Ok(())
}

fn corrupt(coding: &str, cause: impl Display) -> Problem {
    let detail = format!(
        "The body is not valid {coding}: {cause}. Send the compressed bytes whole (curl: --data-binary), or leave out Content-Encoding."
    );
    Problem::new(Code::InvalidCompression, detail)
}
