//! The cache pays across sorts, and follows the traffic.

use itertools::Itertools;
use patsort::{Engine, KernelKind, Sorter, Stats};

use crate::*;

const ARRAYS: usize = 10_000;

fn batch(sorter: &Sorter, name: &str, len: usize, seed: u64) -> Stats {
    let seeds = (0..ARRAYS as u64).map(|array| seed * ARRAYS as u64 + array);
    let mut items = seeds.flat_map(|seed| families::generate(name, len, seed)).collect_vec();
    sorter.sort_batch_by(&mut items, &[len; ARRAYS], u64::cmp).unwrap()
}

#[test]
fn batches_get_cheap_and_stay_so_when_the_pattern_changes() {
    let sorter = fresh(Engine::Tuned);
    for name in ["av231", "av321", "random", "av231"] {
        for seed in 0..30 {
            batch(&sorter, name, 8, seed);
        }
        let stats = batch(&sorter, name, 8, 30);
        let most = if name == "random" { 15.8 } else { 12.8 };
        assert!(stats.comparisons as f64 <= most * ARRAYS as f64, "{name}: {stats:?}");
        assert!(stats.tree_hits as f64 >= 0.98 * ARRAYS as f64, "{name}: {stats:?}");
        assert_eq!((stats.chunk, stats.tree_hits + stats.tree_misses), (8, ARRAYS as u64));
    }
}

#[test]
fn a_warm_cache_sorts_most_items_of_a_long_input() {
    for (_, sorter) in integer_kernels() {
        let [cold, warm] =
            [1, 2].map(|seed| sorter.sort_copy(&mut families::generate("av231", 30_000, seed)).unwrap());
        assert!(cold.tree_hits < warm.tree_hits * 2 / 3, "{cold:?}");
        assert!(warm.tree_hits * warm.chunk as u64 >= 30_000 * 8 / 10, "{warm:?}");
        // A vector's lanes all walk as deep as the deepest, so there a better tree saves time alone.
        assert!(warm.comparisons < cold.comparisons || warm.kernel != KernelKind::Scalar);
    }
}

#[test]
fn cheap_keys_get_short_chunks_where_patterns_hardly_repeat() {
    for (name, chunk) in [("av231", 8), ("zigzag", 8), ("jitter64", 4), ("random", 4)] {
        let items = families::generate(name, 50_000, 1);
        assert_eq!(
            fresh(Engine::Tuned).simd(Simd::Off).sort_copy(&mut items.clone()).unwrap().chunk,
            chunk,
            "{name}"
        );
        assert_eq!(fresh(Engine::Tuned).chunk(8).sort_copy(&mut items.clone()).unwrap().chunk, 8);
        assert_eq!(fresh(Engine::Tuned).sort(&mut items.clone()).unwrap().chunk, 8);
    }
}

#[test]
fn the_papers_candidate_fails_at_most_once_a_pattern_and_never_again() {
    let sorter = fresh(Engine::Paper);
    assert!((1..=120).contains(&batch(&sorter, "random", 5, 0).tree_misses));
    let warm = batch(&sorter, "random", 5, 1);
    assert_eq!(warm.tree_misses, 0);
    assert!(warm.comparisons <= (7 + 4) * ARRAYS as u64);
}
