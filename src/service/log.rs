//! The log: to standard error, from a thread of its own.

use std::io::{self, BufWriter, IsTerminal, Stderr, Write};
use std::time::Duration;

use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use super::settings::LogFormat;

/// Lines kept for a slow reader of the log. Past that they are dropped, and requests go on.
const BUFFER_LINES: usize = 8192;
const PAUSE: Duration = Duration::from_millis(5);

pub fn start(format: Option<LogFormat>) -> Result<WorkerGuard, String> {
    let filter = EnvFilter::builder().with_default_directive(LevelFilter::INFO.into()).from_env();
    let filter = filter.map_err(|error| format!("RUST_LOG is not a valid filter: {error}"))?;
    // The HTTP/2 library's own traces spell out headers, the API key among them.
    let filter = filter.add_directive("h2=off".parse().expect("a valid directive"));
    let on_terminal = io::stderr().is_terminal();
    let (writer, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(BUFFER_LINES)
        .finish(Batches(BufWriter::with_capacity(1 << 16, io::stderr())));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(writer).with_target(false);
    match format.unwrap_or(if on_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => log.with_ansi(on_terminal).init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
    // A panic's message may quote an item, so only its place is logged.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(ToString::to_string), "panic")
    }));
    Ok(guard)
}

/// Pauses after each batch of lines. Otherwise every request would pay to wake the log's thread.
struct Batches(BufWriter<Stderr>);

impl Write for Batches {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.0.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map(|()| std::thread::sleep(PAUSE))
    }
}
