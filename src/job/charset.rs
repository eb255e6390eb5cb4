//! From a body's bytes to UTF-8 without a byte-order mark.

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use super::Resources;
use crate::json::MAX_TEXT;
use crate::problem::{Code, Place, Problem};

const STEP: usize = 64 << 10;

/// A byte-order mark overrules the declared charset, as it does in browsers.
pub fn to_utf8(
    mut body: Vec<u8>,
    declared: Option<&'static Encoding>,
    resources: &mut Resources<'_>,
) -> Result<Vec<u8>, Problem> {
    if body.starts_with(b"\xff\xfe\0\0") || body.starts_with(b"\0\0\xfe\xff") {
        let detail = "the body is UTF-32, which is not a charset that is read. Save it as UTF-8.";
        return Err(Problem::at(Place::after(&[]), Code::InvalidEncoding, detail));
    }
    let (encoding, mark_len) = Encoding::for_bom(&body).unwrap_or((declared.unwrap_or(UTF_8), 0));
    if encoding != UTF_8 {
        return transcode(&body[mark_len..], encoding, resources);
    }
    body.drain(..mark_len);
    let valid = Encoding::utf8_valid_up_to(&body);
    if valid == body.len() {
        return Ok(body);
    }
    let cure = match body.as_slice() {
        [0x1f, 0x8b, ..] => "It looks compressed, whatever its charset: add `Content-Encoding: gzip`.",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            "It looks compressed, whatever its charset: add `Content-Encoding: zstd`."
        }
        _ => {
            "Save it as UTF-8, or declare its charset, as in `Content-Type: application/json; charset=windows-1252`."
        }
    };
    let detail = format!("the body is not UTF-8: byte {} is 0x{:02X}. {cure}", mark_len + valid, body[valid]);
    Err(Problem::at(Place::after(&body[..valid]), Code::InvalidEncoding, detail))
}

fn transcode(
    body: &[u8],
    encoding: &'static Encoding,
    resources: &mut Resources<'_>,
) -> Result<Vec<u8>, Problem> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut text, mut step, mut rest) = (Vec::new(), vec![0; STEP], body);
    loop {
        let (outcome, read, written) = decoder.decode_to_utf8_without_replacement(rest, &mut step, true);
        resources.reserve(body.len() + text.len() + written)?;
        text.extend_from_slice(&step[..written]);
        rest = &rest[read..];
        if text.len() > MAX_TEXT {
            resources.limits.check_body(text.len())?;
        }
        match outcome {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let detail = format!(
                    "the body is not valid {}. Declare its real charset, or save it as UTF-8.",
                    encoding.name()
                );
                return Err(Problem::at(Place::after(&text), Code::InvalidEncoding, detail));
            }
        }
    }
}
