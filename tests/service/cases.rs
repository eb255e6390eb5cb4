//! The cases of `tests/cases`, and more on times and locales.

use crate::Server;
use crate::case_files::{self, Case};

fn fault(server: &Server, case: &Case, engine: &str) -> Option<String> {
    let target = match case.text("target").unwrap() {
        target if target.contains("engine=") => target.to_owned(),
        target => format!("{target}{}engine={engine}", if target.contains('?') { '&' } else { '?' }),
    };
    let media_type = format!("Content-Type: {}", case.text("type").unwrap_or("application/json"));
    let reply = server.post_with(&target, &[&media_type], case.bytes("body").unwrap());
    let warning = reply.header("sort-warning").map_or("", |warning| warning.split(';').next().unwrap());
    let is_right = case.0["status"] == reply.status
        && case.text("warns").is_none_or(|code| code == warning)
        && case.answer().map_or_else(
            || {
                let problem = reply.json();
                let detail = reply.problem(reply.status, problem["code"].as_str().unwrap()).to_lowercase();
                let mut members = case.0["has"].as_object().into_iter().flatten();
                case.mentions().all(|word| detail.contains(&word))
                    && members.all(|(name, value)| problem[name] == *value)
            },
            |answer| reply.body == answer,
        );
    (!is_right).then(|| {
        format!("{} ({engine}): {} {warning} {}", case.0["name"], reply.status, reply.body.escape_ascii())
    })
}

