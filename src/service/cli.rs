//! The process: settings in, a log, signals, and an exit status out.

use std::io;
use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use tokio::net::{TcpListener, TcpSocket};

use super::settings::{Command, Settings};
use super::{Service, allocator, healthcheck, log, os, server};

/// Connections that the kernel holds for us during a burst.
const BACKLOG: u32 = 4096;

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
    os::raise_file_limit();
    allocator::tune(settings.memory_budget());
    let _log = log::start(settings.log_format)?;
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
