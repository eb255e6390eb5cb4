//! Every way into the engine gives the stable order.

use fastrand::Rng;
use itertools::Itertools;
use patsort::{Cancel, Engine, Error, Sorter};

use crate::*;

fn assert_sorts(sorter: &Sorter, keys: &[u64]) {
    let input = keyed(keys);
    let expected = stable_positions(&input);
    let (mut by_comparator, mut copied) = (input.clone(), input);
    sorter.sort(&mut by_comparator).unwrap();
    sorter.sort_copy(&mut copied).unwrap();
    assert!(positions(&by_comparator) == expected, "sort: {sorter:?} on {:?}", &keys[..keys.len().min(40)]);
    assert!(positions(&copied) == expected, "sort_copy: {sorter:?} on {:?}", &keys[..keys.len().min(40)]);
}

/// As a batch of one, a short input goes to the tree even when it is a natural run.
fn assert_sorts_both_ways(sorter: &Sorter, keys: &[u64]) {
    assert_sorts(sorter, keys);
    let mut items = keyed(keys);
    sorter.sort_batch_by(&mut items, &[keys.len()], Keyed::cmp).unwrap();
    assert_eq!(positions(&items), stable_positions(&keyed(keys)), "{keys:?}");
}

#[test]
fn every_permutation_up_to_length_8() {
    for sorter in ENGINES.map(fresh) {
        for len in 0..=8 {
            (0..len).permutations(len as usize).for_each(|keys| assert_sorts_both_ways(&sorter, &keys));
        }
    }
}

#[test]
fn every_sequence_with_ties_up_to_length_6() {
    for sorter in ENGINES.map(fresh) {
        for len in 1..=6 {
            let sequences = std::iter::repeat_n(0..len, len as usize).multi_cartesian_product();
            sequences.for_each(|keys| assert_sorts_both_ways(&sorter, &keys));
        }
    }
}

#[test]
fn lengths_around_each_threshold_with_each_chunk_length() {
    let rng = &mut Rng::with_seed(1);
    for engine in ENGINES {
        for chunk in 2..=engine.max_chunk() {
            let sorter = fresh(engine).chunk(chunk);
            for threshold in [8, 12, 16, 32, 64, 8 * chunk, 256, 256 * chunk, 2048, 4096, 8192] {
                for len in threshold - 1..=threshold + 1 {
                    assert_sorts(&sorter, &patchwork(len, rng));
                    assert_sorts(&sorter, &families::generate("random", len, rng.u64(..)));
                }
            }
        }
    }
}

#[test]
fn every_family_at_lengths_that_split_merges_and_change_the_papers_k() {
    for sorter in ENGINES.map(fresh) {
        for (name, len) in
            families::NAMES.into_iter().zip([65_535, 65_536, 65_537, 40_000].into_iter().cycle())
        {
            assert_sorts(&sorter, &families::generate(name, len, 7));
        }
    }
}

#[test]
fn ties_keep_their_order_where_long_merges_meet() {
    let rng = &mut Rng::with_seed(5);
    for values in [2_000, 20_000, 100_000] {
        assert_sorts(&fresh(Engine::Tuned), &(0..200_000).map(|_| rng.u64(..values)).collect_vec());
    }
    for lengths in [[10_000, 10_000, 6000, 6000], [6000, 30_000, 30_000, 20_000]] {
        let runs = keyed(&lengths.iter().flat_map(|&len| 0..len as u64).collect_vec());
        for sorter in ENGINES.map(fresh).into_iter().flat_map(|sorter| [sorter.clone().fan_in(2), sorter]) {
            let mut merged = runs.clone();
            sorter.merge_by(&mut merged, &lengths, Keyed::cmp).unwrap();
            assert!(positions(&merged) == stable_positions(&runs));
        }
    }
}

#[test]
fn large_items_need_no_large_stack() {
    let mut items = families::generate("ties16", 600, 1).into_iter().map(|key| [key; 4096]).collect_vec();
    patsort::sort_copy(&mut items);
    assert!(items.is_sorted());
}

#[test]
fn few_values_with_outliers_and_with_drift() {
    let rng = &mut Rng::with_seed(4);
    for (values, outlier_every, drift_every) in
        [(2, 50, 1 << 20), (17, 5, 1 << 20), (255, 1000, 1 << 20), (256, 1000, 1 << 20), (9, 100, 3000)]
    {
        let mut key = |index: u64| match rng.u64(..outlier_every) {
            0 if index > 9000 => rng.u64(..1000 * (values + 2)),
            _ => 1000 * (1 + index / drift_every + rng.u64(..values)),
        };
        assert_sorts(&fresh(Engine::Tuned), &(0..80_003).map(&mut key).collect_vec());
    }
}

#[test]
fn threads_give_the_same_order() {
    let rng = &mut Rng::with_seed(2);
    for (threads, len) in [(2, 131_071), (2, 131_072), (3, 200_001), (8, 300_000), (2, 150_000)] {
        for keys in [patchwork(len, rng), families::generate("ties16", len, 1)] {
            let mut items = keyed(&keys);
            fresh(Engine::Tuned).threads(threads).sort_copy(&mut items).unwrap();
            assert!(positions(&items) == stable_positions(&keyed(&keys)));
        }
    }
}

