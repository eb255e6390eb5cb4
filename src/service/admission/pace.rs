//! Telling a quick upload from a slow and a stalled one.

use std::time::Duration;

use tokio::time::Instant;

use super::fairness::Phase;

const BETWEEN_LOOKS: Duration = Duration::from_millis(200);
/// An upload is quick if it would end within this time, at its recent pace and at its average.
const QUICK: Duration = Duration::from_secs(1);
/// It has stalled if a sixtieth of what is left has not come in this time.
const STALLED: Duration = Duration::from_secs(1);
/// A body of no stated length is quick if it would add this much in time.
const ASSUMED_REST: usize = 64 << 20;

/// A moment, and the bytes that had come by then.
#[derive(Clone, Copy)]
struct Mark(Instant, usize);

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
        let start = Mark(Instant::now(), 0);
        Self { phase: Phase::Growing, is_late: false, stated, start, last_look: start, last_progress: start }
    }

    pub fn next_look(&self) -> Instant {
        self.last_look.0 + BETWEEN_LOOKS
    }

    /// Leaves a pause that was not the client's out of the reckoning.
    pub fn excuse(&mut self, pause: Duration) {
        for mark in [&mut self.start, &mut self.last_look, &mut self.last_progress] {
            mark.0 += pause;
        }
    }

    /// Returns the phase if it has changed.
    pub fn judge(&mut self, received: usize) -> Option<Phase> {
        let (now, rest) = (Mark(Instant::now(), received), self.stated.map(|it| it.saturating_sub(received)));
        if received - self.last_progress.1 > rest.unwrap_or(received) / 60 {
            self.last_progress = now;
        }
        let is_quick_since = |mark: Mark| {
            let rest = rest.unwrap_or(received.max(ASSUMED_REST));
            (received - mark.1) as f64 * QUICK.div_duration_f64(now.0 - mark.0) >= rest as f64
        };
        let is_due = now.0 >= self.next_look();
        let is_quick = if is_due {
            is_quick_since(self.start) && is_quick_since(self.last_look)
        } else {
            self.phase == Phase::Growing
        };
        if is_due {
            self.last_look = now;
        }
        let phase = match () {
            () if is_quick => Phase::Growing,
            () if now.0 - self.last_progress.0 >= STALLED => Phase::Stalled,
            () if self.is_late => Phase::LateUpload,
            () => Phase::SlowUpload,
        };
        (std::mem::replace(&mut self.phase, phase) != phase).then_some(phase)
    }
}
