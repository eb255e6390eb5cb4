//! Tests of Parquet and Arrow against a slow, plain sort, under random budgets and threads.

use std::cmp::Reverse;
use std::sync::Arc;

use arrow_array::builder::{ListViewBuilder, MapBuilder, StringBuilder, StringViewBuilder, UnionBuilder};
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{
    ArrayRef, DictionaryArray, Float64Array, Int16Array, Int64Array, RecordBatch, RecordBatchReader,
    RunArray, StringArray, StringViewArray, StructArray,
};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_select::concat::concat_batches;
use bytes::Bytes;
use fastrand::Rng;
use itertools::Itertools;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::file::metadata::PageIndexPolicy;
use parquet::file::properties::WriterProperties;

use super::Route;
use super::fuzz::{JobLimits, ROOMY, run};
use super::tests::setup;
use crate::problem::Code;

const TIGHT: JobLimits = JobLimits { memory: 100_000, batch_len: 1000, threads: 2, read: Some(4096) };

fn as_parquet(table: &RecordBatch, rows: usize) -> Vec<u8> {
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(rows)).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn as_arrow(table: &RecordBatch, rows: usize) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &table.schema()).unwrap();
    for start in (0..table.num_rows()).step_by(rows) {
        writer.write(&table.slice(start, rows.min(table.num_rows() - start))).unwrap();
    }
    writer.into_inner().unwrap()
}

fn read(bytes: Vec<u8>) -> RecordBatch {
    let reader: Box<dyn RecordBatchReader> = if bytes.starts_with(b"PAR1") {
        let options = ArrowReaderOptions::new().with_page_index_policy(PageIndexPolicy::Required);
        Box::new(
            ParquetRecordBatchReaderBuilder::try_new_with_options(Bytes::from(bytes), options)
                .unwrap()
                .build()
                .unwrap(),
        )
    } else {
        Box::new(StreamReader::try_new(std::io::Cursor::new(bytes), None).unwrap())
    };
    concat_batches(&reader.schema(), &reader.map(Result::unwrap).collect_vec()).unwrap()
}

#[derive(Clone)]
struct Row {
    serial: i64,
    number: Option<i64>,
    word: Option<String>,
    real: f64,
}

fn table(rows: &[Row]) -> RecordBatch {
    let real: ArrayRef = Arc::new(Float64Array::from_iter_values(rows.iter().map(|row| row.real)));
    let columns: [(&str, ArrayRef, bool); 4] = [
        ("serial", Arc::new(Int64Array::from_iter_values(rows.iter().map(|row| row.serial))), false),
        ("number", Arc::new(Int64Array::from_iter(rows.iter().map(|row| row.number))), true),
        ("word", Arc::new(StringArray::from_iter(rows.iter().map(|row| row.word.as_deref()))), true),
        ("inner", Arc::new(StructArray::try_from(vec![("real", real)]).unwrap()), false),
    ];
    RecordBatch::try_from_iter_with_nullable(columns).unwrap()
}

#[test]
fn rows_sort_as_the_model_does() {
    let rng = &mut Rng::with_seed(1);
    let mut spills = 0;
    for round in 0..120 {
        // A column with few distinct values is held as dictionary codes, and one with a single value makes long runs.
        let values = rng.choice([1, 3, 300, u64::MAX]).unwrap();
        let row = |serial| Row {
            serial,
            number: (rng.u8(..9) > 0)
                .then(|| rng.u64(..values).cast_signed().wrapping_mul(-0x0101_0101_0101)),
            word: (rng.u8(..9) > 0)
                .then(|| rng.u64(..values).to_string().repeat(rng.choice([1, 7]).unwrap())),
            real: f64::from(rng.i8(-3..3)) / 2.0,
        };
        let rows = (0..[0, 1, 50, 3000][round % 4]).map(row).collect_vec();
        let write = rng.choice([as_parquet, as_arrow]).unwrap();
        let input_len = rng.choice([1100, 5000]).unwrap();
        let parts = if rows.is_empty() { vec![&rows[..]] } else { rows.chunks(input_len).collect() };
        let inputs =
            parts.iter().map(|rows| write(&table(rows), rng.choice([40, 5000]).unwrap())).collect_vec();

        let mut sorted = rows.clone();
        let by = rng.choice(["number", "word:desc,number:nullsfirst", "inner.real:desc"]).unwrap();
        match by {
            "number" => sorted.sort_by_key(|row| (row.number.is_none(), row.number)),
            "inner.real:desc" => sorted.sort_by(|a, b| b.real.total_cmp(&a.real)),
            _ => sorted.sort_by_key(|row| (Reverse(row.word.clone()), row.number)),
        }
        let (offset, limit) = rng.choice([(0, 9999), (0, 9999), (7, 20)]).unwrap();
        let expected = sorted.into_iter().skip(offset).take(limit).collect_vec();
        let query = format!("by={by}&offset={offset}") + if limit < 9999 { "&limit=20" } else { "" };

        let setup = setup(rng);
        let inputs = inputs.iter().map(Vec::as_slice).collect_vec();
        let (output, spilled) = run(&query, Route::Sort, None, &inputs, setup).unwrap();
        assert_eq!(read(output), table(&expected), "round {round}: {query}, {setup:?}");
        spills += usize::from(spilled > 0);
    }
    assert!(spills > 20, "{spills}");
}

