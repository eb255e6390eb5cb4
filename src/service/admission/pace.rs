//! Telling a quick upload from a slow and a stalled one.

use std::time::Duration;

use tokio::time::Instant;

use super::fairness::Phase;

const BETWEEN_LOOKS: Duration = Duration::from_millis(200);
/// An upload is quick if it would end within this time, at its recent pace and at its average.
const QUICK: Duration = Duration::from_secs(1);
/// It has stalled if one part in so many of what is left has not come in this time.
const PROGRESS_SHARE: usize = 60;
const STALLED: Duration = Duration::from_secs(1);
/// A body of no stated length is quick if it would add this much in time.
const ASSUMED_REST: usize = 64 << 20;

/// A moment, and the bytes that had come by then.
#[derive(Clone, Copy)]
struct Mark {
    at: Instant,
    received: usize,
}

pub struct Pace {
    pub phase: Phase,
    /// Whether it may pass other slow uploads.
    pub is_late: bool,
    stated: Option<usize>,
    start: Mark,
    last_look: Mark,
    last_progress: Mark,
}

impl Pace {
    pub fn new(stated: Option<usize>) -> Self {
        let start = Mark { at: Instant::now(), received: 0 };
        Self { phase: Phase::Growing, is_late: false, stated, start, last_look: start, last_progress: start }
    }

    pub fn next_look(&self) -> Instant {
        self.last_look.at + BETWEEN_LOOKS
    }

    /// Leaves a pause that was not the client's out of the pace.
    pub fn excuse(&mut self, pause: Duration) {
        for mark in [&mut self.start, &mut self.last_look, &mut self.last_progress] {
            mark.at += pause;
        }
    }

    /// Returns the phase if it has changed.
    pub fn judge(&mut self, received: usize) -> Option<Phase> {
        let now = Mark { at: Instant::now(), received };
        let rest = self.stated.map(|stated| stated.saturating_sub(received));
        if received - self.last_progress.received > rest.unwrap_or(received) / PROGRESS_SHARE {
            self.last_progress = now;
        }
        let phase = if self.is_quick(now, rest.unwrap_or(received.max(ASSUMED_REST))) {
            Phase::Growing
        } else if now.at - self.last_progress.at >= STALLED {
            Phase::Stalled
        } else if self.is_late {
            Phase::LateUpload
        } else {
            Phase::SlowUpload
        };
        (std::mem::replace(&mut self.phase, phase) != phase).then_some(phase)
    }

    /// Between two looks, the verdict stands.
    fn is_quick(&mut self, now: Mark, rest: usize) -> bool {
        if now.at < self.next_look() {
            return self.phase == Phase::Growing;
        }
        let ends_in_time = |since: Mark| {
            (now.received - since.received) as f64 * QUICK.div_duration_f64(now.at - since.at) >= rest as f64
        };
        let last_look = std::mem::replace(&mut self.last_look, now);
        ends_in_time(self.start) && ends_in_time(last_look)
    }
}
