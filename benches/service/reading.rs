//! What our own JSON reader gains over serde_json.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::server::Server;
use crate::support::{SEED, medians, real_file, seconds, table};
use crate::{ROUNDS, integers};

#[derive(Deserialize)]
struct Flight {
    #[serde(rename = "delay")]
    _delay: i64,
}

pub fn measure() {
    table(
        "Finding the items and their keys on one thread, ms",
        &["Body", "patsort", "serde_json", "Times as fast"],
    );
    compare("2^20 integers", "/sort", &integers("av231", 1 << 20, SEED), |body| {
        serde_json::from_slice::<Vec<i64>>(body).unwrap().len()
    });
    if let Some(flights) = real_file("flights-200k.json") {
        compare("flights-200k.json", "/sort?by=delay", &flights, |body| {
            let items: Vec<&RawValue> = serde_json::from_slice(body).unwrap();
            items.iter().filter(|item| serde_json::from_str::<Flight>(item.get()).is_ok()).count()
        });
    }
}

fn compare(name: &str, target: &str, body: &[u8], count_items: fn(&[u8]) -> usize) {
    let server = Server::start(&["--workers=1"]);
    let count = server.post(target, body).stat("count") as usize;
    let times = medians(ROUNDS, 2, |contender| {
        if contender == 1 {
            return 1e3 * seconds(|| assert_eq!(count_items(body), count));
        }
        let reply = server.post(target, body);
        let mut stages = reply.header("server-timing").unwrap().split(", ");
        stages.find_map(|stage| stage.strip_prefix("parse;dur=")).unwrap().parse().unwrap()
    });
    println!("| {name} | {:.1} | {:.1} | **{:.1}** |", times[0], times[1], times[1] / times[0]);
}
