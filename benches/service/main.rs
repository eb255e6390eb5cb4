//! The whole service over loopback, beside the services that people would otherwise write.

mod ablation;
mod client;
mod growth;
mod reading;
mod rival;
#[path = "../../tests/support/server.rs"]
#[expect(dead_code, reason = "most of it is for the tests")]
mod server;
#[path = "../support/mod.rs"]
mod support;

use std::process::{Command, Stdio};
use std::time::Duration;

use itertools::Itertools;
use serde_json::Value;
use server::Server;
use support::{SEED, WARMING_SEED, families, is_wanted, medians, real_file, seconds, table};

const ROUNDS: usize = 9;
const AS_RIVAL: &str = "PATSORT_BENCH_AS_RIVAL";

fn main() {
    if std::env::var_os(AS_RIVAL).is_some() {
        return rival::serve();
    }
    let rivals = Rivals::start();
    large_requests(&rivals);
    if is_wanted("small") {
        small_requests(&rivals);
    }
    drop(rivals);
    if is_wanted("busy") {
        busy_workers();
    }
    if is_wanted("reading") {
        reading::measure();
    }
    if is_wanted("ablation") {
        ablation::measure();
    }
    if is_wanted("growth") {
        growth::measure();
    }
}

fn integers(family: &str, n: usize, seed: u64) -> Vec<u8> {
    serde_json::to_vec(&families::generate(family, n, seed)).unwrap()
}

/// Milliseconds since 1970, about a second apart.
fn timestamps(seed: u64) -> Vec<u8> {
    let ranks = families::generate("av231", 1 << 20, seed).into_iter();
    serde_json::to_vec(&ranks.map(|rank| 1_700_000_000_000 + 997 * rank).collect_vec()).unwrap()
}

fn floats(seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    serde_json::to_vec(&(0..1 << 20).map(|_| 2000.0 * rng.f64() - 1000.0).collect_vec()).unwrap()
}

struct Rivals {
    rust: Server,
    /// Node and Python, where they are installed.
    others: [Option<Server>; 2],
}

impl Rivals {
    fn start() -> Self {
        let script = |program: &str, probe: [&str; 2], file: &str| {
            let installed = Command::new(program).args(probe).stderr(Stdio::null()).status().ok()?.success();
            let path = format!("{}/benches/rivals/{file}", env!("CARGO_MANIFEST_DIR"));
            installed.then(|| Server::spawn(Command::new(program).arg(path)))
        };
        Self {
            rust: Server::spawn(Command::new(std::env::current_exe().unwrap()).env(AS_RIVAL, "1")),
            others: [
                script("node", ["-e", "0"], "server.mjs"),
                script("python3", ["-c", "import orjson, uvicorn"], "server.py"),
            ],
        }
    }

    /// Measures patsort, the echo, the Rust rival, Node and Python in turn, once their answers are
    /// seen to agree. One that is not installed gets NaN.
    fn race(
        &self,
        (ours, target): (&Server, &str),
        rival_target: &str,
        body: &[u8],
        rounds: usize,
        mut measure: impl FnMut(&Server, &str) -> f64,
    ) -> Vec<f64> {
        let sorters = [Some(&self.rust)].into_iter().chain(self.others.iter().map(Option::as_ref));
        let sorters = sorters.map(|server| Some((server?, rival_target))).collect_vec();
        let expected: Value = ours.post(target, body).json();
        for (server, target) in sorters.iter().flatten() {
            assert!(same_values(&server.post(target, body).json(), &expected));
        }
        let all = [vec![Some((ours, target)), Some((&self.rust, "/echo"))], sorters].concat();
        medians(rounds, all.len(), |index| {
            all[index].map_or(f64::NAN, |(server, target)| measure(server, target))
        })
    }
}

/// The rivals spell numbers anew, so 1.0 may come back as 1.
fn same_values(a: &Value, b: &Value) -> bool {
    let all_same =
        |a: Vec<_>, b: Vec<_>| a.len() == b.len() && a.into_iter().zip(b).all(|(a, b)| same_values(a, b));
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => all_same(a.iter().collect(), b.iter().collect()),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && all_same(a.values().collect(), b.values().collect())
        }
        _ => a == b || a.is_number() && a.as_f64() == b.as_f64(),
    }
}

