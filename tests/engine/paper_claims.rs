//! The paper's bounds on phases and rounds.

use itertools::Itertools;
use patsort::{Engine, Sorter, Stats};

use crate::*;

/// Sorts runs of `run_len` without the engine, and has it merge them.
fn merge(sorter: &Sorter, mut keys: Vec<u64>, run_len: usize) -> Stats {
    let lengths = keys.chunks(run_len).map(<[u64]>::len).collect_vec();
    keys.chunks_mut(run_len).for_each(<[u64]>::sort);
    let stats = sorter.merge_by(&mut keys, &lengths, u64::cmp).unwrap();
    assert!(keys.is_sorted());
    stats
}

/// The phases that each kernel takes, at a length where the tuned engine has 256 blocks or more.
fn phases(name: &str, to_key: fn((u64, u64)) -> u64) -> Vec<u32> {
    let keys = |len| families::generate(name, len, 1).into_iter().zip(0..).map(to_key).collect_vec();
    let (long, short) = (keys(1 << 20), keys(60_000));
    let mut stats = vec![
        fresh(Engine::Tuned).sort(&mut long.clone()).unwrap(),
        merge(&fresh(Engine::Tuned), long.clone(), 1024),
        fresh(Engine::Paper).sort_copy(&mut short.clone()).unwrap(),
        merge(&fresh(Engine::Paper), short, 20),
    ];
    // The vector kernel's blocks are four times as long.
    let longer = keys(1 << 22);
    stats.extend(integer_kernels().iter().map(|(_, sorter)| sorter.sort_copy(&mut longer.clone()).unwrap()));
    stats.into_iter().map(|stats| stats.phases).collect()
}

/// Claim 3.3 and Lemma 3.4, with c = 4 for every pattern of length 3.
#[test]
fn a_pattern_of_length_3_takes_3_phases_or_4_with_ties() {
    for name in ["av231", "av321", "zigzag"] {
        let (distinct, tied) = (phases(name, |(key, _)| key), phases(name, |(key, _)| key / 50));
        assert!(distinct.iter().all(|phases| (1..=3).contains(phases)), "{name}: {distinct:?}");
        assert!(tied.iter().all(|phases| (1..=4).contains(phases)), "{name}: {tied:?}");
    }
}

#[test]
fn random_input_of_the_same_length_takes_more_than_4() {
    let phases = phases("random", |(key, _)| key);
    assert!(phases.iter().all(|&phases| phases > 4), "{phases:?}");
}

/// Four rising sources avoid 54321, whose c is 8.
#[test]
fn a_monotone_pattern_keeps_its_bound() {
    let phases = phases("sources4", |(key, position)| key << 20 | position);
    assert!(phases.iter().all(|&phases| phases <= 4), "{phases:?}");
}

/// Claim 3.2, with d = 2c = 8.
#[test]
fn algorithm_1_ends_within_m_prime_rounds() {
    for engine in ENGINES {
        let sorter = fresh(engine).fan_in(8);
        for (name, m) in ["av231", "av321", "zigzag"].into_iter().cartesian_product([2, 7, 8, 9, 100, 1000]) {
            let rounds = merge(&sorter, families::generate(name, 20 * m, 1), 20).rounds;
            assert!((1..=(m as u64 / 8).max(1)).contains(&rounds), "{name}, m = {m}: {rounds}");
        }
        assert!(merge(&sorter, families::generate("random", 20_000, 1), 20).rounds > 125);
    }
}

#[test]
fn the_papers_chunk_length_is_the_triple_logarithm() {
    for (n, k) in [(3, 2), (65_536, 2), (65_537, 3)] {
        assert_eq!(fresh(Engine::Paper).sort_copy(&mut vec![0; n]).unwrap().chunk, k);
    }
}
