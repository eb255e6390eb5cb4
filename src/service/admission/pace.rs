//! Telling a quick upload from a slow and a stalled one.

use std::time::Duration;

use tokio::time::Instant;

use super::fairness::Phase;

/// How long an upload is watched before it is judged, and how soon it must then end at that pace.
const QUICK: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(1));
const SLOW: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(60));
/// A body of no stated length is quick if it would add this much in time.
const ASSUMED_REST: usize = 64 << 20;

pub struct Pace {
    pub phase: Phase,
    stated: Option<usize>,
    /// When the watch began, and the bytes that had come by then.
    since: (Instant, usize),
}

impl Pace {
    pub fn new(stated: Option<usize>) -> Self {
        Self { phase: Phase::Growing, stated, since: (Instant::now(), 0) }
    }

    fn rule(&self) -> (Duration, Duration) {
        if self.phase == Phase::Growing { QUICK } else { SLOW }
    }

    pub fn next_look(&self) -> Instant {
        self.since.0 + self.rule().0
    }

    /// Begins the watch anew, after a pause that was not the client's.
    pub fn restart(&mut self, received: usize) {
        self.since = (Instant::now(), received);
    }

    /// Returns the phase if it has changed. An upload that was slow once never counts as quick again.
    pub fn judge(&mut self, received: usize) -> Option<Phase> {
        let (watched, horizon) =
            (Some(self.since.0.elapsed()).filter(|&it| it >= self.rule().0)?, self.rule().1);
        let assumed = if self.phase == Phase::Growing { received.max(ASSUMED_REST) } else { received };
        let rest = self.stated.map_or(assumed, |stated| stated.saturating_sub(received));
        let keeps_pace = (received - self.since.1) as f64 * horizon.div_duration_f64(watched) >= rest as f64;
        let phase = match (self.phase, keeps_pace) {
            (Phase::Growing, true) => Phase::Growing,
            (Phase::Growing, false) | (_, true) => Phase::SlowUpload,
            (_, false) => Phase::Stalled,
        };
        self.restart(received);
        (std::mem::replace(&mut self.phase, phase) != phase).then_some(phase)
    }
}
