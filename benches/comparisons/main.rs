//! Calls to the comparator, beside `slice::sort` and CPython's `sorted`.

mod plot;
mod real_keys;
#[path = "../support/mod.rs"]
mod support;

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;

use itertools::Itertools;
use patsort::{Engine, Simd, Sorter};
use support::families::generate;
use support::{SEED, WARMING_SEED, is_wanted, table, wanted_families};

fn main() {
    let columns = ["Input", "Items", "`sort_by`", "`slice::sort`", "CPython", "Over the fewer"];
    table("Comparisons per item, warmed on another seed", &columns);
    for family in wanted_families() {
        for power in [17, 20] {
            let sorter = warmed(Engine::Tuned, family, 1 << power);
            against_rivals(family, &format!("2^{power}"), &sorter, &generate(family, 1 << power, SEED));
        }
    }
    table("Comparisons per item on real keys, with an empty cache", &columns);
    for (name, keys) in real_keys::all().filter(|(name, _)| is_wanted(name)) {
        against_rivals(&name, &keys.len().to_string(), &cold(Engine::Tuned), &keys);
    }
    if is_wanted("growth") {
        growth();
        cache_savings();
    }
}

fn against_rivals(name: &str, size: &str, sorter: &Sorter, input: &[u64]) {
    let (ours, standard, python) = (ours(sorter, input), standard(input), cpython(input));
    let ratio = ours / standard.min(python.unwrap_or(standard));
    let python = python.map_or("not installed".to_owned(), |count| format!("{count:.2}"));
    println!("| {name} | {size} | {ours:.2} | {standard:.2} | {python} | **{ratio:.2}** |");
}

fn growth() {
    let columns = ["Input", "`sort_by`", "`sort_copy`, scalar", "`sort_copy`, vector", "`paper`"];
    table("Comparisons per item at 2^14; 2^17; 2^20 items", &columns);
    let cost = |engine, family, n| ours(&warmed(engine, family, n), &generate(family, n, SEED));
    for family in ["av231", "av321", "separable", "zigzag", "twinwidth4"] {
        let sizes = [1 << 14, 1 << 17, 1 << 20];
        let [by, paper] = [Engine::Tuned, Engine::Paper].map(|engine| sizes.map(|n| cost(engine, family, n)));
        let [scalar, vector] = [Simd::Off, Simd::Avx512].map(|simd| {
            sizes.map(|n| {
                let sorter = cold(Engine::Tuned).simd(simd);
                let [_, warm] =
                    [WARMING_SEED, SEED].map(|seed| sorter.sort_copy(&mut generate(family, n, seed)));
                warm.unwrap().comparisons as f64 / n as f64
            })
        });
        let cells = [by, scalar, vector, paper].map(|costs| format!("{:.1}", costs.iter().format("; ")));
        println!("| {family} | {} |", cells.join(" | "));
    }
    if let Some(path) = std::env::var_os("PATSORT_PLOT") {
        let input = |n| generate("av231", n, SEED);
        let lines: [plot::Line<'_>; 4] = [
            ("slice::sort", &|n| Some(standard(&input(n)))),
            ("patsort, paper", &|n| Some(cost(Engine::Paper, "av231", n))),
            ("CPython", &|n| cpython(&input(n))),
            ("patsort, sort_by", &|n| Some(cost(Engine::Tuned, "av231", n))),
        ];
        plot::draw(path.as_ref(), &lines).unwrap();
    }
}

fn cache_savings() {
    table("Comparisons per item with an empty cache and a warm one", &["Input", "Items", "Cold", "Warm"]);
    for family in ["av231", "zigzag", "random"] {
        for power in [10, 20] {
            let input = generate(family, 1 << power, SEED);
            let [cold, warm] = [cold(Engine::Tuned), warmed(Engine::Tuned, family, 1 << 20)]
                .map(|sorter| ours(&sorter, &input));
            println!("| {family} | 2^{power} | {cold:.2} | {warm:.2} |");
        }
    }
}

fn cold(engine: Engine) -> Sorter {
    Sorter::new().engine(engine).cache(Arc::default())
}

fn warmed(engine: Engine, family: &str, n: usize) -> Sorter {
    let sorter = cold(engine);
    sorter.sort(&mut generate(family, n, WARMING_SEED)).unwrap();
    sorter
}

type Compare<'a> = &'a mut dyn FnMut(&u64, &u64) -> std::cmp::Ordering;

/// Comparisons per item, counted inside the comparator.
fn count(input: &[u64], sort: impl FnOnce(&mut [u64], Compare<'_>)) -> f64 {
    let (mut items, mut calls) = (input.to_vec(), 0_u64);
    sort(&mut items, &mut |a, b| {
        calls += 1;
        a.cmp(b)
    });
    assert!(items.iter().eq(input.iter().sorted()));
    calls as f64 / input.len() as f64
}

fn ours(sorter: &Sorter, input: &[u64]) -> f64 {
    count(input, |items, compare| _ = sorter.sort_by(items, compare).unwrap())
}

fn standard(input: &[u64]) -> f64 {
    count(input, |items, compare| items.sort_by(compare))
}

/// `None` if there is no `python3`.
fn cpython(input: &[u64]) -> Option<f64> {
    let mut python = Command::new("python3");
    python.args(["-c", include_str!("../rivals/count_comparisons.py")]);
    let mut python = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    python.stdin.take()?.write_all(input.iter().join(" ").as_bytes()).unwrap();
    let calls = String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap();
    Some(calls.trim().parse::<f64>().unwrap() / input.len() as f64)
}
