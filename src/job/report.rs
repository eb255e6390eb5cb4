//! What a job tells its caller beside the output: statistics, warnings and timings.

use std::time::{Duration, Instant};

use crate::engine::Stats;
use crate::problem::Warning;

/// What the service puts in a response's headers, and the command prints to standard error.
#[derive(Clone, Default)]
pub struct Report {
    pub stats: Stats,
    /// Whether the output is text in UTF-8, so that its media type may say so.
    pub is_utf8: bool,
    pub warnings: Vec<Warning>,
}

/// Adds up the time of reading and of sorting, between which a job that spills alternates.
pub struct Stopwatch {
    pub parse: Duration,
    pub sort: Duration,
    lap_start: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { parse: Duration::ZERO, sort: Duration::ZERO, lap_start: Instant::now() }
    }

    pub fn end_parsing(&mut self) {
        let lap = self.lap();
        self.parse += lap;
    }

    pub fn end_sorting(&mut self) {
        let lap = self.lap();
        self.sort += lap;
    }

    /// Returns the time since the last lap ended, and starts the next. The caller times its writing as one more lap.
    pub fn lap(&mut self) -> Duration {
        let started = std::mem::replace(&mut self.lap_start, Instant::now());
        self.lap_start - started
    }
}
