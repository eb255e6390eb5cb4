//! What Content-Type and Content-Encoding say about a body.

use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use encoding_rs::Encoding;
use mime::Mime;

use crate::compression::Coding;
use crate::format::json::JSON;
use crate::format::text::charset::charset_named;
use crate::format::{FORMATS, Format};
use crate::problem::{Code, Problem, quote};

type MediaType = (&'static str, &'static Format);

const JSON_TYPE: MediaType = ("application/json", &JSON);
/// What clients send when nobody has chosen a type.
const UNCHOSEN: [&str; 3] = ["application/x-www-form-urlencoded", "text/plain", "application/octet-stream"];

#[derive(Clone, Copy, Default)]
pub struct Declared {
    media_type: Option<MediaType>,
    pub charset: Option<&'static Encoding>,
    pub coding: Option<Coding>,
}

impl Declared {
    /// Where an option states the format, any type will do but that of a form with parts.
    pub fn of(headers: &HeaderMap, is_overruled: bool) -> Result<Self, Problem> {
        let declared = match headers.get(CONTENT_TYPE).filter(|value| !value.is_empty()) {
            Some(value) if value == JSON_TYPE.0 => Self { media_type: Some(JSON_TYPE), ..Self::default() },
            Some(value) => media_type(value, is_overruled)?,
            None => Self::default(),
        };
        Ok(Self { coding: coding(headers)?, ..declared })
    }

    pub fn format(&self) -> Option<&'static Format> {
        self.media_type.map(|(_, format)| format)
    }

    pub fn response_type(&self, format: &Format, is_utf8: bool) -> HeaderValue {
        let same = self.media_type.map(|(name, _)| name).filter(|name| format.media_types.contains(name));
        let name = same.or(format.media_types.first().copied()).unwrap_or("text/plain");
        // Many clients take text of no stated charset for Latin-1.
        let labelled = (is_utf8 && !format.is_json)
            .then(|| HeaderValue::try_from(format!("{name}; charset=utf-8")).ok());
        labelled.flatten().unwrap_or(HeaderValue::from_static(name))
    }
}

fn media_type(value: &HeaderValue, is_overruled: bool) -> Result<Declared, Problem> {
    let unsupported = || {
        let detail = format!(
            "The Content-Type {} is not read. Send application/json, application/x-ndjson or text/csv, or state the ⟨format⟩, \
             with the data as the body itself (curl: --data-binary).",
            quote(value)
        );
        Problem::new(Code::UnsupportedMediaType, detail)
    };
    // HTTP allows white space around a semicolon, and an empty parameter; the parser does not.
    let parts =
        value.to_str().map_err(|_| unsupported())?.split(';').map(str::trim).filter(|part| !part.is_empty());
    let mime: Mime = parts.collect::<Vec<_>>().join(";").parse().map_err(|_| unsupported())?;
    let name = mime.essence_str();
    let mut known =
        FORMATS.iter().flat_map(|&format| format.media_types.iter().map(move |&name| (name, format)));
    let media_type = known.find(|(known, _)| *known == name).or(name.ends_with("+json").then_some(JSON_TYPE));
    if media_type.is_none() && !UNCHOSEN.contains(&name) && (!is_overruled || mime.type_() == mime::MULTIPART)
    {
        return Err(unsupported());
    }
    let charset = mime.get_param(mime::CHARSET).map(|label| charset_named(label.as_str())).transpose()?;
    Ok(Declared { media_type, charset, coding: None })
}

/// The codings that a header lists, in lower case and without `identity`.
pub(super) fn codings(headers: &HeaderMap, header: HeaderName) -> Vec<u8> {
    if !headers.contains_key(&header) {
        return Vec::new();
    }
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
