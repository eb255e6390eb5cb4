//! Headers, metrics and the log.

use itertools::Itertools;

use crate::*;

#[test]
fn an_answer_reports_its_cost_and_the_metrics_add_it_up() {
    let server = Server::start(&[]);
    let sorted = server.post("/sort", "[1,2,3,4]");
    let stats = "count=4, engine=tuned, comparisons=3, chunk=8, tree-hits=0, tree-misses=0, phases=0, rounds=0, kernel=scalar, spilled=0";
    assert_eq!(sorted.header("sort-stats"), Some(stats));
    let stages =
        sorted.header("server-timing").unwrap().split(", ").map(|stage| stage.split_once(";dur=").unwrap());
    assert!(
        stages
            .filter(|(_, time)| time.parse::<f64>().is_ok())
            .map(|(name, _)| name)
            .eq(["queue", "parse", "sort", "write"])
    );

    let large = server.post("/sort", body_and_answer("av231", 20_000, 1).0);
    assert!(large.stat("phases") >= 1 && large.stat("rounds") >= 1);
    server.connect().request("POST", "/sort", &[], b"[").problem(400, "invalid_json");
    server.get("/chosen-by-the-client").problem(404, "not_found");
    assert_eq!(server.metric("patsort_items_total"), 20_004.0);
    assert_eq!(server.metric("patsort_comparisons_total"), (3 + large.stat("comparisons")) as f64);
    assert_eq!(server.metric(r#"patsort_http_requests_total{route="/sort",status="200"}"#), 2.0);
    assert_eq!(server.metric(r#"patsort_http_requests_total{route="/sort",status="400"}"#), 1.0);
    assert_eq!(server.metric(r#"patsort_http_requests_total{route="other",status="404"}"#), 1.0);
    assert_eq!(server.metric("patsort_merge_phases_count"), 2.0);
    assert_eq!(
        server.metric(concat!("patsort_build_info{version=\"", env!("CARGO_PKG_VERSION"), "\"}")),
        1.0
    );
    assert!(!cfg!(target_os = "linux") || server.metric("process_resident_memory_bytes") > 1e6);
    server.wait_for_metric("patsort_memory_reserved_bytes", 0.0);
}

#[test]
fn a_wrong_method_is_a_problem_that_says_what_is_allowed() {
    let reply = Server::start(&[]).get("/sort");
    reply.problem(405, "method_not_allowed");
    assert_eq!(reply.header("allow"), Some("POST,PUT"));
}

#[test]
fn a_request_id_is_kept_if_plain_and_otherwise_made() {
    let server = Server::start(&[]);
    let id =
        |header: &str| server.post_with("/sort", &[header], "[]").header("x-request-id").unwrap().to_owned();
    assert_eq!(id("X-Request-Id: mine-1"), "mine-1");
    let made = [id("X-Other: 1"), id("X-Other: 1"), id("X-Request-Id: a\" status=500")];
    assert!(made.iter().all_unique() && made.iter().all(|id| id.len() == 32));
    eventually("the log", || server.log().contains(r#""request_id":"mine-1""#));
}

#[test]
fn the_api_key_guards_sorts_and_trees_and_no_secret_reaches_the_log() {
    let server =
        Server::spawn(server::command().envs([("PATSORT_API_KEY", "secret-key"), ("RUST_LOG", "trace")]));
    for route in ["/sort", "/sort/batch", "/merge"] {
        assert_eq!(server.post(route, "[]").header("www-authenticate"), Some("Bearer"));
        for wrong in [
            "Bearer secret-ke",
            "Bearer secret-keysecret-key",
            "Bearer secret-kez",
            "Basic secret-key",
            "Bearer",
        ] {
            server.post_with(route, &[&format!("Authorization: {wrong}")], "[]").problem(401, "unauthorized");
        }
    }
    for route in ["/trees", "/trees/tuned/8"] {
        server.get(route).problem(401, "unauthorized");
    }
    for open in ["/", "/healthz", "/readyz", "/metrics", "/openapi.yaml"] {
        server.get(open).ok();
    }
    let headers = ["Authorization: bearer secret-key", "X-Request-Id: last"];
    server.post_with("/sort", &headers[..1], r#"["secret-item"]"#).ok();
    server
        .post_with("/sort?by=secret-path:numeric", &headers, r#"[{"secret-path":"secret-item"}]"#)
        .problem(422, "invalid_key");
    eventually("the log", || server.log().contains("\"last\""));
    assert!(!server.log().contains("secret"));
}

#[test]
fn only_a_listed_origin_may_call_from_a_page() {
    let allowed = |server: &Server, origin: &str| {
        let headers = [&format!("Origin: {origin}"), "Access-Control-Request-Method: POST"];
        server
            .connect()
            .request("OPTIONS", "/sort", &headers, b"")
            .header("access-control-allow-origin")
            .is_some()
    };
    assert!(!allowed(&Server::start(&[]), "https://a.example"));
    let server = Server::start(&["--cors-origin", "https://a.example/,https://b.example"]);
    assert!(allowed(&server, "https://a.example") && !allowed(&server, "https://c.example"));
    let reply = server.post_with("/sort", &["Origin: https://b.example"], "[]");
    assert!(reply.header("access-control-expose-headers").unwrap().contains("sort-stats"));
}

#[test]
fn a_request_that_is_not_http_gets_a_problem_too() {
    let server = Server::start(&[]);
    for (target, headers, status, code) in [
        (r#"/sort?by="a""#.to_owned(), vec![], 400, "invalid_http"),
        ("/sort".to_owned(), vec!["Content-Length: x"], 400, "invalid_http"),
        (format!("/sort?by={}", "a".repeat(70_000)), vec![], 414, "url_too_long"),
        ("/sort".to_owned(), vec!["A: b"; 101], 431, "headers_too_large"),
    ] {
        let mut client = server.connect();
        client.request("POST", "/sort", &[], b"[]").ok();
        client.request("POST", &target, &headers, b"[]").problem(status, code);
        assert_eq!(client.read_until_closed(), 0);
    }
}

#[test]
fn checks_and_inspections_have_the_key_the_limits_and_the_metrics_of_a_sort() {
    let server = Server::start(&["--api-key=sesame", "--max-items=2"]);
    let key = &["Authorization: Bearer sesame"];
    for route in ["/check", "/inspect"] {
        server.post(route, "[1]").problem(401, "unauthorized");
        server.post_with(route, key, "[1,2,3]").problem(413, "too_many_items");
        assert!(server.post_with(route, key, "[2,1]").ok().contains(r#""sorted":false"#));
        assert_eq!(
            server.metric(&format!(r#"patsort_http_requests_total{{route="{route}",status="200"}}"#)),
            1.0
        );
    }
}
