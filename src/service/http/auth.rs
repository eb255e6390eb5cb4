//! The API key.

use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, HeaderValue};
use subtle::{Choice, ConstantTimeEq};

use crate::problem::{Code, Problem};
use crate::service::settings::ServiceSettings;

pub fn check(settings: &ServiceSettings, headers: &HeaderMap) -> Result<(), Problem> {
    let Some(key) = &settings.api_key else { return Ok(()) };
    let detail = match token(headers) {
        Some(token) if is_key(token.as_bytes(), key.as_bytes()) => return Ok(()),
        Some(_) => "The bearer token is not this service's API key. Ask its operator for the right one.",
        None => "This service needs its API key. Send it as `Authorization: Bearer KEY`.",
    };
    Err(Problem::new(Code::Unauthorized, detail))
}

/// Returns the `WWW-Authenticate` header for a 401 response to a request with these headers (RFC 6750, 3.1).
pub fn challenge(headers: &HeaderMap) -> HeaderValue {
    let challenge = if token(headers).is_some() { r#"Bearer error="invalid_token""# } else { "Bearer" };
    HeaderValue::from_static(challenge)
}

fn token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// The time depends on the token's length alone, so it shows neither the key's bytes nor its length.
fn is_key(token: &[u8], key: &[u8]) -> bool {
    let same_length: Choice = token.len().ct_eq(&key.len());
    token.iter().zip(key.iter().cycle()).fold(same_length, |same, (a, b)| same & a.ct_eq(b)).into()
}
