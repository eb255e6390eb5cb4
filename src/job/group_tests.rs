//! Tests of `per`, `check` and `inspect` against slow, plain implementations, under random budgets and threads.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

use super::Route;
use super::fuzz::{JobLimits, ROOMY, run};
use super::tests::setup;
use crate::engine::structure::PATTERNS;
use crate::engine::structure::tests::by_brute_force;
use crate::format::json::JSON_LINES;

#[test]
fn each_group_keeps_its_own_slice() {
    let rng = &mut Rng::with_seed(1);
    let mut spills = 0;
    for round in 0..500 {
        let groups = rng.choice([1, 3, 40, 1000]).unwrap();
        // Some group names are longer than 255 bytes. Group 0 stands for null.
        let name = |group: usize| format!("{group:04}{}", "x".repeat(group % 5 * 84));
        let records =
            (0..rng.choice([0, 5, 600]).unwrap()).map(|serial| (rng.usize(..=groups), rng.u8(..12), serial));
        let mut records = records.collect_vec();
        let rank = |&(group, score, _): &(usize, u8, usize)| (group == 0, group, std::cmp::Reverse(score));
        let (route, file_len) =
            rng.choice([(Route::Sort, 250), (Route::Sort, 600), (Route::MergeInputs, 250)]).unwrap();
        if route == Route::MergeInputs {
            records.chunks_mut(file_len).for_each(|file| file.sort_by_key(rank));
        }
        let line = |&(group, score, serial): &(usize, u8, usize)| {
            format!("{}\n", json!({"g": (group > 0).then(|| name(group)), "s": score, "n": serial}))
        };
        let unique = rng.bool();
        let (offset, limit) =
            rng.choice([(0, 1), (0, 3), (2, 2), (1, usize::MAX), (0, 0), (0, usize::MAX)]).unwrap();
        let sorted = records
            .iter()
            .copied()
            .sorted_by_key(rank)
            .dedup_by(|a, b| unique && rank(a) == rank(b))
            .collect_vec();
        let slices =
            sorted.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.iter().skip(offset).take(limit));

        let query = format!("format=jsonl&per=g&by=s:desc&unique={unique}&offset={offset}&limit={limit}");
        let query = query.replace(&format!("&limit={}", usize::MAX), "");
        let texts = records.chunks(file_len).map(|file| file.iter().map(line).join("")).collect_vec();
        let setup = setup(rng);
        let (output, spilled) =
            run(&query, route, None, &texts.iter().map(String::as_bytes).collect_vec(), setup).unwrap();
        assert!(output == slices.map(line).join("").as_bytes(), "round {round}: {query} {setup:?}");
        spills += usize::from(spilled > 0);
    }
    assert!(spills > 30, "{spills}");
}

#[test]
fn few_groups_need_no_disk() {
    let rows = (0..300_000_u64).map(|serial| (serial % 7, serial * 7919 % 100_003, serial)).collect_vec();
    let table = |rows: &[(u64, u64, u64)]| {
        format!("g,s,n\n{}", rows.iter().map(|(g, s, n)| format!("{g},{s},{n}\n")).join(""))
    };
    let sorted = rows.iter().copied().sorted().collect_vec();
    let best = sorted.chunk_by(|a, b| a.0 == b.0).flat_map(|group| &group[1..3]).copied().collect_vec();
    let setup = JobLimits { memory: 4 << 20, batch_len: 16 << 10, threads: 2, read: Some(1 << 20) };
    let output =
        run("per=g&by=s&offset=1&limit=2", Route::Sort, None, &[table(&rows).as_bytes()], setup).unwrap();
    assert_eq!(output, (table(&best).into_bytes(), 0));
}

fn answer(query: &str, route: Route, keys: &[u32], setup: JobLimits) -> Value {
    let text = keys.iter().map(|key| format!("{key}\n")).join("");
    let (output, _) = run(query, route, Some(&JSON_LINES), &[text.as_bytes()], setup).unwrap();
    serde_json::from_slice(&output).unwrap()
}

#[test]
fn ties_are_ranked_by_position() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..2000 {
        let keys = (0..rng.usize(..10)).map(|_| rng.u32(..4)).collect_vec();
        let rank =
            |at: usize| (0..keys.len()).filter(|&other| (keys[other], other) < (keys[at], at)).count() as u32;
        let structure = by_brute_force(&(0..keys.len()).map(rank).collect_vec());
        let avoids =
            PATTERNS.iter().zip(structure.avoids).filter(|(_, avoids)| *avoids).map(|(pattern, _)| pattern);
        let expected = json!({
            "format": "jsonl", "count": keys.len(), "sorted": keys.is_sorted(), "runs": structure.runs,
            "sources": structure.sources, "max_displacement": structure.max_displacement,
            "avoids": avoids.collect_vec(), "separable": structure.is_separable, "complete": true,
        });
        let found = answer("", Route::Inspect, &keys, JobLimits { memory: 1 << 30, ..setup(rng) });
        assert_eq!(found, expected, "{keys:?}");
    }
}

#[test]
fn without_memory_the_structure_is_that_of_the_opening() {
    let keys = (0..300_000).chain([0]).collect_vec();
    let tight = JobLimits { memory: 1 << 20, batch_len: 16 << 10, threads: 2, read: Some(1 << 16) };
    for (setup, is_complete) in [(ROOMY, true), (tight, false)] {
        let found = answer("", Route::Inspect, &keys, setup);
        assert_eq!(
            json!([found["count"], found["complete"], found["sorted"]]),
            json!([300_001, is_complete, !is_complete])
        );
    }
}

#[test]
fn a_check_finds_the_first_record_out_of_place() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..300 {
        // Some inputs are longer than the sample, because past it a check compares lines without encoding keys.
        let sampled = rng.choice([0, 0, 11_000]).unwrap();
        let mut keys = (0..sampled + rng.u32(..80)).map(|serial| 3 * serial + 100_005).collect_vec();
        keys[sampled as usize..]
            .iter_mut()
            .for_each(|key| *key -= if rng.u8(..40) == 0 { rng.u32(3..5) } else { 0 });
        let format = rng.choice(["jsonl", "lines"]).unwrap();
        let unique = rng.bool();
        let misplaced = (1..keys.len()).find(|&at| keys[at] < keys[at - 1] + u32::from(unique));
        let expected = match misplaced {
            None => json!({"sorted": true, "count": keys.len()}),
            Some(index) => json!({"sorted": false, "count": keys.len(), "index": index, "line": index + 1}),
        };
        let setup = JobLimits { batch_len: rng.usize(20..200), read: None, ..setup(rng) };
        assert_eq!(answer(&format!("format={format}&unique={unique}"), Route::Check, &keys, setup), expected);
    }
}
