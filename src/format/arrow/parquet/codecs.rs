//! Compressing and decompressing pages, where the library does not: it keeps its codecs to itself.

use std::io::{self, Read, Write};

use parquet::basic::Compression;

const BUFFER: usize = 64 << 10;
const LZ4_FRAME_MAGIC: &[u8] = b"\x04\x22\x4d\x18";
/// Those that the library has for the other columns.
const BROTLI_WINDOW: u32 = 22;
/// Packed codes have few matches for a higher one to find.
const ZSTD_LEVEL: i32 = 1;

pub struct Compressor {
    codec: Compression,
    /// Making it costs as much as a page does.
    zstd: Option<zstd::bulk::Compressor<'static>>,
}

impl Compressor {
    pub fn for_codes(codec: Compression) -> Self {
        Self { codec, zstd: None }
    }

    pub fn compress(&mut self, page: &[u8]) -> io::Result<Vec<u8>> {
        Ok(match self.codec {
            Compression::UNCOMPRESSED => page.to_vec(),
            Compression::SNAPPY => snap::raw::Encoder::new().compress_vec(page)?,
            Compression::ZSTD(_) => match &mut self.zstd {
                Some(zstd) => zstd.compress(page)?,
                none => none.insert(zstd::bulk::Compressor::new(ZSTD_LEVEL)?).compress(page)?,
            },
            Compression::GZIP(level) => {
                let mut encoder = flate2::write::GzEncoder::new(
                    Vec::new(),
                    flate2::Compression::new(level.compression_level()),
                );
                encoder.write_all(page).and_then(|()| encoder.finish())?
            }
            Compression::BROTLI(level) => {
                let mut encoder = brotli::CompressorWriter::new(
                    Vec::new(),
                    BUFFER,
                    level.compression_level(),
                    BROTLI_WINDOW,
                );
                encoder.write_all(page).map(|()| encoder.into_inner())?
            }
            Compression::LZ4_RAW => lz4_flex::block::compress(page),
            // Hadoop's framing: both lengths, and then the block.
            Compression::LZ4 => {
                let block = lz4_flex::block::compress(page);
                [&(page.len() as u32).to_be_bytes(), &(block.len() as u32).to_be_bytes(), block.as_slice()]
                    .concat()
            }
            Compression::LZO => return Err(io::ErrorKind::Unsupported.into()),
        })
    }
}

/// It takes a page, and the length that this claims to have.
pub type Decoder = fn(&[u8], usize) -> io::Result<Box<dyn Read + '_>>;

/// For a codec that the library would decompress to any length, whatever the page has claimed.
pub fn unbounded_decoder(codec: Compression) -> Option<Decoder> {
    match codec {
        Compression::GZIP(_) => Some(|page, _| Ok(Box::new(flate2::bufread::MultiGzDecoder::new(page)))),
        Compression::BROTLI(_) => Some(|page, _| Ok(Box::new(brotli::Decompressor::new(page, BUFFER)))),
        Compression::LZ4 => Some(old_lz4),
        _ => None,
    }
}

/// Writers have meant three things by this codec: Hadoop's framing, LZ4's own, and none.
fn old_lz4(page: &[u8], len: usize) -> io::Result<Box<dyn Read + '_>> {
    if page.starts_with(LZ4_FRAME_MAGIC) {
        return Ok(Box::new(lz4_flex::frame::FrameDecoder::new(page)));
    }
    let bare = || lz4_flex::block::decompress(page, len).map_err(io::Error::other);
    Ok(Box::new(io::Cursor::new(hadoop_blocks(page, len).map_or_else(bare, Ok)?)))
}

fn hadoop_blocks(mut page: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut plain = vec![0; len];
    let mut unfilled = plain.as_mut_slice();
    while !page.is_empty() {
        let mut number =
            || page.split_off(..size_of::<u32>())?.first_chunk().map(|it| u32::from_be_bytes(*it) as usize);
        let (plain_len, stored_len) = (number()?, number()?);
        let filled = lz4_flex::block::decompress_into(
            page.split_off(..stored_len)?,
            unfilled.split_off_mut(..plain_len)?,
        );
        filled.ok().filter(|&filled| filled == plain_len)?;
    }
    unfilled.is_empty().then_some(plain)
}
