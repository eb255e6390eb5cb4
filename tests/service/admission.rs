//! Requests that compete for memory, at a sixteenth of the sizes in `checks/test_pressure.py`.

use std::thread;
use std::time::Duration;

use itertools::Itertools;

use crate::*;

const MIB: usize = 1 << 20;
const RESERVED: &str = "patsort_memory_reserved_bytes";

fn start(has_temp_dir: bool, flags: &[&str]) -> Server {
    let temp = format!("--temp-dir={}", std::env::temp_dir().display());
    let temp = has_temp_dir.then_some(temp.as_str());
    Server::start(&[&["--memory-budget=16MiB", "--timeout=50s"], temp.as_slice(), flags].concat())
}

/// Records of 100 bytes, and the answer to them by `0`.
fn records(bytes: usize) -> (String, String) {
    let count = bytes / 100;
    let spell = |key: &dyn Fn(usize) -> usize| {
        format!(
            "[{}]",
            (0..count).map(|index| format!("[{},\"{:86}\"]", 10_000_000 + key(index), "")).join(",")
        )
    };
    (spell(&|index| count - 1 - index), spell(&|index| index) + "\n")
}

#[test]
fn what_passes_alone_passes_together() {
    let (numbers, sorted) = body_and_answer("random", 600_000, 1);
    let (large, large_sorted) = records(10 * MIB);
    let chunks = format!("{:x}\r\n{large}\r\n0\r\n\r\n", large.len());
    let wide = format!("[{}0]", "0,".repeat(100_000));
    let by_16_keys = format!("/sort?by={}", (0..16).map(|key| format!("{key}:optional")).join(","));
    let requests = [
        ("/sort", &["Content-Encoding: gzip"][..], gzip(&numbers), sorted.as_str(), 0),
        ("/sort?by=0", &[], large.into_bytes(), &large_sorted, 10),
        ("/sort?by=0", &["Transfer-Encoding: chunked"], chunks.into_bytes(), &large_sorted, 0),
        (&by_16_keys, &[], wide.clone().into_bytes(), &(wide + "\n"), 0),
    ];
    for has_temp_dir in [false, true] {
        let server = &start(has_temp_dir, &[]);
        for (target, headers, body, answer, pause) in &requests {
            let sort = || {
                let mut client = server.connect();
                client.begin("POST", target, headers, body.len());
                for piece in body.chunks(256 << 10) {
                    client.send(piece);
                    thread::sleep(Duration::from_millis(*pause));
                }
                assert!(client.reply().ok() == *answer);
            };
            thread::scope(|scope| (0..5).for_each(|_| _ = scope.spawn(sort)));
        }
        server.wait_for_metric(RESERVED, 0.0);
    }
}

#[test]
fn a_stalled_upload_leaves_the_rest_of_the_budget_to_others() {
    let server = start(false, &["--body-timeout=10m"]);
    let (mut stalled, (body, answer)) = (server.connect(), records(4 * MIB));
    stalled.begin("POST", "/sort", &[], 15 * MIB).send(" ".repeat(8 * MIB));
    server.wait_for_metric(RESERVED, (8 * MIB) as f64);
    assert!(server.post("/sort?by=0", body).ok() == answer);

    stalled.send(" ".repeat(6 * MIB + MIB / 2));
    server.wait_for_metric(RESERVED, (14 * MIB + MIB / 2) as f64);
    let (body, answer) = records(50 << 10);
    let chunks = format!("{:x}\r\n{body}\r\n0\r\n\r\n", body.len());
    assert!(server.post_with("/sort?by=0", &["Transfer-Encoding: chunked"], chunks).ok() == answer);
    assert_eq!(stalled.send(format!("[{}]", " ".repeat(MIB / 2 - 2))).reply().ok(), "[]\n");
}

#[test]
fn uploads_that_pause_and_go_on_together_all_pass() {
    let (server, (body, answer)) = (start(false, &[]), records(10 * MIB));
    let sort = || {
        let mut client = server.connect();
        client.begin("POST", "/sort?by=0", &[], body.len()).send(&body[..1000]);
        thread::sleep(Duration::from_millis(1500));
        assert!(client.send(&body[1000..]).reply().ok() == answer);
    };
    thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(sort)));
}

