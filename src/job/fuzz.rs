//! What the fuzz target checks. It is here so that its findings can be tests.

use std::sync::{Arc, LazyLock};

use super::*;
use crate::engine::{Cancel, Simd, TreeCache};

struct Unlimited;

impl Host for Unlimited {
    fn reserve(&mut self, _: usize) -> Result<(), Problem> {
        Ok(())
    }

    fn borrow_workers(&mut self, _: usize) -> usize {
        0
    }

    fn release_workers(&mut self) {}
}

fn run(query: &str, route: Route, format: Format, body: &[u8]) -> Result<Vec<u8>, Problem> {
    static CACHE: LazyLock<Arc<TreeCache>> = LazyLock::new(Arc::default);
    let job = Job { options: Options::parse(query, route, format.framing)?, format, body: body.to_vec() };
    let limits = Limits { max_body: 1 << 20, max_items: 1 << 16, max_threads: 1, simd: Simd::Avx512 };
    Ok(job.run(&mut Resources { host: &mut Unlimited, limits, cache: &CACHE, cancel: &Cancel::new() })?.body)
}

/// Takes a query, a newline and a body. Nothing may panic, the scanners must agree with serde_json,
/// and an answer must be well-formed. Unless it is a slice or indices, sorting it again changes nothing.
pub fn request(input: &[u8]) {
    let (query, body) = input.split_at(memchr::memchr(b'\n', input).map_or(0, |newline| newline + 1));
    let query = String::from_utf8_lossy(query.trim_ascii_end());
    if let Ok(text) = str::from_utf8(body) {
        json::differential::check(text);
    }
    let coding = match body {
        [0x1f, 0x8b, ..] => Some(Coding::Gzip),
        [0x28, 0xb5, ..] => Some(Coding::Zstd),
        _ => None,
    };
    for route in [Route::Sort, Route::Batch, Route::Merge] {
        for framing in [Framing::Json, Framing::Lines] {
            let plain = Format { framing, charset: None, coding: None };
            let Ok(answer) = run(&query, route, Format { coding, ..plain }, body) else { continue };
            json::check_syntax(&answer, framing).expect("a well-formed answer");
            let options = Options::parse(&query, route, framing).expect("options that were just accepted");
            if route != Route::Merge && !options.indices && options.offset == 0 {
                match run(&query, route, plain, &answer) {
                    Ok(again) => assert_eq!(again, answer),
                    // `unique` or a limit may have dropped the only items that had a path.
                    Err(problem) => assert_eq!(problem.code, Code::PathNotFound),
                }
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
