//! `patsort sort` and `patsort merge`, as a shell runs them.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use itertools::Itertools;
use percent_encoding::percent_decode_str;

use crate::case_files::{self, Case};
use crate::folder::{Folder, ascending, shuffled};
use crate::{eventually, gzip, server, zstd};

fn fault(case: &Case) -> Option<String> {
    let query = case.text("target").unwrap().strip_prefix("/sort")?.trim_start_matches('?');
    let flags = query.split('&').filter_map(|pair| pair.split_once('=')).map(|(name, value)| {
        format!("--{}={}", name.replace('_', "-"), percent_decode_str(value).decode_utf8().unwrap())
    });
    let name = match case.text("type") {
        None => "in.json",
        Some("text/csv") => "in.csv",
        Some("text/tab-separated-values") => "in.tsv",
        _ => "in",
    };
    let folder = Folder::with(&[(name, case.bytes("body").unwrap())]);
    let output = server::command().args(["sort", name]).args(flags).current_dir(&folder.0).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap().to_lowercase();
    let is_right = match case.answer() {
        Some(answer) => {
            output.status.success()
                && output.stdout == answer
                && case
                    .text("warns")
                    .is_none_or(|code| message.contains(code) && message.is_empty() == code.is_empty())
        }
        // Text that is nothing else is lines here.
        None if case.text("name") == Some("other text from bare curl") => output.stdout == b"fig\npear\n",
        None => {
            let spelled = |word: &str| {
                word.strip_prefix("line ")
                    .map_or(word.replace("time_format", "time-format"), |line| format!("{name}:{line}:"))
            };
            !output.status.success()
                && output.stdout.is_empty()
                && case.mentions().all(|word| message.contains(&spelled(&word)))
        }
    };
    (!is_right).then(|| format!("{}: {message} {}", case.0["name"], output.stdout.escape_ascii()))
}

