//! The accept loop and graceful shutdown.

use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::sync::mpsc;

use super::connection::Connections;
use super::{Service, routes};

/// The pause after a failed accept, which is most often a lack of file descriptors.
const ACCEPT_BACKOFF: Duration = Duration::from_millis(50);

/// Serves until `stop`, and then until the connections of that moment have ended or the grace
/// period has passed. Meanwhile it goes on accepting, so that probes and new sorts are told why.
pub async fn serve(listener: TcpListener, service: Arc<Service>, stop: impl Future<Output = ()>) {
    let connections = Arc::new(Connections::new(Arc::clone(&service), routes::router(Arc::clone(&service))));
    // Nothing is sent: the channel closes when the last connection drops its sender.
    let (awaited, mut all_ended) = mpsc::channel::<()>(1);
    tokio::select! {
        () = accept(&listener, &connections, Some(awaited)) => {}
        () = stop => {}
    }

    tracing::info!("shutting down");
    service.draining.send_replace(true);
    tokio::select! {
        () = accept(&listener, &connections, None) => {}
        _ = all_ended.recv() => tracing::info!("all requests have finished"),
        () = tokio::time::sleep(service.settings.shutdown_grace) => tracing::warn!("the grace period has passed with connections still open"),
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
