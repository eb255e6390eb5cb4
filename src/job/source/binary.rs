//! Files that people take for text. Tables and lines accept any bytes, and would sort these into nonsense.

use crate::compression::Coding;
use crate::format::columnar;
use crate::problem::{Code, Fix, Problem};

const TAR_MAGIC_OFFSET: usize = 257;
/// The bytes that tell them all.
pub const OPENING: usize = TAR_MAGIC_OFFSET + 8;

/// In Windows-1252 it is two letters.
const ZLIB_MAGIC: &[u8] = b"\x78\x9c";
/// By their first bytes.
const KINDS: [(&[u8], &str); 12] = [
    (b"PK\x03\x04", "a ZIP archive or a spreadsheet's own file. Unpack it, or save it as CSV"),
    (b"PK\x05\x06", "an empty ZIP archive. Unpack it first"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet's own file. Save it as CSV"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive. Unpack it first"),
    (b"Rar!\x1a\x07", "a RAR archive. Unpack it first"),
    (b"\x04\x22\x4d\x18", "compressed with lz4. Decompress it first"),
    (b"\x02\x21\x4c\x18", "compressed with lz4. Decompress it first"),
    (b"LZIP\x01", "compressed with lzip. Decompress it first"),
    (b"\x5d\0\0", "compressed with lzma. Decompress it first"),
    (b"\x89LZO\0", "compressed with lzop. Decompress it first"),
    (b"\xff\x06\0\0sNaPpY", "compressed with Snappy. Decompress it first"),
    (b"\x1f\x9d", "compressed with compress, as a .Z file. Decompress it first"),
];

/// `opening` is that of the bytes after any decompression.
pub fn check_is_text(opening: &[u8], has_charset: bool) -> Result<(), Problem> {
    if let Some(format) = columnar::recognise(opening) {
        let problem = Problem::new(Code::InvalidEncoding, format!("The input seems to be {}.", format.noun));
        return Err(problem.with_fix(Fix::set("format", format.name)));
    }
    let tar_magic = opening.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    let kind = if let Some((_, kind)) = KINDS.iter().find(|(magic, _)| opening.starts_with(magic)) {
        kind
    } else if tar_magic.starts_with(b"ustar\0") || tar_magic.starts_with(b"ustar  \0") {
        "a tar archive. Unpack it first"
    } else if opening.starts_with(ZLIB_MAGIC) && !has_charset {
        "compressed with zlib. Decompress it first"
    } else if let Some(coding) = Coding::of(opening, None) {
        &format!("compressed twice, the first time with {coding}. Decompress it first")
    } else {
        return Ok(());
    };
    Err(Problem::new(Code::InvalidEncoding, format!("The input seems to be {kind}.")))
}