/// Divides the rows at random between two inputs, each of which is sorted.
fn sorted_inputs(rows: &[Row], rng: &mut Rng) -> [Vec<Row>; 2] {
    let (first, second) = rows.iter().cloned().partition(|_| rng.bool());
    [first, second]
}

fn numbered_rows(count: i64) -> Vec<Row> {
    let row =
        |serial| Row { serial, number: Some(serial / 3), word: Some(format!("w{}", serial % 50)), real: 1.0 };
    (0..count).map(row).collect()
}

#[test]
fn a_merge_gives_what_a_sort_does() {
    let rng = &mut Rng::with_seed(3);
    for round in 0..40 {
        let write = rng.choice([as_parquet, as_arrow]).unwrap();
        let inputs = sorted_inputs(&numbered_rows([0, 5, 4000][round % 3]), rng)
            .map(|rows| write(&table(&rows), rng.choice([70, 5000]).unwrap()));
        let inputs = inputs.each_ref().map(Vec::as_slice);
        let query = "by=number".to_owned() + rng.choice(["", "&unique=true", "&offset=9&limit=30"]).unwrap();
        let setup = JobLimits { memory: rng.choice([1 << 20, 1 << 30]).unwrap(), ..setup(rng) };
        let [merged, sorted] = [Route::MergeInputs, Route::Sort]
            .map(|route| read(run(&query, route, None, &inputs, setup).unwrap().0));
        assert_eq!(merged, sorted, "round {round}: {query}, {setup:?}");
    }
}

#[test]
fn a_merge_of_parquet_reads_only_as_far_as_it_writes() {
    let mut rows = numbered_rows(100_000);
    let sorted = as_parquet(&table(&rows), 1000);
    rows[99_000].number = Some(0);
    let inputs = [sorted.as_slice(), &as_parquet(&table(&rows), 1000)];
    let setup = JobLimits { memory: 8 << 20, batch_len: 16 << 10, ..ROOMY };

    let (first, _) = run("by=number&limit=10", Route::MergeInputs, None, &inputs, setup).unwrap();
    assert_eq!(read(first).num_rows(), 10);
    let problem = run("by=number", Route::MergeInputs, None, &inputs, setup).unwrap_err();
    assert_eq!((problem.code, problem.place.input), (Code::UnsortedInput, Some(1)));
    assert!(problem.detail.contains("row 99001"), "{}", problem.detail);
}

#[test]
fn a_merge_with_a_limit_refuses_a_key_that_is_null_throughout() {
    let rows = as_parquet(&table(&numbered_rows(100_000)), 1000);
    let lines = "no time\n".repeat(100_000).into_bytes();
    let setup = JobLimits { memory: 8 << 20, batch_len: 16 << 10, ..ROOMY };
    for (input, key) in [(&rows, "by=word"), (&lines, "format=lines")] {
        let query = format!("{key}&as=time&invalid=null&limit=3");
        let problem = run(&query, Route::MergeInputs, None, &[input, input], setup).unwrap_err();
        assert_eq!(problem.code, Code::InvalidKey, "{query}");
    }
}

#[test]
fn a_merge_declares_its_order_unless_it_meets_a_nan() {
    for (last, is_declared) in [(2.0, true), (f64::NAN, false)] {
        let mut rows = numbered_rows(100_000);
        rows[99_999].real = last;
        let input = as_parquet(&table(&rows), 1000);
        let setup = JobLimits { memory: 8 << 20, batch_len: 16 << 10, ..ROOMY };
        let (output, _) = run("by=inner.real", Route::MergeInputs, None, &[&input, &input], setup).unwrap();
        let reader = ParquetRecordBatchReaderBuilder::try_new(Bytes::from(output)).unwrap();
        assert!(
            reader
                .metadata()
                .row_groups()
                .iter()
                .all(|group| group.sorting_columns().is_some() == is_declared)
        );
    }
}

