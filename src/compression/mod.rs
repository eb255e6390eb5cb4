//! Reading and writing gzip, zstd, xz and bzip2.

mod coding;
mod compress;
mod decompress;

pub use coding::Coding;
pub use compress::{Compression, Compressor};
pub use decompress::Decompressor;
