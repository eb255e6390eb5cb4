//! The checks that the fuzz targets run. They are in the crate so that an input which a fuzzer finds can become a test.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use super::*;
use crate::engine::{Simd, TreeCache};
use crate::format::{FORMATS, Format, columnar, json};
use crate::options::{OPTIONS, Query};
use crate::problem::{Code, Problem};
use crate::resources::{Limits, Resources};

/// The memory, batch length, threads and read size with which a test runs a job. None of them may change the output.
#[derive(Clone, Copy, Debug)]
pub struct JobLimits {
    pub memory: usize,
    pub batch_len: usize,
    pub threads: usize,
    /// The most bytes that one read of an input returns, or `None` if the inputs are given whole in memory.
    pub read: Option<usize>,
}

pub const ROOMY: JobLimits = JobLimits { memory: 1 << 30, batch_len: 1 << 20, threads: 1, read: None };

struct ShortReader(std::io::Cursor<Vec<u8>>, usize);

impl Read for ShortReader {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

/// Runs a job, and returns its output and the number of bytes that it spilled.
pub fn run(
    query: &str,
    route: Route,
    format: Option<&'static Format>,
    inputs: &[&[u8]],
    setup: JobLimits,
) -> Result<(Vec<u8>, u64), Problem> {
    static CACHE: LazyLock<Arc<TreeCache>> = LazyLock::new(Arc::default);
    let input = |bytes: Vec<u8>| {
        let content = match setup.read {
            Some(len) => InputContent::Stream(Box::new(move || {
                Ok(Box::new(ShortReader(std::io::Cursor::new(bytes), len)))
            })),
            None => InputContent::Whole(bytes.into()),
        };
        Input::new(content, InputDecoding { detects_coding: true, is_http: true, ..InputDecoding::default() })
    };
    let options = Arc::new(parse(query, route, format)?);
    let inputs = inputs.iter().map(|bytes| input(bytes.to_vec())).collect();
    let job = Job { options, inputs, max_open: 4, cache: Arc::clone(&CACHE) };
    let simd = if setup.read.is_some() { Simd::Off } else { Simd::Avx512 };
    let limits = Limits {
        max_body: 16 << 20,
        max_items: 1 << 20,
        batch_len: setup.batch_len,
        ..Limits::new(setup.memory, setup.threads, simd)
    };
    let resources = Resources::standalone(limits, None, Default::default());
    let body = job.run(&resources)?.body;
    let len = body.len;
    let mut bytes = Vec::new();
    body.write::<Problem>(&resources, |piece| {
        bytes.extend_from_slice(piece);
        Ok(())
    })?;
    assert!(len.is_none_or(|len| len == bytes.len() as u64));
    Ok((bytes, resources.spilled()))
}

fn parse(query: &str, route: Route, format: Option<&'static Format>) -> Result<Options, Problem> {
    let call = CallContext::without_files(route, format, true);
    Options::new(Query::parse(query, OPTIONS)?, call)
}

/// Checks a fuzzer's input, which is a query, a newline and a body.
///
/// Nothing may panic, the JSON scanners must agree with serde_json,
/// and the output must not depend on how the job is run. Sorting a JSON output again changes nothing.
pub fn request(input: &[u8]) {
    let (query, body) = input.split_at(memchr::memchr(b'\n', input).map_or(0, |newline| newline + 1));
    let query = String::from_utf8_lossy(query.trim_ascii_end());
    if let Ok(text) = str::from_utf8(body) {
        json::differential::check(text);
    }
    // Parquet and Arrow are left out, because the bytes of their output depend on the sizes of batches.
    if columnar::recognise(body).is_some() {
        return;
    }
    let tight = JobLimits { memory: 1 << 30, batch_len: 1 + input.len() % 13, threads: 1, read: Some(3) };
    let formats = FORMATS.iter().filter(|it| !it.is_columnar()).map(|&format| (Route::Sort, Some(format)));
    let others = [
        (Route::Sort, None),
        (Route::Check, None),
        (Route::Inspect, None),
        (Route::SortArrays, None),
        (Route::MergeArrays, Some(&json::JSON_LINES)),
    ];
    for (route, format) in formats.chain(others) {
        let [whole, in_pieces] = [ROOMY, tight]
            .map(|setup| run(&query, route, format, &[body], setup).ok().map(|(bytes, _)| bytes));
        assert_eq!(whole, in_pieces);
        let options = parse(&query, route, format);
        let (Some(output), Ok(options)) = (whole, options) else { continue };
        if route == Route::Sort
            && options.input.format.is_some_and(|format| format.is_json)
            && !options.outputs_indices
            && options.selection.offset == 0
        {
            match run(&query, route, format, &[&output], ROOMY) {
                Ok((again, _)) => assert_eq!(again, output),
                // Sorting the output again may fail, if `unique` or a limit dropped the only items that had a sort
                // field.
                Err(problem) => assert_eq!(problem.code, Code::PathNotFound),
            }
        }
    }
}

/// Checks a fuzzer's input, which is Parquet or Arrow and one more byte that chooses the options. In a small budget,
/// the job must either refuse it with no internal error, or write as many rows in an output that reads back as sorted.
#[cfg(feature = "arrow")]
pub fn columnar(input: &[u8]) {
    const QUERIES: [&str; 8] = [
        "by=1",
        "by=2:desc",
        "",
        "by=no:optional",
        "by=1&unique=true",
        "per=1&limit=2",
        "by=1&output=indices",
        "by=3,1",
    ];
    let Some((&choice, body)) = input.split_last() else { return };
    if columnar::recognise(body).is_none() {
        return;
    }
    let query = QUERIES[usize::from(choice) % QUERIES.len()];
    let batch_len = if choice & 8 == 0 { 64 << 10 } else { 64 };
    let setup = JobLimits { memory: if choice & 16 == 0 { 8 << 20 } else { 256 << 10 }, batch_len, ..ROOMY };
    let inputs = vec![body; if choice & 32 == 0 { 1 } else { 2 }];
    let inspect = |inputs: &[&[u8]], query| {
        let (summary, _) = run(query, Route::Inspect, None, inputs, JobLimits { memory: 64 << 20, ..ROOMY })?;
        Ok::<serde_json::Value, Problem>(serde_json::from_slice(&summary).unwrap())
    };
    match run(query, Route::Sort, None, &inputs, setup) {
        Err(problem) => assert_ne!(problem.code, Code::Internal, "{problem}"),
        Ok((output, _)) if query.contains('&') => assert!(columnar::recognise(&output).is_some()),
        Ok((output, _)) => {
            let (before, after) = (inspect(&inputs, query).unwrap(), inspect(&[&output], query).unwrap());
            assert_eq!(before["count"], after["count"]);
            // A pandas range index may have become one more column, and so one more default sort field.
            assert!(after["sorted"] == true || before["columns"] != after["columns"]);
        }
    }
}

#[cfg(test)]
fn kept_inputs(target: &str) -> Vec<Vec<u8>> {
    let folder =
        std::fs::read_dir(format!("{}/tests/cases/fuzz/{target}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let inputs = Vec::from_iter(folder.map(|file| std::fs::read(file.unwrap().path()).unwrap()));
    assert!(!inputs.is_empty());
    inputs
}

#[test]
fn requests_kept_from_fuzzing() {
    kept_inputs("request").iter().for_each(|input| request(input));
}

#[test]
#[cfg(feature = "arrow")]
fn columnar_inputs_kept_from_fuzzing() {
    kept_inputs("columnar").iter().for_each(|input| columnar(input));
}
