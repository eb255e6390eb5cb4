//! Clients and jobs that take too long.

use crate::*;

#[test]
fn a_silent_client_slow_headers_and_an_idle_connection_are_closed() {
    let server = Server::start(&["--header-timeout", "300ms"]);
    let (mut silent, mut slow, mut idle, mut http2) =
        (server.connect(), server.connect(), server.connect(), server.connect());
    slow.send("POST /sort HTTP/1.1\r\nHost: te");
    idle.request("GET", "/healthz", &[], b"").ok();
    http2.send(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0");
    assert_eq!([&mut silent, &mut slow, &mut idle].map(|client| client.read_until_closed()), [0; 3]);
    assert!(http2.read_until_closed() > 0, "the service speaks HTTP/2 first");
}

#[test]
fn a_trickled_body_is_a_408() {
    let server = Server::start(&["--body-timeout", "300ms"]);
    let mut client = server.connect();
    client.begin("POST", "/sort", &[], 1000);
    eventually("the refusal", || {
        client.send(" ");
        server.metric(r#"patsort_rejections_total{reason="upload_timeout"}"#) == 1.0
    });
    assert!(client.reply().problem(408, "upload_timeout").contains("--body-timeout"));
}

#[test]
fn an_answer_that_is_never_read_holds_its_memory_until_the_timeout() {
    let server = Server::start(&["--body-timeout", "3s"]);
    let body = format!("[{}0]", format!("\"{}\",", "x".repeat(1 << 20)).repeat(32));
    let mut client = server.connect();
    client.begin("POST", "/sort?by=a:optional", &[], body.len()).send(&body);
    server.wait_for_metric("patsort_items_total", 33.0);
    assert!(server.metric("patsort_memory_reserved_bytes") >= body.len() as f64);
    server.wait_for_metric("patsort_memory_reserved_bytes", 0.0);
    assert!(client.read_until_closed() < body.len());
}

#[test]
fn the_deadline_is_a_504_that_frees_the_worker_and_its_memory() {
    let server = Server::start(&["--timeout", "200ms"]);
    assert!(occupy_a_worker(&server).reply().problem(504, "deadline_exceeded").contains("--timeout"));
    server.wait_for_metric("patsort_jobs_running", 0.0);
    server.wait_for_metric("patsort_memory_reserved_bytes", 0.0);
    assert_eq!(server.metric("patsort_jobs_cancelled_total"), 1.0);
    server.post("/sort", "[]").ok();
}
