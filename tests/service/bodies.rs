//! Transfer and content codings, and bodies of awkward shapes.

use std::io::Read;

use itertools::Itertools;

use crate::*;

#[test]
fn compressed_bodies_are_read_in_any_number_of_frames() {
    let server = Server::start(&[]);
    let (body, answer) = body_and_answer("av231", 60_000, 1);
    let (first, second) = body.split_at(1000);
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0hi".to_vec();
    for (coding, frames) in
        [("GZIP", vec![gzip(first), gzip(second)]), ("zstd", vec![zstd(first), skippable, zstd(second)])]
    {
        let (header, whole) = (format!("Content-Encoding: {coding}"), frames.concat());
        assert!(server.post_with("/sort", &[&header], &whole).ok() == answer);
        let mut altered = whole.clone();
        *altered.last_mut().unwrap() ^= 1;
        for broken in [&whole[..whole.len() - 9], &altered, b"[1]"] {
            server.post_with("/sort", &[&header], broken).problem(400, "invalid_compression");
        }
    }
    assert_eq!(server.post_with("/sort", &["Content-Encoding: identity"], "[2,1]").ok(), "[1,2]\n");
    server.post_with("/sort", &["Content-Encoding: br"], "[]").problem(415, "unsupported_coding");
}

#[test]
fn a_chunked_body_is_read_and_a_broken_one_refused() {
    let server = Server::start(&[]);
    let mut client = server.connect();
    let mut post =
        |chunks| client.begin("POST", "/sort", &["Transfer-Encoding: chunked"], 0).send(chunks).reply();
    assert_eq!(post("3\r\n[2,\r\n2\r\n1]\r\n0\r\n\r\n").ok(), "[1,2]\n");
    post("3\r\n[2,\r\nzz\r\n").problem(400, "incomplete_body");
}

#[test]
fn answers_are_compressed_only_when_the_operator_says_so() {
    let (body, answer) = body_and_answer("random", 1000, 1);
    let accepts = ["Accept-Encoding: gzip, deflate"];
    assert_eq!(Server::start(&[]).post_with("/sort", &accepts, &body).ok(), answer);
    let server = Server::start(&["--compress"]);
    let mut expanded = String::new();
    flate2::read::GzDecoder::new(&*server.post_with("/sort", &accepts, &body).body)
        .read_to_string(&mut expanded)
        .unwrap();
    assert_eq!(expanded, answer);
    assert_eq!(server.post("/sort", &body).ok(), answer);
}

#[test]
fn deep_wide_and_long_keys_differ_at_their_last_byte() {
    let server = Server::start(&[]);
    let long = "7".repeat(200_000);
    let members = (0..20_000).rev().map(|name| format!("\"{name}\":0")).join(",");
    let shapes = [
        format!("{}\"{long}#\"{}", "{\"b\":0,\"a\":".repeat(127), "}".repeat(127)),
        format!("{{\"z\":#,{members}}}"),
        format!("{long}.{long}#"),
        format!("\"{long}#\""),
    ];
    for shape in shapes {
        let body = format!("[{},null]", ["3", "1", "2", "1"].map(|last| shape.replace('#', last)).join(","));
        assert_eq!(server.post("/sort?output=indices&as=natural", body).ok(), "[1,3,2,0,4]\n");
    }
}

#[test]
fn errors_quote_little_of_a_large_request() {
    let server = Server::start(&[]);
    let long = "x".repeat(10_000);
    let wide = (0..1000).map(|name| format!("\"{name}{long}\":[]")).join(",");
    let replies = [
        server.post("/sort", format!("[{long}]")),
        server.post("/sort?as=time", format!("[\"{long}\"]")),
        server.post(&format!("/sort?{long}"), "[]"),
        server.post(&format!("/sort?by={}", "a.".repeat(10_000)), format!("[{{{wide}}}]")),
        server.post("/sort", format!("{{{wide}}}")),
        server.get(&format!("/{long}")),
    ];
    for reply in replies {
        assert!(reply.status >= 400 && reply.body.len() < 2000, "{:.300}", reply.text());
    }
}

#[test]
fn a_body_read_in_parts_gives_what_one_worker_gives() {
    let [alone, shared] =
        ["--workers=1", "--workers=4"].map(|workers| Server::start(&[workers, "--max-items=40000"]));
    // Some of these hold what looks like the joint between two items.
    let shapes: [fn(usize) -> String; 7] = [
        |n| format!(r#""{}: a long prefix that most share, {}""#, n / 30_000, n % 977),
        |n| format!(r#"{{"k":"{}","padding":"................"}}"#, n % 977),
        |n| format!(r#"{{"k":{},"in":[{{"k":1}},{{"k":2}},{{"k":3}},{{"k":4}}]}}"#, n % 977),
        |n| format!(r#"[{}, "],[],[],[],[],[],[],[],[],[]"]"#, n % 977),
        |n| format!(r#""{}\n,,,,,,,,,,,,,,,,,,,,,,,,,,\",""#, n % 977),
        |n| format!(r#"{{"k":"{}","padding":"................"}}"#, if n == 31_000 { "x" } else { "1" }),
        |n| format!("{:032}.5e{}", 10_u128.pow(31) + n as u128, if n == 31_000 { "" } else { "1" }),
    ];
    for (shape, count) in shapes.into_iter().zip([40_000; 7]).chain([(shapes[0], 40_001)]) {
        let items: Vec<_> = (0..count).map(shape).collect();
        let by = if items[0].starts_with('{') { "by=k:numeric" } else { "order=desc" };
        for (query, headers, body) in [
            ("", &[][..], format!(" [{}]\n", items.join(","))),
            ("&at=a", &[], format!("{{\"a\":[{}],\"b\":[1,2]}}", items.join(" ,\n"))),
            ("", &[NDJSON], items.join("\r\n")),
        ] {
            let [one, several] = [&alone, &shared]
                .map(|server| server.post_with(&format!("/sort?{by}{query}"), headers, &body));
            assert!(one.body == several.body, "{}{query}", items[0]);
            assert_eq!(one.status == 413, count > 40_000);
        }
    }
}

#[test]
fn a_named_body_is_labelled_within_the_budget() {
    let server = Server::start(&["--memory-budget", "32MiB"]);
    let named = |name: &str| format!("Content-Disposition: attachment; filename={name}");
    let log = "2025-01-01T00:00:01Z b\n2025-01-01T00:00:00Z a\n";
    // The option `format` overrules the Content-Type, so the name counts.
    let headers = [&named("a.log"), "Content-Type: text/csv"];
    let labelled = server.post_with("/sort?format=log&label=true", &headers, log).ok();
    assert_eq!(labelled, "a.log: 2025-01-01T00:00:00Z a\na.log: 2025-01-01T00:00:01Z b\n");
    let too_long = named(&"x".repeat(1025));
    server.post_with("/sort?format=log&label=true", &[&too_long], log).problem(431, "headers_too_large");
}
