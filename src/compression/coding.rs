//! The kinds of compression, and how each is recognised.

use std::path::Path;

/// A kind of compression. It is displayed by its name, and parsed from any of the file extensions that stand for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Coding {
    #[strum(to_string = "gzip", serialize = "gz")]
    Gzip,
    #[strum(to_string = "zstd", serialize = "zst")]
    Zstd,
    Xz,
    #[strum(to_string = "bzip2", serialize = "bz2")]
    Bzip2,
}

/// The magic number of an LZ4 frame. Inputs in LZ4 are refused, but a page of Parquet may hold such a frame.
pub const LZ4_FRAME_MAGIC: &[u8] = b"\x04\x22\x4d\x18";

/// Each magic number, as its least and its greatest bytes.
const MAGIC: [(Coding, &[u8], &[u8]); 6] = [
    (Coding::Gzip, b"\x1f\x8b", b"\x1f\x8b"),
    // Those below 0x28 are from before zstd 1.0. They are not read, but are no text either.
    (Coding::Zstd, b"\x1e\xb5\x2f\xfd", b"\x28\xb5\x2f\xfd"),
    // A skippable frame, with which pzstd starts.
    (Coding::Zstd, b"\x50\x2a\x4d\x18", b"\x5f\x2a\x4d\x18"),
    (Coding::Xz, b"\xfd7zXZ\0", b"\xfd7zXZ\0"),
    // After the level comes a block, or the end of an empty stream.
    (Coding::Bzip2, b"BZh11AY&SY", b"BZh91AY&SY"),
    (Coding::Bzip2, b"BZh1\x17\x72\x45\x38\x50\x90", b"BZh9\x17\x72\x45\x38\x50\x90"),
];

/// Fewer letters than this, such as `(` or `BZ`, are likelier a text than the start of an archive.
const MIN_TELLING_TEXT: usize = 4;

impl Coding {
    /// By the magic number, or the start of one if the input ends there. `opening` has at least ten
    /// bytes, or the whole input. `named` is what the file's name says.
    pub fn of(opening: &[u8], named: Option<Self>) -> Option<Self> {
        let is_printable = |byte| (b' '..=b'~').contains(byte);
        let is_telling = opening.len() >= MIN_TELLING_TEXT || !opening.iter().all(is_printable);
        let matches = |(coding, least, greatest): &(Self, &[u8], &[u8])| {
            let ranges = least.iter().zip(*greatest).map(|(least, greatest)| least..=greatest);
            let fits = opening.iter().zip(ranges).all(|(byte, range)| range.contains(&byte));
            fits && !opening.is_empty() && (is_telling || named == Some(*coding))
        };
        MAGIC.into_iter().find(matches).map(|(coding, ..)| coding)
    }

    pub fn of_name(path: &Path) -> Option<Self> {
        Self::of_extension(path.extension()?.to_str()?)
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        extension.parse().ok()
    }
}

/// Returns a path's file name without the extension of a compression, so `data/a.csv.gz` gives `a.csv`.
pub fn decompressed_name(path: &Path) -> Option<&Path> {
    let name = if Coding::of_name(path).is_some() { path.file_stem() } else { path.file_name() };
    name.map(Path::new)
}
