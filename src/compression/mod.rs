//! Reading and writing gzip, zstd, xz and bzip2.

mod coding;
mod compress;
mod decompress;

pub use coding::{Coding, LZ4_FRAME_MAGIC, decompressed_name};
pub use compress::{Compression, Compressor};
pub use decompress::Decompressor;