fn large_requests(rivals: &Rivals) {
    let columns = [
        "Request",
        "patsort",
        "Echo",
        "Rust",
        "Node",
        "Python",
        "Times as fast as Rust",
        "With one worker",
        "After a pause",
    ];
    table("One request at a time, ms", &columns);
    let generated =
        |family| (Some(integers(family, 1 << 20, SEED)), Some(integers(family, 1 << 20, WARMING_SEED)));
    let real = |file| (real_file(file), None);
    for (name, (body, warming), target, rival_target) in [
        ("av231, 2^20 integers", generated("av231"), "/sort", "/integers"),
        (
            "av231, 2^20 integers of 13 digits",
            (Some(timestamps(SEED)), Some(timestamps(WARMING_SEED))),
            "/sort",
            "/integers",
        ),
        ("2^20 random floats", (Some(floats(SEED)), Some(floats(WARMING_SEED))), "/sort", "/floats"),
        ("random, 2^20 integers", generated("random"), "/sort", "/integers"),
        ("words.json", real("words.json"), "/sort", "/strings"),
        ("flights-200k.json by delay", real("flights-200k.json"), "/sort?by=delay", "/records"),
    ] {
        let Some(body) = body.filter(|_| is_wanted(name)) else { continue };
        let mut answer = Vec::new();
        let [times, alone, idle] =
            [(&[][..], false), (&["--workers=1"], false), (&[], true)].map(|(flags, idle)| {
                let ours = Server::start(flags);
                warming.iter().for_each(|warming| _ = ours.post(target, warming).ok());
                rivals.race((&ours, target), rival_target, &body, ROUNDS, |server, target| {
                    // Either way the last server has time to finish freeing its memory.
                    if idle {
                        std::thread::sleep(Duration::from_millis(100));
                    } else {
                        client::time(server, target, &body, &mut answer);
                    }
                    1e3 * client::time(server, target, &body, &mut answer)
                })
            });
        let [ratio, alone, idle] = [&times, &alone, &idle].map(|times| times[2] / times[0]);
        println!("| {name} | {:.1} | **{ratio:.1}** | {alone:.1} | {idle:.1} |", times.iter().format(" | "));
    }
}

fn small_requests(rivals: &Rivals) {
    let columns = ["Request", "patsort", "Echo", "Rust", "Node", "Python", "Times as fast as Rust"];
    table("16 connections from wrk, thousands of requests a second", &columns);
    let body = String::from_utf8(integers("random", 100, SEED)).unwrap();
    let rate = |server: &Server, target: &str| client::rate(server, target, &body).unwrap_or(f64::NAN) / 1e3;
    let rates = rivals.race((&Server::start(&[]), "/sort"), "/integers", body.as_bytes(), 5, rate);
    println!("| 100 integers | {:.1} | **{:.2}** |", rates.iter().format(" | "), rates[0] / rates[2]);
}

/// A service with one worker has none to lend, so one for each core is the baseline.
fn busy_workers() {
    const REQUESTS: usize = 8;
    let cores = std::thread::available_parallelism().unwrap().get();
    let columns = ["Request", "One service", "A one-worker service for each core", "Ratio"];
    table("Two clients for each core, requests a second", &columns);
    let body = integers("av231", 1 << 20, SEED);
    let fleets = [vec![Server::start(&[])], (0..cores).map(|_| Server::start(&["--workers=1"])).collect()];
    let rates = medians(ROUNDS, fleets.len(), |fleet| {
        let client = |server: &Server| {
            let mut answer = Vec::new();
            (0..REQUESTS).for_each(|_| _ = client::time(server, "/sort", &body, &mut answer));
        };
        let servers = fleets[fleet].iter().cycle().take(2 * cores);
        let time = seconds(|| {
            std::thread::scope(|scope| servers.for_each(|server| _ = scope.spawn(|| client(server))))
        });
        (2 * cores * REQUESTS) as f64 / time
    });
    println!("| av231, 2^20 integers | {:.1} | **{:.2}** |", rates.iter().format(" | "), rates[0] / rates[1]);
}
