//! Decodes the Arrow schema that writers such as pyarrow embed in a Parquet file's metadata, under `ARROW:schema`. That
//! schema holds a copy of the file's other key-value metadata too, and pyarrow prefers the copy when it reads the file.

use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::root_as_message_with_opts;
use arrow_schema::Schema;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flatbuffers::InvalidFlatbuffer;

use crate::format::arrow::ipc::verifier_limits;
use crate::format::columnar::ARROW_CONTINUATION;
use crate::problem::contain;

/// The length of the optional prefix of an Arrow IPC message, which holds a continuation marker and the message's
/// length.
const PREFIX_LEN: usize = 8;
/// Decoding an embedded schema is tried at most this many times. Each try repairs one string that is not UTF-8.
const MAX_PASSES: usize = 64;

/// Decodes an embedded Arrow schema from its base64 text. Returns `None` if the schema is malformed, or has a type
/// that Arrow does not define.
pub fn decode(text: &str) -> Option<Schema> {
    let mut bytes = BASE64_STANDARD.decode(text).ok()?;
    let start = if bytes.starts_with(ARROW_CONTINUATION) { PREFIX_LEN } else { 0 };
    let message = bytes.get_mut(start..)?;
    for _ in 0..MAX_PASSES {
        match root_as_message_with_opts(&verifier_limits(message), message) {
            Ok(message) => return contain(|| try_fb_to_schema(message.header_as_schema()?).ok())?,
            // pyarrow allows metadata that is not UTF-8. The schema's types are still valid, so the string is
            // overwritten with question marks and the schema is decoded again.
            Err(InvalidFlatbuffer::Utf8Error { range, .. }) => message.get_mut(range)?.fill(b'?'),
            Err(_) => break,
        }
    }
    None
}
