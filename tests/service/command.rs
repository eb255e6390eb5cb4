//! `patsort sort` and `patsort merge`, as a shell runs them.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Output, Stdio};

use itertools::Itertools;
use percent_encoding::percent_decode_str;
use tempfile::TempDir;

use crate::case_files::{self, Case};
use crate::{eventually, gzip, server, zstd};

/// A folder to work in, which is also where temporary files go.
struct Folder(TempDir);

impl Folder {
    fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        Self(folder)
    }

    fn command(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        let script = format!("patsort() {{ \"$PATSORT\" \"$@\"; }}; {script}");
        shell
            .args(["-c", &script])
            .env("PATSORT", env!("CARGO_BIN_EXE_patsort"))
            .env("TMPDIR", self.0.path())
            .current_dir(&self.0);
        shell
    }

    #[track_caller]
    fn ok(&self, script: &str) -> String {
        let Output { status, stdout, stderr } = self.command(script).output().unwrap();
        assert!(status.success() && stderr.is_empty(), "{script}: {status} {}", stderr.escape_ascii());
        String::from_utf8(stdout).unwrap()
    }

    /// Checks the status, and returns the one line of the message.
    #[track_caller]
    fn fails(&self, script: &str, expected: i32) -> String {
        let Output { status, stderr, .. } = self.command(script).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!((status.code(), message.lines().count()), (Some(expected), 1), "{script}: {message}");
        message
    }

    fn names(&self) -> Vec<String> {
        self.0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .sorted()
            .collect()
    }
}

fn shuffled(count: u64) -> String {
    (0..count).map(|index| format!("{:09}\n", index * 7919 % count)).join("")
}

fn ascending(count: u64) -> String {
    (0..count).map(|index| format!("{index:09}\n")).join("")
}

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
        ("log", "[INFO] up\n"),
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
        ("patsort sort n --output out.txt", 2, "-o FILE"),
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
