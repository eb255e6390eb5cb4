//! Each request's id, its line in the log, and its count.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use axum::http::{HeaderName, HeaderValue, StatusCode};

use super::metrics::Metrics;
use crate::problem::Code;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// Recorded for a request whose client left before the answer, as nginx does.
const CLIENT_LEFT: u16 = 499;
const MAX_ID_LEN: usize = 128;
/// Polled so often that their successes are logged only at the debug level.
const QUIET: [&str; 3] = ["/metrics", "/healthz", "/readyz"];

/// Written when dropped, so that an abandoned request is recorded too. It holds nothing of the
/// request's path, query or body.
pub struct Record<'a> {
    metrics: &'a Metrics,
    id: HeaderValue,
    route: &'static str,
    started: Instant,
    status: u16,
    code: Option<Code>,
}

impl<'a> Record<'a> {
    /// Starts the record of a request. `route` is an entry in the table of routes, and never a client's spelling. `id`
    /// is the request id that the client sent, if any.
    pub fn begin(metrics: &'a Metrics, route: Option<&'static str>, id: Option<&HeaderValue>) -> Self {
        let id = id.filter(|id| is_plain(id.as_bytes())).cloned().unwrap_or_else(new_id);
        let route = route.unwrap_or("other");
        Self { metrics, id, route, started: Instant::now(), status: CLIENT_LEFT, code: None }
    }

    /// Returns the id for the response.
    pub fn finish(&mut self, status: StatusCode, code: Option<Code>) -> HeaderValue {
        (self.status, self.code) = (status.as_u16(), code);
        self.id.clone()
    }
}

impl Drop for Record<'_> {
    fn drop(&mut self) {
        let Self { route, status, .. } = *self;
        let elapsed = self.started.elapsed();
        self.metrics.count_request(route, status, self.code, elapsed);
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
    let id = u128::from(*PROCESS) << 64 | u128::from(COUNT.fetch_add(1, Ordering::Relaxed));
    let digits =
        id.to_be_bytes().map(|byte| [byte >> 4, byte & 15].map(|it| b"0123456789abcdef"[usize::from(it)]));
    HeaderValue::from_bytes(digits.as_flattened()).expect("hexadecimal digits")
}
