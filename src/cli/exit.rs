//! Ending the command from anywhere: on a signal, a missing page or a lack of memory. No destructor runs then.

pub use system::{handle_signals, now};

use crate::files::SignalHooks;

pub const SIGNAL_HOOKS: SignalHooks =
    SignalHooks { remove: system::remove_if_stopped, finish_regardless: system::finish_regardless };

pub fn out_of_memory() -> ! {
    now(
        "the system has no more memory for this process. Lower --memory-budget, or raise the process's limit.",
    )
}

#[cfg(unix)]
#[allow(unsafe_code)]
mod system {
    use std::ffi::{CString, c_char, c_int};
    use std::path::Path;
    use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

    const STOP_SIGNALS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

    /// The path of the unfinished output file as a C string, or null if there is none. The string is never freed.
    static UNFINISHED: AtomicPtr<c_char> = AtomicPtr::new(std::ptr::null_mut());

    pub fn handle_signals() {
        for signal in STOP_SIGNALS {
            // Under `nohup`, a hang-up stays ignored.
            if set_action(signal, on_stop as *const () as _) == libc::SIG_IGN {
                set_action(signal, libc::SIG_IGN);
            }
        }
        set_action(libc::SIGBUS, on_missing_page as *const () as _);
        // With SIGXFSZ ignored, a write past `ulimit -f` fails with an error that can be reported, and dumps no core.
        set_action(libc::SIGXFSZ, libc::SIG_IGN);
    }

    pub fn remove_if_stopped(path: &Path) {
        if let Ok(name) = CString::new(path.as_os_str().as_encoded_bytes()) {
            UNFINISHED.store(name.into_raw(), SeqCst);
        }
    }

    pub fn finish_regardless() {
        for signal in STOP_SIGNALS {
            set_action(signal, libc::SIG_IGN);
        }
        UNFINISHED.store(std::ptr::null_mut(), SeqCst);
    }

    /// Removes the unfinished output, prints the message and exits with status 1. This function allocates nothing, so a
    /// signal handler may call it.
    pub fn now(message: &str) -> ! {
        remove_unfinished();
        for part in ["patsort: ", message, "\n"] {
            // SAFETY: the pointer and the length are those of one string.
            unsafe { libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len()) };
        }
        // SAFETY: `_exit` takes only an integer.
        unsafe { libc::_exit(1) }
    }

    extern "C" fn on_stop(signal: c_int) {
        remove_unfinished();
        set_action(signal, libc::SIG_DFL);
        // SAFETY: a signal handler may call both `raise` and `_exit`. The exit is for process 1, as in a container,
        // which the raised signal does not end.
        unsafe {
            libc::raise(signal);
            libc::_exit(128 + signal);
        }
    }

    extern "C" fn on_missing_page(_: c_int) {
        now(crate::files::INPUT_CHANGED)
    }

    fn remove_unfinished() {
        let name = UNFINISHED.load(SeqCst);
        if !name.is_null() {
            // SAFETY: `name` is a C string that is never freed.
            unsafe { libc::unlink(name) };
        }
    }

    /// Installs a handler for the signal, and returns the previous handler.
    fn set_action(signal: c_int, handler: libc::sighandler_t) -> libc::sighandler_t {
        // SAFETY: zeros are a valid action, and the handlers above make only calls that handlers may.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            let mut before = action;
            action.sa_sigaction = handler;
            // `SA_NODEFER` lets a handler raise its own signal.
            action.sa_flags = libc::SA_NODEFER;
            libc::sigaction(signal, &action, &mut before);
            before.sa_sigaction
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub fn handle_signals() {}

    pub fn remove_if_stopped(_: &std::path::Path) {}

    pub fn finish_regardless() {}

    pub fn now(message: &str) -> ! {
        crate::cli::failure::say(message);
        std::process::exit(1)
    }
}
