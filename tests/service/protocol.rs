//! The finer rules of HTTP/1.1, of the codings and of the log.

use std::net::Shutdown;

use crate::*;

#[test]
fn a_client_that_half_closes_gets_its_answer_but_a_long_job_is_cancelled() {
    let server = Server::start(&["--header-timeout=10m"]);
    for (query, count) in [("", 3), ("locale=en", 3), ("", 2000)].into_iter().cycle().take(60) {
        let ((body, answer), mut client) = (body_and_answer("random", count, 1), server.connect());
        client.begin("POST", &format!("/sort?{query}"), &[], body.len()).send(body);
        client.0.get_ref().shutdown(Shutdown::Write).unwrap();
        assert!(client.reply().ok() == answer && client.read_until_closed() == 0);
    }
    occupy_a_worker(&server).0.get_ref().shutdown(Shutdown::Write).unwrap();
    server.wait_for_metric("patsort_jobs_cancelled_total", 1.0);
}

#[test]
fn a_request_needs_one_host_and_no_transfer_coding_but_chunked() {
    let server = Server::start(&[]);
    let chunks = "2\r\n[]\r\n0\r\n\r\n";
    server.connect().send("GET /healthz HTTP/1.1\r\n\r\n").reply().problem(400, "invalid_http");
    server.connect().send("GET /healthz HTTP/1.0\r\n\r\n").reply().ok();
    assert!(server.post_with("/sort", &["Host: other"], "[]").problem(400, "invalid_http").contains("Host"));
    for headers in [
        &["Transfer-Encoding: gzip, chunked"][..],
        &["Transfer-Encoding: gzip", "Transfer-Encoding: chunked"],
        &["Transfer-Encoding: chunked, chunked"],
    ] {
        assert!(
            server
                .post_with("/sort", headers, chunks)
                .problem(400, "invalid_http")
                .contains("Transfer-Encoding")
        );
    }
    server.post_with("/sort", &["Transfer-Encoding: identity, chunked"], chunks).ok();
}

#[test]
fn an_error_that_is_written_at_the_socket_has_a_date() {
    let reply = Server::start(&[]).connect().send("GET /a b HTTP/1.1\r\n\r\n").reply();
    reply.problem(400, "invalid_http");
    assert!(
        reply
            .header("date")
            .is_some_and(|date| date.ends_with(" GMT") && jiff::fmt::rfc2822::parse(date).is_ok())
    );
}

#[test]
fn a_client_that_refuses_every_coding_gets_none() {
    let (server, refusal) = (Server::start(&["--compress"]), ["Accept-Encoding: *;q=0"]);
    assert_eq!(server.post_with("/sort", &refusal, "[2,1]").ok(), "[1,2]\n");
    server.post_with("/sort", &refusal, "[").problem(400, "invalid_json");
}

#[test]
fn only_a_wrong_token_is_called_invalid() {
    let server = Server::start(&["--api-key=right"]);
    for (credentials, challenge) in
        [("Bearer wrong", r#"Bearer error="invalid_token""#), ("Basic cmlnaHQ=", "Bearer")]
    {
        let reply = server.post_with("/sort", &[&format!("Authorization: {credentials}")], "[]");
        assert_eq!((reply.status, reply.header("www-authenticate")), (401, Some(challenge)));
    }
}

#[test]
fn an_origin_matches_as_a_browser_spells_it() {
    let listed = "HTTPS://Example.org:443/,http://a.test:80,http://b.test:443,\
        https://xn--bcher-kva.test,capacitor://localhost";
    let server = Server::start(&["--cors-origin", listed]);
    for origin in [
        "https://example.org",
        "http://a.test",
        "http://b.test:443",
        "https://xn--bcher-kva.test",
        "capacitor://localhost",
    ] {
        let reply = server.post_with("/sort", &[&format!("Origin: {origin}")], "[]");
        assert_eq!(reply.header("access-control-allow-origin"), Some(origin));
    }
}

#[test]
fn gzip_may_be_padded_with_zeros_and_zstd_must_have_its_stated_length() {
    let server = Server::start(&[]);
    let post = |coding: &str, body: Vec<u8>| {
        server.post_with("/sort", &[&format!("Content-Encoding: {coding}")], body)
    };
    for zeros in [1, 512, 100_000] {
        assert_eq!(post("gzip", [gzip("[2,"), gzip("1]"), vec![0; zeros]].concat()).ok(), "[1,2]\n");
        post("gzip", [gzip("[2,1]"), vec![0; zeros], vec![7]].concat()).problem(400, "invalid_compression");
    }
    // One raw block of five bytes, in a frame that states its length in four.
    let frame = |len: u8| [b"\x28\xb5\x2f\xfd\x80\0", &[len, 0, 0, 0][..], b"\x29\0\0[2,1]"].concat();
    assert_eq!(post("zstd", frame(5)).ok(), "[1,2]\n");
    for wrong in [0, 4, 6] {
        post("zstd", frame(wrong)).problem(400, "invalid_compression");
    }
}

#[test]
fn a_log_filter_that_is_not_about_patsort_silences_nothing() {
    for (filter, is_foreign) in
        [("warning", true), ("other_program=debug", true), ("patsort::cli=off", false)]
    {
        let server = Server::spawn(server::command().env("RUST_LOG", filter));
        server.post("/sort", "[");
        eventually("the request's line", || server.log().contains("invalid_json"));
        assert_eq!(server.log().contains("RUST_LOG"), is_foreign);
    }
}
