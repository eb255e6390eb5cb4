//! What Content-Type and Content-Encoding say about a body.

use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderValue};
use encoding_rs::Encoding;
use mime::Mime;

use crate::job::{Coding, Format, Framing};
use crate::problem::{Code, Problem, quote};

const NDJSON: &str = "application/x-ndjson";
const JSONL: &str = "application/jsonl";
const JSON: &str = "application/json";
/// What clients send when nobody has chosen a type.
const ALSO_JSON: [&str; 3] = ["application/x-www-form-urlencoded", "text/plain", "application/octet-stream"];

/// The body's format, and the Content-Type of its answer.
pub fn of(headers: &HeaderMap) -> Result<(Format, HeaderValue), Problem> {
    let (answer_type, charset) =
        match headers.get(CONTENT_TYPE).filter(|value| !value.is_empty() && *value != JSON) {
            Some(value) => media_type(value)?,
            None => (JSON, None),
        };
    let framing = if answer_type == JSON { Framing::Json } else { Framing::Lines };
    Ok((Format { framing, charset, coding: coding(headers)? }, HeaderValue::from_static(answer_type)))
}

fn media_type(value: &HeaderValue) -> Result<(&'static str, Option<&'static Encoding>), Problem> {
    let unsupported = || {
        let detail = format!(
            "The Content-Type {} is not read. Send {JSON}, or {NDJSON} for one item a line, as the body itself (curl: --data-binary).",
            quote(value)
        );
        Problem::new(Code::UnsupportedMediaType, detail)
    };
    // HTTP allows white space around a semicolon, and an empty parameter; the parser does not.
    let parts =
        value.to_str().map_err(|_| unsupported())?.split(';').map(str::trim).filter(|part| !part.is_empty());
    let mime: Mime = parts.collect::<Vec<_>>().join(";").parse().map_err(|_| unsupported())?;
    let answer_type = match mime.essence_str() {
        NDJSON => NDJSON,
        JSONL => JSONL,
        other if other == JSON || other.ends_with("+json") || ALSO_JSON.contains(&other) => JSON,
        _ => return Err(unsupported()),
    };
    Ok((answer_type, mime.get_param(mime::CHARSET).map(|label| charset(label.as_str())).transpose()?))
}

/// Takes the WHATWG labels, and Python's spellings of them such as `latin-1`, `cp932` and `utf_16_le`.
fn charset(label: &str) -> Result<&'static Encoding, Problem> {
    let hyphenated = label.to_ascii_lowercase().replace('_', "-");
    let spellings = [
        label,
        &hyphenated,
        &hyphenated.replace('-', ""),
        &hyphenated.replace("16-", "16"),
        hyphenated.trim_end_matches("-sig"),
        &hyphenated.replace("cp", "windows-"),
        match hyphenated.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp950" => "big5",
            other => other,
        },
    ];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        let detail = format!(
            "The charset {} is not read. Send UTF-8, or declare one such as utf-16le or windows-1252.",
            quote(label)
        );
        Problem::new(Code::UnsupportedCharset, detail)
    })
}

fn coding(headers: &HeaderMap) -> Result<Option<Coding>, Problem> {
    let names = headers
        .get_all(CONTENT_ENCODING)
        .iter()
        .flat_map(|value| value.as_bytes().split(|&byte| byte == b','));
    let mut names: Vec<_> = names.map(|name| name.trim_ascii().to_ascii_lowercase()).collect();
    names.retain(|name| !name.is_empty() && name != b"identity");
    match names.join(b", ".as_slice()).as_slice() {
        b"" => Ok(None),
        b"gzip" | b"x-gzip" => Ok(Some(Coding::Gzip)),
        b"zstd" => Ok(Some(Coding::Zstd)),
        other => {
            let detail = format!(
                "The Content-Encoding {} is not read. Send the body plain, or with one of gzip and zstd.",
                quote(other)
            );
            Err(Problem::new(Code::UnsupportedCoding, detail))
        }
    }
}
