//! Integers, through every kernel that this processor has.

use std::fmt::Debug;

use itertools::Itertools;
use patsort::{Cancel, Error, Stats};

use crate::*;

#[track_caller]
fn assert_sorts<T: Copy + Ord + Debug + Send + Sync>(sorter: &Sorter, input: &[T]) -> Stats {
    let mut items = input.to_vec();
    let stats = sorter.sort_copy(&mut items).unwrap();
    assert!(items.iter().eq(input.iter().sorted()), "{stats:?} on {:?}", &input[..input.len().min(20)]);
    stats
}

/// Sorts the keys as each kind of word: close together, far apart, and reaching both extremes.
#[track_caller]
fn assert_sorts_as_words(sorter: &Sorter, keys: &[u64]) {
    let (least, greatest) = keys.iter().copied().minmax().into_option().unwrap_or_default();
    let spread = |key: u64| {
        (u128::from(key - least) * u128::from(u64::MAX) / u128::from(greatest - least).max(1)) as u64
    };
    let spread = keys.iter().map(|&key| spread(key)).collect_vec();
    assert_sorts(sorter, &keys.iter().map(|key| key - least).collect_vec());
    assert_sorts(sorter, &keys.iter().map(|key| u64::MAX - (greatest - key)).collect_vec());
    assert_sorts(sorter, &keys.iter().map(|key| key.wrapping_sub(greatest / 2) as i64).collect_vec());
    assert_sorts(sorter, &spread);
    assert_sorts(sorter, &spread.iter().map(|key| (key ^ 1 << 63) as i64).collect_vec());
    assert_sorts(sorter, &spread.iter().map(|key| (key >> 32) as u32).collect_vec());
    assert_sorts(sorter, &spread.iter().map(|key| ((key ^ 1 << 63) >> 32) as i32).collect_vec());
}

#[test]
fn each_integer_type_runs_the_kernel_that_is_allowed() {
    let keys = families::generate("random", 5000, 1);
    for (kernel, sorter) in integer_kernels() {
        macro_rules! check {
            ($kernel:expr; $($integer:ty)+) => {$(
                let integers = keys.iter().map(|&key| (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) as $integer));
                let integers = integers.chain([<$integer>::MAX, <$integer>::MIN]).collect_vec();
                assert_eq!(assert_sorts(&sorter, &integers).kernel, $kernel);
                let mut items = integers.clone();
                patsort::sort_copy(&mut items);
                assert!(items.into_iter().eq(integers.into_iter().sorted()));
            )+};
        }
        check!(kernel; u8 i8 u16 i16 u32 i32 u64 i64 usize isize);
        check!(KernelKind::Scalar; u128 i128);
        // The size of a word is not enough: this has an order of its own.
        let reversed = keys.iter().map(|&key| std::cmp::Reverse(key)).collect_vec();
        assert_eq!(assert_sorts(&sorter, &reversed).kernel, KernelKind::Scalar);
    }
}

#[test]
fn few_values_are_counted_as_far_as_they_stay_few() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (values, more_every, len) in
        [(2, 1 << 20, 4097), (48, 1 << 20, 30_000), (49, 1 << 20, 9000), (5, 700, 50_000)]
    {
        let mut words = (0..len).map(|index| rng.i64(0..values + index / more_every) * -7 + 20).collect_vec();
        let expected = words.iter().copied().sorted().collect_vec();
        patsort::sort_copy(&mut words);
        assert!(words == expected, "{values}");
    }
}

/// A chunk meets the empty tree, then trees that miss it, and at last one that has learned it.
#[test]
fn every_chunk_with_ties_in_every_lane() {
    let chunks = std::iter::repeat_n(0..4, 4).multi_cartesian_product().collect_vec();
    for (_, sorter) in integer_kernels() {
        for (index, chunk) in chunks.iter().enumerate() {
            let others = chunks.iter().cycle().skip(index).step_by(7).take(63);
            let mut keys = others.flatten().zip(0..).map(|(key, place)| place / 4 * 3 + key).collect_vec();
            keys.splice(index % 64 * 4..index % 64 * 4, chunk.iter().copied());
            assert_sorts_as_words(&sorter, &keys);
        }
    }
}

/// By the zero-one principle, what merges these merges any two runs of their lengths.
#[test]
fn every_pair_of_runs_of_zeros_and_ones() {
    let run = |len: u64, zeros: u64| (0..len).map(move |place| u64::from(place >= zeros));
    for (_, sorter) in integer_kernels() {
        for short in [1, 7, 8, 9, 15, 16, 17, 31, 32, 33, 65] {
            for (zeros, long_zeros) in (0..=short).cartesian_product((0..=40).chain(216..=256)) {
                let keys = run(256, long_zeros).chain(run(short, zeros)).collect_vec();
                assert_sorts(&sorter, &keys.iter().map(|&key| key * u64::MAX).collect_vec());
                assert_sorts(&sorter, &keys.iter().map(|&key| key as u32 * u32::MAX).collect_vec());
            }
        }
    }
}

#[test]
fn every_length_around_a_vector_tile_or_block() {
    let rng = &mut Rng::with_seed(1);
    let edges = [1024, 2048, 4096, 8192, 16_384].into_iter().flat_map(|edge| edge - 1..=edge + 1);
    let tails = (4096 - 33..4096 + 33).chain(20_480 - 1..=20_480 + 1).chain(32_767..=32_769);
    for len in (0..600).chain(edges).chain(tails) {
        for (_, sorter) in integer_kernels() {
            assert_sorts_as_words(&sorter, &patchwork(len, rng));
            assert_sorts_as_words(&sorter, &families::generate("random", len, rng.u64(..)));
        }
    }
}

