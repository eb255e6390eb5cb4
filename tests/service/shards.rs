//! The steps that `patsort-dask` runs: however the input is divided, the parts join to what `patsort sort` writes.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

use crate::{gzip, server};

/// What it printed, or its message.
fn patsort(folder: &Path, words: &str) -> Result<Vec<u8>, String> {
    let output = server::command().args(words.split_whitespace()).current_dir(folder).output().unwrap();
    if output.status.success() { Ok(output.stdout) } else { Err(String::from_utf8(output.stderr).unwrap()) }
}

#[derive(Debug)]
struct Outcome {
    whole: Vec<u8>,
    parts: Vec<Vec<u8>>,
    shards: usize,
}

/// Sorts both ways, and checks that they agree, on a message too. `header` is what every part must open with.
#[track_caller]
fn sort(
    files: &[(&str, impl AsRef<[u8]>)],
    options: &str,
    [parts, shard_size]: [usize; 2],
    header: &str,
) -> Result<Outcome, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let names = files.iter().map(|(name, _)| *name).collect_vec();
    let whole = patsort(folder.path(), &format!("sort {options} {}", names.join(" ")));
    let found = in_steps(folder.path(), &names, options, parts, shard_size);
    let joined = found.clone().map(|(parts, _)| {
        let rows = parts.iter().map(|part| part.strip_prefix(header.as_bytes()).expect("the header"));
        [header.as_bytes()].into_iter().chain(rows).collect_vec().concat()
    });
    let shown =
        |outcome: &Result<Vec<u8>, String>| outcome.clone().map(|bytes| bytes.escape_ascii().to_string());
    assert_eq!(shown(&joined), shown(&whole), "{options}, {parts} parts, shards of {shard_size}");
    found.map(|(parts, shards)| Outcome { whole: whole.unwrap(), parts, shards })
}

fn in_steps(
    folder: &Path,
    names: &[&str],
    options: &str,
    parts: usize,
    shard_size: usize,
) -> Result<(Vec<Vec<u8>>, usize), String> {
    let sizes = format!("--parts={parts} --shard-size={shard_size}");
    fs::write(folder.join("inputs"), names.join("\0")).unwrap();
    let plan = patsort(folder, &format!("plan --shards --inputs=inputs {sizes} {options}"))?;
    fs::write(folder.join("plan"), &plan).unwrap();
    let (plan, mut shards): (Value, _) = (serde_json::from_slice(&plan).unwrap(), 0);
    for (number, (name, splits)) in names.iter().zip(plan["splits"].as_array().unwrap()).enumerate() {
        let splits = splits.as_array().unwrap().iter().map(|offset| offset.as_u64().unwrap());
        let mut lines = 0;
        for (start, end) in [0].into_iter().chain(splits).chain([u64::MAX]).tuple_windows() {
            shards += 1;
            let sort = |end| {
                let piece = format!("--piece-start={start} --piece-end={end} --lines-before={lines}");
                let piece = if (start, end) == (0, u64::MAX) { "" } else { &piece };
                patsort(
                    folder,
                    &format!(
                        "sort --shards --plan=plan --into={shards} --inputs-before={number} {piece} {options} {name}"
                    ),
                )
            };
            let Ok(last_line) = sort(end) else {
                sort(u64::MAX)?;
                break;
            };
            lines = String::from_utf8(last_line).unwrap().parse().unwrap();
        }
    }
    patsort(folder, &format!("cut --shards plan --into=cuts {}", (1..=shards).join(" ")))?;
    let merge = |part| patsort(folder, &format!("merge --shards --part=cuts/{part}"));
    Ok(((0..parts).map(merge).try_collect()?, shards))
}

#[test]
fn the_parts_of_any_division_join_to_the_whole() {
    // Once sorted to the top, these would read as a magic number, a mark, a delimiter or a kind of line end.
    let words = ["a", "b", "", "PK\x03\x04", "\u{feff}", "sep=;", "\x01\rz", "é", "10", "9"];
    let (rng, mut split) = (&mut Rng::with_seed(1), 0);
    for round in 0..100 {
        let (name, by, header) = [
            ("jsonl", "--by=k:desc", ""),
            ("csv", "--by=k", "\u{feff}A title\nk,n\r\n"),
            ("tsv", "--no-header --by=2:desc", ""),
            ("txt", "--by=1", ""),
            ("txt", "--header", "the top\r"),
        ][round % 5];
        let mut record = |serial: usize| {
            let (word, end) = (rng.choice(words).unwrap(), rng.choice(["\n", "\r\n", "\n\n"]).unwrap());
            match name {
                "jsonl" if serial.is_multiple_of(7) => format!(" {{\"n\":{serial}}}{end}"),
                "jsonl" => format!("{{\"k\":{},\"n\":{serial}}}{end}", Value::from(word)),
                "csv" if serial.is_multiple_of(40) => format!("{word},\"{serial}\n,\n,\n\"{end}"),
                "csv" => format!("{word},{serial}{end}"),
                "tsv" => format!("{serial}\t{word}{end}"),
                _ if serial.is_multiple_of(100) => format!("first {serial}{end}"),
                _ => format!("{word} {serial}{}", if round % 2 == 0 { "\r" } else { end }),
            }
        };
        let lengths = [[90, 0, 30], [2, 60, 1], [0, 0, 0], [99, 99, 99]][round / 5 % 4];
        let files = lengths.into_iter().enumerate().map(|(file, len)| {
            let text = header.to_owned() + &(0..len).map(|row| record(100 * file + row)).join("");
            let bytes = if file == 1 { gzip(text) } else { text.into_bytes() };
            (format!("{file}.{name}"), bytes)
        });
        let files = files.collect_vec();
        let files = files.iter().map(|(name, bytes)| (name.as_str(), bytes)).collect_vec();
        let options = format!("{by} --unique={}", rng.u8(..3) == 0);
        let sizes = [rng.usize(1..8), rng.choice([150, 400, 1 << 20]).unwrap()];
        split += usize::from(sort(&files, &options, sizes, header).unwrap().shards > files.len());
    }
    assert!(split > 25, "{split}");
}

