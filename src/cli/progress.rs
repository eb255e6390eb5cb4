//! The command's progress bar, which appears only on a terminal and only after a second.

use std::io::{self, IsTerminal};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
/// The bar stays hidden until a pipe has given this many bytes, since someone may be typing into the pipe or answering
/// a prompt of the program that feeds it.
const MIN_PIPED: u64 = 1 << 20;

/// The command's progress bar, which is cleared from the terminal when this value is dropped.
pub struct Progress(pub ProgressBar);

impl Progress {
    pub fn new(is_wanted: bool) -> Self {
        let bar = ProgressBar::hidden();
        if is_wanted && io::stderr().is_terminal() {
            let bar = bar.clone();
            // If no thread can be started, the command simply runs without a bar.
            let _ = thread::Builder::new().spawn(move || draw_until_finished(&bar));
        }
        Self(bar)
    }

    /// Starts a new stage of the bar, such as "Reading". `len` is the stage's size in bytes, if that is known.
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

fn draw_until_finished(bar: &ProgressBar) {
    thread::sleep(DELAY);
    while !bar.is_finished() {
        let is_under_way = bar.length() > Some(0) || bar.position() >= MIN_PIPED;
        if !is_in_foreground() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        } else if is_under_way && bar.is_hidden() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.tick();
        thread::sleep(TICK);
    }
}

/// Returns whether the process is the terminal's foreground job. A background job's bar would overwrite the prompt.
fn is_in_foreground() -> bool {
    #[cfg(unix)]
    if let Ok(group) = rustix::termios::tcgetpgrp(io::stderr()) {
        return group == rustix::process::getpgrp();
    }
    true
}