#[test]
fn an_answer_that_is_all_but_sent_keeps_only_its_last_pieces() {
    let (server, (body, _)) = (start(false, &["--body-timeout=10m"]), records(10 * MIB));
    let mut client = server.connect();
    client.begin("POST", "/sort?by=0&limit=9000", &[], body.len()).send(&body);
    server.wait_for_metric("patsort_items_total", (body.len() / 100) as f64);
    eventually("the job's memory to be freed", || server.metric(RESERVED) <= MIB as f64);
}

#[test]
fn a_job_with_a_limit_spills_what_it_has_no_room_to_keep() {
    let server =
        Server::start(&["--memory-budget=32MiB", "--temp-dir", std::env::temp_dir().to_str().unwrap()]);
    let lines = (0..100_000).rev().map(|line| format!("{line:0100}\n")).collect_vec();
    let reply = server.post("/sort?format=lines&limit=35000", lines.concat());
    assert!(
        reply.stat("spilled") > (11 * MIB) as u64 && reply.ok() == lines.iter().rev().take(35_000).join("")
    );
}

#[test]
fn slow_clients_wait_on_disk() {
    let server =
        Server::start(&["--memory-budget=512MiB", "--temp-dir", std::env::temp_dir().to_str().unwrap()]);
    let ((body, answer), mut client) = (records(30 * MIB), server.connect());
    let (first, rest) = body.split_at(20 * MIB);
    client.begin("POST", "/sort?by=0", &[], body.len()).send(first);
    server.wait_for_metric("patsort_temp_used_bytes", first.len() as f64);
    server.wait_for_metric(RESERVED, 0.0);

    client.send(rest);
    eventually("the answer to reach the disk", || {
        server.metric("patsort_temp_written_bytes_total") > (40 * MIB) as f64
            && server.metric(RESERVED) < (3 * MIB) as f64
    });
    assert!(client.reply().ok() == answer);
    server.wait_for_metric("patsort_temp_used_bytes", 0.0);
}

#[test]
fn a_request_that_waits_for_memory_in_vain_is_a_503_and_keeps_no_worker() {
    let server = Server::start(&["--memory-budget=16MiB", "--workers=1", "--timeout=3s"]);
    let (mut stalled, mut waiting) = (server.connect(), server.connect());
    stalled.begin("POST", "/sort", &[], 15 * MIB).send(" ".repeat(10 * MIB));
    server.wait_for_metric(RESERVED, (10 * MIB) as f64);
    let (body, _) = body_and_answer("random", 500_000, 1);
    waiting.begin("POST", "/sort", &[], body.len()).send(body);
    eventually("the wait", || {
        server.metric(RESERVED) > (13 * MIB) as f64 && server.metric("patsort_jobs_queued") == 1.0
    });
    let (body, answer) = records(300 << 10);
    assert!(server.post("/sort?by=0", body).ok() == answer);
    waiting.reply().problem(503, "memory_busy");
    server.wait_for_metric(RESERVED, (10 * MIB) as f64);
}

#[test]
fn a_short_compressed_body_passes_long_jobs_unless_it_is_one() {
    let server = Server::start(&["--workers=1"]);
    let running = occupy_a_worker(&server);
    assert_eq!(server.post("/sort", gzip("[2,1]")).ok(), "[1,2]\n");
    let (mut long, body) = (server.connect(), gzip(format!("[{}]", " ".repeat(8 * MIB))));
    long.begin("POST", "/sort", &[], body.len()).send(body);
    server.wait_for_metric("patsort_jobs_queued", 1.0);
    assert_eq!(server.post("/sort", gzip("[2,1]")).ok(), "[1,2]\n");
    assert_eq!(server.metric("patsort_jobs_queued"), 1.0);
    drop(running);
    assert_eq!(long.reply().ok(), "[]\n");
}

#[test]
fn one_huge_key_is_counted_as_it_grows() {
    let server = start(false, &[]);
    let array = |piece: &str, bytes: usize| format!("[\"{}\"]\n", piece.repeat(bytes / piece.len()));
    for (query, fits, too_large) in [
        ("by=:nocase", array("A", 7 * MIB), array("ΐ", 5 * MIB)),
        ("locale=ko", array("한글", MIB), array("\u{fdfa}", MIB)),
    ] {
        assert!(server.post(&format!("/sort?{query}"), &fits).ok() == fits);
        server.post(&format!("/sort?{query}"), too_large).problem(413, "memory_limit");
    }
}
