//! The cache, as requests share it and `/trees` shows it.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::*;

#[test]
fn concurrent_requests_with_different_patterns_share_one_cache() {
    let server = Server::start(&["--workers", "4"]);
    std::thread::scope(|scope| {
        for (family, engine) in
            ["av231", "av321", "zigzag", "random", "ties16"].into_iter().cartesian_product(["tuned", "paper"])
        {
            let server = &server;
            scope.spawn(move || {
                for (seed, n) in [100, 30_000, 9, 70_000, 3000].into_iter().enumerate() {
                    let (body, answer) = body_and_answer(family, n, seed as u64);
                    assert!(
                        server.post(&format!("/sort?engine={engine}"), body).ok() == answer,
                        "{family} {engine} {n}"
                    );
                }
            });
        }
    });
    let trees = server.get("/trees").json();
    let kinds =
        trees.as_array().unwrap().iter().map(|tree| json!([tree["engine"], tree["chunk"]])).collect_vec();
    assert_eq!(kinds, [json!(["tuned", 4]), json!(["tuned", 8]), json!(["paper", 2]), json!(["paper", 3])]);
    assert_eq!(
        trees[1]["hits"].as_f64(),
        Some(server.metric(r#"patsort_tree_hits_total{engine="tuned",chunk="8"}"#))
    );
}

#[test]
fn the_cache_pays_across_requests_and_follows_the_traffic() {
    let server = Server::start(&[]);
    for family in ["av231", "av321", "separable", "av231"] {
        let batch = |seed: u64| {
            (0..10_000).map(|array| families::generate(family, 8, seed * 10_000 + array)).collect_vec()
        };
        let post = |seed| server.post("/sort/batch", serde_json::to_string(&batch(seed)).unwrap());
        for seed in 0..30 {
            post(seed).ok();
        }
        let last = post(30);
        let stats = last.header("sort-stats").unwrap();
        assert!(last.stat("comparisons") <= 128_000 && last.stat("tree-hits") >= 9800, "{family}: {stats}");
    }
    let [_, warm] = [1, 2].map(|seed| server.post("/sort", body_and_answer("av231", 100_000, seed).0));
    assert!(warm.stat("tree-hits") * warm.stat("chunk") >= 80_000);
}

#[test]
fn the_tree_that_is_shown_is_one_that_sorts() {
    let server = Server::start(&[]);
    assert_eq!(server.get("/trees").json(), json!([]));
    server.get("/trees/tuned/4").problem(404, "not_found");
    let arrays = (0..4).permutations(4).collect_vec();
    for engine in ["tuned", "paper"] {
        for _ in 0..2 {
            server.post(&format!("/sort/batch?engine={engine}"), json!(arrays).to_string()).ok();
        }
        let tree = server.get(&format!("/trees/{engine}/4")).json();
        assert_eq!((&tree["patterns"], &tree["nodes"]), (&json!(24), &json!(47)));
        for array in &arrays {
            let item = |position: &Value| array[position.as_u64().unwrap() as usize];
            let mut node = &tree["root"];
            while let Some(pair) = node.get("compare") {
                node = &node[if item(&pair[0]) <= item(&pair[1]) { "le" } else { "gt" }];
            }
            assert!(node["order"].as_array().unwrap().iter().map(item).eq(0..4));
        }
    }
    assert_eq!(server.get("/trees/tuned/4?depth=1").json()["root"]["gt"], json!({"cut": true}));
    assert_eq!(server.get("/trees/tuned/4?format=dot&depth=2").ok().matches("->").count(), 6);
    server.get("/trees/tuned/4?format=png").problem(400, "invalid_option");
    server.get("/trees/quick/x").problem(404, "not_found");
}
