//! The library, through its public interface.

mod cache;
mod comparators;
mod correctness;
mod costs;
#[path = "../support/families.rs"]
mod families;
mod generators;
mod paper_claims;

use std::sync::Arc;

use patsort::{Engine, Sorter, TreeCache};

const ENGINES: [Engine; 2] = [Engine::Tuned, Engine::Paper];

/// A sorter with a cold cache of its own.
fn fresh(engine: Engine) -> Sorter {
    Sorter::new().engine(engine).cache(Arc::new(TreeCache::new()))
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
