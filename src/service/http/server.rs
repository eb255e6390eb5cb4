//! The accept loop and graceful shutdown.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use tokio::net::TcpListener;
use tokio::sync::mpsc;

use super::connection::Connections;
use crate::service::state::{Lifecycle, Service};

/// The pause after a failed accept, which is most often a lack of file descriptors.
const ACCEPT_BACKOFF: Duration = Duration::from_millis(50);
/// The time that requests which outlast the grace period have to send their 503.
const LAST_WORDS: Duration = Duration::from_millis(250);

/// Serves until `stop`, and then until the connections of that moment have ended or the grace
/// period has passed. Meanwhile it goes on accepting, so that probes and new sorts are told why.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    service: Arc<Service>,
    stop: impl Future<Output = ()>,
) {
    let connections = Arc::new(Connections::new(Arc::clone(&service), router));
    // Nothing is sent: the channel closes when the last connection drops its sender.
    let (awaited, mut all_ended) = mpsc::channel::<()>(1);
    tokio::select! {
        () = accept(&listener, &connections, Some(awaited)) => {}
        () = stop => {}
    }

    tracing::info!("shutting down");
    service.lifecycle.send_replace(Lifecycle::Draining);
    tokio::select! {
        () = accept(&listener, &connections, None) => {}
        _ = all_ended.recv() => tracing::info!("all requests have finished"),
        () = tokio::time::sleep(service.settings.shutdown_grace) => {
            tracing::warn!("the grace period (--shutdown-grace) has passed with connections still open");
            service.lifecycle.send_replace(Lifecycle::Expired);
            let _ = tokio::time::timeout(LAST_WORDS, all_ended.recv()).await;
        }
    }
}

async fn accept(listener: &TcpListener, connections: &Arc<Connections>, awaited: Option<mpsc::Sender<()>>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let (connections, awaited) = (Arc::clone(connections), awaited.clone());
                tokio::spawn(async move {
                    connections.serve(stream, awaited.is_some()).await;
                    drop(awaited);
                });
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(ACCEPT_BACKOFF).await;
            }
        }
    }
}
