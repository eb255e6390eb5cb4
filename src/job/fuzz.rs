//! What the fuzz target checks. It is here so that its findings can be tests.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use super::*;
use crate::engine::{Simd, TreeCache};
use crate::format::{Format, json};
use crate::problem::{Code, Problem};
use crate::resources::{Limits, Resources};

/// How a job is run. None of it may change the answer.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub memory: usize,
    pub chunk: usize,
    pub threads: usize,
    /// The bytes that one read gives, or `None` for inputs that are given whole.
    pub read: Option<usize>,
}

pub const ROOMY: Setup = Setup { memory: 1 << 30, chunk: 1 << 20, threads: 1, read: None };

struct Trickle(std::io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

/// The answer, and the bytes that were spilled.
pub fn run(
    query: &str,
    route: Route,
    format: Option<Format>,
    inputs: &[&[u8]],
    setup: Setup,
) -> Result<(Vec<u8>, u64), Problem> {
    static CACHE: LazyLock<Arc<TreeCache>> = LazyLock::new(Arc::default);
    crate::format::set_simd(if setup.read.is_some() { Simd::Off } else { Simd::Avx2 });
    let input = |bytes: Vec<u8>| {
        let content = match setup.read {
            Some(len) => {
                Content::Stream(Box::new(move || Ok(Box::new(Trickle(std::io::Cursor::new(bytes), len)))))
            }
            None => Content::Whole(bytes),
        };
        Input { content, decoding: Decoding { detects_coding: true, is_http: true, ..Decoding::default() } }
    };
    let options = Options::new(&Query::parse(query, &OPTION_NAMES)?, route, format)?;
    let job =
        Job { options, inputs: inputs.iter().map(|bytes| input(bytes.to_vec())).collect(), max_open: 3 };
    let limits = Limits {
        max_body: 16 << 20,
        chunk: setup.chunk,
        ..Limits::new(setup.memory, setup.threads, Simd::Avx512)
    };
    let resources = Resources::standalone(limits, std::env::temp_dir(), Arc::clone(&CACHE));
    let (mut answer, mut bytes) = (job.run(&resources)?, Vec::new());
    answer.write::<Problem>(&resources, |piece| {
        bytes.extend_from_slice(piece);
        Ok(())
    })?;
    assert!(answer.len.is_none_or(|len| len == bytes.len() as u64));
    Ok((bytes, resources.spilled()))
}

/// Takes a query, a newline and a body. Nothing may panic, the JSON scanners must agree with serde_json,
/// and the answer must not depend on how the job is run. Sorting a JSON answer again changes nothing.
pub fn request(input: &[u8]) {
    let (query, body) = input.split_at(memchr::memchr(b'\n', input).map_or(0, |newline| newline + 1));
    let query = String::from_utf8_lossy(query.trim_ascii_end());
    if let Ok(text) = str::from_utf8(body) {
        json::differential::check(text);
    }
    let tight = Setup { memory: 1 << 30, chunk: 1 + input.len() % 13, threads: 1, read: Some(3) };
    let formats = Format::NAMES.map(|(_, format)| (Route::Sort, Some(format)));
    let others = [(Route::Sort, None), (Route::Batch, None), (Route::Merge, Some(Format::JsonLines))];
    for (route, format) in formats.into_iter().chain(others) {
        let [whole, in_pieces] = [ROOMY, tight]
            .map(|setup| run(&query, route, format, &[body], setup).ok().map(|(bytes, _)| bytes));
        assert_eq!(whole, in_pieces);
        let options =
            Query::parse(&query, &OPTION_NAMES).and_then(|query| Options::new(&query, route, format));
        let (Some(answer), Ok(options)) = (whole, options) else { continue };
        if route == Route::Sort
            && options.layout.format.is_some_and(Format::is_json)
            && !options.indices
            && options.offset == 0
        {
            match run(&query, route, format, &[&answer], ROOMY) {
                Ok((again, _)) => assert_eq!(again, answer),
                // `unique` or a limit may have dropped the only items that had a path.
                Err(problem) => assert_eq!(problem.code, Code::PathNotFound),
            }
        }
    }
}

#[test]
fn inputs_kept_from_fuzzing() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/fuzz");
    let inputs: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
    assert!(!inputs.is_empty());
    inputs.iter().for_each(|input| request(input));
}
