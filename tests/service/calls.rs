//! Calls of the command with their right results, which the service must give too.
//!
//! A case has `name`, `args`, `input`, `status` and optional `files`. With 0, `exact` is the output, and `warns`
//! has the codes of its warnings, with spaces between. If the output is JSON, `json` has some of its members.
//! Standard error holds each of `mentions`.

use std::fs::{self, File};

use itertools::Itertools;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::case_files::{self, Case};
use crate::folder::Folder;
use crate::{Server, server};

fn args(case: &Case) -> Vec<&str> {
    case.0["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
}

fn is_right<'a>(case: &Case, output: Option<&[u8]>, mut codes: impl Iterator<Item = &'a str>) -> bool {
    let has_members = |members: &serde_json::Map<_, _>| {
        let found = output.and_then(|output| serde_json::from_slice::<serde_json::Value>(output).ok());
        found.is_some_and(|found| members.iter().all(|(name, value)| found[name] == *value))
    };
    case.0["json"].as_object().map_or_else(|| case.answer().as_deref() == output, has_members)
        && case.text("warns").is_none_or(|expected| codes.join(" ") == expected)
}

fn fault_of_command(case: &Case) -> Option<String> {
    let files = case.0["files"].as_object().into_iter().flatten();
    let folder =
        Folder::with(&files.map(|(name, text)| (name.as_str(), text.as_str().unwrap())).collect_vec());
    let stdin = folder.0.path().join("stdin");
    fs::write(&stdin, case.bytes("input").unwrap()).unwrap();
    let mut command = server::command();
    let done =
        command.args(args(case)).stdin(File::open(stdin).unwrap()).current_dir(&folder.0).output().unwrap();
    let message = String::from_utf8(done.stderr).unwrap();
    let quoted = args(case).iter().map(|word| format!("'{}'", word.replace('\'', r"'\''"))).join(" ");
    folder.check_fixes(&format!("patsort {quoted} < stdin"), &message);
    let codes = message.lines().filter_map(|line| line.strip_prefix("patsort: warning: ")?.split(':').next());
    let is_right = case.0["status"] == done.status.code().unwrap()
        && is_right(case, done.status.success().then_some(&done.stdout), codes)
        && case.mentions().all(|word| message.to_lowercase().contains(&word));
    (!is_right).then(|| format!("{}: {message} {}", case.0["name"], done.stdout.escape_ascii()))
}

/// A request has one input, and none of GNU sort's letters. `only` says that a case is the command's own.
fn body(case: &Case) -> Option<Vec<u8>> {
    let is_letter = |word: &&str| word.starts_with('-') && !word.starts_with("--");
    if !case.0["only"].is_null() || args(case).iter().any(is_letter) {
        return None;
    }
    match case.0["files"].as_object() {
        Some(files) => Some(files.values().exactly_one().ok()?.as_str()?.into()),
        None => case.bytes("input"),
    }
}

fn query(case: &Case) -> String {
    let is_option = |word: &&str| *word != "--json" && case.0["files"][word].is_null();
    let mut words = args(case).into_iter().skip(1).filter(is_option).peekable();
    let pairs = std::iter::from_fn(|| {
        let flag = words.next()?.strip_prefix("--").unwrap().replace("no-header", "header=false");
        let (name, value) = flag
            .split_once('=')
            .unwrap_or_else(|| (&flag, words.next_if(|word| !word.starts_with("--")).unwrap_or("true")));
        Some(format!("{}={}", name.replace('-', "_"), utf8_percent_encode(value, NON_ALPHANUMERIC)))
    });
    pairs.collect_vec().join("&")
}

fn fault_of_service(server: &Server, case: &Case) -> Option<String> {
    let body = body(case)?;
    let target = format!("/{}?{}", args(case)[0], query(case));
    // A media type tells the service what a file's name tells the command.
    let media_type = match args(case)
        .iter()
        .find_map(|word| word.rsplit_once('.').filter(|_| case.0["files"][word].is_string()))
    {
        Some((_, "csv")) => "text/csv",
        Some((_, "tsv")) => "text/tab-separated-values",
        _ => "text/plain",
    };
    let post = |target: &str| server.post_with(target, &[&format!("Content-Type: {media_type}")], &body);
    let mut reply = post(&target);
    // Only the command takes text of no other format for lines.
    if reply.status == 400 && reply.json()["code"] == "invalid_json" && !target.contains("format=") {
        reply = post(&format!("{target}&format=lines"));
    }
    if args(case)[0] == "check" && reply.status == 200 {
        let verdict = format!("{{\"sorted\":{}", case.0["status"] == 0);
        return (!reply.body.starts_with(verdict.as_bytes()))
            .then(|| format!("{} (service)", case.0["name"]));
    }
    let warnings = reply.header("sort-warning").unwrap_or_default();
    let codes = warnings.split('"').step_by(2).filter_map(|part| part.strip_suffix("; detail="));
    let is_right = reply.status < 500
        && is_right(
            case,
            (reply.status == 200).then_some(&reply.body),
            codes.map(|code| code.trim_start_matches(", ")),
        );
    (!is_right).then(|| format!("{} (service): {warnings} {}", case.0["name"], reply.body.escape_ascii()))
}

fn run(cases: &str) {
    let server = Server::start(&[]);
    let fault = |case: &Case| fault_of_command(case).or_else(|| fault_of_service(&server, case));
    let faults = case_files::parse(cases).iter().filter_map(fault).collect_vec();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_later_file_loses_its_first_line_only_if_that_is_the_header() {
    run(include_str!("../cases/loss.jsonl"));
}

#[test]
fn untidy_tables() {
    run(include_str!("../cases/tables.jsonl"));
}

#[test]
fn the_nearest_tables_that_each_guess_must_leave_alone() {
    run(include_str!("../cases/table_neighbours.jsonl"));
}

#[test]
fn logs_and_the_output_of_commands() {
    run(include_str!("../cases/lines.jsonl"));
}

#[test]
fn the_corners_of_logs_and_lines() {
    run(include_str!("../cases/line_neighbours.jsonl"));
}

#[test]
fn groups_checks_and_inspections() {
    run(include_str!("../cases/groups.jsonl"));
}

#[test]
fn defaults_that_drop_nothing_and_need_no_warning() {
    run(include_str!("../cases/defaults.jsonl"));
}

#[test]
fn each_default_and_the_nearest_input_that_it_must_leave_alone() {
    run(include_str!("../cases/default_neighbours.jsonl"));
}
