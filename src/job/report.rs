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

/// The time that each stage of a job took.
#[derive(Clone, Copy, Default)]
pub struct Timings {
    pub parse: Duration,
    pub sort: Duration,
    pub write: Duration,
}

/// Adds the time since its last use to one stage, as a job that spills alternates between reading and sorting.
pub struct Stopwatch {
    pub timings: Timings,
    lap_start: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { timings: Timings::default(), lap_start: Instant::now() }
    }

    pub fn end_parsing(&mut self) {
        let lap = self.lap();
        self.timings.parse += lap;
    }

    pub fn end_sorting(&mut self) {
        let lap = self.lap();
        self.timings.sort += lap;
    }

    fn lap(&mut self) -> Duration {
        let started = std::mem::replace(&mut self.lap_start, Instant::now());
        self.lap_start - started
    }
}
