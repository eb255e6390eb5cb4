//! The log: to standard error, from a thread of its own.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, BufWriter, IsTerminal, Stderr, Write};
use std::time::Duration;

use jiff::Timestamp;
use tracing::field::{Field, Visit};
use tracing::{Event, Subscriber};
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::problem::quote;
use crate::service::decimals::decimals;
use crate::service::settings::LogFormat;

/// Lines kept for a slow reader of the log. Past that they are dropped, and requests go on.
const BUFFER_LINES: usize = 8192;
const PAUSE: Duration = Duration::from_millis(5);

pub fn start(format: Option<LogFormat>) -> Result<WorkerGuard, String> {
    let directives = std::env::var("RUST_LOG").unwrap_or_default();
    let (filter, foreign) = filter(&directives)?;
    let on_terminal = io::stderr().is_terminal();
    let (writer, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(BUFFER_LINES)
        .finish(Batches(BufWriter::with_capacity(1 << 16, io::stderr())));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(writer).with_target(false);
    match format.unwrap_or(if on_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => {
            log.with_ansi(on_terminal && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty())).init()
        }
        LogFormat::Json => log.event_format(JsonLine).init(),
    }
    // A panic's message may quote an item, so only its place is logged.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(ToString::to_string), "panic");
    }));
    crate::problem::hide_contained_panics();
    if !foreign.is_empty() {
        tracing::warn!(
            "RUST_LOG has {}, which is neither a level (off, error, warn, info, debug, trace) nor a part of patsort",
            quote(foreign.join(","))
        );
    }
    Ok(guard)
}

/// The filter, and those of its directives that are not about this program. Only a level for
/// everything replaces the default, so `warning` or `other=debug` silences nothing.
fn filter(directives: &str) -> Result<(EnvFilter, Vec<&str>), String> {
    let parts = || directives.split(',').map(str::trim).filter(|part| !part.is_empty());
    let is_level = |part: &str| part.parse::<LevelFilter>().is_ok();
    let has_level = parts().any(is_level);
    let foreign = parts().filter(|part| !has_level && !part.starts_with(env!("CARGO_CRATE_NAME")));
    // The HTTP/2 library's own traces spell out headers, the API key among them.
    let all: Vec<_> = (!has_level).then_some("info").into_iter().chain(parts()).chain(["h2=off"]).collect();
    let filter = EnvFilter::try_new(all.join(","))
        .map_err(|error| format!("RUST_LOG is not a valid filter: {error}"))?;
    Ok((filter, foreign.collect()))
}

/// One flat object an event. The library's own JSON format costs a small request a tenth of its time.
struct JsonLine;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for JsonLine
{
    fn format_event(
        &self,
        _: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let mut members = Members(Vec::with_capacity(256));
        members.0.extend(br#"{"timestamp":""#);
        push_time(Timestamp::now(), &mut members.0);
        members.0.push(b'"');
        members.add("level", event.metadata().level().as_str());
        event.record(&mut members);
        members.0.extend(b"}\n");
        writer.write_str(str::from_utf8(&members.0).map_err(|_| fmt::Error)?)
    }
}

/// To the microsecond. A busy log has many lines in one second, which is spelled once.
#[allow(clippy::missing_const_for_thread_local, reason = "for Windows, clippy overlooks the `const`")]
fn push_time(time: Timestamp, out: &mut Vec<u8>) {
    thread_local!(static SECOND: RefCell<(i64, String)> = const { RefCell::new((i64::MIN, String::new())) });
    SECOND.with_borrow_mut(|(second, text)| {
        if *second != time.as_second() {
            (*second, *text) = (time.as_second(), time.strftime("%FT%T.").to_string());
        }
        out.extend_from_slice(text.as_bytes());
    });
    let microseconds = time.subsec_microsecond().unsigned_abs();
    out.extend_from_slice(decimals(microseconds, 1_000_000, &mut itoa::Buffer::new()).as_bytes());
    out.push(b'Z');
}

struct Members(Vec<u8>);

impl Members {
    /// `name` is an identifier in the source, and needs no escapes.
    fn add(&mut self, name: &str, value: impl serde::Serialize) {
        [",\"", name, "\":"].iter().for_each(|part| self.0.extend_from_slice(part.as_bytes()));
        serde_json::to_writer(&mut self.0, &value).expect("a string or a number");
    }
}

impl Visit for Members {
    fn record_u64(&mut self, field: &Field, value: u64) {
        self.add(field.name(), value);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.add(field.name(), value);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.add(field.name(), format_args!("{value:?}"));
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_spelled_as_the_library_spells_it() {
        for microseconds in [1_741_082_401_000_007, 1_741_082_401_999_999, 1_741_082_402_000_000] {
            let time = Timestamp::from_microsecond(microseconds).unwrap();
            let mut text = Vec::new();
            push_time(time, &mut text);
            assert_eq!(String::from_utf8(text).unwrap(), format!("{time:.6}"));
        }
    }
}
