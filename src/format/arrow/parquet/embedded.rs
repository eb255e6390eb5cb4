//! The Arrow schema that Arrow's writers put in a file's metadata. It has a copy of all other metadata too, which
//! pyarrow prefers.

use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::root_as_message_with_opts;
use arrow_schema::Schema;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flatbuffers::InvalidFlatbuffer;

use crate::format::arrow::ipc::verifier_limits;
use crate::format::columnar::ARROW_CONTINUATION;
use crate::problem::contain;

/// A mark and a length.
const PREFIX: usize = 8;
/// Each string that is not UTF-8 takes another pass.
const MAX_PASSES: usize = 64;

/// `None` if it is malformed, or has a type that Arrow does not define.
pub fn decode(text: &str) -> Option<Schema> {
    let mut bytes = BASE64_STANDARD.decode(text).ok()?;
    let start = if bytes.starts_with(ARROW_CONTINUATION) { PREFIX } else { 0 };
    let message = bytes.get_mut(start..)?;
    for _ in 0..MAX_PASSES {
        match root_as_message_with_opts(&verifier_limits(message), message) {
            Ok(message) => return contain(|| try_fb_to_schema(message.header_as_schema()?).ok())?,
            // pyarrow writes any bytes as metadata, and the types beside those still hold.
            Err(InvalidFlatbuffer::Utf8Error { range, .. }) => message.get_mut(range)?.fill(b'?'),
            Err(_) => break,
        }
    }
    None
}
