//! The API key.

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use subtle::{Choice, ConstantTimeEq};

use super::settings::Settings;
use crate::problem::{Code, Problem};

pub fn check(settings: &Settings, headers: &HeaderMap) -> Result<(), Problem> {
    let Some(key) = &settings.api_key else { return Ok(()) };
    let credentials = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let detail = match credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        Some((_, token)) if is_key(token.trim().as_bytes(), key.as_bytes()) => return Ok(()),
        Some(_) => "The bearer token is not this service's API key. Ask its operator for the right one.",
        None => "This service needs its API key. Send it as `Authorization: Bearer KEY`.",
    };
    Err(Problem::new(Code::Unauthorized, detail))
}

/// The time depends on the token's length alone, so it shows neither the key's bytes nor its length.
fn is_key(token: &[u8], key: &[u8]) -> bool {
    let same_length: Choice = token.len().ct_eq(&key.len());
    token.iter().zip(key.iter().cycle()).fold(same_length, |same, (a, b)| same & a.ct_eq(b)).into()
}
