//! Random JSON under random options, against the model.

use std::cmp::Ordering;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::order_model::{Key, Model};
use crate::{NDJSON, Server};

/// Few digits and few letters, so that values often tie or share a prefix.
fn number() -> impl Strategy<Value = String> {
    prop_oneof![
        "-?(0|[19]0?)",
        r"-?(0|[19][019]{0,2})(\.[019]{1,3})?([eE][-+]?0?[0-2])?",
        r"-?90071992547409930000000[019]{0,2}(\.0{0,20}[01])?(e-?1[0-3][0-9])?",
    ]
}

fn string() -> impl Strategy<Value = String> {
    let pieces = vec![
        "a",
        "A",
        r"\u0061",
        "b",
        "0",
        "1",
        "9",
        "00",
        "/",
        ":",
        " ",
        "ß",
        "SS",
        "é",
        "É",
        "～",
        "😀",
        r"\ud83d\ude00",
        r"\u0000",
        r"\u0001",
        r#"\""#,
        r"\\",
        "a long shared prefix",
    ];
    let content = prop_oneof![
        4 => vec(select(pieces), 0..4).prop_map(|pieces| pieces.concat()),
        1 => (" ?[+0]?", number(), " ?").prop_map(|(before, number, after)| before + &number + &after),
    ];
    content.prop_map(|content| format!("\"{content}\""))
}

fn item() -> impl Strategy<Value = String> {
    let scalar = prop_oneof![2 => number(), 3 => string(), 1 => "null|true|false"];
    scalar.prop_recursive(3, 12, 3, |value| {
        let member = (select(vec!["a", r"\u0061", "b", "0", ""]), value.clone())
            .prop_map(|(name, value)| format!("\"{name}\" :{value}"));
        prop_oneof![
            vec(value, 0..3).prop_map(|elements| format!("[{}]", elements.join(", "))),
            vec(member, 0..4).prop_map(|members| format!("{{\t{}}}", members.join(","))),
        ]
    })
}

fn key() -> impl Strategy<Value = Key> {
    let paths = select(vec!["", "", "", "a", "b", "0", "1", "a.0", "0.a"]);
    let readings = select(vec!["text", "text", "natural", "nocase", "natural:nocase", "numeric"]);
    (paths, any::<[bool; 2]>(), readings).prop_map(|(path, [descending, nulls_first], reading)| Key {
        path,
        descending,
        nulls_first,
        reading,
    })
}

#[derive(Debug)]
struct Request {
    route: &'static str,
    arrays: Vec<Vec<String>>,
    keys: Vec<Key>,
    offset: usize,
    limit: usize,
    unique: bool,
    indices: bool,
    lines: bool,
    paper: bool,
}

fn request() -> impl Strategy<Value = Request> {
    let array = prop_oneof![4 => vec(item(), 0..40), 1 => vec(item(), 0..200), 1 => vec(number(), 0..40), 1 => vec("0|-?[1-9][0-9]?", 0..40)];
    let slice = (select(vec![0, 0, 0, 3]), select(vec![1000, 1000, 0, 7]));
    (
        select(vec!["/sort", "/sort/batch", "/merge"]),
        vec(array, 1..4),
        vec(key(), 1..4),
        slice,
        any::<[bool; 4]>(),
    )
        .prop_map(|(route, arrays, keys, (offset, limit), [unique, indices, lines, paper])| Request {
            route,
            arrays,
            keys,
            offset,
            limit,
            unique,
            indices,
            lines,
            paper,
        })
}

impl Request {
    fn compare(&self, a: &Model, b: &Model) -> Ordering {
        self.keys.iter().fold(Ordering::Equal, |order, key| order.then_with(|| key.compare(a, b)))
    }

    fn sorted(&self, items: &[String]) -> Vec<(usize, Model)> {
        items
            .iter()
            .map(|item| Model::parse(item))
            .enumerate()
            .sorted_by(|a, b| self.compare(&a.1, &b.1))
            .collect()
    }

