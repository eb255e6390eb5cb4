//! `argsort` and `sort_by_numeric_key`, against the standard stable sort.

use std::cmp::Ordering;
use std::fmt::Debug;

use itertools::Itertools;
use patsort::Numeric;

use crate::*;

#[track_caller]
fn assert_sorts<K: Numeric + PartialOrd + Debug>(keys: &[K]) {
    let is_nan = |key: &K| key.partial_cmp(key).is_none();
    let compare =
        |a: &K, b: &K| -> Ordering { a.partial_cmp(b).unwrap_or_else(|| is_nan(a).cmp(&is_nan(b))) };
    let expected = (0..keys.len()).sorted_by(|&a, &b| compare(&keys[a], &keys[b])).collect_vec();
    assert!(patsort::argsort(keys) == expected, "{:?}", &keys[..keys.len().min(20)]);

    let mut records = keys.iter().enumerate().map(|(position, &key)| (key, Box::new(position))).collect_vec();
    let mut calls = 0;
    patsort::sort_by_numeric_key(&mut records, |record| {
        calls += 1;
        record.0
    });
    assert!(calls == keys.len() && records.iter().map(|record| *record.1).eq(expected));
}

#[test]
fn every_type_sorts_stably_at_every_length() {
    let mut rng = Rng::with_seed(1);
    for len in [0, 1, 2, 3, 64, 65, 73, 1000, 20_000] {
        let values = (0..len / 3 + 1).map(|_| rng.u64(..)).collect_vec();
        let bits = (0..len).map(|_| values[rng.usize(..values.len())]).collect_vec();
        macro_rules! check {
            ($($integer:ty)+) => {$(assert_sorts(&bits.iter().map(|&bits| bits as $integer).collect_vec());)+};
        }
        check!(u8 i8 u16 i16 u32 i32 u64 i64 usize isize);
        assert_sorts(&bits.iter().map(|&bits| f64::from_bits(bits)).collect_vec());
        assert_sorts(&bits.iter().map(|&bits| f32::from_bits(bits as u32)).collect_vec());
    }
}

#[test]
fn keys_that_differ_only_in_the_bits_that_a_word_drops_are_told_apart() {
    for family in families::NAMES {
        let keys = families::generate(family, 5000, 1);
        for shift in [0, 7, 40] {
            assert_sorts(&keys.iter().map(|key| key << shift).collect_vec());
            assert_sorts(&keys.iter().map(|key| key << shift).chain([0, u64::MAX << shift]).collect_vec());
        }
    }
}

#[test]
fn keys_in_a_narrow_range_sort_stably_on_both_sides_of_the_limit_of_counting() {
    let mut rng = Rng::with_seed(1);
    for steps in [0, 1, 300, (1 << 14) - 1, 1 << 14] {
        let keys = (0..40_000).map(|_| rng.i64(0..=steps)).chain([steps, 0]).collect_vec();
        for shift in [0, 40] {
            assert_sorts(&keys.iter().map(|key| ((key - 150) << shift) - 1).collect_vec());
        }
    }
}

#[test]
fn zeros_tie_and_every_nan_is_last() {
    let special = [f64::NAN, 0.0, -f64::NAN, f64::INFINITY, -0.0, f64::NEG_INFINITY, 0.0, 5e-324, -5e-324];
    assert_eq!(patsort::argsort(&special), [5, 8, 1, 4, 6, 7, 3, 0, 2]);
    assert_sorts(&special.repeat(100));
    assert_sorts(&special.map(|number| number as f32).repeat(100));
}
