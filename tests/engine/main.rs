//! The library, through its public interface.

mod cache;
mod comparators;
mod correctness;
mod costs;
#[path = "../support/families.rs"]
mod families;
mod generators;
mod integers;
mod numeric;
mod paper_claims;

use std::sync::Arc;

use fastrand::Rng;
use patsort::{Engine, KernelKind, Simd, Sorter, TreeCache};

const ENGINES: [Engine; 2] = [Engine::Tuned, Engine::Paper];

/// A sorter with a cold cache of its own.
fn fresh(engine: Engine) -> Sorter {
    Sorter::new().engine(engine).cache(Arc::new(TreeCache::new()))
}

/// A cold sorter for each kernel that `sort_copy` can run on integers here.
fn integer_kernels() -> Vec<(KernelKind, Sorter)> {
    let mut kernels = vec![(KernelKind::Scalar, Simd::Off)];
    #[cfg(target_arch = "x86_64")]
    {
        if is_x86_feature_detected!("avx2") {
            kernels.push((KernelKind::Avx2, Simd::Avx2));
        }
        if is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512bw") {
            kernels.push((KernelKind::Avx512, Simd::Avx512));
        }
    }
    kernels.into_iter().map(|(kernel, simd)| (kernel, fresh(Engine::Tuned).simd(simd))).collect()
}

/// Pieces of several families end to end, some descending, some with many ties.
fn patchwork(len: usize, rng: &mut Rng) -> Vec<u64> {
    let mut keys = Vec::new();
    while keys.len() < len {
        let most = len >> rng.usize(..6);
        let mut piece =
            families::generate(rng.choice(families::NAMES).unwrap(), rng.usize(1..=most.max(1)), rng.u64(..));
        if rng.bool() {
            piece.reverse();
        }
        let divisor = rng.choice([1, 1, 3, 100]).unwrap();
        keys.extend(piece.iter().map(|key| key / divisor));
    }
    keys.truncate(len);
    keys
}

/// An item that compares by its key alone, so that its position shows an unstable result.
#[derive(Clone, Copy, Debug)]
struct Keyed {
    key: u64,
    position: usize,
}

impl Ord for Keyed {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Keyed {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Keyed {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Keyed {}

fn keyed(keys: &[u64]) -> Vec<Keyed> {
    keys.iter().enumerate().map(|(position, &key)| Keyed { key, position }).collect()
}

fn positions(items: &[Keyed]) -> Vec<usize> {
    items.iter().map(|item| item.position).collect()
}

fn stable_positions(items: &[Keyed]) -> Vec<usize> {
    let mut items = items.to_vec();
    items.sort();
    positions(&items)
}
