//! Running inside a Python process, which may be interrupted by Ctrl-C or may fork at any time.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{process, thread};

use pyo3::prelude::*;

use crate::engine::{Cancel, TreeCache, lock};

/// While work runs, Python's signal handlers get a turn this often.
const POLL: Duration = Duration::from_millis(50);
/// After Ctrl-C, the caller waits this long for the work to end. A thread that is still blocked then, as on a pipe,
/// is left to end by itself.
const GRACE: Duration = Duration::from_secs(1);

/// Does the work on another thread, without the GIL. The work is cancelled if a signal handler raises, as on Ctrl-C.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    cancel: Cancel,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    let worker = thread::Builder::new().name("patsort".into()).spawn(move || _ = sender.send(work()))?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        match wait(POLL) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Disconnected) => resume_unwind(worker.join().expect_err("it sent nothing")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals() {
            cancel.cancel();
            _ = wait(GRACE);
            return Err(interrupt);
        }
    }
}

/// Returns the process's cache of decision trees. A forked child gets a new cache, since another thread may have held
/// a lock in the parent's at the fork. The lock in this function is safe from that, as forking needs the GIL.
pub fn tree_cache(_: Python<'_>) -> Arc<TreeCache> {
    static CACHE: Mutex<Option<(u32, Arc<TreeCache>)>> = Mutex::new(None);
    let mut cache = lock(&CACHE);
    cache.take_if(|(owner, _)| *owner != process::id());
    Arc::clone(&cache.get_or_insert_with(|| (process::id(), Arc::default())).1)
}
