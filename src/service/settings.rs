//! Flags and their environment variables.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use url::Url;

use crate::engine::Simd;
use crate::resources::settings::{limits, size, workers};
use crate::resources::{Limits, TempDir};

/// Adding this to the present cannot overflow a clock.
const MAX_TIME: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(Args)]
pub struct Settings {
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

    /// The longest time to read a body, or to write an answer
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

    /// Compress answers with gzip for clients that accept it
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

impl Settings {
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

    /// Apart from the parser, whose messages would repeat the key.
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

/// Browsers send an origin in lower case and in ASCII, with no default port and no closing slash.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let is_bare = |url: &Url| {
        let has_more = url.query().or(url.fragment()).is_some() || url.authority().contains(['@', '*']);
        url.has_host() && !has_more && url.path().trim_matches('/').is_empty()
    };
    let origin = match text.trim() {
        "*" => Some("*".to_owned()),
        text => {
            Url::parse(text).ok().filter(is_bare).map(|url| format!("{}://{}", url.scheme(), url.authority()))
        }
    };
    let value = origin.and_then(|origin| HeaderValue::try_from(origin.to_ascii_lowercase()).ok());
    value.ok_or("expected * or an origin, such as https://example.org")
}
