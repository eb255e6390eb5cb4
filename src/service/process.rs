//! The service as a process: its log, its threads, its port and its signals.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};

use super::http::server;
use super::routes;
use super::settings::ServiceSettings;
use super::state::Service;
use super::telemetry::log;
use crate::allocator;
use crate::resources::os;

/// Connections that the kernel holds for us during a burst.
const BACKLOG: u32 = 4096;
/// Beside the workers, for the short tasks that gather answers and write bodies to disk.
const TRANSFER_THREADS: usize = 16;
/// Freed buffers go back to the system after about this long.
const KEEP_BUFFERS: Duration = Duration::from_secs(30);

pub fn serve(settings: ServiceSettings) -> Result<(), String> {
    settings.check_api_key()?;
    let limits = settings.limits();
    os::raise_file_limit();
    allocator::tune(limits.memory);
    let _log = log::start(settings.log_format)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        // A job that waits for memory keeps its thread, and has a place in the queue.
        .max_blocking_threads(limits.max_threads + 1 + settings.queue.min(1 << 20) + TRANSFER_THREADS)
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
            workers = limits.max_threads,
            memory_budget = limits.memory,
            "listening on http://{address}"
        );
        tokio::spawn(free_unused_buffers());
        server::serve(listener, routes::router(Arc::clone(&service)), service, stop).await;
        Ok(())
    });
    // Dropping the runtime would wait for jobs that have outlasted the grace period.
    runtime.shutdown_background();
    outcome
}

/// Under load the budget gives pages back as they are freed. This is for what is left when requests stop.
async fn free_unused_buffers() {
    loop {
        tokio::time::sleep(KEEP_BUFFERS / 4).await;
        allocator::trim(KEEP_BUFFERS);
        allocator::release_free_pages();
    }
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
