//! A progress bar, on a terminal and after a second.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// It is cleared when dropped.
pub struct Progress(pub ProgressBar);

impl Progress {
    pub fn new(is_wanted: bool) -> Self {
        let bar = ProgressBar::hidden();
        if is_wanted && std::io::stderr().is_terminal() {
            let later = bar.clone();
            std::thread::spawn(move || {
                std::thread::sleep(DELAY);
                if !later.is_finished() {
                    later.set_draw_target(ProgressDrawTarget::stderr());
                    later.enable_steady_tick(TICK);
                }
            });
        }
        Self(bar)
    }

    /// Starts a stage of `len` bytes, if that is known.
    pub fn begin(&self, stage: &'static str, len: Option<u64>) {
        let template = match len {
            Some(_) => "{msg} {wide_bar} {binary_bytes} of {binary_total_bytes}, {elapsed}",
            None => "{msg} {spinner} {binary_bytes}, {elapsed}",
        };
        self.0.set_style(ProgressStyle::with_template(template).expect("a fixed template"));
        self.0.set_message(stage);
        self.0.set_position(0);
        self.0.set_length(len.unwrap_or(0));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
