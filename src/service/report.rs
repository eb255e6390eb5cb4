//! The one place where a job's statistics become headers and metrics.

use std::time::Duration;

use axum::http::{HeaderName, HeaderValue};
use axum::response::Response;

use super::metrics::Metrics;
use crate::engine::{Engine, Stats};
use crate::job::Timings;

pub const SORT_STATS: HeaderName = HeaderName::from_static("sort-stats");
pub const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

pub fn add(
    response: &mut Response,
    metrics: &Metrics,
    engine: Engine,
    stats: &Stats,
    queued: Duration,
    timings: &Timings,
) {
    let Stats { count, comparisons, chunk, tree_hits, tree_misses, phases, rounds } = *stats;
    metrics.items.inc_by(count as u64);
    metrics.comparisons.inc_by(comparisons);
    metrics.merge_phases.observe(phases.into());

    let engine = engine.name();
    let stats = format!(
        "count={count}, engine={engine}, comparisons={comparisons}, chunk={chunk}, tree-hits={tree_hits}, \
         tree-misses={tree_misses}, phases={phases}, rounds={rounds}"
    );
    let [queue, parse, sort, write] = [queued, timings.parse, timings.sort, timings.write].map(Milliseconds);
    let timing = format!("queue;dur={queue}, parse;dur={parse}, sort;dur={sort}, write;dur={write}");
    for (name, value) in [(SORT_STATS, stats), (SERVER_TIMING, timing)] {
        response.headers_mut().insert(name, HeaderValue::try_from(value).expect("numbers and fixed words"));
    }
}

struct Milliseconds(Duration);

impl std::fmt::Display for Milliseconds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{:03}", self.0.as_millis() as u64, self.0.subsec_micros() % 1000)
    }
}
