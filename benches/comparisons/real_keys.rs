//! The keys of real files, as ranks: integers that compare exactly as the keys do.

use itertools::Itertools;
use serde_json::Value;

use crate::support::real_file;

/// A key's parts, each a number or a text.
type Key = Vec<(f64, String)>;
type Extract = fn(&Value) -> Key;

/// The dates in these files are written so that they compare rightly as text.
const KEYS: [(&str, &str, Extract); 13] = [
    ("flights-20k", "date", |item| vec![part(&item["date"])]),
    ("flights-20k", "origin,delay:desc", |item| vec![part(&item["origin"]), falling(&item["delay"])]),
    ("flights-200k", "delay", |item| vec![part(&item["delay"])]),
    ("flights-200k", "time", |item| vec![part(&item["time"])]),
    ("earthquakes", "properties.mag:desc", |item| vec![falling(&item["properties"]["mag"])]),
    ("zipcodes", "latitude", |item| vec![part(&item["latitude"])]),
    ("zipcodes", "state,city", |item| vec![part(&item["state"]), part(&item["city"])]),
    ("zipcodes", "zip_code", |item| vec![part(&item["zip_code"])]),
    ("machine-temperature", "value", |item| vec![part(&item["value"])]),
    ("machine-temperature", "timestamp", |item| vec![part(&item["timestamp"])]),
    ("words", "the item", |item| vec![part(item)]),
    ("words", "nocase", |item| vec![(0.0, part(item).1.to_lowercase())]),
    ("words", "length", |item| vec![(part(item).1.len() as f64, String::new())]),
];

fn part(value: &Value) -> (f64, String) {
    (value.as_f64().unwrap_or(f64::INFINITY), value.as_str().unwrap_or_default().to_owned())
}

fn falling(value: &Value) -> (f64, String) {
    (-part(value).0, String::new())
}

pub fn all() -> impl Iterator<Item = (String, Vec<u64>)> {
    KEYS.into_iter().filter_map(|(file, by, extract)| {
        let document: Value = serde_json::from_slice(&real_file(&format!("{file}.json"))?).unwrap();
        let keys =
            document.get("features").unwrap_or(&document).as_array()?.iter().map(extract).collect_vec();
        let sorted = keys.iter().sorted_by(|a, b| a.partial_cmp(b).unwrap()).collect_vec();
        let ranks = keys.iter().map(|key| sorted.partition_point(|&other| other < key) as u64);
        Some((format!("{file}, {by}"), ranks.collect()))
    })
}
