//! The names, extensions and magic numbers of Parquet and Arrow. A build without the feature `arrow` still recognises
//! these formats, so that its error can say that it cannot read them.

use super::text::Format;

pub const PARQUET_MAGIC: &[u8] = b"PAR1";
pub const ENCRYPTED_PARQUET_MAGIC: &[u8] = b"PARE";
pub const ARROW_FILE_MAGIC: &[u8] = b"ARROW1";
pub const FEATHER_V1_MAGIC: &[u8] = b"FEA1";
/// The continuation marker, which precedes each message of an Arrow stream.
pub const ARROW_CONTINUATION: &[u8] = &[0xff; 4];

const STREAM_TYPE: &str = "application/vnd.apache.arrow.stream";
const FILE_TYPE: &str = "application/vnd.apache.arrow.file";

pub static PARQUET: Format = Format {
    name: "parquet",
    noun: "Parquet",
    extensions: &["parquet"],
    media_types: &["application/vnd.apache.parquet", "application/x-parquet"],
    is_json: false,
    infers_types: false,
    find: None,
    restore: None,
};

pub static ARROW: Format = Format {
    name: "arrow",
    noun: "Arrow",
    extensions: &["arrow", "arrows", "feather"],
    media_types: &[STREAM_TYPE, FILE_TYPE],
    ..PARQUET
};

/// The streaming variant of Arrow. An Arrow output is either a stream or a file, and each has its own media type.
#[cfg(feature = "arrow")]
pub static ARROW_STREAM: Format = Format { extensions: &["arrows"], media_types: &[STREAM_TYPE], ..ARROW };
#[cfg(feature = "arrow")]
pub static ARROW_FILE: Format = Format { extensions: &["feather"], media_types: &[FILE_TYPE], ..ARROW };

/// Returns Parquet or Arrow if an input's first bytes have that format's magic number.
pub fn recognise(opening: &[u8]) -> Option<&'static Format> {
    // Text may also start with letters such as `PAR1`. So one of the next eight bytes must be a control character other
    // than white space.
    let has_magic = |magic: &[u8]| {
        let is_binary = |byte: &u8| matches!(byte, ..9 | 14..32);
        opening.strip_prefix(magic).is_some_and(|rest| rest.iter().take(8).any(is_binary))
    };
    if [PARQUET_MAGIC, ENCRYPTED_PARQUET_MAGIC].into_iter().any(has_magic) {
        Some(&PARQUET)
    } else {
        [ARROW_FILE_MAGIC, ARROW_CONTINUATION, FEATHER_V1_MAGIC].into_iter().any(has_magic).then_some(&ARROW)
    }
}