#[test]
fn parts_are_even_however_the_keys_tie_and_whether_or_not_shards_spill() {
    let keys: [fn(usize) -> usize; 4] =
        [|_| 0, |row| if row % 10 == 0 { row } else { 20_000 }, |row| row, |row| row * 7919 % 40_000];
    for (key, budget) in keys.into_iter().zip(["1GiB", "100KiB"].iter().cycle()) {
        let text = (0..40_000).map(|row| format!("{:05} {row:05}\n", key(row))).join("");
        let options = format!("--by=1 --memory-budget={budget}");
        let Outcome { whole, parts, shards } = sort(&[("in", text)], &options, [8, 100_000], "").unwrap();
        let lengths = parts.iter().map(Vec::len).collect_vec();
        assert_eq!(shards, 5);
        assert!(lengths.iter().all(|len| len.abs_diff(whole.len() / 8) < whole.len() / 160), "{lengths:?}");
    }
}

#[test]
fn the_first_rows_of_all_inputs_settle_the_types_for_every_shard() {
    for (options, [first, second], expected) in [
        ("--by=k", ["10;x\n9;x\n", "0E8;x\nA1;x\n"], "0E8;x\n10;x\n9;x\nA1;x\n"),
        ("--by=k", ["1,200;x\n", "1,5;x\n"], "1,200;x\n1,5;x\n"),
        ("", ["03/04/2024;1,200\n", "13/03/2024;0,5\n"], "13/03/2024;0,5\n03/04/2024;1,200\n"),
    ] {
        let files = [("a.csv", format!("k;n\n{first}")), ("b.csv", format!("k;n\n{second}"))];
        assert_eq!(
            sort(&files, options, [2, 99], "k;n\n").unwrap().whole,
            format!("k;n\n{expected}").as_bytes()
        );
    }
    let files = [("a.csv", "k\n".to_owned() + &"7\n".repeat(10_000)), ("b.csv", "k\nseven\n7\n".to_owned())];
    assert!(sort(&files, "--by=k:desc", [2, 1 << 20], "k\n").unwrap().whole.ends_with(b"7\nseven\n"));
    assert!(sort(&files, "--by=k:numeric", [2, 1 << 20], "k\n").unwrap_err().contains("b.csv:2:"));
}

#[test]
fn what_stays_in_place_does_so_however_a_table_is_split() {
    let rng = &mut Rng::with_seed(4);
    let top = "# by a tool\nk,n,m\n,kg,m/s\n";
    let mut split = 0;
    for round in 0..24 {
        let mut row = |n: usize| {
            rng.choice(["", "", "", "# why\n", "Total,1,1\n", "---\n"]).unwrap().to_owned()
                + &format!("r,{},1\n", n * 7 % 40)
        };
        let mut table = |footer| format!("{top}r,1,1\n{}{footer}", (0..40).map(&mut row).join(""));
        let files = [("a.csv", table("Total,9,9\n,,\n")), ("b.csv", table("# end"))];
        let options = ["--by=n --comment=#", "--by=n --comment=# --footer-rows=1"][round % 2];
        let Outcome { whole, shards, .. } = sort(&files, options, [3, 60 + round], top).unwrap();
        assert!(whole.ends_with(b"\n# end\n"));
        split += usize::from(shards > files.len());
    }
    assert_eq!(split, 12);
}

#[test]
fn a_file_of_values_over_several_lines_is_one_shard() {
    let text = (0..50).rev().map(|n| format!("{{\n  \"k\": {n}\n}}\n")).join("");
    let Outcome { whole, shards, .. } = sort(&[("in", text)], "--by=k", [3, 50], "").unwrap();
    assert!(shards == 1 && whole.starts_with(b"{\n  \"k\": 0\n}\n"));
}

