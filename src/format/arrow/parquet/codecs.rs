//! Compresses the pages that we encode ourselves, and decompresses the pages whose decompressed size the `parquet`
//! crate would not limit. That crate does not export its own codecs.

use std::io::{self, Read, Write};

use parquet::basic::Compression;
use zstd::bulk::Compressor;

use crate::compression::LZ4_FRAME_MAGIC;

const BROTLI_BUFFER_LEN: usize = 64 << 10;
/// Brotli's window size, as a power of two. It matches what the `parquet` crate uses for the pages that it compresses
/// itself.
const BROTLI_WINDOW: u32 = 22;
/// The zstd level for pages of bit-packed dictionary indices. A higher level would find few more matches in them.
const ZSTD_LEVEL: i32 = 1;

/// Compresses a page of dictionary codes. `zstd` keeps the zstd context for the next page, because creating a context
/// costs as much as compressing a page.
pub fn compress(page: &[u8], codec: Compression, zstd: &mut Option<Compressor<'_>>) -> io::Result<Vec<u8>> {
    Ok(match codec {
        Compression::UNCOMPRESSED => page.to_vec(),
        Compression::SNAPPY => snap::raw::Encoder::new().compress_vec(page)?,
        Compression::ZSTD(_) => match zstd {
            Some(zstd) => zstd.compress(page)?,
            none => none.insert(Compressor::new(ZSTD_LEVEL)?).compress(page)?,
        },
        Compression::GZIP(level) => {
            let level = flate2::Compression::new(level.compression_level());
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), level);
            encoder.write_all(page)?;
            encoder.finish()?
        }
        Compression::BROTLI(level) => {
            let level = level.compression_level();
            let mut encoder =
                brotli::CompressorWriter::new(Vec::new(), BROTLI_BUFFER_LEN, level, BROTLI_WINDOW);
            encoder.write_all(page)?;
            encoder.into_inner()
        }
        Compression::LZ4_RAW => lz4_flex::block::compress(page),
        // The codec LZ4 uses Hadoop's framing: the uncompressed length, the compressed length, and then the
        // block.
        Compression::LZ4 => {
            let block = lz4_flex::block::compress(page);
            [&(page.len() as u32).to_be_bytes(), &(block.len() as u32).to_be_bytes(), &block[..]].concat()
        }
        Compression::LZO => return Err(io::ErrorKind::Unsupported.into()),
    })
}

/// A function that takes a compressed page and its claimed uncompressed length, and returns a reader of the result.
pub type PageDecompressor = fn(&[u8], usize) -> io::Result<Box<dyn Read + '_>>;

/// Returns our own decompressor for gzip, Brotli and the legacy LZ4, and `None` for the other codecs. With those three,
/// the `parquet` crate would decompress a page to any length, whatever length its header claims.
pub fn own_decompressor(codec: Compression) -> Option<PageDecompressor> {
    match codec {
        Compression::GZIP(_) => Some(|page, _| Ok(Box::new(flate2::bufread::MultiGzDecoder::new(page)))),
        Compression::BROTLI(_) => {
            Some(|page, _| Ok(Box::new(brotli::Decompressor::new(page, BROTLI_BUFFER_LEN))))
        }
        Compression::LZ4 => Some(decompress_legacy_lz4),
        _ => None,
    }
}

/// Decompresses a page in Parquet's deprecated codec LZ4. Writers have used that name for three formats: LZ4 frames,
/// blocks in Hadoop's framing, and a bare block.
fn decompress_legacy_lz4(page: &[u8], len: usize) -> io::Result<Box<dyn Read + '_>> {
    if page.starts_with(LZ4_FRAME_MAGIC) {
        return Ok(Box::new(lz4_flex::frame::FrameDecoder::new(page)));
    }
    let plain = match decompress_hadoop_lz4(page, len) {
        Some(plain) => plain,
        None => lz4_flex::block::decompress(page, len).map_err(io::Error::other)?,
    };
    Ok(Box::new(io::Cursor::new(plain)))
}

/// Decompresses LZ4 blocks in Hadoop's framing. Returns `None` unless they are valid and yield exactly `len` bytes.
fn decompress_hadoop_lz4(mut page: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut plain = vec![0; len];
    let mut unfilled = plain.as_mut_slice();
    while !page.is_empty() {
        let mut number =
            || page.split_off(..size_of::<u32>())?.first_chunk().map(|it| u32::from_be_bytes(*it) as usize);
        let (plain_len, stored_len) = (number()?, number()?);
        let (block, target) = (page.split_off(..stored_len)?, unfilled.split_off_mut(..plain_len)?);
        if lz4_flex::block::decompress_into(block, target).ok()? != plain_len {
            return None;
        }
    }
    unfilled.is_empty().then_some(plain)
}
