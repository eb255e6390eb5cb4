//! The families avoid what they claim to.

use std::collections::HashSet;

use itertools::Itertools;

use crate::families::generate;

fn contains(items: &[u64], pattern: &[u8]) -> bool {
    items.iter().combinations(pattern.len()).any(|picked| {
        let mut pairs = (0..pattern.len()).cartesian_product(0..pattern.len());
        pairs.all(|(i, j)| (picked[i] < picked[j]) == (pattern[i] < pattern[j]))
    })
}

#[test]
fn each_family_avoids_its_patterns_and_random_input_does_not() {
    let claims: [(&str, &[u8]); 7] = [
        ("av231", b"231"),
        ("av321", b"321"),
        ("separable", b"2413"),
        ("separable", b"3142"),
        ("zigzag", b"213"),
        ("zigzag", b"231"),
        ("sources4", b"54321"),
    ];
    for (name, pattern) in claims {
        assert!((0..20).all(|seed| !contains(&generate(name, 20, seed), pattern)), "{name}");
        assert!(contains(&generate("random", 30, 1), pattern));
    }
}

/// By Dilworth's theorem, k rising piles suffice exactly when no k + 1 items decrease.
#[test]
fn sixteen_sources_or_runs_hold_no_17_decreasing_items() {
    let longest_decrease = |items: Vec<u64>| {
        let mut ending_at: Vec<usize> = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let before =
                (0..index).filter(|&earlier| items[earlier] > *item).map(|earlier| ending_at[earlier]);
            ending_at.push(1 + before.max().unwrap_or(0));
        }
        ending_at.into_iter().max().unwrap()
    };
    assert!(longest_decrease(generate("sources16", 1000, 1)) <= 16);
    assert!(longest_decrease(generate("runs16", 1000, 1)) <= 16);
    assert!(longest_decrease(generate("random", 1000, 1)) > 16);
}

#[test]
fn the_uniform_families_reach_all_42_avoiders_of_length_5() {
    for name in ["av231", "av321"] {
        assert_eq!((0..2000).map(|seed| generate(name, 5, seed)).collect::<HashSet<_>>().len(), 42);
    }
}

#[test]
fn permutation_families_hold_each_value_once() {
    for name in ["av231", "av321", "separable", "decomp8", "zigzag", "twinwidth4", "runs16", "random"] {
        for n in [0, 1, 2, 9, 500] {
            assert!(generate(name, n, 1).into_iter().sorted().eq(0..n as u64), "{name}");
        }
    }
}
