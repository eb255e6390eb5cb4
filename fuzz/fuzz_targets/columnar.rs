//! A Parquet or Arrow input, and one more byte that chooses how it is sorted.

#![no_main]

libfuzzer_sys::fuzz_target!(init: patsort::hide_contained_panics(), |input: &[u8]| patsort::fuzz_columnar(input));
