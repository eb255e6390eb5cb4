//! What the tree and the phased merge each contribute, by the service's own figures for its sort.

use std::time::Instant;

use itertools::Itertools;
use patsort::Sorter;

use crate::server::Server;
use crate::support::families::generate;
use crate::support::{SEED, WARMING_SEED, medians, table};
use crate::{ROUNDS, integers};

const N: usize = 1 << 20;
const BLOCK: usize = 4096;
const FAMILIES: [&str; 4] = ["av231", "separable", "sources4", "random"];

pub fn measure() {
    let [vector, scalar] = [&["--workers=1"][..], &["--workers=1", "--simd=off"]].map(Server::start);
    let kernels =
        [("vector", &vector, "time"), ("scalar", &scalar, "time"), ("galloping", &scalar, "comparisons")];
    let has_vectors = Sorter::new().sort_copy(&mut generate("random", 1000, SEED)).unwrap().kernel.name();
    let has_vectors = has_vectors.starts_with("avx");
    let columns = [&["Kernel"][..], &FAMILIES].concat();

    table("Sorting with the tree, and without: ns per item; comparisons per item", &columns);
    if has_vectors {
        println!("| vector | {} |", FAMILIES.map(vector_kernel_with_and_without_tree).join(" | "));
    }
    for (name, server, minimize) in &kernels[1..] {
        let cells = FAMILIES.map(|family| {
            let target = format!("/sort?minimize={minimize}");
            server.post(&target, integers(family, N, WARMING_SEED)).ok();
            compare(server, name, [&target, &format!("{target}&chunk=2")], &integers(family, N, SEED))
        });
        println!("| {name} | {} |", cells.join(" | "));
    }

    table(
        "Merging 256 sorted blocks in phases, and all at once: ns per item; comparisons per item",
        &columns,
    );
    for (name, server, minimize) in kernels.into_iter().skip(usize::from(!has_vectors)) {
        let cells = FAMILIES.map(|family| {
            // Ranks keep the pattern, and are short enough to share a word with an index.
            let values = generate(family, N, SEED);
            let sorted = values.iter().sorted().collect_vec();
            let items =
                values.iter().map(|value| sorted.partition_point(|other| *other < value)).collect_vec();
            let blocks = items.chunks(BLOCK).map(|block| block.iter().sorted().collect_vec()).collect_vec();
            let target = format!("/merge?minimize={minimize}");
            let at_once = format!("{target}&fan_in={}", blocks.len());
            compare(server, name, [&target, &at_once], &serde_json::to_vec(&blocks).unwrap())
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}

/// In the library, since no option of the service leaves this tree out.
fn vector_kernel_with_and_without_tree(family: &str) -> String {
    let sorters = [Sorter::new(), Sorter::new().without_vector_tree()];
    sorters[0].sort_copy(&mut generate(family, N, WARMING_SEED)).unwrap();
    let values = generate(family, N, SEED);
    let mut comparisons = [0.0; 2];
    let times = medians(ROUNDS, sorters.len(), |index| {
        let mut values = values.clone();
        let start = Instant::now();
        let stats = sorters[index].sort_copy(&mut values).unwrap();
        let elapsed = start.elapsed();
        assert!(values.is_sorted());
        comparisons[index] = stats.comparisons as f64 / N as f64;
        elapsed.as_secs_f64() * 1e9 / N as f64
    });
    format!("{:.1}; {:.1}", times.iter().format(" / "), comparisons.iter().format(" / "))
}

fn compare(server: &Server, kernel: &str, targets: [&str; 2], body: &[u8]) -> String {
    let (expected, mut comparisons) = (server.post(targets[0], body).ok(), [0.0; 2]);
    let times = medians(ROUNDS, targets.len(), |index| {
        let reply = server.post(targets[index], body);
        assert!(reply.body == expected.as_bytes());
        let ran = reply
            .header("sort-stats")
            .unwrap()
            .split(", ")
            .find_map(|it| it.strip_prefix("kernel="))
            .unwrap();
        assert_eq!(if ran.starts_with("avx") { "vector" } else { ran }, kernel);
        comparisons[index] = reply.stat("comparisons") as f64 / N as f64;
        let mut stages = reply.header("server-timing").unwrap().split(", ");
        let milliseconds: f64 =
            stages.find_map(|stage| stage.strip_prefix("sort;dur=")).unwrap().parse().unwrap();
        milliseconds * 1e6 / N as f64
    });
    format!("{:.1}; {:.1}", times.iter().format(" / "), comparisons.iter().format(" / "))
}
