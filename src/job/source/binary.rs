//! Recognises input that is not text in a known charset, such as an archive, a spreadsheet or UTF-16 without a mark.
//! Tables and lines accept any bytes, and would otherwise sort such input into nonsense.

use crate::compression::{Coding, LZ4_FRAME_MAGIC};
use crate::format::columnar;
use crate::problem::{Code, Fix, Place, Problem};

const TAR_MAGIC_OFFSET: usize = 257;
/// The number of bytes at the start of an input that suffice to recognise every magic number. That of tar lies furthest
/// in.
pub const MAGIC_OPENING_LEN: usize = TAR_MAGIC_OFFSET + 8;

/// The number of bytes at the start of an input in which the zeros of UTF-16 are counted.
const UTF16_OPENING_LEN: usize = 64;
/// An input with fewer zero bytes than this is not taken for UTF-16, as one or two could be there by chance.
const MIN_UTF16_ZEROS: usize = 3;

/// The magic number of zlib. These bytes are two letters in Windows-1252, so they count only if no charset is declared.
const ZLIB_MAGIC: &[u8] = b"\x78\x9c";
/// The magic numbers of formats that are not read, each with the words that the error has for it. The formats that are
/// read have theirs in `Coding` and in `format::columnar`.
const UNREAD_FORMATS: [(&[u8], &str); 12] = [
    (b"PK\x03\x04", "a ZIP archive or a spreadsheet's own file. Unpack it, or save it as CSV"),
    (b"PK\x05\x06", "an empty ZIP archive. Unpack it first"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet's own file. Save it as CSV"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive. Unpack it first"),
    (b"Rar!\x1a\x07", "a RAR archive. Unpack it first"),
    (LZ4_FRAME_MAGIC, "compressed with lz4. Decompress it first"),
    (b"\x02\x21\x4c\x18", "compressed with lz4. Decompress it first"),
    (b"LZIP\x01", "compressed with lzip. Decompress it first"),
    (b"\x5d\0\0", "compressed with lzma. Decompress it first"),
    (b"\x89LZO\0", "compressed with lzop. Decompress it first"),
    (b"\xff\x06\0\0sNaPpY", "compressed with Snappy. Decompress it first"),
    (b"\x1f\x9d", "compressed with compress, as a .Z file. Decompress it first"),
];

/// Refuses an input that has the magic number of a binary format. `opening` is the start of the input after any
/// decompression.
pub fn check_magic_number(opening: &[u8], has_charset: bool) -> Result<(), Problem> {
    if let Some(format) = columnar::recognise(opening) {
        let problem = Problem::new(Code::InvalidEncoding, format!("The input seems to be {}.", format.noun));
        return Err(problem.with_fix(Fix::set("format", format.name)));
    }
    let tar_magic = opening.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    let kind = if let Some((_, kind)) = UNREAD_FORMATS.iter().find(|(magic, _)| opening.starts_with(magic)) {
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

/// Refuses an input that opens with the byte-order mark of UTF-32, which encoding_rs would take for that of UTF-16.
pub fn check_is_not_utf32(opening: &[u8]) -> Result<(), Problem> {
    if !opening.starts_with(b"\xff\xfe\0\0") && !opening.starts_with(b"\0\0\xfe\xff") {
        return Ok(());
    }
    let detail = "the input is UTF-32, which is not a charset that is read. Save it as UTF-8.";
    Err(Problem::at(
        Place { line: Some(1), column: Some(1), ..Place::default() },
        Code::InvalidEncoding,
        detail,
    ))
}

/// Refuses text that looks like UTF-16 without a byte-order mark, and offers its charset as a fix. In UTF-16, every
/// other byte of ASCII text is zero, so the sign is that at least three in four of the first pairs of bytes have a
/// zero, all on the same side.
pub fn check_is_not_utf16(text: &[u8]) -> Result<(), Problem> {
    let opening = &text[..text.len().min(UTF16_OPENING_LEN)];
    let count_zeros = |first| opening.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let enough = MIN_UTF16_ZEROS.max(opening.len() * 3 / 8);
    let charset = match (count_zeros(0), count_zeros(1)) {
        (zeros, 0) if zeros >= enough => "utf-16be",
        (0, zeros) if zeros >= enough => "utf-16le",
        _ => return Ok(()),
    };
    let detail = "The input seems to be UTF-16 without a byte-order mark.";
    Err(Problem::new(Code::InvalidEncoding, detail).with_fix(Fix::set("charset", charset)))
}
