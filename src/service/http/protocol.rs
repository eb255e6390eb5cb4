//! The rules of HTTP that the libraries leave to us, for every route.

use axum::extract::Request;
use axum::http::header::{HOST, TRANSFER_ENCODING, WWW_AUTHENTICATE};
use axum::http::{StatusCode, Version};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::{auth, errors, media};
use crate::problem::{Code, Problem, quote};
use crate::service::state::{Lifecycle, Service, shutting_down};

pub async fn respond(service: &Service, request: Request, next: Next) -> Response {
    let challenge = auth::challenge(request.headers());
    if let Err(problem) = check_head(&request) {
        return problem.into_response();
    }
    let mut response = tokio::select! {
        biased;
        response = next.run(request) => response,
        () = service.reaches(Lifecycle::Expired) => shutting_down().into_response(),
    };
    match response.status() {
        StatusCode::UNAUTHORIZED => _ = response.headers_mut().insert(WWW_AUTHENTICATE, challenge),
        // The compression layer puts this on a finished response if the client refuses every coding.
        // RFC 9110, 12.1 lets us disregard that wish, as we do without `--compress`.
        StatusCode::NOT_ACCEPTABLE => {
            *response.status_mut() =
                response.extensions().get().copied().map_or(StatusCode::OK, errors::status);
        }
        _ => {}
    }
    response
}

/// Checks a request's Host and Transfer-Encoding headers, as RFC 9112 asks in sections 3.2 and 6.1.
fn check_head(request: &Request) -> Result<(), Problem> {
    let hosts = request.headers().get_all(HOST).iter().count();
    if hosts > 1 || (hosts == 0 && request.version() == Version::HTTP_11) {
        let detail = format!("A request needs one Host header, and this has {hosts}.");
        return Err(Problem::new(Code::InvalidHttp, detail));
    }
    match media::codings(request.headers(), TRANSFER_ENCODING).as_slice() {
        b"" | b"chunked" => Ok(()),
        other => {
            let detail = format!(
                "The Transfer-Encoding {} is not read. Use chunked alone, and state compression as the Content-Encoding.",
                quote(other)
            );
            Err(Problem::new(Code::InvalidHttp, detail))
        }
    }
}
