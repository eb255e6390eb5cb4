//! Reads what the headers Content-Type, Content-Encoding and Content-Disposition say about a request's body, and
//! writes their counterparts for the response.

use std::path::Path;
use std::sync::LazyLock;

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use encoding_rs::Encoding;
use mime::Mime;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use regex::Regex;

use crate::compression::{Coding, decompressed_name};
use crate::format::json::JSON;
use crate::format::text::charset::charset_named;
use crate::format::{FORMATS, Format};
use crate::problem::{Code, Problem, quote};

type MediaType = (&'static str, &'static Format);

/// A file name may have this many bytes, which is more than any file system allows. `label` repeats it on each line.
const MAX_FILE_NAME: usize = 1024;
const JSON_TYPE: MediaType = ("application/json", &JSON);
/// Clients send these media types by default, so they say nothing about the format.
const UNCHOSEN: [&str; 3] = ["application/x-www-form-urlencoded", "text/plain", "application/octet-stream"];

/// What a request's headers declare about its body.
#[derive(Default)]
pub struct BodyHeaders {
    media_type: Option<MediaType>,
    pub charset: Option<&'static Encoding>,
    pub coding: Option<Coding>,
    /// The file name that Content-Disposition gives. It is only text: no file of that name is ever opened.
    pub file_name: Option<String>,
}

impl BodyHeaders {
    /// Parses the headers. If the option `format` is given, any Content-Type is accepted except a multipart one.
    pub fn parse(headers: &HeaderMap, has_format_option: bool) -> Result<Self, Problem> {
        let declared = match headers.get(CONTENT_TYPE).filter(|value| !value.is_empty()) {
            Some(value) if value == JSON_TYPE.0 => Self { media_type: Some(JSON_TYPE), ..Self::default() },
            Some(value) => parse_content_type(value, has_format_option)?,
            None => Self::default(),
        };
        let file_name = file_name(headers);
        if file_name.as_ref().is_some_and(|name| name.len() > MAX_FILE_NAME) {
            let detail = format!("The file name is longer than {MAX_FILE_NAME} bytes. Send a shorter one.");
            return Err(Problem::new(Code::HeadersTooLarge, detail));
        }
        Ok(Self { coding: coding(headers)?, file_name, ..declared })
    }

    /// Returns the format that the Content-Type names, if it names one.
    pub fn format(&self) -> Option<&'static Format> {
        self.media_type.map(|(_, format)| format)
    }

    /// Returns the response's Content-Type, which is the request's own if that is a media type of the output's format.
    pub fn response_type(&self, format: &Format, is_utf8: bool) -> HeaderValue {
        let same = self.media_type.map(|(name, _)| name).filter(|name| format.media_types.contains(name));
        let name = same.or(format.media_types.first().copied()).unwrap_or("text/plain");
        if is_utf8 && !format.is_json {
            // Many clients read text as Latin-1 if no charset is stated.
            HeaderValue::try_from(format!("{name}; charset=utf-8")).expect("a fixed media type")
        } else {
            HeaderValue::from_static(name)
        }
    }

    /// Returns the response's Content-Disposition, if the request named its file. The sorted output is not
    /// compressed as the input was, so `a.csv.gz` comes back as `a.csv`.
    pub fn response_disposition(&self) -> Option<HeaderValue> {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
        let name = decompressed_name(Path::new(self.file_name.as_ref()?))?;
        let name = utf8_percent_encode(name.to_str()?, ESCAPED);
        HeaderValue::try_from(format!("attachment; filename*=UTF-8''{name}")).ok()
    }
}

/// Returns the file name in Content-Disposition (RFC 6266). The percent-encoded parameter `filename*` wins over
/// `filename`, and a header with neither is ignored.
fn file_name(headers: &HeaderMap) -> Option<String> {
    static PARAMETER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"([^=; \t]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^; \t]*))"#).expect("a fixed pattern")
    });
    let header = String::from_utf8_lossy(headers.get(CONTENT_DISPOSITION)?.as_bytes());
    let parameter = |wanted: &str| {
        let mut parameters = PARAMETER.captures_iter(&header).map(|found| found.extract().1);
        parameters.find(|[name, _]| name.eq_ignore_ascii_case(wanted)).map(|[_, value]| value)
    };
    // The encoded name follows a charset and a language, as in `UTF-8'en'a%20b.csv`.
    let name = match parameter("filename*").and_then(|value| value.splitn(3, '\'').nth(2)) {
        Some(encoded) => percent_decode_str(encoded).decode_utf8_lossy().into_owned(),
        None => parameter("filename")?.replace("\\\"", "\""),
    };
    if name.is_empty() { None } else { Some(name) }
}

fn parse_content_type(value: &HeaderValue, has_format_option: bool) -> Result<BodyHeaders, Problem> {
    let unsupported = || {
        let detail = format!(
            "The Content-Type {} is not read. Send application/json, application/x-ndjson or text/csv, or state the ⟨format⟩, \
             with the data as the body itself (curl: --data-binary).",
            quote(value)
        );
        Problem::new(Code::UnsupportedMediaType, detail)
    };
    // HTTP allows white space around a semicolon, and an empty parameter, but the `mime` crate refuses both.
    let parts =
        value.to_str().map_err(|_| unsupported())?.split(';').map(str::trim).filter(|part| !part.is_empty());
    let mime: Mime = parts.collect::<Vec<_>>().join(";").parse().map_err(|_| unsupported())?;
    let name = mime.essence_str();
    let mut known =
        FORMATS.iter().flat_map(|&format| format.media_types.iter().map(move |&name| (name, format)));
    let media_type = known.find(|(known, _)| *known == name).or(name.ends_with("+json").then_some(JSON_TYPE));
    if media_type.is_none()
        && !UNCHOSEN.contains(&name)
        && (!has_format_option || mime.type_() == mime::MULTIPART)
    {
        return Err(unsupported());
    }
    let charset = mime.get_param(mime::CHARSET).map(|label| charset_named(label.as_str())).transpose()?;
    Ok(BodyHeaders { media_type, charset, ..BodyHeaders::default() })
}

/// Returns the codings that a header lists, in lower case, joined by `, ` and without `identity`.
pub(super) fn codings(headers: &HeaderMap, header: HeaderName) -> Vec<u8> {
    let names = headers.get_all(header).iter().flat_map(|value| value.as_bytes().split(|&byte| byte == b','));
    let mut names: Vec<_> = names.map(|name| name.trim_ascii().to_ascii_lowercase()).collect();
    names.retain(|name| !name.is_empty() && name != b"identity");
    names.join(b", ".as_slice())
}

fn coding(headers: &HeaderMap) -> Result<Option<Coding>, Problem> {
    match codings(headers, CONTENT_ENCODING).as_slice() {
        b"" => Ok(None),
        b"gzip" | b"x-gzip" => Ok(Some(Coding::Gzip)),
        b"zstd" => Ok(Some(Coding::Zstd)),
        b"xz" | b"x-xz" => Ok(Some(Coding::Xz)),
        b"bzip2" | b"x-bzip2" => Ok(Some(Coding::Bzip2)),
        other => {
            let detail = format!(
                "The Content-Encoding {} is not read. Send the body plain, or with one of gzip, zstd, xz and bzip2.",
                quote(other)
            );
            Err(Problem::new(Code::UnsupportedCoding, detail))
        }
    }
}
