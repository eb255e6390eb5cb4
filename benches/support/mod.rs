//! What the benchmarks share: inputs, a fair clock, and Markdown tables.
#![allow(dead_code, reason = "each benchmark uses a part")]

#[path = "../../tests/support/families.rs"]
pub mod families;

use std::path::PathBuf;

/// Measured inputs are never the ones that the cache was warmed on.
pub const SEED: u64 = 1;
pub const WARMING_SEED: u64 = 2;

/// Whether the command line, as in `cargo bench -- av231`, asks for this row.
pub fn is_wanted(name: &str) -> bool {
    let filters: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

pub fn wanted_families() -> impl Iterator<Item = &'static str> {
    families::NAMES.into_iter().filter(|name| is_wanted(name))
}

/// A file from the folder that `PATSORT_DATA` names, if it names one.
pub fn real_file(name: &str) -> Option<Vec<u8>> {
    let path = PathBuf::from(std::env::var_os("PATSORT_DATA")?).join(name);
    Some(std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display())))
}

/// The median figure of each contender. They take turns, so a noisy spell slows all alike.
pub fn medians(rounds: usize, contenders: usize, mut measure: impl FnMut(usize) -> f64) -> Vec<f64> {
    let mut figures = vec![Vec::new(); contenders];
    for _ in 0..rounds {
        figures.iter_mut().enumerate().for_each(|(contender, figures)| figures.push(measure(contender)));
    }
    figures.into_iter().map(median).collect()
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = std::time::Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// Opens a table whose rows the caller prints.
pub fn table(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}
