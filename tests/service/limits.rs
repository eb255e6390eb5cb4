//! Limits and overload.

use crate::*;

fn assert_recovers(server: &Server) {
    assert_eq!(server.post("/sort", "[2,1]").ok(), "[1,2]\n");
    for gauge in ["patsort_memory_reserved_bytes", "patsort_jobs_running", "patsort_jobs_queued"] {
        server.wait_for_metric(gauge, 0.0);
    }
}

fn padded(len: usize) -> String {
    format!("[1{}]", " ".repeat(len - 3))
}

#[test]
fn the_body_limit_holds_however_the_body_comes() {
    let server = Server::start(&["--max-body", "1MiB"]);
    for (len, status) in [(1 << 20, 200), ((1 << 20) + 1, 413)] {
        let body = padded(len);
        let chunks = format!("{len:x}\r\n{body}\r\n0\r\n\r\n");
        let replies = [
            server.post("/sort", &body),
            server.post_with("/sort", &["Content-Encoding: gzip"], gzip(&body)),
            server.post_with("/sort", &["Content-Encoding: zstd"], zstd(&body)),
            server.post_with("/sort", &["Transfer-Encoding: chunked"], chunks),
        ];
        for reply in replies {
            assert_eq!(reply.status, status);
            assert!(status == 200 || reply.problem(413, "body_too_large").contains("--max-body"));
        }
    }
    assert_eq!(server.metric(r#"patsort_rejections_total{reason="body_too_large"}"#), 4.0);
    assert_recovers(&server);
}

#[test]
fn a_client_that_is_still_uploading_gets_its_refusal() {
    let server = Server::start(&["--max-body", "1KiB"]);
    let body = padded(40 << 20);
    server.post("/sort", &body).problem(413, "body_too_large");
    server.post("/sort?oder=desc", &body).problem(400, "invalid_option");
    server.post("/srot", &body).problem(404, "not_found");
    server
        .connect()
        .begin("POST", "/sort", &["Expect: 100-continue"], body.len())
        .reply()
        .problem(413, "body_too_large");

    let mut kept = server.connect();
    kept.request("POST", "/sort?oder=desc", &[], b"[]").problem(400, "invalid_option");
    assert_eq!(kept.request("POST", "/sort", &[], b"[]").ok(), "[]\n");
}

#[test]
fn the_item_limit_counts_the_whole_request() {
    let server = Server::start(&["--max-items", "3"]);
    for (route, within, past) in [
        ("/sort", "[3,2,1]", "[4,3,2,1]"),
        ("/sort", "[[1,2,3,4],2,1]", "[[],[],[],[]]"),
        ("/merge", "[[1],[1,2]]", "[[1,2],[1,2]]"),
        ("/sort/batch", "[[],[],[]]", "[[],[],[],[]]"),
    ] {
        server.post(route, within).ok();
        assert!(server.post(route, past).problem(413, "too_many_items").contains("--max-items"));
    }
    assert_recovers(&server);
}

#[test]
fn what_can_never_fit_the_budget_is_a_413() {
    let server = Server::start(&["--memory-budget", "4MiB"]);
    let many = format!("[{}0]", "0,".repeat(400_000));
    let replies = [
        server.post("/sort", padded(5 << 20)),
        server.post_with("/sort", &["Content-Encoding: gzip"], gzip(padded(5 << 20))),
        server.post("/sort", &many),
        server.post("/sort?output=indices", &many),
        server.post("/sort", format!("[{many}]")),
    ];
    for reply in replies {
        assert!(reply.problem(413, "memory_limit").contains("--memory-budget"));
    }
    assert_eq!(server.post("/sort", padded(3_900_000)).ok(), "[1]\n");
    assert_recovers(&server);
}

#[test]
fn a_crowd_under_a_tight_budget_takes_turns() {
    let server = Server::start(&["--memory-budget", "8MiB"]);
    let (body, answer) = body_and_answer("av231", 100_000, 1);
    let sort = || assert!(server.post("/sort", &body).ok() == answer);
    std::thread::scope(|scope| (0..16).for_each(|_| _ = scope.spawn(sort)));
    assert_recovers(&server);
}

#[test]
fn stalled_uploads_hold_only_what_they_have_sent() {
    let server = Server::start(&["--memory-budget", "16MiB"]);
    let mut stalled: Vec<_> = (0..4).map(|_| server.connect()).collect();
    for client in &mut stalled {
        client.begin("POST", "/sort", &[], 12 << 20).send(" ".repeat(50_000));
    }
    server.wait_for_metric("patsort_memory_reserved_bytes", 200_000.0);
    let (body, answer) = body_and_answer("random", 300_000, 1);
    assert!(server.post("/sort", body).ok() == answer);
    assert_eq!(stalled[0].send(padded((12 << 20) - 50_000)).reply().ok(), "[1]\n");
    drop(stalled);
    assert_recovers(&server);
}

#[test]
fn with_the_workers_full_small_requests_pass_and_the_queue_is_bounded() {
    let server = Server::start(&["--workers", "1", "--queue", "1"]);
    let running = occupy_a_worker(&server);
    let (body, answer) = body_and_answer("random", 100_000, 1);
    let mut queued = server.connect();
    queued.begin("POST", "/sort", &[], body.len()).send(&body);
    server.wait_for_metric("patsort_jobs_queued", 1.0);

    server.connect().begin("POST", "/sort", &[], body.len()).reply().problem(503, "queue_full");
    server.get("/healthz").ok();
    let (small, small_answer) = body_and_answer("random", 10_000, 1);
    assert!(server.post("/sort", small).ok() == small_answer);
    assert_eq!(server.metric("patsort_jobs_queued"), 1.0);

    drop(running);
    assert!(queued.reply().ok() == answer);
    assert_eq!(server.metric("patsort_jobs_cancelled_total"), 1.0);
    assert_eq!(server.metric(r#"patsort_http_requests_total{route="/sort",status="499"}"#), 1.0);
    assert_recovers(&server);
}