    /// The input's own bytes, stably rearranged.
    fn answer(&self, items: &[String]) -> Vec<String> {
        let sorted =
            self.sorted(items).into_iter().dedup_by(|a, b| self.unique && self.compare(&a.1, &b.1).is_eq());
        let shown = sorted.skip(self.offset).take(self.limit);
        shown.map(|(index, _)| if self.indices { index.to_string() } else { items[index].clone() }).collect()
    }

    /// Whether `invalid=null` would make a key null in every item.
    fn has_unreadable_key(&self) -> bool {
        let arrays = if self.route == "/sort" { &self.arrays[..1] } else { &self.arrays };
        let is_unreadable =
            |key: &Key| arrays.concat().iter().all(|item| key.read(&Model::parse(item)).is_none());
        self.keys.iter().any(|key| key.reading == "numeric" && is_unreadable(key))
    }

    fn target(&self) -> String {
        let Self { route, offset, limit, unique, .. } = self;
        let by = self.keys.iter().map(Key::spelling).join(",");
        let (output, engine) =
            (if self.indices { "indices" } else { "items" }, if self.paper { "paper" } else { "tuned" });
        let invalid = if by.contains("numeric") { "null" } else { "error" };
        format!(
            "{route}?by={by}&offset={offset}&limit={limit}&unique={unique}&output={output}&engine={engine}&invalid={invalid}"
        )
    }

    fn body_and_answer(&self) -> (String, String) {
        let array = |items: &[String]| format!("[{}]", items.join(","));
        let (input, output) = match self.route {
            "/sort" => (self.arrays[0].clone(), self.answer(&self.arrays[0])),
            "/sort/batch" => {
                self.arrays.iter().map(|items| (array(items), array(&self.answer(items)))).unzip()
            }
            _ => {
                let in_order = |items: &Vec<String>| {
                    self.sorted(items).iter().map(|(index, _)| items[*index].clone()).collect_vec()
                };
                let runs = self.arrays.iter().map(in_order).collect_vec();
                (runs.iter().map(|run| array(run)).collect(), self.answer(&runs.concat()))
            }
        };
        if self.lines {
            (input.join("\r\n"), output.iter().map(|line| format!("{line}\n")).collect())
        } else {
            (format!("[ {} ]", input.join(" ,\n")), array(&output) + "\n")
        }
    }
}

#[test]
fn the_answer_is_the_models_stable_order_of_the_inputs_own_bytes() {
    let server = Server::start(&[]);
    let config =
        Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&request(), |request| {
        let (body, expected) = request.body_and_answer();
        let headers: &[&str] = if request.lines { &[NDJSON] } else { &[] };
        let reply = server.post_with(&request.target(), headers, body);
        let is_refused_rightly = reply.status == 422 && request.has_unreadable_key();
        prop_assert!(is_refused_rightly || reply.text() == expected, "{} is not {expected}", reply.text());
        Ok(())
    });
    outcome.unwrap();
}

/// Short requests never reach the phased merge, the threads or the early stop.
#[test]
fn a_slice_of_a_long_answer_is_that_part_of_the_full_one() {
    let server = Server::start(&["--workers", "2"]);
    let keys = crate::families::generate("sources16", 140_000, 1);
    let spellings: [fn(&u64) -> String; 3] = [
        |key| (key / 999).to_string(),
        |key| format!("[{}]", key / 999),
        |key| format!("\"{}{:016}\"", key / 999 / 1000 + 100, key / 999),
    ];
    for spell in spellings {
        let body = format!("[{}]", keys.iter().map(spell).join(","));
        let full = (0..keys.len()).sorted_by_key(|&index| std::cmp::Reverse(keys[index] / 999)).collect_vec();
        for (offset, limit) in [(0, 10), (70_000, 5), (0, keys.len())] {
            let target = format!("/sort?order=desc&offset={offset}&limit={limit}");
            let shown = &full[offset..offset + limit];
            assert!(
                server.post(&target, &body).ok()
                    == format!("[{}]\n", shown.iter().map(|&index| spell(&keys[index])).join(","))
            );
            assert!(server.post(&(target + "&output=indices"), &body).json() == serde_json::json!(shown));
        }
    }
}