fn run(cases: &str) {
    let server = Server::start(&[]);
    let fault = |case: &Case| fault(&server, case, "tuned").or_else(|| fault(&server, case, "paper"));
    let faults: Vec<_> = case_files::parse(cases).iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn tables_and_lines() {
    run(include_str!("../cases/formats.jsonl"));
    run(include_str!("../cases/format_neighbours.jsonl"));
}

#[test]
fn faults_that_other_tools_have_shipped() {
    run(include_str!("../cases/ordering.jsonl"));
}

#[test]
fn values_and_readings() {
    run(include_str!("../cases/values.jsonl"));
}

#[test]
fn key_types_warnings_and_cures() {
    run(include_str!("../cases/keys.jsonl"));
    run(include_str!("../cases/key_neighbours.jsonl"));
}

#[test]
fn paths_options_and_routes() {
    run(include_str!("../cases/options.jsonl"));
}

#[test]
fn malformed_bodies() {
    run(include_str!("../cases/malformed.jsonl"));
}

#[test]
fn every_spelling_of_one_instant_ties() {
    let same = [
        "2024-01-02T15:04:00Z",
        "2024-01-02t15:04:00z",
        "2024-01-02 15:04",
        "2024-01-02T16:04:00.000+01:00",
        "2024-01-02T10:04-0500",
        "2024-01-02 15:04:00 UTC",
        "2024-01-02 16:04:00 +0100 CET",
        "2024-01-03T00:04:00+09",
        "20240102T150400Z",
        "2024-002T15:04:00",
        "2024-W01-2T15:04:00",
        "2024-01-02T15:04:00,0",
        "2024-01-02T15:04:00.000000000000Z",
        "2024-01-02T16:04:00+01:00[Europe/Paris]",
        "2024/01/02 15:04",
        "2024/1/2 3:04 PM",
        "2024/01/02T15:04:00Z",
        "Tue, 02 Jan 2024 15:04:00 GMT",
        "2 Jan 2024 10:04 EST",
        "Tue, 2 Jan 24 16:04:00 +0100 (CET)",
        "Jan 2, 2024 3:04pm",
        "January 2nd, 2024 at 3:04 p.m.",
        "2 January 2024, 15:04",
        "02-JAN-2024 15:04:00",
        "Tuesday, January 2, 2024 3:04:00\u{202f}PM",
        "Tue Jan  2 15:04:00 2024",
        "Tue Jan 2 07:04:00 PST 2024",
        "Tue Jan 2 16:04:00 2024 +0100",
        "Tue Jan 02 2024 16:04:00 GMT+0100 (Central European Standard Time)",
        "02/Jan/2024:08:04:00 -0700",
        "2024-Jan-02 15:04",
        " Jan. 2 2024 15:04 ",
        "Tue, 02 Jan 2024 16:04:00 CET",
        "Wed, 3 Jan 24 00:04:00 JST(Tokyo)",
        "Wed Jan  3 02:04:00 AEDT 2024",
        "Tue  2 Jan 15:04:00 GMT 2024",
        "Tue 2024-01-02 17:04:00 EET",
        "Tuesday, 02-Jan-24 15:04:00 GMT",
        "2024-01-02T16:04[Europe/Paris]",
        "2024-01-02 12:04 America/Argentina/Buenos_Aires",
        "2024-01-02 14:04 Etc/GMT+1",
        "2024-01-02 18:04 MSK",
        "2024-01-02T16:04:00+01:00 Europe/Paris",
        "2024-01-02 20:34:00 +0530 IST",
        "2024-01-02 20:49:00 +0545 +0545 m=-12.5",
        "2024-01-02 12:04:00 -0300 -03",
        "2024-01-02 10:04 GMT\u{2212}5",
        "[Tue Jan 02 15:04:00.000000 2024]",
        "[2024-01-02T15:04:00Z]",
        "2024:01:02 16:04:00+01:00",
        "2024-01-02T15-04-00",
        "2024-01-02T15-04-00-000Z",
        "2024-01-02 at 15.04.00",
        "2024-01-02-15.04.00.000000",
        "2024_01_02_15_04",
        "2024/01/02 - 15:04:00",
        "20240102_150400",
        "20240102-150400",
        "20240102 15:04:00",
        "20240102160400.0+0100",
        "Jan  2 2024  3:04:00:000PM",
        "/Date(1704207840000+0100)/",
        "2024年1月2日 15時04分",
        "2024年01月02日15:04:00",
        "2024년 1월 2일 15시 4분 0초",
        "2024. 1. 2. 15:04",
    ];
    let server = Server::start(&[]);
    for spelling in same {
        let body = serde_json::json!([
            "2024-01-02T15:04:00.000000001Z",
            spelling,
            "2024-01-02T15:03:59.999999999Z",
            same[0]
        ]);
        assert_eq!(
            server.post("/sort?as=time&unique=true&output=indices", body.to_string()).ok(),
            "[2,1,0]\n",
            "{spelling}"
        );
    }
}

#[test]
fn a_locale_orders_digits_by_value_at_any_length() {
    let numbers = [1, 243, 244, 253, 254, 255, 507, 508, 900].into_iter().flat_map(|len| {
        let zeros = "0".repeat(len - 1);
        [format!("a1{zeros}"), format!("a001{zeros}b"), format!("a2{zeros}"), format!("a{}", "9".repeat(len))]
    });
    let sorted: Vec<_> = numbers.collect();
    let body = serde_json::json!(sorted.iter().rev().collect::<Vec<_>>()).to_string();
    assert_eq!(Server::start(&[]).post("/sort?locale=en&as=natural", body).json(), serde_json::json!(sorted));
}

#[test]
fn a_locale_refuses_an_endless_run_of_marks() {
    let server = Server::start(&[]);
    let post =
        |marks: &str, count| server.post("/sort?locale=en", format!(r#"["a{}"]"#, marks.repeat(count)));
    post("\u{f71}", 255).ok();
    for marks in ["\u{f71}", "\u{f73}", "\\u0301"] {
        assert!(post(marks, 256).problem(422, "invalid_key").contains("255 combining marks"));
    }
}

#[test]
fn doubtful_times_are_refused() {
    let server = Server::start(&[]);
    let doubtful = [
        "03/04/2024",
        "3-4-24",
        "03.04.2024",
        "24/01/02",
        "2023-02-29",
        "2024-13-01",
        "2024-01-02T25:00",
        "2024-01-02T24:00:01",
        "Jan 2",
        "2 Jan 24",
        "Mon, 02 Jan 2024 15:04:00 GMT",
        "Tue, 02 Jan 2024 15:04:00 IST",
        "Tue, 02 Jan 24 15:04:00 BST (London)",
        "Tue, 02 Jan 24 15:04:00 A",
        "Tue Jan 2 15:04:00 QQT 2024",
        "2024-01-02T15:04[Mars/Olympus]",
        "2024-01-02 15:04 Etc/Unknown",
        "2024-01-02 16:04 +0100 +04",
        "2024-01-02 13.04",
        "240102150400Z",
        "1700000000",
        "2024-01-02 15:04 (Tokyo)",
        "2024-01-02 13:04 PM",
        "2024-01-02x",
        "15:04",
        "soon",
        "2024.5",
        "Janu4ry 2 2024",
    ];
    for text in doubtful {
        let detail = server.post("/sort?as=time", format!("[\"{text}\"]")).problem(422, "invalid_key");
        assert!(detail.contains(text) && detail.contains("time_format"), "{detail}");
    }
}