#[test]
fn tables_and_lines_give_what_the_service_gives() {
    let cases = [include_str!("../cases/formats.jsonl"), include_str!("../cases/format_neighbours.jsonl")];
    let faults = cases.into_iter().flat_map(case_files::parse).filter_map(|case| fault(&case)).collect_vec();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn several_files_are_one_input() {
    let folder = Folder::with(&[
        ("a.csv", b"\xef\xbb\xbfk,v\r\n2,a".to_vec()),
        ("b.CSV.gz", gzip("Title\nk,v\n1,b\n2,b")),
        ("empty.csv", Vec::new()),
        ("other.csv", b"v,k\n".to_vec()),
        ("a.json.zst", zstd("[3,1]")),
        ("a", b"c\nb".to_vec()),
    ]);
    assert_eq!(folder.ok("patsort sort empty.csv a.csv b.CSV.gz --by k"), "\u{feff}k,v\r\n1,b\n2,a\r\n2,b\n");
    assert_eq!(folder.ok("patsort merge b.CSV.gz a.csv --by k --unique"), "Title\nk,v\n1,b\n2,b\n");
    assert_eq!(folder.ok("echo [2] | patsort sort a.json.zst -"), "[1,2,3]\n");
    assert_eq!(folder.ok(": | patsort sort --by ts:time"), "");
    assert_eq!(
        folder.ok(r#"echo '{"k":2}' > one; echo '{"k":1}' | patsort sort one - --by k"#),
        "{\"k\":1}\n{\"k\":2}\n"
    );
    assert_eq!(folder.ok("printf a | patsort sort a - a"), "a\nb\nb\nc\nc\n");
    assert_eq!(folder.ok("printf '\\351\\n' | patsort sort --charset latin-1 --header false"), "é\n");
    assert!(
        folder
            .fails("patsort sort a.csv other.csv --by k", 1)
            .starts_with("patsort: other.csv: Its header differs")
    );
}

#[test]
fn a_message_has_the_place_and_spells_options_as_flags() {
    let folder = Folder::with(&[
        ("log", "[a, b] up\n"),
        ("n", "1\n3\n2\n"),
        ("t.csv", "d\n03/04/2024\n"),
        ("a.json", "[]"),
    ]);
    for (script, status, part) in [
        ("patsort sort log", 1, "`--format lines`"),
        ("patsort merge n", 1, "patsort: n:3: this input is not sorted"),
        ("patsort sort --as time < n", 1, "patsort: <stdin>:1: the key, `1`,"),
        ("patsort sort t.csv", 1, "`--time-format %d/%m/%Y`"),
        ("patsort sort t.csv --by -d", 1, "`d:desc`"),
        ("echo delay,k | patsort sort --by delya", 1, "`delay`"),
        ("patsort sort n missing", 1, "patsort: missing: cannot open"),
        ("patsort sort .", 1, "directory"),
        ("patsort sort n -o missing/out", 1, "missing/out: cannot write"),
        ("patsort sort n --order down", 2, "`--order` is `down`"),
        ("patsort sort n --limt 1", 2, "--limit"),
        ("patsort sort n --output indexes", 2, "items or indices"),
        ("patsort sort t.csv a.json", 2, "--format"),
        ("patsort --workers 1 sort n", 2, "command first"),
    ] {
        let message = folder.fails(script, status);
        assert!(message.contains(part), "{message}");
    }
    assert!(folder.ok("patsort sort --help").contains("Examples:"));
    assert!(folder.ok("patsort completions bash").contains("--time-format"));
    assert!(folder.ok("printf '9\\n10\\n' | patsort sort 2>&1").contains("warning: looks_numeric"));
    assert_eq!(folder.ok("printf '9\\n10\\n' | PATSORT_QUEUE=x patsort sort --quiet"), "10\n9\n");
}

#[test]
fn an_output_file_keeps_its_permissions_and_its_links_and_may_be_an_input() {
    let folder = Folder::with(&[("data", "b\na\n"), ("log", "kept\n")]);
    let path = |name| folder.0.path().join(name);
    fs::set_permissions(path("data"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("data", path("link")).unwrap();
    symlink("new", path("dangling")).unwrap();
    assert_eq!(
        folder.ok(
            "umask 002; patsort sort link data -o link && patsort merge data -o dangling && cat data new"
        ),
        "a\na\nb\nb\n".repeat(2)
    );
    assert!(path("link").is_symlink() && path("dangling").is_symlink());
    assert_eq!(
        ["data", "new"].map(|name| path(name).metadata().unwrap().permissions().mode() & 0o777),
        [0o640, 0o664]
    );
    assert_eq!(folder.ok("patsort sort data --unique -o /dev/stdout >> log; cat log"), "kept\na\nb\n");
    assert_eq!(folder.ok("mkfifo pipe; patsort sort data --limit 1 -o pipe & cat pipe; test -p pipe"), "a\n");
    assert_eq!(folder.names(), ["dangling", "data", "link", "log", "new", "pipe"]);
}

#[test]
fn a_failure_leaves_the_output_as_it_was_and_nothing_behind() {
    let folder = Folder::with(&[
        ("in", shuffled(200_000)),
        ("sorted", ascending(200_000) + "0\n"),
        ("out", "old".to_owned()),
    ]);
    for (script, part) in [
        ("echo x | patsort sort in - --as numeric --memory-budget 1MiB -o out", "<stdin>:1:"),
        ("patsort merge sorted --memory-budget 1MiB -o out", "sorted:200001:"),
        // A limit on a file's size stands in for a full disk.
        ("ulimit -f 100; patsort sort in -o out", "out: cannot write"),
        ("ulimit -f 100; patsort sort in --memory-budget 1MiB -o out", "--temp-dir"),
        ("patsort sort in --memory-budget 1MiB --temp-dir missing -o out", "--temp-dir"),
    ] {
        assert!(folder.fails(script, 1).contains(part), "{script}");
    }
    assert!(
        !cfg!(target_os = "linux")
            || folder.fails("patsort sort in > /dev/full", 1).contains("No space left")
    );

    let mut sort = folder
        .command("exec \"$PATSORT\" sort --memory-budget 1MiB -o out")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // Once this is written, most of it has been read and spilled.
    sort.stdin.as_mut().unwrap().write_all(shuffled(200_000).as_bytes()).unwrap();
    folder.ok(&format!("kill -TERM {}", sort.id()));
    eventually("the end", || sort.try_wait().unwrap().is_some());
    assert!(!sort.wait().unwrap().success());

    assert_eq!(folder.ok("patsort sort in --memory-budget 1MiB | head -n 1"), "000000000\n");
    assert_eq!(
        (folder.ok("cat out").as_str(), folder.names()),
        ("old", ["in", "out", "sorted"].map(String::from).to_vec())
    );
}

#[test]
fn many_runs_and_many_inputs_need_few_descriptors() {
    let folder = Folder::with(&[("in", shuffled(200_000))]);
    let (stats, answer) = folder
        .ok("ulimit -n 12; patsort sort in --memory-budget 64KiB --stats -o out 2>&1; cat out")
        .split_once('\n')
        .map(|(a, b)| (a.to_owned(), b.to_owned()))
        .unwrap();
    assert!(
        answer == ascending(200_000) && stats.contains("count=200000") && !stats.contains("spilled=0"),
        "{stats}"
    );
    for file in 0..300 {
        fs::write(folder.0.path().join(format!("part{file}")), format!("{file:09}\n{:09}", file + 300))
            .unwrap();
    }
    for verb in ["sort", "merge"] {
        assert!(folder.ok(&format!("ulimit -n 12; patsort {verb} part*")) == ascending(600));
    }
}

#[test]
fn a_large_file_may_be_overwritten_by_its_answer_and_one_that_shrinks_is_a_failure() {
    let folder = Folder::with(&["a", "b", "c"].map(|name| (name, shuffled(500_000))));
    assert!(folder.ok("patsort sort a -o a; patsort sort b 1<> b; cat a b") == ascending(500_000).repeat(2));
    // The pipe holds the sort up until the file is gone.
    let script =
        "{ patsort sort c; echo $? > status; } | { head -c 1; : > c; cat; } > /dev/null; exit $(cat status)";
    assert!(folder.fails(&format!("export PATSORT_WORKERS=1; {script}"), 1).contains("shrank"));
}

#[test]
fn a_file_that_shrinks_within_its_last_page_sends_no_zeros() {
    let folder = Folder::with(&[("in", shuffled(500_000))]);
    let shrink = "dd if=/dev/null of=in bs=1 seek=4999000 2> /dev/null";
    let script = format!(
        "{{ patsort sort in --workers 1; echo $? > status; }} | {{ head -c 1; {shrink}; cat; }} > out; exit $(cat status)"
    );
    assert!(folder.fails(&script, 1).contains("shrank"));
    assert!(!fs::read(folder.0.path().join("out")).unwrap().contains(&0));
}

#[test]
fn a_header_is_known_again_after_an_empty_file_and_with_any_line_end() {
    let folder =
        Folder::with(&[("empty", ""), ("a", "H\nb\n"), ("b", "a\nc\n"), ("c", "\u{feff}H\rd"), ("d", "H")]);
    for verb in ["sort", "merge"] {
        assert_eq!(folder.ok(&format!("patsort {verb} --header empty a b c d")), "H\na\nb\nc\nd\r");
    }
}

#[test]
fn a_descriptor_must_be_open_for_writing_from_the_start() {
    let folder = Folder::with(&["a", "b"].map(|name| (name, ascending(100_000))));
    for redirection in ["3>&-", "3< a"] {
        let message = folder.fails(&format!("patsort merge a b -o /dev/fd/3 {redirection}"), 1);
        assert!(message.contains("not open for writing"), "{message}");
    }
    assert!(
        folder.ok("patsort merge a b --unique -o /dev/fd/3 3> c; cat a c") == ascending(100_000).repeat(2)
    );
}

#[test]
fn a_merge_may_append_to_its_own_input() {
    let folder = Folder::with(&[("a", ascending(200_000))]);
    assert!(folder.ok("patsort merge a --memory-budget 1MiB >> a; cat a") == ascending(200_000).repeat(2));
}

#[test]
fn rows_that_settle_the_types_need_not_fit_in_memory() {
    let row = |n: usize| format!("{n},{}\n", "x".repeat(2000));
    let table = |rows: Vec<usize>| "n,text\n".to_owned() + &rows.into_iter().map(row).join("");
    let folder = Folder::with(&[("in.csv", table((0..9000).rev().collect()))]);
    assert!(folder.ok("patsort sort in.csv --memory-budget 1MiB") == table((0..9000).collect()));
}

#[test]
fn what_cannot_fit_the_budget_is_refused_by_name() {
    let folder = Folder::with(&[
        ("long", format!("b\n{}\n", "a".repeat(20 << 20))),
        ("wide.csv", "1,".repeat(100_000)),
        ("wider.csv", ",".repeat(1_000_000)),
    ]);
    for (words, parts) in [
        ("long --memory-budget 1MiB", ["long:2:", "a long record"]),
        ("wide.csv --memory-budget 1MiB", ["--memory-budget", "many columns"]),
        ("wider.csv", ["wider.csv:1:", "more than 1000000 columns"]),
    ] {
        let message = folder.fails(&format!("patsort sort {words}"), 1);
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    assert_eq!(folder.ok("patsort sort long --memory-budget 64MiB | tail -n 1"), "b\n");
}

#[test]
fn a_merge_stops_at_its_limit() {
    let folder = Folder::with(&[("a", "a\nz\n")]);
    assert_eq!(folder.ok("(yes m || true) 2> /dev/null | patsort merge a - --limit 3"), "a\nm\nm\n");
    let endless = "(echo k,v; yes 1,1 || true) 2> /dev/null | patsort merge --by k --footer-rows 0 --limit 1";
    assert_eq!(folder.ok(endless), "k,v\n1,1\n");
    // Only the end can show that no record has the key.
    let mistyped =
        r#"yes '{"id":1}' | head -n 300000 > ids.jsonl; patsort merge ids.jsonl --by di --limit 1"#;
    assert!(folder.fails(mistyped, 1).contains("`id`"));
}

#[test]
fn a_merge_with_a_limit_keeps_the_footers() {
    let rows = (0..200_000).map(|number| format!("{number:06},1\n")).join("");
    let folder = Folder::with(&[("t.csv", format!("k,v\n{rows}Total,9\n")), ("l", format!("{rows}# end\n"))]);
    for (flags, expected) in [
        ("t.csv --by k --quiet", "k,v\n000000,1\nTotal,9\n"),
        ("l --footer-rows 1", "000000,1\n# end\n"),
        ("l --comment '#'", "000000,1\n# end\n"),
    ] {
        assert_eq!(folder.ok(&format!("patsort merge {flags} --limit 1 --memory-budget 8MiB")), expected);
    }
}

#[test]
fn a_merge_of_any_number_of_files_is_stable() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for count in [2, 5, 60] {
        let mut lines = |file| {
            let keys =
                (0..60_000 / count).map(|_| format!("a-long-shared-prefix/{}/{}", rng.u8(..3), rng.u8(..)));
            keys.sorted().enumerate().map(|(line, key)| format!("{key} {file} {line}\n")).join("")
        };
        let files = (0..count).map(|file| (format!("in{file:02}"), lines(file))).collect_vec();
        let folder = Folder::with(&files.iter().map(|(name, text)| (name.as_str(), text)).collect_vec());
        let all = files.iter().flat_map(|(_, text)| text.split_inclusive('\n'));
        let expected = all.sorted_by_key(|line| line.split(' ').next()).join("");
        assert!(folder.ok("patsort merge in* --by 1 --workers 3 --memory-budget 8MiB") == expected);
    }
}

#[test]
fn a_merge_whose_records_do_not_fit_side_by_side_reads_its_inputs_in_turn() {
    let line = |number: usize| format!("{number:03} {}\n", "x".repeat(100_000));
    let files = (0..100).map(|file| (format!("in{file}"), line(file) + &line(file + 100))).collect_vec();
    let folder = Folder::with(&files.iter().map(|(name, text)| (name.as_str(), text)).collect_vec());
    assert!(folder.ok("patsort merge in* --memory-budget 4MiB") == (0..200).map(line).join(""));
}

#[test]
fn white_space_never_turns_json_into_lines() {
    let folder = Folder::with(&[
        ("json", " ".repeat(5 << 20) + "[3,\n1]"),
        ("lines", "\n".repeat(5 << 20) + "b\na\n"),
    ]);
    assert_eq!(folder.ok("patsort sort json"), "[1,3]\n");
    assert!(folder.fails("patsort sort json --memory-budget 16MiB", 1).contains("`--format`"));
    assert_eq!(folder.ok("patsort sort lines --unique --memory-budget 16MiB"), "\na\nb\n");
}

#[test]
fn short_years_long_after_the_sampled_ones_keep_their_order_and_draw_a_warning() {
    let days = (1950..2024).flat_map(|year| std::iter::repeat_n(format!("12/25/{:02}\n", year % 100), 400));
    let table = "d\n12/24/50\n".to_owned() + &days.collect::<String>();
    let folder = Folder::with(&[("in.csv", &table)]);
    assert!(folder.ok("patsort sort in.csv 2>&1 > out && cmp in.csv out").contains("century_assumed"));
}

#[test]
fn the_debug_log_tells_the_plan_and_what_was_detected() {
    let folder = Folder::with(&[("in.csv", "size;name\n2;b\n10;a\n"), ("in.json", "[2,1]")]);
    for (call, told) in [
        (
            "sort in.csv --by size",
            r#"plan="sort_all" format="csv" delimiter=";" header_line=1 key_types="numeric""#,
        ),
        ("sort in.csv --by size --limit 1", r#"plan="keep_best""#),
        ("merge in.csv in.csv --by size", r#"plan="merge_inputs""#),
        ("sort in.json", r#"plan="sort_words" format="json""#),
    ] {
        let log = folder.ok(&format!("export RUST_LOG=debug; patsort {call} 2>&1 >/dev/null"));
        assert!(log.contains(told), "{call}: {log}");
    }
}