#[test]
fn only_the_first_part_has_a_mark_and_a_last_line_gets_its_end() {
    let text = "\u{feff}".to_owned() + &(0..50).rev().join("\r\n");
    let Outcome { whole, shards, .. } = sort(&[("in", &text)], "--as=numeric", [3, 50], "").unwrap();
    assert_eq!((whole, shards), (format!("\u{feff}{}\r\n", (0..50).join("\r\n")).into_bytes(), 4));
    let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec();
    assert_eq!(sort(&[("in", utf16)], "--as=numeric", [3, 50], "").unwrap().shards, 1);
}

#[test]
fn a_fault_is_told_as_the_command_tells_it() {
    let (objects, rows) = ("{\"k\":1}\n\n".repeat(50), "1,\"x\"\r\n".repeat(100));
    for (name, second, expected) in [
        ("jsonl", format!("{objects}{{\"k\":\n{objects}"), "b.jsonl:101:"),
        ("csv", format!("k,n\n{rows}1,2,3\n{rows}"), "b.csv:102:"),
        ("csv", format!("k,n\n{rows}1,\"open\n"), "b.csv:102:"),
        ("csv", format!("n,k\n{rows}"), "b.csv: Its header differs"),
    ] {
        let first =
            if name == "csv" { "k,n\n".to_owned() + &"1,2\n".repeat(10_000) } else { objects.clone() };
        let files = [(&*format!("a.{name}"), gzip(first)), (&format!("b.{name}"), second.into_bytes())];
        assert!(sort(&files, "--by=k", [2, 100], "").unwrap_err().contains(expected), "{expected}");
    }
}

#[test]
fn a_path_is_missing_only_if_every_shard_lacks_it() {
    let files = [("a.jsonl", "{\"ka\":1}\n"), ("b.jsonl", ""), ("c.jsonl", "{\"kb\":1}\n")];
    assert_eq!(sort(&files, "--by=kb,ka", [2, 99], "").unwrap().whole, b"{\"kb\":1}\n{\"ka\":1}\n");
    let files = [("a.jsonl", ""), ("b.jsonl", "{\"ka\":1}\n"), ("c.jsonl", "{\"ka\":2}\n")];
    assert!(sort(&files, "--by=ka,other", [2, 99], "").unwrap_err().contains("`other`"));
}

#[test]
fn a_later_file_without_the_header_keeps_its_first_line_in_any_shard() {
    let files = [
        ("a", "H\nb\n".to_owned()),
        ("b", "a\n".to_owned() + &"c\n".repeat(40)),
        ("c", "H\r\nd\r\n".to_owned()),
    ];
    let Outcome { whole, shards, .. } = sort(&files, "--header", [2, 30], "H\n").unwrap();
    assert_eq!((whole, shards), (format!("H\na\nb\n{}d\r\n", "c\n".repeat(40)).into_bytes(), 5));
}

#[test]
fn a_key_must_be_readable_in_some_shard_only() {
    let sort_with = |other| {
        sort(&[("a.csv", "k\nx\n"), ("b.csv", other)], "--by=k:numeric --invalid=null", [2, 99], "k\n")
    };
    assert_eq!(sort_with("k\n1\n").unwrap().whole, b"k\n1\nx\n");
    assert!(sort_with("k\ny\n").unwrap_err().contains("No record has a value"));
}

#[test]
fn unique_on_a_log_drops_the_same_records_however_it_is_split() {
    let rng = &mut Rng::with_seed(5);
    let mut record = |_| format!("2025-03-04 10:00:0{} event {}\n", rng.u8(..4), rng.u8(..9));
    let files = ["a.log", "b.log"].map(|name| (name, (0..200).map(&mut record).join("")));
    let distinct = files.iter().flat_map(|(_, text)| text.lines()).unique().count();
    for shard_size in [300, 1 << 20] {
        let whole = sort(&files, "--unique", [3, shard_size], "").unwrap().whole;
        assert_eq!(memchr::memchr_iter(b'\n', &whole).count(), distinct);
    }
}

#[test]
fn no_shard_tears_a_record_of_a_log_or_changes_its_year() {
    let trace = |serial: usize| "\tat a.b\n".repeat(serial % 7);
    let dated =
        (0..90).map(|serial| format!("{}-12-20 10:00:00 app\n{}", 2020 + serial * 7 % 5, trace(serial)));
    let months = ["Nov", "Dec", "Jan", "Jun"].into_iter().cycle().take(14);
    let yearless =
        months.enumerate().map(|(serial, month)| format!("{month}  1 09:00:00 gw\n{}", trace(serial)));
    let files =
        [("syslog", yearless.collect()), ("app.log", "A banner\n".repeat(40) + &dated.collect::<String>())];
    for shard_size in [60, 200, 1000] {
        assert!(sort(&files, "--format=log --label", [3, shard_size], "").unwrap().shards > 3);
    }
}
