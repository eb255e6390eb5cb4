//! Compressing on several threads. The bytes do not depend on how many those are.
//!
//! Some readers stop in silence after an archive's first member, so each is written as one. Only bzip2,
//! whose blocks do not end on whole bytes, gets a stream for each block, as from pbzip2.

use std::io::{self, Read, Write};

use liblzma::stream::{Check, Filters, LzmaOptions, MtStreamBuilder};
use liblzma::write::XzEncoder;
use zstd::zstd_safe::CParameter;

use super::coding::Coding;
use crate::engine::threads;

/// The input of one task. bzip2's own blocks hold a little more.
const BLOCK: usize = 880 << 10;
/// That of one task in zstd and xz, which have their own threads.
const LONG_BLOCK: u32 = 2 << 20;
/// xz's usual level, but with a window that fits such a block.
const XZ_LEVEL: u32 = 6;
const XZ_WINDOW: u32 = LONG_BLOCK / 2;
/// Deflate, with no name, no time and no known system.
const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// A last block of deflate that holds nothing.
const DEFLATE_END: [u8; 2] = [3, 0];

/// How an output is to be compressed.
#[derive(Clone, Copy)]
pub struct Compression {
    pub coding: Coding,
    threads: usize,
}

impl Compression {
    /// With as many of the threads as fit in `memory`, and at least one.
    pub fn new(coding: Coding, max_threads: usize, memory: usize) -> Self {
        let mut choices = (1..=max_threads).rev().map(|threads| Self { coding, threads });
        choices.find(|choice| choice.memory() <= memory).unwrap_or(Self { coding, threads: 1 })
    }

    /// With the buffers, for input that does not shrink.
    pub fn memory(self) -> usize {
        let (shared_mib, thread_mib) = match self.coding {
            Coding::Gzip => (0, 3),
            Coding::Zstd => (9, 6),
            Coding::Xz => (0, 19),
            Coding::Bzip2 => (0, 10),
        };
        (shared_mib + self.threads * thread_mib) << 20
    }
}

/// Its output is whole only after [`finish`](Self::finish).
pub enum Compressor<W: Write> {
    None(W),
    Gzip(Blocks<W>, flate2::Crc),
    Zstd(zstd::Encoder<'static, W>),
    Xz(Box<XzEncoder<W>>),
    Bzip2(Blocks<W>),
}

impl<W: Write> Compressor<W> {
    pub fn new(compression: Option<Compression>, mut out: W) -> io::Result<Self> {
        let Some(Compression { coding, threads }) = compression else { return Ok(Self::None(out)) };
        Ok(match coding {
            Coding::Gzip => {
                out.write_all(&GZIP_HEADER)?;
                Self::Gzip(Blocks::new(out, threads, deflate), flate2::Crc::new())
            }
            Coding::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                encoder.multithread(threads as u32)?;
                encoder.set_parameter(CParameter::JobSize(LONG_BLOCK))?;
                Self::Zstd(encoder)
            }
            Coding::Xz => {
                let mut filters = Filters::new();
                filters.lzma2(LzmaOptions::new_preset(XZ_LEVEL)?.dict_size(XZ_WINDOW));
                let mut builder = MtStreamBuilder::new();
                builder.threads(threads as u32).block_size(LONG_BLOCK.into());
                builder.filters(filters).check(Check::Crc64);
                Self::Xz(Box::new(XzEncoder::new_stream(out, builder.encoder()?)))
            }
            Coding::Bzip2 => Self::Bzip2(Blocks::new(out, threads, bzip2_stream)),
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::None(out) => out.write_all(bytes),
            Self::Gzip(blocks, checksum) => {
                checksum.update(bytes);
                blocks.write(bytes)
            }
            Self::Zstd(encoder) => encoder.write_all(bytes),
            Self::Xz(encoder) => encoder.write_all(bytes),
            Self::Bzip2(blocks) => blocks.write(bytes),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::None(_) => Ok(()),
            Self::Gzip(blocks, checksum) => {
                let trailer = [checksum.sum(), checksum.amount()].map(u32::to_le_bytes);
                blocks.finish()?.write_all(&[&DEFLATE_END, trailer.as_flattened()].concat())
            }
            Self::Zstd(encoder) => encoder.finish().map(drop),
            Self::Xz(encoder) => encoder.finish().map(drop),
            Self::Bzip2(blocks) => blocks.finish().map(drop),
        }
    }
}

/// Deflate's blocks, ending on a whole byte, so that those of the next task can follow.
fn deflate(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(block)?;
    encoder.flush_finish()
}

fn bzip2_stream(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut stream = Vec::new();
    bzip2::bufread::BzEncoder::new(block, bzip2::Compression::best()).read_to_end(&mut stream)?;
    Ok(stream)
}

/// Gathers a block for each thread, compresses them side by side, and writes them in order.
pub struct Blocks<W> {
    out: W,
    threads: usize,
    compress: fn(&[u8]) -> io::Result<Vec<u8>>,
    gathered: Vec<u8>,
}

impl<W: Write> Blocks<W> {
    fn new(out: W, threads: usize, compress: fn(&[u8]) -> io::Result<Vec<u8>>) -> Self {
        Self { out, threads, compress, gathered: Vec::new() }
    }

    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        loop {
            let room = self.threads * BLOCK - self.gathered.len();
            if bytes.len() <= room {
                self.gathered.extend_from_slice(bytes);
                return Ok(());
            }
            self.gathered.extend_from_slice(&bytes[..room]);
            bytes = &bytes[room..];
            self.flush()?;
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut compressed = vec![Vec::new(); self.gathered.len().div_ceil(BLOCK)];
        let mut helpers = vec![(); compressed.len().saturating_sub(1)];
        let compress = self.compress;
        let tasks = self.gathered.chunks(BLOCK).zip(&mut compressed);
        threads::share(&mut (), &mut helpers, tasks, |(), (block, place)| {
            compress(block).map(|it| *place = it)
        })?;
        self.gathered.clear();
        compressed.iter().try_for_each(|block| self.out.write_all(block))
    }

    fn finish(mut self) -> io::Result<W> {
        // Some bytes always stay gathered, unless there were none. Even an empty archive needs a block.
        if self.gathered.is_empty() {
            self.out.write_all(&(self.compress)(&[])?)?;
        }
        self.flush().map(|()| self.out)
    }
}
