//! Each request's id, its line in the log, and its count.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;

use super::routes::{self, QUIET};
use super::{Service, errors};
use crate::problem::{Code, Problem};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// Recorded for a request whose client left before the answer, as nginx does.
const CLIENT_LEFT: u16 = 499;
const MAX_ID_LEN: usize = 128;

pub async fn observe(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let id = request
        .headers()
        .get(REQUEST_ID)
        .filter(|id| is_plain(id.as_bytes()))
        .cloned()
        .unwrap_or_else(new_id);
    let route = routes::label(request.extensions().get::<MatchedPath>());
    let mut record =
        Record { service: &service, id, route, started: Instant::now(), status: CLIENT_LEFT, code: None };
    let mut response = next.run(request).await;
    record.status = response.status().as_u16();
    record.code = response.extensions().get().copied();
    response.headers_mut().insert(REQUEST_ID, record.id.clone());
    response
}

/// Records a request that could not be parsed, and returns its whole HTTP/1.1 answer.
pub fn unrouted(service: &Service, problem: Problem) -> Vec<u8> {
    let (status, body) = errors::document(&problem);
    let (route, code) = (routes::label(None), Some(problem.code));
    let record =
        Record { service, id: new_id(), route, started: Instant::now(), status: status.as_u16(), code };
    let head = format!(
        "HTTP/1.1 {status}\r\ncontent-type: {}\r\ncontent-length: {}\r\n{REQUEST_ID}: {}\r\nconnection: close\r\n\r\n",
        errors::MEDIA_TYPE,
        body.len(),
        record.id.to_str().unwrap_or_default(),
    );
    [head.into_bytes(), body].concat()
}

/// Written when dropped, so that an abandoned request is recorded too. It holds nothing of the
/// request's path, query or body.
struct Record<'a> {
    service: &'a Service,
    id: HeaderValue,
    route: &'static str,
    started: Instant,
    status: u16,
    code: Option<Code>,
}

impl Drop for Record<'_> {
    fn drop(&mut self) {
        let Self { route, status, .. } = *self;
        let elapsed = self.started.elapsed();
        self.service.metrics.count_request(route, status, self.code, elapsed);
        let (request_id, micros) = (self.id.to_str().unwrap_or_default(), elapsed.as_micros() as u64);
        let code = self.code.map(Code::name);
        match status {
            500.. => tracing::warn!(request_id, route, status, code, micros, "request"),
            ..400 if QUIET.contains(&route) => tracing::debug!(request_id, route, status, micros, "request"),
            _ => tracing::info!(request_id, route, status, code, micros, "request"),
        }
    }
}

/// Whether a client's id is safe to repeat in a log.
fn is_plain(id: &[u8]) -> bool {
    (1..=MAX_ID_LEN).contains(&id.len())
        && id.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:/+=".contains(byte))
}

/// A random number for the process, and a count within it.
fn new_id() -> HeaderValue {
    static PROCESS: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(std::process::id()));
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let id = format!(
        "{:x}",
        u128::from(*PROCESS | 1 << 63) << 64 | u128::from(COUNT.fetch_add(1, Ordering::Relaxed))
    );
    HeaderValue::try_from(id).expect("hexadecimal digits")
}
