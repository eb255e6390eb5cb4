//! Problems as HTTP responses (RFC 9457).

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use jiff::fmt::rfc2822::DateTimePrinter;
use serde::Serialize;

use super::wording;
use crate::problem::{Code, Fix, Place, Problem};
use crate::service::telemetry::{Metrics, REQUEST_ID, Record};

const MEDIA_TYPE: &str = "application/problem+json";

pub fn status(code: Code) -> StatusCode {
    use Code::*;
    match code {
        InvalidHttp | InvalidOption | InvalidJson | InvalidCsv | InvalidParquet | InvalidArrow
        | InvalidEncoding | InvalidCompression | IncompleteBody => StatusCode::BAD_REQUEST,
        Unauthorized => StatusCode::UNAUTHORIZED,
        NotFound => StatusCode::NOT_FOUND,
        MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        UploadTimeout => StatusCode::REQUEST_TIMEOUT,
        BodyTooLarge | TooManyItems | MemoryLimit | DiskLimit => StatusCode::PAYLOAD_TOO_LARGE,
        UnsupportedMediaType | UnsupportedCharset | UnsupportedCoding => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        NotAnArray | PathNotFound | InvalidKey | RaggedRow | UnsortedInput | TooDeep | StrictWarning => {
            StatusCode::UNPROCESSABLE_ENTITY
        }
        UrlTooLong => StatusCode::URI_TOO_LONG,
        HeadersTooLarge => StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE,
        Internal => StatusCode::INTERNAL_SERVER_ERROR,
        QueueFull | MemoryBusy | DiskBusy | ShuttingDown => StatusCode::SERVICE_UNAVAILABLE,
        DeadlineExceeded => StatusCode::GATEWAY_TIMEOUT,
    }
}

#[derive(Serialize)]
struct Document<'a> {
    status: u16,
    title: &'a str,
    code: Code,
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    options: Vec<String>,
    #[serde(skip_serializing_if = "<[Fix]>::is_empty")]
    fixes: &'a [Fix],
    #[serde(flatten)]
    place: Place,
}

fn document(problem: &Problem) -> (StatusCode, Vec<u8>) {
    let status = status(problem.code);
    let detail = wording::detail(problem);
    let (summary, options) = wording::summary(problem);
    let document = Document {
        status: status.as_u16(),
        title: status.canonical_reason().unwrap_or_default(),
        code: problem.code,
        summary: Some(summary).filter(|summary| *summary != detail),
        options,
        detail,
        fixes: &problem.fixes,
        place: problem.place,
    };
    let mut body = serde_json::to_vec(&document).expect("strings and numbers");
    body.push(b'\n');
    (status, body)
}

/// Records a request that could not be parsed, and returns its whole HTTP/1.1 response.
pub fn unrouted(metrics: &Metrics, problem: &Problem) -> Vec<u8> {
    let (status, body) = document(problem);
    let id = Record::begin(metrics, None, None).finish(status, Some(problem.code));
    let head = format!(
        "HTTP/1.1 {status}\r\ncontent-type: {MEDIA_TYPE}\r\ncontent-length: {}\r\ndate: {}\r\n{REQUEST_ID}: {}\r\nconnection: close\r\n\r\n",
        body.len(),
        DateTimePrinter::new().timestamp_to_rfc9110_string(&jiff::Timestamp::now()).unwrap_or_default(),
        id.to_str().unwrap_or_default(),
    );
    [head.into_bytes(), body].concat()
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let (status, body) = document(&self);
        let mut response = (status, [(CONTENT_TYPE, MEDIA_TYPE)], body).into_response();
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        }
        // For the log and the metrics.
        response.extensions_mut().insert(self.code);
        response
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;
    use strum::VariantArray;

    use super::*;

    #[test]
    fn the_spec_lists_every_code_under_its_status() {
        let spec: Value = serde_saphyr::from_str(include_str!("../../../openapi.yaml")).unwrap();
        let listed = &spec["components"]["schemas"]["Problem"]["properties"]["code"]["examples"];
        assert_eq!(*listed, serde_json::to_value(Code::VARIANTS).unwrap());
        for &code in Code::VARIANTS {
            let mut responses = spec["components"]["responses"].as_object().unwrap().values();
            let is_about_it = |response: &&Value| {
                response["description"].as_str().unwrap().contains(&format!("`{}`", code.name()))
            };
            let example =
                &responses.find(is_about_it).unwrap()["content"]["application/problem+json"]["example"];
            assert_eq!(example["status"], status(code).as_u16(), "{code:?}");
        }
    }
}
