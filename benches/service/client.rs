//! Timing requests over loopback.

use std::io::{BufRead, Read};
use std::process::Command;

use crate::server::Server;
use crate::support::seconds;

/// Sends one request and returns the seconds until the last byte of its answer. The answer goes
/// to a buffer that the caller reuses, so that the client's own page faults are not counted.
pub fn time(server: &Server, target: &str, body: &[u8], answer: &mut Vec<u8>) -> f64 {
    let mut client = server.connect();
    seconds(|| {
        client.begin("POST", target, &[], body.len()).send(body);
        let head: Vec<_> =
            (&mut client.0).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        assert!(head[0].starts_with("HTTP/1.1 200"), "{head:?}");
        let len =
            head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        answer.resize(len.unwrap(), 0);
        client.0.read_exact(answer).unwrap();
    })
}

/// Requests a second that wrk gets through 16 connections. `None` if it is not installed.
pub fn rate(server: &Server, target: &str, body: &str) -> Option<f64> {
    let script = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&script, format!("wrk.method = 'POST'\nwrk.body = '{body}'\n")).unwrap();
    let mut wrk = Command::new("wrk");
    wrk.args(["-t1", "-c16", "-d2s", "-s"])
        .arg(script.path())
        .arg(format!("http://{}{target}", server.address));
    let report = String::from_utf8(wrk.output().ok()?.stdout).unwrap();
    assert!(!report.contains("Non-2xx") && !report.contains("Socket errors"), "{report}");
    Some(report.split_once("Requests/sec:").unwrap().1.split_whitespace().next()?.parse().unwrap())
}
