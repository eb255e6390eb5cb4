//! The one place where a job's statistics become headers and metrics.

use std::time::Duration;

use axum::http::{HeaderName, HeaderValue};
use axum::response::Response;

use super::admission::download::Summary;
use super::decimals::decimals;
use super::http::wording;
use super::telemetry::Metrics;
use crate::engine::{Engine, Stats};
use crate::job::Report;

pub const SORT_STATS: HeaderName = HeaderName::from_static("sort-stats");
pub const SORT_WARNING: HeaderName = HeaderName::from_static("sort-warning");
pub const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

pub fn add(response: &mut Response, metrics: &Metrics, engine: Engine, summary: &Summary, queued: Duration) {
    let Summary { report: Report { stats, warnings, .. }, spilled, timings: [parse, sort, write], .. } =
        summary;
    if !warnings.is_empty() {
        let list = Vec::from_iter(warnings.iter().map(wording::warning)).join(", ");
        let list = HeaderValue::try_from(list).expect("fixed words, and encoded values");
        response.headers_mut().insert(SORT_WARNING, list);
    }
    metrics.items.inc_by(stats.count as u64);
    metrics.comparisons.inc_by(stats.comparisons);
    metrics.merge_phases.observe(stats.phases.into());

    let stats = describe(engine, stats, *spilled);
    let number = &mut itoa::Buffer::new();
    let mut timing = String::with_capacity(96);
    for (stage, time) in [("queue", queued), (", parse", *parse), (", sort", *sort), (", write", *write)] {
        timing.extend([stage, ";dur=", number.format(time.as_millis() as u64), "."]);
        timing.push_str(decimals(time.subsec_micros(), 1000, number));
    }
    for (name, value) in [(SORT_STATS, stats), (SERVER_TIMING, timing)] {
        response.headers_mut().insert(name, HeaderValue::try_from(value).expect("numbers and fixed words"));
    }
}

/// The value of `Sort-Stats`.
pub fn describe(engine: Engine, stats: &Stats, spilled: u64) -> String {
    let Stats { count, kernel, comparisons, chunk, tree_hits, tree_misses, phases, rounds } = *stats;
    // `format!` would cost a small request as much as parsing its body does.
    let mut text = String::with_capacity(176);
    let number = &mut itoa::Buffer::new();
    text.extend(["count=", number.format(count), ", engine=", engine.name()]);
    for (name, value) in [
        ("comparisons", comparisons),
        ("chunk", chunk as u64),
        ("tree-hits", tree_hits),
        ("tree-misses", tree_misses),
        ("phases", phases.into()),
        ("rounds", rounds),
    ] {
        text.extend([", ", name, "=", number.format(value)]);
    }
    text.extend([", kernel=", kernel.name(), ", spilled=", number.format(spilled)]);
    text
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;
    use crate::problem::{Fix, WarningKind};

    #[test]
    fn every_warning_is_in_the_spec_and_needs_no_escape_in_a_header() {
        let spec = include_str!("../../openapi.yaml");
        for warning in WarningKind::VARIANTS {
            assert!(spec.contains(&format!("`{}`", warning.name())), "{warning:?}");
            let is_plain = |byte| matches!(byte, b' '..=b'~') && !b"\"\\".contains(&byte);
            let text = "é\"\\\n";
            let member = wording::warning(&warning.with_fix(Fix::set("by", text)).quoting("it", text));
            assert_eq!(member.bytes().filter(|&byte| !is_plain(byte)).count(), 4, "{member}");
        }
    }
}
