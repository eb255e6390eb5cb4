//! The service's settings, each of which is a flag and an environment variable.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{HeaderValue, Uri};
use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};

use crate::engine::Simd;
use crate::resources::settings::{limits, size, workers};
use crate::resources::{Limits, TempDir};

/// The longest time that a setting may have. Adding a year to the present cannot overflow a clock.
const MAX_TIME: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(Args)]
pub struct ServiceSettings {
    /// The address to serve on
    #[arg(long, env = "PATSORT_LISTEN", default_value = "127.0.0.1:8080", value_name = "HOST:PORT", value_parser = address)]
    pub listen: SocketAddr,

    /// Large sorts that run at once [default: the available cores]
    #[arg(long, env = "PATSORT_WORKERS", value_name = "COUNT", value_parser = workers)]
    workers: Option<usize>,

    /// The widest vector instructions to use, where the processor has them: avx512, avx2 or off
    #[arg(long, env = "PATSORT_SIMD", default_value = "avx512", value_name = "SET", value_parser = simd)]
    simd: Simd,

    /// Requests that may wait for memory or a worker
    #[arg(long, env = "PATSORT_QUEUE", default_value = "1024", value_name = "COUNT")]
    pub queue: usize,

    /// The largest body, after decompression
    #[arg(long, env = "PATSORT_MAX_BODY", default_value = "256MiB", value_name = "SIZE", value_parser = size)]
    max_body: usize,

    /// The most items in one request
    #[arg(long, env = "PATSORT_MAX_ITEMS", default_value = "32000000", value_name = "COUNT")]
    max_items: NonZero<usize>,

    /// Memory for all requests together [default: half of what the process may have]
    #[arg(long, env = "PATSORT_MEMORY_BUDGET", value_name = "SIZE", value_parser = size)]
    memory_budget: Option<usize>,

    /// Where requests that do not fit in memory may keep temporary files [default: nowhere]
    #[arg(long, env = "PATSORT_TEMP_DIR", value_name = "DIR")]
    temp_dir: Option<PathBuf>,

    /// Temporary files for all requests together
    #[arg(long, env = "PATSORT_MAX_TEMP", default_value = "16GiB", value_name = "SIZE", value_parser = size)]
    max_temp: usize,

    /// The longest that a request may queue and work, together
    #[arg(long, env = "PATSORT_TIMEOUT", default_value = "30s", value_name = "TIME", value_parser = timeout)]
    pub timeout: Duration,

    /// The longest wait for a request's headers, on a new or idle connection
    #[arg(long, env = "PATSORT_HEADER_TIMEOUT", default_value = "10s", value_name = "TIME", value_parser = timeout)]
    pub header_timeout: Duration,

    /// The longest time to read a body, or to write a response
    #[arg(long, env = "PATSORT_BODY_TIMEOUT", default_value = "60s", value_name = "TIME", value_parser = timeout)]
    pub body_timeout: Duration,

    /// How long accepted requests have to finish after SIGTERM or SIGINT
    #[arg(long, env = "PATSORT_SHUTDOWN_GRACE", default_value = "8s", value_name = "TIME", value_parser = time)]
    pub shutdown_grace: Duration,

    /// The bearer token that routes with a body and /trees then need
    #[arg(
        long,
        env = "PATSORT_API_KEY",
        hide_env_values = true,
        allow_hyphen_values = true,
        value_name = "KEY"
    )]
    pub api_key: Option<String>,

    /// Compress responses with gzip for clients that accept it
    #[arg(long, env = "PATSORT_COMPRESS", value_parser = BoolishValueParser::new())]
    pub compress: bool,

    /// Origins whose pages may call the service, separated by commas, or *
    #[arg(long, env = "PATSORT_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    pub cors_origin: Vec<HeaderValue>,

    /// The form of the log, which RUST_LOG filters [default: text on a terminal, else json]
    #[arg(long, env = "PATSORT_LOG_FORMAT", value_name = "FORMAT", ignore_case = true)]
    pub log_format: Option<LogFormat>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

impl ServiceSettings {
    pub fn limits(&self) -> Limits {
        Limits {
            max_body: self.max_body,
            max_items: self.max_items.get(),
            ..limits(self.memory_budget, self.workers, self.simd)
        }
    }

    pub fn temp_dir(&self) -> Option<Arc<TempDir>> {
        self.temp_dir.clone().map(|path| TempDir::new(path, self.max_temp as u64))
    }

    /// Checks that the API key is printable ASCII. This is not left to clap, whose error message would print the key.
    pub fn check_api_key(&self) -> Result<(), String> {
        match &self.api_key {
            Some(key) if key.is_empty() || !key.bytes().all(|byte| byte.is_ascii_graphic()) => {
                Err("--api-key (PATSORT_API_KEY) must be one or more printable ASCII characters, with no space or newline".into())
            }
            _ => Ok(()),
        }
    }
}

pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    first.ok_or("expected a host and a port, such as 0.0.0.0:8080")
}

pub fn simd(text: &str) -> Result<Simd, &'static str> {
    Simd::from_name(text).ok_or("expected avx512, avx2 or off")
}

fn time(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse::<jiff::SignedDuration>().ok().and_then(|time| Duration::try_from(time).ok());
    time.filter(|time| *time <= MAX_TIME)
        .ok_or("expected a time with its unit, such as 500ms, 30s or 2m, of at most a year")
}

fn timeout(text: &str) -> Result<Duration, &'static str> {
    Some(time(text)?).filter(|time| !time.is_zero()).ok_or("expected a time above zero")
}

/// Parses a value of `--cors-origin`, and spells it as browsers send it: in lower case, with no default port and no
/// closing slash. For example, `HTTPS://Example.org:443/` becomes `https://example.org`.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    const EXPECTED: &str =
        "expected * or an origin in ASCII, such as https://example.org or https://xn--bcher-kva.example";
    let text = text.trim().to_ascii_lowercase();
    if text == "*" {
        return Ok(HeaderValue::from_static("*"));
    }
    let uri = text.parse::<Uri>().map_err(|_| EXPECTED)?;
    let (scheme, host) = uri.scheme_str().zip(uri.host()).ok_or(EXPECTED)?;
    let without_port = format!("{scheme}://{host}");
    let origin = uri.port_u16().map_or(without_port.clone(), |port| format!("{without_port}:{port}"));
    // Any other difference from the text is a user name, a bad port, a path, a query or a fragment.
    if origin != text.trim_end_matches('/') || host.is_empty() || host.contains('*') {
        return Err(EXPECTED);
    }
    let has_default_port = matches!((scheme, uri.port_u16()), ("http", Some(80)) | ("https", Some(443)));
    let origin = if has_default_port { without_port } else { origin };
    origin.try_into().map_err(|_| EXPECTED)
}

#[test]
fn an_origin_has_only_a_scheme_a_host_and_a_port() {
    assert_eq!(origin(" HTTP://[::1]:8080/").unwrap(), "http://[::1]:8080");
    assert_eq!(origin("https://a.test:443").unwrap(), "https://a.test");
    for host in
        ["", "a.test/b", "a.test?b", "a.test#b", "b@a.test", "*.a.test", "a.test:99999", "bücher.test"]
    {
        assert!(origin(&format!("https://{host}")).is_err(), "{host}");
    }
}
