//! Time in the engine, beside the sorts that a program would otherwise call.

mod numpy;
#[path = "../support/mod.rs"]
mod support;

use std::sync::Arc;

use itertools::Itertools;
use numpy::NumPy;
use patsort::{Simd, Sorter, TreeCache};
use support::families::generate;
use support::{SEED, WARMING_SEED, medians, seconds, table, wanted_families};

const ROUNDS: usize = 15;
/// Short arrays are timed this many items at a time, all different, so that no branch predictor learns them.
const MIN_TIMED: usize = 1 << 20;

type Sort<'a> = &'a dyn Fn(&mut [u64]);

fn main() {
    let numpy = &mut NumPy::both_settings();
    one_thread(numpy);
    other_sizes(numpy);
    two_threads();
    cold_and_warm();
    by_comparator();
    by_numeric_key();
}

/// Each sort's median time on arrays of `n` items, in nanoseconds an item. NumPy's faster setting
/// comes last, and is NaN if there is none.
fn race_with(numpy: &mut [NumPy], n: usize, array: impl Fn(u64) -> Vec<u64>, sorts: &[Sort<'_>]) -> Vec<f64> {
    let arrays =
        |seed: u64| (0..MIN_TIMED.div_ceil(n) as u64).flat_map(|i| array(seed + (i << 32))).collect_vec();
    let (warming, input) = (arrays(WARMING_SEED), arrays(SEED));
    sorts.iter().for_each(|sort| warming.clone().chunks_mut(n).for_each(sort));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytemuck::cast_slice(&input)).unwrap();
    let (mut items, mut expected) = (input.clone(), input.clone());
    expected.chunks_mut(n).for_each(<[u64]>::sort);
    let rounds = if n > 4 * MIN_TIMED { ROUNDS / 3 } else { ROUNDS };
    let mut times = medians(rounds, sorts.len() + numpy.len(), |contender| {
        let Some(sort) = sorts.get(contender) else {
            return numpy[contender - sorts.len()].time(file.path(), n);
        };
        items.copy_from_slice(&input);
        let time = seconds(|| items.chunks_mut(n).for_each(sort));
        assert!(items == expected);
        time
    });
    let numpy = times.drain(sorts.len()..).fold(f64::NAN, f64::min);
    times.into_iter().chain([numpy]).map(|time| time * 1e9 / input.len() as f64).collect()
}

fn race<const N: usize>(family: &str, n: usize, sorts: [Sort<'_>; N]) -> [f64; N] {
    race_with(&mut [], n, |seed| generate(family, n, seed), &sorts)[..N].try_into().unwrap()
}

fn one_thread(numpy: &mut [NumPy]) {
    let columns = [
        "Input",
        "`sort_copy`",
        "With AVX2",
        "Scalar",
        "`slice::sort`",
        "`sort_unstable`",
        "glidesort",
        "NumPy",
        "Times as fast as `slice::sort`",
        "As NumPy",
    ];
    table("2^20 `u64` on one thread, ns per item", &columns);
    let with = |simd| move |items: &mut [u64]| _ = Sorter::new().simd(simd).sort_copy(items).unwrap();
    let (avx2, scalar) = (with(Simd::Avx2), with(Simd::Off));
    let sorts: [Sort<'_>; 6] =
        [&patsort::sort_copy, &avx2, &scalar, &<[u64]>::sort, &<[u64]>::sort_unstable, &glidesort::sort];
    for family in wanted_families() {
        let times = race_with(numpy, 1 << 20, |seed| generate(family, 1 << 20, seed), &sorts);
        let [stable, numpy] = [times[3], times[6]].map(|time| time / times[0]);
        println!("| {family} | {:.1} | **{stable:.1}** | **{numpy:.1}** |", times.iter().format(" | "));
    }
}

/// The wide values have the same order, and are too far apart to be narrowed to 32 bits.
fn other_sizes(numpy: &mut [NumPy]) {
    let columns = ["Input", "2^12 items", "2^24 items", "2^20 wide values"];
    table("`sort_copy` on one thread, times as fast as `slice::sort`; as NumPy", &columns);
    let shown = ["av231", "separable", "jitter64", "sources4", "ties16", "random"];
    for family in wanted_families().filter(|family| shown.contains(family)) {
        let cells = [(1 << 12, 0), (1 << 24, 0), (1 << 20, 32)].map(|(n, shift)| {
            let array = |seed| generate(family, n, seed).into_iter().map(|item| item << shift).collect();
            let times = race_with(numpy, n, array, &[&patsort::sort_copy, &<[u64]>::sort]);
            format!("{:.1}; {:.1}", times[1] / times[0], times[2] / times[0])
        });
        println!("| {family} | {} |", cells.join(" | "));
    }
}

fn two_threads() {
    table("2^22 `u64`, ns per item", &["Input", "One thread", "Two threads", "Times as fast"]);
    let on = |threads| move |items: &mut [u64]| _ = Sorter::new().threads(threads).sort_copy(items).unwrap();
    for family in
        wanted_families().filter(|family| ["av231", "separable", "sources4", "random"].contains(family))
    {
        let [one, two] = race(family, 1 << 22, [&on(1), &on(2)]);
        println!("| {family} | {one:.1} | {two:.1} | **{:.2}** |", one / two);
    }
}

fn cold_and_warm() {
    table("`sort_copy` with an empty cache and a warm one, ns per item", &["Input", "Items", "Cold", "Warm"]);
    for family in wanted_families().filter(|family| ["av231", "separable", "random"].contains(family)) {
        let warm = Sorter::new().cache(Arc::new(TreeCache::new()));
        for power in [14, 20] {
            for seed in 0..1 << (22 - power) {
                warm.sort_copy(&mut generate(family, 1 << power, WARMING_SEED + seed)).unwrap();
            }
            let cold = |items: &mut [u64]| _ = Sorter::new().cache(Arc::default()).sort_copy(items).unwrap();
            let times = race(family, 1 << power, [&cold, &|items| _ = warm.sort_copy(items).unwrap()]);
            println!("| {family} | 2^{power} | {:.1} | {:.1} |", times[0], times[1]);
        }
    }
}

fn by_comparator() {
    table(
        "`sort_by` on 2^20 `u64`, where comparing costs nothing: ns per item",
        &["Input", "`sort_by`", "`slice::sort`", "Times as long"],
    );
    for family in wanted_families().filter(|family| ["av231", "sources4", "random"].contains(family)) {
        let [ours, stable] =
            race(family, 1 << 20, [&|items| patsort::sort_by(items, u64::cmp), &<[u64]>::sort]);
        println!("| {family} | {ours:.0} | {stable:.0} | **{:.1}** |", ours / stable);
    }
}

fn by_numeric_key() {
    table(
        "2^20 `u64` by a float that is made from each, ns per item",
        &["Input", "`sort_by_numeric_key`", "`slice::sort_by`", "Times as fast"],
    );
    let key = |item: &u64| *item as f64 * 0.1;
    for family in wanted_families().filter(|family| ["av231", "sources4", "random"].contains(family)) {
        let standard = |items: &mut [u64]| items.sort_by(|a, b| key(a).total_cmp(&key(b)));
        let [ours, stable] =
            race(family, 1 << 20, [&|items| patsort::sort_by_numeric_key(items, key), &standard]);
        println!("| {family} | {ours:.0} | {stable:.0} | **{:.1}** |", stable / ours);
    }
}