fn random_lengths(rng: &mut Rng) -> Vec<usize> {
    let (count, longest) =
        rng.choice([(0, 0), (1, 50), (3, 0), (7, 3000), (40, 12), (600, 2), (70, 300)]).unwrap();
    (0..count).map(|_| rng.usize(..=longest)).collect()
}

fn sort_parts(items: &mut [Keyed], lengths: &[usize]) {
    let mut start = 0;
    for len in lengths {
        items[start..start + len].sort();
        start += len;
    }
}

#[test]
fn batches_and_merges_of_uneven_parts() {
    let rng = &mut Rng::with_seed(3);
    for sorter in ENGINES.map(fresh) {
        for _ in 0..60 {
            let lengths = random_lengths(rng);
            let mut batch = keyed(&patchwork(lengths.iter().sum(), rng));
            let mut runs = batch.clone();
            sort_parts(&mut runs, &lengths);
            sorter.sort_batch_by(&mut batch, &lengths, Keyed::cmp).unwrap();
            assert_eq!(positions(&batch), positions(&runs));

            let fixed = [2, 3, 8, usize::MAX].map(|d| sorter.clone().fan_in(d));
            for merger in fixed.iter().chain([&sorter]) {
                let mut merged = runs.clone();
                merger.merge_by(&mut merged, &lengths, Keyed::cmp).unwrap();
                assert_eq!(positions(&merged), stable_positions(&runs));
            }
        }
    }
}

#[test]
fn a_limit_gives_a_prefix_keeps_every_item_and_saves_work() {
    let keys = families::generate("random", 50_000, 1).iter().map(|key| key / 3).collect_vec();
    let expected = stable_positions(&keyed(&keys));
    for sorter in ENGINES.map(fresh) {
        let full = sorter.sort_copy(&mut keyed(&keys)).unwrap();
        for limit in [0, 1, 10, 20_000, 49_999, 50_001] {
            let mut items = keyed(&keys);
            let stats = sorter.clone().limit(limit).sort_copy(&mut items).unwrap();
            let (got, shown) = (positions(&items), limit.min(keys.len()));
            assert!(got[..shown] == expected[..shown]);
            assert!(got.into_iter().sorted().eq(0..keys.len()));
            assert!(limit > 10 || stats.comparisons < full.comparisons * 9 / 10);
        }
    }
}

#[test]
fn the_free_functions_take_any_type() {
    let mut words = ["pear", "fig", "kiwi", "apple"].map(String::from);
    patsort::sort_by_key(&mut words, String::len);
    assert_eq!(words, ["fig", "pear", "kiwi", "apple"]);
    patsort::sort(&mut words);
    assert_eq!(words, ["apple", "fig", "kiwi", "pear"]);
    patsort::sort_by(&mut words, |a, b| b.cmp(a));
    assert_eq!(words, ["pear", "kiwi", "fig", "apple"]);

    let bytes = [0u8; 3];
    let mut not_send = [2, 0, 1].map(|index| &raw const bytes[index]);
    patsort::sort_copy(&mut not_send);
    assert!(not_send.is_sorted());
    patsort::sort_copy(&mut [(); usize::MAX]);
    patsort::sort(&mut [(); usize::MAX]);
    assert_eq!(Sorter::new().sort_copy(&mut [(); usize::MAX]).unwrap().count, usize::MAX);
    assert_eq!(
        Sorter::new().merge_by(&mut [(); usize::MAX], &[1], <()>::cmp),
        Err(Error::InvalidLengths(usize::MAX))
    );
}

#[test]
fn misuse_is_an_error_that_leaves_the_items_alone() {
    let mut items = [1, 2, 5, 4];
    let paper = fresh(Engine::Paper);
    assert_eq!(paper.clone().chunk(6).sort(&mut items), Err(Error::InvalidChunk { chunk: 6, max: 5 }));
    assert_eq!(Sorter::new().chunk(1).sort(&mut items), Err(Error::InvalidChunk { chunk: 1, max: 8 }));
    assert_eq!(paper.clone().fan_in(1).merge_by(&mut items, &[4], i32::cmp), Err(Error::InvalidFanIn(1)));
    assert_eq!(paper.merge_by(&mut items, &[2, 2], i32::cmp), Err(Error::Unsorted { run: 1, index: 1 }));
    assert_eq!(paper.sort_batch_by(&mut items, &[usize::MAX, 5], i32::cmp), Err(Error::InvalidLengths(4)));
    assert_eq!(items, [1, 2, 5, 4]);
}

#[test]
fn cancelling_stops_the_comparisons_soon() {
    let keys = families::generate("random", 200_000, 1);
    for engine in ENGINES {
        for cancel_at in [1, 500_000, 2_500_000] {
            let (cancel, mut calls, mut items) = (Cancel::new(), 0, keys.clone());
            let outcome = fresh(engine).cancel_on(cancel.clone()).sort_by(&mut items, |a, b| {
                calls += 1;
                if calls == cancel_at {
                    cancel.cancel();
                }
                a.cmp(b)
            });
            assert_eq!(outcome, Err(Error::Cancelled));
            assert!(calls < cancel_at + 200_000, "{calls} calls");
            assert!(items == keys);
        }
    }
}
