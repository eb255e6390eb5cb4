//! A query on the first line, and a body after it.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| patsort::fuzz_request(input));
