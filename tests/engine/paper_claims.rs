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

fn most_phases(engine: Engine, keys: &[u64]) -> u32 {
    let sorter = fresh(engine);
    merge(&sorter, keys.to_vec(), 20).phases.max(sorter.sort_copy(&mut keys.to_vec()).unwrap().phases)
}

/// Claim 3.3 and Lemma 3.4, with c = 4 for every pattern of length 3.
#[test]
fn a_pattern_of_length_3_takes_3_phases_or_4_with_ties() {
    for (engine, name) in ENGINES.into_iter().cartesian_product(["av231", "av321", "zigzag"]) {
        for seed in 0..3 {
            let keys = families::generate(name, 60_000, seed);
            assert!((1..=3).contains(&most_phases(engine, &keys)), "{name}");
            assert!(
                (1..=4).contains(&most_phases(engine, &keys.iter().map(|key| key / 50).collect_vec())),
                "{name}"
            );
        }
    }
}

/// Four rising sources avoid 54321, whose c is 8. Random input shows that the bound can be passed.
#[test]
fn a_monotone_pattern_keeps_its_bound_and_random_input_does_not() {
    let keys = families::generate("sources4", 60_000, 1);
    let distinct = keys.iter().zip(0..).map(|(key, position)| key << 20 | position).collect_vec();
    for engine in ENGINES {
        assert!(most_phases(engine, &distinct) <= 4);
    }
    assert!(most_phases(Engine::Paper, &families::generate("random", 60_000, 1)) > 4);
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