#[test]
fn every_kind_of_array_passes_through_a_spill() {
    const COUNT: usize = 2000;
    let word = |row: usize| format!("a word that is too long for a view: {}", row % 90);
    let mut lists = ListViewBuilder::new(StringViewBuilder::new());
    let mut maps = MapBuilder::new(None, StringBuilder::new(), StringBuilder::new());
    let mut unions = [UnionBuilder::new_dense(), UnionBuilder::new_sparse()];
    for row in 0..COUNT {
        lists.append_value((0..row % 3).map(|item| Some(word(row + item))));
        maps.keys().append_value(word(row));
        maps.values().append_null();
        maps.append(true).unwrap();
        for union in &mut unions {
            match row % 2 {
                0 => union.append::<Int32Type>("whole", row as i32).unwrap(),
                _ => union.append::<Float64Type>("real", row as f64).unwrap(),
            }
        }
    }
    let words = (0..COUNT).map(word).collect_vec();
    let dictionary: ArrayRef =
        Arc::new(DictionaryArray::<Int8Type>::from_iter(words.iter().map(String::as_str)));
    let ends = Int16Array::from_iter_values((1..=20).map(|run| run * 100));
    let [dense, sparse] = unions.map(|union| Arc::new(union.build().unwrap()) as ArrayRef);
    let columns: [ArrayRef; 8] = [
        Arc::new(Int64Array::from_iter_values((0..COUNT as i64).map(|row| row * 7919 % COUNT as i64))),
        Arc::new(StringViewArray::from_iter_values(&words)),
        Arc::new(lists.finish()),
        Arc::new(maps.finish()),
        dense,
        sparse,
        Arc::new(
            RunArray::<Int16Type>::try_new(&ends, &StringArray::from_iter_values(&words[..20])).unwrap(),
        ),
        Arc::new(StructArray::try_from(vec![("word", dictionary)]).unwrap()),
    ];
    let table =
        RecordBatch::try_from_iter(columns.into_iter().enumerate().map(|(at, it)| (format!("c{at}"), it)))
            .unwrap();
    let input = as_arrow(&table, COUNT);

    let (output, spilled) = run("by=c0", Route::Sort, None, &[&input], TIGHT).unwrap();
    assert!(spilled > 0 && output.len() < 3 * input.len(), "{} of {}", output.len(), input.len());
    let batches = StreamReader::try_new(output.as_slice(), None).unwrap().map(Result::unwrap);
    let sorted =
        batches.flat_map(|batch| (0..batch.num_rows()).map(move |row| batch.slice(row, 1))).collect_vec();
    for (row, &key) in table.column(0).as_primitive::<Int64Type>().values().iter().enumerate() {
        assert_eq!(sorted[key as usize], table.slice(row, 1));
    }
}

#[test]
fn a_damaged_input_is_refused_or_sorted() {
    let rng = &mut Rng::with_seed(2);
    let rows = (0..400).map(|serial| Row {
        serial,
        number: Some(serial % 5),
        word: Some("a".repeat(20)),
        real: 0.0,
    });
    let table = table(&rows.collect_vec());
    for (whole, code) in [
        (as_parquet(&table, 150), Code::InvalidParquet),
        (as_arrow(&table.slice(0, 9), 4), Code::InvalidArrow),
    ] {
        let mut codes = Vec::new();
        for _ in 0..1000 {
            let mut input = whole.clone();
            let at = rng.usize(8..input.len() - 5);
            let damage: &[u8] =
                rng.choice([&[0][..], &[0xff, 0xff, 0xff, 0x7f], &[0xfe, 0xff, 0xff, 0xff, 7]]).unwrap();
            input[at..][..damage.len()].copy_from_slice(damage);
            let outcome =
                run("by=word,number", Route::Sort, None, &[&input], JobLimits { memory: 16 << 20, ..ROOMY });
            codes.extend(outcome.err().map(|problem| problem.code));
        }
        assert!(codes.contains(&code) && !codes.contains(&Code::Internal), "{codes:?}");
    }
}

#[test]
fn a_schema_too_deep_for_the_stack_is_refused() {
    const DEPTH: usize = 100_000;
    // The footer is Thrift for a version and a schema of `DEPTH` nested groups, each with a name and one child.
    let mut footer = b"\x15\x02\x19\xfc\xa0\x8d\x06".to_vec();
    footer.extend(b"\x35\x00\x18\x01a\x15\x02\x00".repeat(DEPTH));
    footer.push(0);
    let input = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert_eq!(run("", Route::Sort, None, &[&input], ROOMY).unwrap_err().code, Code::TooDeep);
}
