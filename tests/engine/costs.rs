//! Counts of comparisons, which unlike times are the same on every run.

use patsort::{Engine, Sorter};

use crate::*;

fn cost_an_item(sorter: &Sorter, name: &str, n: usize) -> f64 {
    sorter.sort_copy(&mut families::generate(name, n, 1)).unwrap().comparisons as f64 / n as f64
}

/// Theorem 1.1 and Corollary 1.2. A sort in n log n would grow by 43%.
#[test]
fn cost_is_flat_from_2_to_the_14_to_2_to_the_20() {
    for name in ["av231", "av321", "separable", "zigzag", "twinwidth4"] {
        for (kernel, sorter) in
            integer_kernels().into_iter().chain([(KernelKind::Textbook, fresh(Engine::Paper))])
        {
            let (most_growth, most) = match kernel {
                KernelKind::Textbook => (1.35, 12.0),
                KernelKind::Scalar => (1.15, 10.0),
                // Networks compare far more than they need to, a vector at a time.
                _ => (1.1, 28.0),
            };
            cost_an_item(&sorter, name, 1 << 16);
            let [small, large] = [14, 20].map(|log| cost_an_item(&sorter, name, 1 << log));
            assert!(large <= small * most_growth && large <= most, "{kernel:?} {name}: {small} to {large}");
        }
    }
}

#[test]
fn monotone_input_costs_one_comparison_a_neighbour() {
    let sorter = fresh(Engine::Tuned).threads(2);
    for (name, n) in [("sorted", 2), ("sorted", 200_000), ("reversed", 9), ("reversed", 200_000)] {
        assert_eq!(sorter.sort(&mut families::generate(name, n, 1)).unwrap().comparisons, n as u64 - 1);
        assert_eq!(sorter.sort_copy(&mut families::generate(name, n, 1)).unwrap().comparisons, n as u64 - 1);
    }
}

#[test]
fn sixteen_values_cost_no_more_than_four_comparisons_an_item() {
    let stats = fresh(Engine::Tuned).sort(&mut families::generate("ties16", 50_000, 1)).unwrap();
    assert!(stats.comparisons <= 4 * 50_000, "{stats:?}");
}

#[test]
fn few_values_that_drift_cost_about_what_random_ones_do() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (period, values) in [(16_384, 200), (4500, 16), (700, 4)] {
        let mut keys: Vec<_> = (0..1 << 17).map(|index| index / period * 1000 + rng.u64(..values)).collect();
        let stats = fresh(Engine::Tuned).simd(Simd::Off).sort_copy(&mut keys).unwrap();
        assert!(stats.comparisons < 18 << 17, "{period}: {stats:?}");
    }
}
