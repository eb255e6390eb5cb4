//! Tests that a job's output is that of a plain stable sort, whatever the batch length, the threads, the budget, or
//! the places where the input is cut.

use fastrand::Rng;
use itertools::Itertools;

use super::Route;
use super::fuzz::{JobLimits, ROOMY, run};
use crate::engine::MAX_SMALL_GROUP;
use crate::format::named;
use crate::problem::Code;

#[derive(Clone)]
struct Record {
    text: String,
    number: Option<i64>,
    serial: usize,
}

/// Makes records whose keys tie, share long prefixes, and hold quotes, commas and brackets that could mislead a cut.
fn records(rng: &mut Rng, count: usize) -> Vec<Record> {
    let pieces = ["a", "b", "é", "😀", "x\"y", "c,d", "]", "\\z", "a_long_prefix_that_many_share"];
    let record = |serial| Record {
        text: (0..rng.usize(1..4)).map(|_| *rng.choice(&pieces).unwrap()).collect(),
        number: (rng.u8(..10) > 0).then(|| rng.i64(-9..9) * 10_i64.pow(rng.choice([0, 0, 15]).unwrap())),
        serial,
    };
    (0..count).map(record).collect()
}

/// Returns the query that sorts by both fields, and the records' text in the format, as an input or as an output.
fn spell(format: &str, at: bool, records: &[&Record], is_output: bool) -> (&'static str, String) {
    let number =
        |record: &Record, null: &str| record.number.map_or(null.to_owned(), |number| number.to_string());
    let object = |record: &&Record| {
        format!(
            r#"{{"t":{},"n":{},"in":[{},{{}}]}}"#,
            serde_json::json!(record.text),
            number(record, "null"),
            record.serial
        )
    };
    let end = |record: &Record| if record.serial.is_multiple_of(3) { "\r\n" } else { "\n" };
    let lines =
        |line: &dyn Fn(&Record) -> String| records.iter().map(|record| line(record) + end(record)).join("");
    let array = records.iter().map(object).join(if is_output { "," } else { " ,\n" });
    match format {
        "json" if at => {
            ("by=t:desc,n&at=a.1", format!("{{\"z\":\"[\",\"a\":[[1], [{array}] ],\"b\":{{}}}}\n"))
        }
        "json" => ("by=t:desc,n", format!("[{array}]\n")),
        "jsonl" => (
            "by=t:desc,n",
            records.iter().map(|record| object(record) + if is_output { "\n" } else { "\r\n\n" }).join(""),
        ),
        "csv" => {
            let row = |record: &Record| {
                format!(
                    "\"{}\",{},\"{}\r\n,\"",
                    record.text.replace('"', "\"\""),
                    number(record, "NA"),
                    record.serial
                )
            };
            ("by=t:desc,n", format!("\u{feff}A title\nt,n,serial\r\n{}", lines(&row)))
        }
        "tsv" => (
            "by=3:desc,2&header=false",
            lines(&|record| format!("{}\t{}\t{}", record.serial, number(record, ""), record.text)),
        ),
        _ => (
            "by=2:desc,3:numeric",
            lines(&|record| format!(" {}  {} {}", record.serial, record.text, number(record, "x"))),
        ),
    }
}

fn sorted(records: &[Record]) -> Vec<&Record> {
    records
        .iter()
        .sorted_by_key(|record| (std::cmp::Reverse(&record.text), record.number.is_none(), record.number))
        .collect()
}

pub fn setup(rng: &mut Rng) -> JobLimits {
    JobLimits {
        memory: rng.choice([1, 20_000, 300_000, 1 << 30]).unwrap(),
        batch_len: rng.choice([1, 7, 100, 3000, 1 << 20]).unwrap(),
        threads: rng.usize(1..=3),
        read: rng.choice([None, Some(1), Some(5), Some(4096)]).unwrap(),
    }
}

