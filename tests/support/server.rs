//! The real binary on a free port, and a client that shows exactly what it was sent.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use itertools::Itertools;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use tempfile::NamedTempFile;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_patsort"));
    command.env_clear();
    command
}

pub struct Server {
    pub process: Child,
    pub address: String,
    log: NamedTempFile,
}

impl Server {
    pub fn start(flags: &[&str]) -> Self {
        Self::spawn(command().args(flags))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let mut process =
            command.args(["--listen", "127.0.0.1:0"]).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut address = None;
        eventually("start-up", || {
            let text = std::fs::read_to_string(&log).unwrap();
            assert!(process.try_wait().unwrap().is_none(), "{text}");
            let announcement = text.split_once("listening on http://").map(|(_, rest)| rest);
            address = announcement.and_then(|rest| Some(rest.split_once([' ', '"', '\n'])?.0.to_owned()));
            address.is_some()
        });
        Self { process, address: address.unwrap(), log }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    pub fn connect(&self) -> Client {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Client(BufReader::new(stream))
    }

    pub fn get(&self, target: &str) -> Reply {
        self.connect().request("GET", target, &[], b"")
    }

    pub fn post(&self, target: &str, body: impl AsRef<[u8]>) -> Reply {
        self.post_with(target, &[], body)
    }

    /// It also applies each fix that the reply offers, and checks that the call then succeeds.
    pub fn post_with(&self, target: &str, headers: &[&str], body: impl AsRef<[u8]>) -> Reply {
        let post = |target: &str| self.connect().request("POST", target, headers, body.as_ref());
        let reply = post(target);
        for (cured, fix) in reply.fixes() {
            let again = post(&with_fix(target, &fix));
            let is_cured =
                again.status == 200 && again.header("sort-warning").is_none_or(|left| !left.contains(&cured));
            assert!(is_cured, "{target} with {fix}: {}", again.body.escape_ascii());
        }
        reply
    }

    /// The value of one series, given with its labels.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").text();
        let value = text.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {series} in {text}")).parse().unwrap()
    }

    pub fn wait_for_metric(&self, series: &str, value: f64) {
        eventually(series, || self.metric(series) == value);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub struct Client(pub BufReader<TcpStream>);

impl Client {
    pub fn request(&mut self, method: &str, target: &str, headers: &[&str], body: &[u8]) -> Reply {
        self.begin(method, target, headers, body.len()).send(body).reply()
    }

    /// Sends the head of a request whose body will be `len` bytes, unless it is to be chunked.
    pub fn begin(&mut self, method: &str, target: &str, headers: &[&str], len: usize) -> &mut Self {
        let mut head = format!("{method} {target} HTTP/1.1\r\nHost: test\r\n");
        headers.iter().for_each(|header| head += &format!("{header}\r\n"));
        if !head.contains("chunked") {
            head += &format!("Content-Length: {len}\r\n");
        }
        self.send(head + "\r\n")
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    fn line(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }

    fn append(&mut self, len: usize, body: &mut Vec<u8>) {
        let start = body.len();
        body.resize(start + len, 0);
        self.0.read_exact(&mut body[start..]).unwrap();
    }

    pub fn reply(&mut self) -> Reply {
        let status = self.line().split(' ').nth(1).expect("a status line").parse().unwrap();
        let headers = std::iter::from_fn(|| {
            self.line().split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        });
        let mut reply = Reply { status, headers: headers.collect(), body: Vec::new() };
        if let Some(len) = reply.header("content-length") {
            self.append(len.parse().unwrap(), &mut reply.body);
        }
        let mut chunked = reply.header("transfer-encoding").is_some();
        while chunked {
            let len = usize::from_str_radix(&self.line(), 16).unwrap();
            self.append(len, &mut reply.body);
            self.line();
            chunked = len > 0;
        }
        reply
    }

    /// Reads until the service closes the connection, and returns how much came.
    pub fn read_until_closed(&mut self) -> usize {
        let mut rest = Vec::new();
        if let Err(error) = self.0.read_to_end(&mut rest) {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
        rest.len()
    }
}

pub struct Reply {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.body.clone()).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The body of a 200.
    #[track_caller]
    pub fn ok(&self) -> String {
        assert_eq!(self.status, 200, "{}", self.text());
        self.text()
    }

    /// Checks that this is a whole problem document, and returns its detail.
    #[track_caller]
    pub fn problem(&self, status: u16, code: &str) -> String {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, Some("application/problem+json")),
            "{:.200}",
            self.text()
        );
        let problem = self.json();
        assert_eq!((problem["status"].as_u64(), problem["code"].as_str()), (Some(status.into()), Some(code)));
        assert!(problem["title"].is_string() && self.header("x-request-id").is_some());
        assert_eq!(self.header("retry-after").is_some(), status == 503);
        problem["detail"].as_str().unwrap().to_owned()
    }

    pub fn stat(&self, name: &str) -> u64 {
        let mut stats = self.header("sort-stats").unwrap().split(", ");
        stats.find_map(|stat| stat.strip_prefix(name)?.strip_prefix('=')).unwrap().parse().unwrap()
    }
}

impl Reply {
    /// Each fix as a query string, after the error's code or the warning that it is for.
    pub fn fixes(&self) -> Vec<(String, String)> {
        if self.header("content-type") != Some("application/problem+json") {
            let members = self.header("sort-warning").into_iter().flat_map(|list| list.split("\", "));
            return members
                .filter_map(|member| member.split_once("; fix=\""))
                .map(|(warning, fix)| (warning.to_owned(), fix.trim_end_matches('"').to_owned()))
                .collect();
        }
        let problem = self.json();
        let spell = |(name, value): (&String, &Value)| {
            format!("{name}={}", utf8_percent_encode(value.as_str().unwrap(), NON_ALPHANUMERIC))
        };
        let fixes = problem["fixes"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|fix| fix.as_object().unwrap().iter().map(spell).join("&"));
        fixes.map(|fix| (problem["code"].as_str().unwrap().to_owned(), fix)).collect()
    }
}

/// The fix's options take the place of those with the same name.
fn with_fix(target: &str, fix: &str) -> String {
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let name = |pair: &str| pair.split('=').next().unwrap().to_lowercase();
    let kept = query.split('&').filter(|pair| fix.split('&').all(|other| name(other) != name(pair)));
    format!("{path}?{}", kept.chain([fix]).join("&"))
}
