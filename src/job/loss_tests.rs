//! Tests that no record is lost, or taken for a repeat, because of a detected format or an inferred type.

use fastrand::Rng;
use itertools::Itertools;

use super::Route;
use super::fuzz::{ROOMY, run};
use super::tests::setup;
use crate::problem::Code;

/// Each list has cells of one type, some of which are equal in value but spelled differently.
const COLUMNS: [&[&str]; 12] = [
    &["7", "007", "7.0", "+7", "7e0", "8", "-0", "0"],
    &["1K", "1024", "1KiB", "1.0K", "2M", "2048K"],
    &["60s", "1m0s", "1h", "60m", "1d", "24h"],
    &["10.0.0.1", "::ffff:10.0.0.1", "::1", "0:0:0:0:0:0:0:1", "10.0.0.2"],
    &["1.2.3", "v1.2.3", "1.2.3+a", "1.2.3+b", "1.10.0"],
    &["Jan", "January", "JAN", "Feb", "feb"],
    &[
        "2025-01-01T10:00:00Z",
        "2025-01-01T11:00:00+01:00",
        "2025-01-01T10:00:00.000Z",
        "2025-01-02T00:00:00Z",
    ],
    &["$1K", "$1000", "$1.0K", "$5"],
    &["5 kg", "5kg", "5.0 kg", "6 kg"],
    &["<5", "<=5", "5", ">5", "5 (2d ago)"],
    &["1", "2", "NA", "N/A", "null", "-", ""],
    &["Q1 2025", "2025 Q1", "Q2 2025"],
];

/// Sorts with no stated format, once with ample memory and once with random limits, and checks that the two agree.
/// Returns `None` if both refuse a key.
fn sort(query: &str, inputs: &[String], rng: &mut Rng) -> Option<String> {
    let bytes = inputs.iter().map(String::as_bytes).collect_vec();
    let tight = setup(rng);
    let [whole, in_pieces] = [ROOMY, tight].map(|setup| run(query, Route::Sort, None, &bytes, setup));
    match (whole, in_pieces) {
        (Ok((whole, _)), Ok((in_pieces, _))) => {
            assert!(whole == in_pieces, "{query} {inputs:?} {tight:?}");
            Some(String::from_utf8(whole).unwrap())
        }
        (Err(first), Err(second)) if [first.code, second.code] == [Code::InvalidKey; 2] => None,
        (whole, in_pieces) => panic!("{query} {inputs:?} {tight:?}: {:?} {:?}", whole.err(), in_pieces.err()),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.lines().sorted().collect()
}

#[test]
fn a_table_keeps_every_row_and_every_spelling() {
    let rng = &mut Rng::with_seed(1);
    let mut sorted_count = 0;
    for round in 0..360 {
        let kind = COLUMNS[round % COLUMNS.len()];
        let cells = (0..rng.usize(1..80)).map(|_| *rng.choice(kind).unwrap()).collect_vec();
        let rows = cells.iter().enumerate().map(|(serial, cell)| format!("{cell},{serial}\n")).collect_vec();
        let footer = rng.choice(["", "Total,9\n", ",0\n", "Summe,9\nSource: us\n"]).unwrap();
        let table = format!("k,serial\n{}", rows.concat());

        let with_footer = table.clone() + footer;
        let Some(all) = sort("by=k", std::slice::from_ref(&with_footer), rng) else { continue };
        assert_eq!(lines(&all), lines(&with_footer));

        let firsts = rows.iter().unique_by(|row| row.split(',').next()).join("");
        for query in ["by=k&unique=true", "per=k&by=serial&limit=1"] {
            let distinct = sort(query, std::slice::from_ref(&table), rng).unwrap();
            assert_eq!(lines(&distinct), lines(&format!("k,serial\n{firsts}")), "{query}");
        }
        sorted_count += 1;
    }
    assert!(sorted_count > 300, "{sorted_count}");
}

#[test]
fn json_keeps_its_layout_and_every_spelling_of_an_instant() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..100 {
        let items =
            (0..rng.usize(2..60)).map(|_| format!("{:?}", rng.choice(COLUMNS[6]).unwrap())).collect_vec();
        let indent = rng.choice(["\n", "\n  ", "\r\n\t"]).unwrap();
        let input = [format!("[{indent}{}\n]\n", items.join(&format!(",{indent}")))];
        let items_of = |query, rng: &mut Rng| {
            let output = sort(query, &input, rng).unwrap();
            let inside = output.strip_prefix(&format!("[{indent}")).unwrap().strip_suffix("\n]\n").unwrap();
            inside.split(&format!(",{indent}")).map(str::to_owned).sorted().collect_vec()
        };
        assert!(items_of("", rng).iter().eq(items.iter().sorted()));
        assert!(items_of("unique=true", rng).iter().eq(items.iter().sorted().dedup()));
    }
}

/// Returns a random second of a minute, and a log record with that time in one of the first `forms` formats.
fn log_record(rng: &mut Rng, forms: u8) -> (u8, String) {
    let second = rng.u8(10..30);
    let message = rng.choice(["up", "down", "failed\n\tat Pay.run(2020-01-01 00:00:00)"]).unwrap();
    let text = match rng.u8(..forms) {
        0 => format!("2025-03-04T10:00:{second}Z {message}\n"),
        1 => format!("web-1 | 2025-03-04T11:00:{second}+01:00 {message}\n"),
        _ => format!("[04/Mar/2025:10:00:{second} +0000] {message}\n"),
    };
    (second, text)
}

#[test]
fn a_log_loses_only_records_that_are_wholly_the_same() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..200 {
        let forms = rng.u8(1..=3);
        let records = (0..rng.usize(1..300)).map(|_| log_record(rng, forms)).collect_vec();
        let files = records.chunks(records.len().div_ceil(rng.usize(1..4)));
        let inputs = files.map(|file| file.iter().map(|(_, text)| text).join("")).collect_vec();
        let in_time = records.iter().sorted_by_key(|(second, _)| second).map(|(_, text)| text).collect_vec();
        assert_eq!(sort("format=log", &inputs, rng).unwrap(), in_time.iter().join(""));
        assert_eq!(sort("format=log&unique=true", &inputs, rng).unwrap(), in_time.iter().unique().join(""));
    }
}