#[test]
fn bare_strings_and_decimals_sort_as_they_do_as_fields() {
    let rng = &mut Rng::with_seed(7);
    for round in 0..200 {
        let odds = rng.choice([3, 60, 5000]).unwrap();
        let item = |_| match (round % 2, rng.usize(..odds)) {
            (0, 0) => rng.choice([r#""a\u0000""#, "null", r#" "b""#, "7"]).unwrap().to_owned(),
            (0, _) => format!("\"{}{}\"", "é".repeat(rng.usize(..20)), "ab".repeat(rng.usize(..3))),
            (_, 0) => rng.choice(["1e-9", "-2.5E30", "1.50", "-0.0", "2"]).unwrap().to_owned(),
            _ => format!("{:?}", f64::from(rng.i32(-2000..2000)) / 8.0),
        };
        let items = (0..900).map(item).collect_vec();
        let query = rng.choice(["", "order=desc", "unique=true", "offset=5&limit=700"]).unwrap();
        let sort = |query: &str, text: String| {
            run(query, Route::Sort, named("json"), &[text.as_bytes()], ROOMY).unwrap().0
        };
        let mut expected = sort(&format!("by=0&{query}"), format!("[[{}]]", items.join("],[")));
        let mut found = sort(query, format!("[{}]", items.join(rng.choice([",", ", "]).unwrap())));
        for output in [&mut expected, &mut found] {
            output.retain(|byte| !b"[] ".contains(byte));
        }
        assert!(found == expected, "round {round}");
    }
}

#[test]
fn no_format_depends_on_how_the_job_is_run() {
    let rng = &mut Rng::with_seed(1);
    let mut spills = 0;
    for round in 0..600 {
        let format = ["json", "jsonl", "csv", "tsv", "lines"][round % 5];
        let setup = setup(rng);
        let count = rng.choice([0, 1, 2, 30, 400]).unwrap();
        let (records, route) =
            (records(rng, count), if rng.u8(..3) == 0 { Route::MergeInputs } else { Route::Sort });
        let at = format == "json" && route == Route::Sort && rng.bool();
        let unique = rng.u8(..3) == 0;
        let indices = !at && rng.u8(..4) == 0;
        let (offset, limit) =
            rng.choice([(0, usize::MAX), (0, usize::MAX), (3, usize::MAX), (2, 9)]).unwrap();

        let file_len = if at { count } else { count.div_ceil(rng.usize(1..6)) }.max(1);
        let files = records
            .chunks(file_len)
            .map(|file| if route == Route::Sort { file.iter().collect() } else { sorted(file) });
        let files = files.pad_using(1, |_| Vec::new()).collect_vec();
        let input = files.concat().into_iter().cloned().collect_vec();
        let shown =
            sorted(&input).into_iter().dedup_by(|a, b| unique && (&a.text, a.number) == (&b.text, b.number));
        let shown = shown.skip(offset).take(limit).collect_vec();
        let (keys, mut expected) = spell(format, at, &shown, true);
        if indices {
            let mut positions = shown
                .iter()
                .map(|shown| input.iter().position(|record| record.serial == shown.serial).unwrap());
            expected = if format == "json" {
                format!("[{}]\n", positions.join(","))
            } else {
                positions.map(|it| format!("{it}\n")).join("")
            };
        }

        let texts = files.iter().map(|file| spell(format, at, file, false).1).collect_vec();
        let output = if indices { "indices" } else { "items" };
        let invalid = if format == "lines" { "null" } else { "error" };
        let query =
            format!("{keys}&unique={unique}&offset={offset}&limit={limit}&output={output}&invalid={invalid}");
        let outcome =
            run(&query, route, named(format), &texts.iter().map(String::as_bytes).collect_vec(), setup);
        if invalid == "null" && count > 0 && records.iter().all(|record| record.number.is_none()) {
            assert_eq!(outcome.unwrap_err().code, Code::InvalidKey, "round {round}");
            continue;
        }
        let (output, spilled) = outcome.unwrap();
        let output = String::from_utf8(output).unwrap();
        assert_eq!(output, expected, "round {round}: {query} {format} {route:?} {setup:?}");
        spills += usize::from(spilled > 0);
    }
    assert!(spills > 50, "{spills}");
}

#[test]
fn large_groups_of_ties_are_sorted_by_their_later_bytes() {
    let rng = &mut Rng::with_seed(2);
    let line = |_| match rng.u8(..100) {
        0 => "\n".to_owned(),
        1..10 => "the_same_line_over_and_over\n".to_owned(),
        _ => format!("/a/long/shared/prefix/{}/and/another/{}\n", rng.u8(..2), rng.u32(..50_000)),
    };
    let lines = (0..320_000).map(line).collect_vec();
    let order = (0..lines.len()).sorted_by_key(|&index| lines[index].trim_end()).collect_vec();
    for limit in [usize::MAX, 100_000, 310_000] {
        let query = format!("output=indices&limit={limit}");
        let setup = JobLimits { threads: 2, ..ROOMY };
        let (output, _) =
            run(&query, Route::Sort, named("lines"), &[lines.concat().as_bytes()], setup).unwrap();
        let expected = order.iter().take(limit).map(|index| format!("{index}\n")).join("");
        assert!(output == expected.as_bytes(), "{limit}");
    }
}

#[test]
fn small_groups_of_ties_are_sorted_wherever_their_keys_part() {
    let rng = &mut Rng::with_seed(3);
    let mut texts = Vec::new();
    for (size, shared) in (2..=MAX_SMALL_GROUP + 1).cartesian_product([0, 3, 7, 25, 60]) {
        let opening = format!("{size:02}{shared:02} group{}", "-".repeat(shared));
        for _ in 0..size {
            let end = (0..rng.usize(..10)).map(|_| rng.choice(['a', 'é']).unwrap()).join("");
            texts.push(format!("{opening}{end}"));
        }
    }
    rng.shuffle(&mut texts);
    let body = serde_json::to_vec(&texts).unwrap();
    for order in ["asc", "desc"] {
        let expected = (0..texts.len()).sorted_by(|&a, &b| match order {
            "asc" => texts[a].cmp(&texts[b]),
            _ => texts[b].cmp(&texts[a]),
        });
        let query = format!("output=indices&order={order}");
        let (output, _) = run(&query, Route::Sort, named("json"), &[&body], ROOMY).unwrap();
        assert!(expected.eq(serde_json::from_slice::<Vec<usize>>(&output).unwrap()), "{order}");
    }
}

#[test]
fn a_limit_keeps_only_the_best_so_far_and_needs_no_disk() {
    let values = (0..700_000_u64).map(|index| index * 7919 % 100_003).collect_vec();
    let text = values.iter().join("\n");
    let setup = JobLimits { memory: 1 << 20, batch_len: 16 << 10, threads: 2, read: Some(1 << 20) };
    let order = (0..values.len()).sorted_by_key(|&index| values[index]).collect_vec();
    let query = "offset=5&limit=10&output=indices";
    let output = run(query, Route::Sort, named("jsonl"), &[text.as_bytes()], setup).unwrap();
    assert_eq!(output, (order[5..15].iter().map(|index| format!("{index}\n")).join("").into_bytes(), 0));
}

#[test]
fn types_come_from_the_first_ten_thousand_rows_of_all_inputs() {
    let rng = &mut Rng::with_seed(3);
    // The cell `007` makes the column text, but only if it is among the first 10,000 rows.
    for (numbers, least) in [(9_998, "007"), (9_999, "1")] {
        let files = ["n\nx\n\n".to_owned(), format!("n\n{}007\n", "1\n".repeat(numbers))];
        for _ in 0..6 {
            let setup = JobLimits { batch_len: rng.choice([50, 3000, 1 << 20]).unwrap(), ..setup(rng) };
            let inputs = files.each_ref().map(String::as_bytes);
            let (output, _) = run("limit=1", Route::Sort, named("csv"), &inputs, setup).unwrap();
            assert_eq!(output, format!("n\n{least}\n").as_bytes());
        }
    }
}

#[test]
fn the_first_fault_is_reported_at_its_place() {
    let rng = &mut Rng::with_seed(4);
    let good = "\"é1\",".repeat(50);
    let numbers = "1,".repeat(50);
    let trailing_comma = format!("[{good}\n{good}]");
    let booleans = format!("[{numbers}true,{numbers}false]");
    let trailing_text = format!("[true,{numbers}1] x");
    let missing_value = format!("{{\"a\":[{numbers}1],\n\"b\":}}");
    let unsorted_array = format!("{}[2,1]", "[1]\n".repeat(50));
    let ragged_row = format!("a\r{}1,2\r\"", "\"\r\"\r".repeat(50));
    let unsorted_lines = format!("{}a\n", "b\n".repeat(50));
    for (query, route, format, text, message) in [
        ("", Route::Sort, "json", trailing_comma, "At line 2, column 251: expected a JSON value"),
        ("as=numeric", Route::Sort, "json", booleans, "At index 50, line 1, column 102"),
        ("as=numeric", Route::Sort, "json", trailing_text, "At line 1, column 110"),
        ("at=a", Route::Sort, "json", missing_value, "At line 2, column 5"),
        ("", Route::MergeArrays, "jsonl", unsorted_array, "At array 50, index 1, line 51, column 4"),
        ("", Route::Sort, "csv", ragged_row, "At line 102: this row has 2 cells"),
        ("", Route::MergeInputs, "lines", unsorted_lines, "At line 51, column 1: this input is not sorted"),
    ] {
        for _ in 0..20 {
            let setup = setup(rng);
            let problem =
                run(query, route, named(format), &[text.as_bytes()], setup).unwrap_err().to_string();
            assert!(problem.starts_with(message), "{problem} {setup:?}");
        }
    }
}

#[test]
fn what_stays_in_place_does_so_wherever_a_segment_ends() {
    let rng = &mut Rng::with_seed(11);
    let rows =
        ["b,2", "\"a\n# x\",1", "# a,\"b", "Total,7", "\"c\nTotal\",3", "---", ",", "", "Totals,\"8\n\""];
    for _ in 0..600 {
        let end = rng.choice(["\n", "\r\n", "\r"]).unwrap();
        let mut table = || {
            let body = (0..rng.usize(..12)).map(|_| *rng.choice(&rows).unwrap()).collect_vec();
            ["k,n"].into_iter().chain(body).join(end) + rng.choice(["", end]).unwrap()
        };
        let inputs = [table(), table()];
        let margins = rng.choice(["", "&footer_rows=0", "&footer_rows=2", "&header_rows=3"]).unwrap();
        let (format, by) = rng.choice([("csv", "k"), ("lines", "1")]).unwrap();
        let query = format!("by={by}&comment=%23{margins}");
        let inputs = inputs.each_ref().map(|input| input.as_bytes());
        let sort = |setup| run(&query, Route::Sort, named(format), &inputs, setup).unwrap().0;
        let whole = sort(ROOMY);
        assert_eq!(sort(setup(rng)).escape_ascii().to_string(), whole.escape_ascii().to_string(), "{query}");
        // Every row must come back. Only a header or a comment that the second input repeats may be dropped.
        for row in ["b,2", "Total,7"] {
            let count = |text: &[u8]| memchr::memmem::find_iter(text, row).count();
            assert!(
                margins == "&header_rows=3" || count(&whole) == count(&inputs.concat()),
                "{query} {inputs:?}"
            );
        }
    }
}
