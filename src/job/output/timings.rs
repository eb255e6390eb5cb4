//! The time that each stage of a job takes.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Default)]
pub struct Timings {
    pub parse: Duration,
    pub sort: Duration,
    pub write: Duration,
}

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
