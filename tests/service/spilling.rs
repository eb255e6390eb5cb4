//! Requests larger than the memory budget, and answers that are sent in pieces.

use itertools::Itertools;

use crate::*;

const CSV: &str = "Content-Type: text/csv";
const TEMP_USED: &str = "patsort_temp_used_bytes";

fn table(rows: u64) -> (String, String) {
    let rows = (0..rows).map(|row| (row * 7919 % 1009, row)).collect_vec();
    let spell = |rows: &[(u64, u64)]| {
        format!("n,row\n{}", rows.iter().map(|(n, row)| format!("{n},row {row:020}\n")).join(""))
    };
    (spell(&rows), spell(&rows.iter().copied().sorted().collect_vec()))
}

#[test]
fn a_body_past_the_budget_goes_through_disk_however_it_comes() {
    let folder = tempfile::tempdir().unwrap();
    let server = Server::start(&["--memory-budget=4MiB", "--temp-dir", folder.path().to_str().unwrap()]);
    let (body, answer) = table(200_000);
    let chunks = format!("{:x}\r\n{body}\r\n0\r\n\r\n", body.len());
    for reply in [
        server.post_with("/sort?by=n", &[CSV], &body),
        server.post_with("/sort?by=n", &[CSV, "Transfer-Encoding: chunked"], chunks),
        server.connect().request("PUT", "/sort?by=n", &[], &gzip(&body)),
    ] {
        assert!(reply.ok() == answer && reply.stat("spilled") > body.len() as u64);
        assert_eq!(reply.header("content-type"), Some("text/csv; charset=utf-8"));
        assert_eq!(reply.header("content-length"), Some(answer.len().to_string().as_str()));
    }
    assert_eq!(server.post_with("/sort?by=n&unique=true", &[CSV], &body).ok().lines().count(), 1010);
    let (numbers, sorted) = body_and_answer("random", 500_000, 1);
    assert!(server.post("/sort", &numbers).ok() == sorted);
    assert!(
        server.post("/sort?at=a", format!("{{\"a\":{numbers}}}")).ok()
            == format!("{{\"a\":{}}}\n", sorted.trim_end())
    );

    let detail = server.post_with("/sort?by=n", &[CSV], body + "1,2,3\n").problem(422, "ragged_row");
    assert!(detail.contains("line 200002"), "{detail}");
    server.wait_for_metric("patsort_memory_reserved_bytes", 0.0);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_disk_limit_tells_never_from_not_now() {
    let folder = std::env::temp_dir();
    let server =
        Server::start(&["--memory-budget=4MiB", "--max-temp=8MiB", "--temp-dir", folder.to_str().unwrap()]);
    for rows in [200_000, 400_000] {
        assert!(
            server
                .post_with("/sort?by=n", &[CSV], table(rows).0)
                .problem(413, "disk_limit")
                .contains("--max-temp")
        );
    }
    let (body, answer) = table(80_000);
    // A request that came before the upload had reached the disk could take the space, and the upload would be refused.
    server.wait_for_metric(TEMP_USED, 0.0);
    let mut stalled = server.connect();
    stalled.begin("POST", "/sort", &[], 8 << 20).send(" ".repeat(4 << 20));
    eventually("the upload to reach the disk", || server.metric(TEMP_USED) >= f64::from(7 << 19));
    server.post_with("/sort?by=n", &[CSV], &body).problem(503, "disk_busy");
    drop(stalled);
    server.wait_for_metric(TEMP_USED, 0.0);
    assert!(server.post_with("/sort?by=n", &[CSV], &body).ok() == answer);
}

#[test]
fn an_answer_has_the_format_of_its_request() {
    let server = Server::start(&[]);
    for (query, headers, body, media_type) in [
        ("", &["Content-Type: application/ndjson"][..], &b"1\n"[..], "application/ndjson"),
        ("", &[], b"{}\n{}", "application/x-ndjson"),
        ("by=k", &[], b"k\tv\n", "text/tab-separated-values; charset=utf-8"),
        ("format=lines", &[CSV], b"a", "text/plain; charset=utf-8"),
        ("by=k", &[CSV], b"k,v\n1,\xe9\n", "text/csv"),
    ] {
        assert_eq!(
            server.post_with(&format!("/sort?{query}"), headers, body).header("content-type"),
            Some(media_type)
        );
    }
}
