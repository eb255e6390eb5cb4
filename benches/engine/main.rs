//! Time in the engine, beside the sorts that a Rust program would otherwise call.

mod support;

use std::sync::Arc;

use patsort::{Sorter, TreeCache};
use support::families::generate;
use support::{SEED, WARMING_SEED, medians, seconds, table, wanted_families};

const ROUNDS: usize = 15;

type Sort<'a> = &'a dyn Fn(&mut [u64]);

fn main() {
    one_thread();
    two_threads();
    cold_and_warm();
    by_comparator();
}

/// Each sort's median time on the family, in nanoseconds an item.
fn race(family: &str, n: usize, sorts: &[Sort<'_>]) -> Vec<f64> {
    for sort in sorts {
        sort(&mut generate(family, n, WARMING_SEED));
    }
    let input = generate(family, n, SEED);
    let (mut items, mut expected) = (input.clone(), input.clone());
    expected.sort();
    medians(ROUNDS, sorts.len(), |contender| {
        items.copy_from_slice(&input);
        let time = seconds(|| sorts[contender](&mut items));
        assert!(items == expected);
        time * 1e9 / n as f64
    })
}

fn one_thread() {
    table(
        "2^20 `u64` on one thread, ns an item",
        &[
            "Input",
            "`sort_copy`",
            "`slice::sort`",
            "`sort_unstable`",
            "glidesort",
            "Times as fast as `slice::sort`",
        ],
    );
    for family in wanted_families() {
        let times = race(
            family,
            1 << 20,
            &[&patsort::sort_copy, &<[u64]>::sort, &<[u64]>::sort_unstable, &glidesort::sort],
        );
        let [ours, stable, unstable, glide] = times[..] else { unreachable!() };
        println!(
            "| {family} | {ours:.1} | {stable:.1} | {unstable:.1} | {glide:.1} | **{:.2}** |",
            stable / ours
        );
    }
}

fn two_threads() {
    table("2^22 `u64`, ns an item", &["Input", "One thread", "Two threads", "Times as fast"]);
    let on = |threads| move |items: &mut [u64]| _ = Sorter::new().threads(threads).sort_copy(items).unwrap();
    for family in
        wanted_families().filter(|family| ["av231", "separable", "sources4", "random"].contains(family))
    {
        let [one, two] = race(family, 1 << 22, &[&on(1), &on(2)])[..] else { unreachable!() };
        println!("| {family} | {one:.1} | {two:.1} | **{:.2}** |", one / two);
    }
}

fn cold_and_warm() {
    table("`sort_copy` with an empty cache and a warm one, ns an item", &["Input", "Items", "Cold", "Warm"]);
    for family in wanted_families().filter(|family| ["av231", "separable", "random"].contains(family)) {
        let warm = Sorter::new().cache(Arc::new(TreeCache::new()));
        for power in [14, 20] {
            for seed in 0..1 << (22 - power) {
                warm.sort_copy(&mut generate(family, 1 << power, WARMING_SEED + seed)).unwrap();
            }
            let cold = |items: &mut [u64]| _ = Sorter::new().cache(Arc::default()).sort_copy(items).unwrap();
            let times = race(family, 1 << power, &[&cold, &|items| _ = warm.sort_copy(items).unwrap()]);
            println!("| {family} | 2^{power} | {:.1} | {:.1} |", times[0], times[1]);
        }
    }
}

fn by_comparator() {
    table(
        "`sort_by` on 2^20 `u64`, where comparing costs nothing: ns an item",
        &["Input", "`sort_by`", "`slice::sort`"],
    );
    for family in wanted_families().filter(|family| ["av231", "sources4", "random"].contains(family)) {
        let times = race(family, 1 << 20, &[&|items| patsort::sort_by(items, u64::cmp), &<[u64]>::sort]);
        println!("| {family} | {:.0} | {:.0} |", times[0], times[1]);
    }
}