#[test]
fn ranges_around_what_32_bits_hold() {
    let rng = &mut Rng::with_seed(2);
    for (_, sorter) in integer_kernels() {
        for range in [(1 << 31) - 1, 1 << 31, (1 << 32) - 1, 1 << 32, (1 << 32) + 1] {
            for least in [0, 1 << 31, (1 << 63) - range / 2, u64::MAX - range] {
                let mut keys = (0..999).map(|_| least + rng.u64(..=range)).collect_vec();
                (keys[100], keys[200]) = (least + range, least);
                assert_sorts(&sorter, &keys);
                assert_sorts(&sorter, &keys.iter().map(|&key| key as i64).collect_vec());
            }
        }
    }
}

/// The last round takes a part of every block. Only that of one block reaches the far end of the range.
#[test]
fn many_parts_around_what_32_bits_hold() {
    let rng = &mut Rng::with_seed(4);
    for (_, sorter) in integer_kernels() {
        for range in [(1 << 32) - 1, 1 << 32] {
            let least = (1 << 63) - 1000;
            let mut keys = (0..150_001).map(|_| least + rng.u64(1..100_000)).collect_vec();
            (keys[70_000], keys[90_000]) = (least + range, least);
            assert_sorts(&sorter, &keys);
            assert_sorts(&sorter, &keys.iter().map(|&key| (key ^ 1 << 63) as i64).collect_vec());
        }
    }
}

/// Random input of over 64 blocks has them joined by eights, with some left over.
#[test]
fn phases_that_output_next_to_nothing_are_skipped() {
    let keys = families::generate("random", 75 * 16_384 + 5, 1);
    for (_, sorter) in integer_kernels() {
        let stats = assert_sorts(&sorter, &keys);
        // With no skip, a second phase would add half as many rounds as the first has blocks.
        let blocks = if stats.kernel == KernelKind::Scalar { 301 } else { 76 };
        assert!(stats.phases >= 4 && stats.rounds < blocks * 5 / 4, "{stats:?}");
    }
}

#[test]
fn few_values_with_outliers() {
    let rng = &mut Rng::with_seed(3);
    for (_, sorter) in integer_kernels() {
        for (values, outlier_every) in [1, 2, 5, 47, 48, 49].into_iter().cartesian_product([3000, 1 << 40]) {
            let keys = (0..50_003)
                .map(|_| if rng.u64(..outlier_every) == 0 { rng.u64(..999) } else { 10 * rng.u64(..values) });
            assert_sorts_as_words(&sorter, &keys.collect_vec());
        }
    }
}

#[test]
fn threads_and_limits() {
    let rng = &mut Rng::with_seed(4);
    for (_, sorter) in integer_kernels() {
        for (threads, len) in [(2, 131_072), (3, 200_001)] {
            assert_sorts_as_words(&sorter.clone().threads(threads), &patchwork(len, rng));
        }
        for name in families::NAMES {
            assert_sorts(&sorter.clone().threads(2), &families::generate(name, 150_001, 1));
        }
        for limit in [0, 1, 70_000, 199_999] {
            let mut items = families::generate("random", 200_000, 1);
            sorter.clone().threads(2).limit(limit).sort_copy(&mut items).unwrap();
            assert!(items[..limit].iter().copied().eq(0..limit as u64));
            assert!(items.into_iter().sorted().eq(0..200_000));
        }
    }
}

#[test]
fn cancelling_at_any_moment_loses_no_item() {
    let keys = families::generate("random", 400_000, 1);
    for ((_, sorter), threads) in integer_kernels().into_iter().cartesian_product([1, 2]) {
        // The wait doubles until the sort is over first, so the flag is set in each of its stages.
        for wait in std::iter::once(0).chain((0..).map(|power| 200 << power)) {
            let (cancel, mut items) = (Cancel::new(), keys.clone());
            let sorter = sorter.clone().threads(threads).cancel_on(cancel.clone());
            let outcome = std::thread::scope(|scope| {
                let canceller = scope.spawn(|| {
                    std::thread::sleep(std::time::Duration::from_micros(wait));
                    cancel.cancel();
                });
                if wait == 0 {
                    canceller.join().unwrap();
                }
                sorter.sort_copy(&mut items)
            });
            assert!(items.iter().copied().sorted().eq(0..400_000));
            if outcome != Err(Error::Cancelled) {
                assert!(wait > 0 && items.is_sorted());
                break;
            }
        }
    }
}

#[test]
fn the_tree_counts_each_chunk_once_and_follows_the_traffic() {
    for (_, sorter) in integer_kernels().into_iter().skip(1) {
        let descending = (0..1001).map(|place| place / 4 * 4 + 3 - place % 4).collect_vec();
        let random = families::generate("random", 1001, 1);
        let cost = |keys: &[u64]| {
            let stats = assert_sorts(&sorter, keys);
            assert_eq!(stats.tree_hits + stats.tree_misses, 128 + 123);
            stats.tree_misses
        };
        assert!(cost(&descending) >= 128);
        assert_eq!(cost(&descending), 0);
        assert!(cost(&random) > 100);
        assert_eq!(cost(&random), 0);
    }
}

#[test]
fn the_tree_learns_after_a_segment_too_short_to_sample_and_from_all_of_a_long_one() {
    for (_, sorter) in integer_kernels().into_iter().skip(1) {
        assert_sorts(&sorter, &(0..300_u64).chain([5, 9, 7]).collect_vec());
        let mut keys = families::generate("av231", 16_000, 1);
        keys[..2000].chunks_mut(4).for_each(|chunk| chunk.sort_by(|a, b| b.cmp(a)));
        let [.., stats] = [(); 4].map(|()| assert_sorts(&sorter, &keys));
        assert!(stats.tree_hits >= 9 * stats.tree_misses, "{stats:?}");
    }
}
