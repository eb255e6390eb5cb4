//! `minimize` and `PATSORT_SIMD` choose the kernel, and never change the answer.

use itertools::Itertools;
use serde_json::json;

use crate::*;

fn kernel(reply: &server::Reply) -> &str {
    reply.header("sort-stats").unwrap().split(", ").find_map(|member| member.strip_prefix("kernel=")).unwrap()
}

/// What each value of `PATSORT_SIMD` runs on this processor.
fn expected_kernels() -> [(&'static str, &'static str); 3] {
    #[cfg(target_arch = "x86_64")]
    let (has_avx2, has_avx512) = (is_x86_feature_detected!("avx2"), is_x86_feature_detected!("avx512bw"));
    #[cfg(not(target_arch = "x86_64"))]
    let (has_avx2, has_avx512) = (false, false);
    let avx2 = if has_avx2 { "avx2" } else { "scalar" };
    [("off", "scalar"), ("avx2", avx2), ("AVX512", if has_avx512 { "avx512" } else { avx2 })]
}

#[test]
fn every_kernel_gives_the_same_answer_on_every_route() {
    let keys = families::generate("av231", 9000, 1).into_iter().map(|key| key / 3).collect_vec();
    let records = keys.iter().zip(0..).map(|(key, id)| json!({"key": key, "id": id})).collect_vec();
    let runs = records
        .chunks(700)
        .map(|run| run.iter().sorted_by_key(|record| record["key"].as_u64()).collect_vec());
    let requests = [
        ("/sort?", json!(keys)),
        ("/sort?order=desc&unique=true&", json!(keys)),
        ("/sort?by=key:desc&", json!(records)),
        ("/sort?by=key&unique=true&offset=5&limit=900&", json!(records)),
        ("/sort/batch?by=key&", json!(records.chunks(300).chain([&records[..3]]).collect_vec())),
        ("/merge?by=key&", json!(runs.collect_vec())),
    ];
    for (simd, expected) in expected_kernels() {
        let server = Server::spawn(server::command().env("PATSORT_SIMD", simd));
        for (target, body) in &requests {
            let [time, comparisons, paper] = ["minimize=time", "minimize=comparisons", "engine=paper"]
                .map(|option| server.post(&format!("{target}{option}"), body.to_string()));
            assert_eq!(
                [&time, &comparisons, &paper].map(kernel),
                [expected, "galloping", "textbook"],
                "{target}"
            );
            assert!(time.ok() == paper.ok() && comparisons.ok() == paper.ok(), "{target} with {simd}");
            assert!(comparisons.stat("comparisons") < time.stat("comparisons"), "{target}");
        }
    }
}

#[test]
fn long_keys_keep_their_ties_with_the_fewest_comparisons() {
    let server = Server::start(&[]);
    let keys =
        families::generate("ties16", 3000, 1).into_iter().map(|key| format!("{}{:x<20}{key}", key % 2, ""));
    let body = json!(keys.collect_vec()).to_string();
    let [time, comparisons] = ["time", "comparisons"]
        .map(|aim| server.post(&format!("/sort?output=indices&minimize={aim}"), &body));
    assert_eq!(time.ok(), comparisons.ok());
    assert!(comparisons.stat("comparisons") < 5 * 3000);
}

#[test]
fn a_choice_that_cannot_hold_is_refused() {
    let refusal = Server::start(&[]).post("/sort?engine=paper&minimize=time", "[]");
    assert!(refusal.problem(400, "invalid_option").contains("engine=tuned"));
    let output = server::command().env("PATSORT_SIMD", "sse").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().contains("avx512, avx2 or off"));
}
