//! The process: settings in, a log, signals, and an exit status out.

use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use tokio::net::{TcpListener, TcpSocket};
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use super::settings::{Command, LogFormat, Settings};
use super::{Service, healthcheck, os, server};

/// Connections that the kernel holds for us during a burst.
const BACKLOG: u32 = 4096;
/// Lines kept for a slow reader of the log. Past that they are dropped, and requests go on.
const LOG_BUFFER_LINES: usize = 8192;

/// Runs the `patsort` command.
pub fn main() -> ExitCode {
    let settings = match Settings::try_parse() {
        Ok(settings) => settings,
        Err(error) if error.use_stderr() => {
            let message = error.to_string();
            let cause: Vec<_> = message.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
            eprintln!("patsort: {}", cause.join(" ").trim_start_matches("error: "));
            return ExitCode::from(2);
        }
        Err(help) => help.exit(),
    };
    let outcome = match settings.command {
        Some(Command::Healthcheck) => healthcheck::probe(settings.listen),
        None => serve(settings),
    };
    outcome.map_or_else(
        |cause| {
            eprintln!("patsort: {cause}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn serve(settings: Settings) -> Result<(), String> {
    settings.check_api_key()?;
    os::prepare_process();
    let _log = start_log(settings.log_format)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .max_blocking_threads(settings.workers() + 1)
        .build()
        .map_err(|error| format!("cannot start threads: {error}"))?;
    let outcome = runtime.block_on(async {
        let stop = stop_signal().map_err(|error| format!("cannot handle signals: {error}"))?;
        let cannot_listen = |error| {
            format!("cannot listen on {}: {error}; choose another address with --listen", settings.listen)
        };
        let listener = listen(settings.listen).map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        let service = Arc::new(Service::new(settings));
        tracing::info!(
            %address,
            version = env!("CARGO_PKG_VERSION"),
            workers = service.settings.workers(),
            memory_budget = service.budget.capacity,
            "listening on http://{address}"
        );
        server::serve(listener, service, stop).await;
        Ok(())
    });
    // Dropping the runtime would wait for jobs that have outlasted the grace period.
    runtime.shutdown_background();
    outcome
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

fn start_log(format: Option<LogFormat>) -> Result<WorkerGuard, String> {
    let filter = EnvFilter::builder().with_default_directive(LevelFilter::INFO.into()).from_env();
    let filter = filter.map_err(|error| format!("RUST_LOG is not a valid filter: {error}"))?;
    // The HTTP/2 library's own traces spell out headers, the API key among them.
    let filter = filter.add_directive("h2=off".parse().expect("a valid directive"));
    let on_terminal = io::stderr().is_terminal();
    let (writer, guard) =
        NonBlockingBuilder::default().buffered_lines_limit(LOG_BUFFER_LINES).finish(io::stderr());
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

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
