//! What a connection is doing, and so when it has taken too long.
//!
//! One watchdog covers HTTP/1.1 and HTTP/2 alike: a silent client, slow headers, an idle
//! connection, and an answer that is never read. Uploads and jobs keep their own time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use tokio::time::{Instant, sleep_until};

use crate::engine::lock;
use crate::service::settings::ServiceSettings;

pub struct Activity {
    state: Mutex<State>,
    /// Whether the client may still be sending a body that was refused.
    pub refused_upload: AtomicBool,
    /// Whether the client has sent anything since the connection last became idle.
    pub has_input: AtomicBool,
}

struct State {
    exchanges: usize,
    /// When each answer still being written was ready, oldest first.
    answers: Vec<Instant>,
    idle_since: Instant,
    /// When the last answer over HTTP/2 was ready.
    multiplexed_answer: Option<Instant>,
}

pub enum Overdue {
    Request,
    Answer,
}

impl Activity {
    pub fn new() -> Arc<Self> {
        let state =
            State { exchanges: 0, answers: Vec::new(), idle_since: Instant::now(), multiplexed_answer: None };
        Arc::new(Self { state: Mutex::new(state), refused_upload: false.into(), has_input: false.into() })
    }

    pub fn begin(self: &Arc<Self>) -> Exchange {
        lock(&self.state).exchanges += 1;
        Exchange { activity: Arc::clone(self), answered: None }
    }

    pub fn is_busy(&self) -> bool {
        lock(&self.state).exchanges > 0
    }

    pub fn is_answering(&self) -> bool {
        !lock(&self.state).answers.is_empty()
    }

    pub fn last_multiplexed_answer(&self) -> Option<Instant> {
        lock(&self.state).multiplexed_answer
    }

    /// An answer over HTTP/2 may lie in the kernel long after we wrote it. Its reader sends window updates.
    fn is_still_reading(&self, settings: &ServiceSettings) -> bool {
        let is_in_time = |ready: Instant| ready.elapsed() < settings.body_timeout;
        self.last_multiplexed_answer().is_some_and(is_in_time) && self.has_input.swap(false, Relaxed)
    }

    pub async fn overdue(&self, settings: &ServiceSettings) -> Overdue {
        loop {
            let now = Instant::now();
            // No deadline that arises during the sleep can fall before this.
            let next_look = now + settings.header_timeout.min(settings.body_timeout);
            let deadline = match &*lock(&self.state) {
                State { exchanges: 0, idle_since, .. } => {
                    Some((*idle_since + settings.header_timeout, Overdue::Request))
                }
                State { answers, .. } => {
                    answers.first().map(|&ready| (ready + settings.body_timeout, Overdue::Answer))
                }
            };
            match deadline {
                Some((deadline, Overdue::Request)) if deadline <= now && self.is_still_reading(settings) => {
                    lock(&self.state).idle_since = now;
                }
                Some((deadline, overdue)) if deadline <= now => return overdue,
                Some((deadline, _)) => sleep_until(deadline.min(next_look)).await,
                None => sleep_until(next_look).await,
            }
        }
    }
}

/// One request, from its headers to the last byte of its answer.
pub struct Exchange {
    pub activity: Arc<Activity>,
    answered: Option<Instant>,
}

impl Exchange {
    pub fn start_answer(&mut self, is_multiplexed: bool) {
        let mut state = lock(&self.activity.state);
        state.answers.push(*self.answered.insert(Instant::now()));
        state.multiplexed_answer = self.answered.filter(|_| is_multiplexed);
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        let mut state = lock(&self.activity.state);
        state.exchanges -= 1;
        state.idle_since = Instant::now();
        self.activity.has_input.store(false, Relaxed);
        if let Some(index) = state.answers.iter().position(|&ready| Some(ready) == self.answered) {
            state.answers.remove(index);
        }
    }
}
