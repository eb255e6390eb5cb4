//! One client connection: its protocol, its timeouts, and a close that loses no answer.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::http::header::{CONNECTION, EXPECT};
use axum::http::{HeaderValue, Request, Response, Version};
use http_body_util::BodyExt;
use hyper::body::{Body as _, Incoming};
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{timeout, timeout_at};

use super::activity::{Activity, Exchange, Overdue};
use super::errors;
use super::return_on_drop::lend;
use super::socket::Socket;
use crate::resources::guarded;
use crate::service::state::{Lifecycle, Service};

/// The most that HTTP/1.1 buffers for a connection, outside the budget. It is also the limit on headers.
const BUFFER: u32 = 256 << 10;
/// The most that HTTP/2 buffers for a stream.
const STREAM_WINDOW: u32 = 128 << 10;
/// Streams that wait in the queue must not use up the window of those being read. Also, h2 drops a
/// connection whose unread frames, at up to 256 bytes each, fill half of this: two waiting streams of
/// one-byte frames, or all of 50-byte ones.
const CONNECTION_WINDOW: u32 = 2 * 2 * 256 * STREAM_WINDOW;
const MAX_STREAMS: u32 = 100;
/// A refused upload is discarded up to the body limit and this much more.
const DISCARD_PAST_LIMIT: usize = 1 << 30;
/// A refused body this short and this prompt is discarded before the answer, to keep the connection.
const QUICK_DISCARD: (usize, Duration) = (64 << 10, Duration::from_millis(20));
/// The time that an idle HTTP/2 client has to take notice of our leaving.
const GOODBYE: Duration = Duration::from_millis(250);

#[derive(PartialEq, Eq)]
enum Ending {
    Clean,
    Malformed,
    Idle,
}

pub struct Connections {
    service: Arc<Service>,
    router: TowerToHyperService<Router>,
    http: Builder<TokioExecutor>,
}

impl Connections {
    pub fn new(service: Arc<Service>, router: Router) -> Self {
        let mut http = Builder::new(TokioExecutor::new());
        http.http1().max_buf_size(BUFFER as usize).header_read_timeout(None);
        http.http2()
            .max_concurrent_streams(MAX_STREAMS)
            .max_header_list_size(BUFFER)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        Self { service, router: TowerToHyperService::new(router), http }
    }

    /// `before_shutdown` says whether the connection is still to be told of a shutdown.
    pub async fn serve(self: Arc<Self>, stream: TcpStream, mut before_shutdown: bool) {
        // A failure costs only latency.
        let _ = stream.set_nodelay(true);
        let activity = Activity::new();
        let (socket, mut returned) = lend(Socket::new(stream, Arc::clone(&activity)));
        let ending = {
            let (connections, exchanges) = (Arc::clone(&self), Arc::clone(&activity));
            let handler =
                service_fn(move |request| Arc::clone(&connections).exchange(request, exchanges.begin()));
            let mut connection = pin!(self.http.serve_connection(TokioIo::new(socket), handler));
            loop {
                tokio::select! {
                    biased;
                    outcome = &mut connection => break if outcome.is_err() { Ending::Malformed } else { Ending::Clean },
                    () = self.service.reaches(Lifecycle::Draining), if before_shutdown => {
                        before_shutdown = false;
                        connection.as_mut().graceful_shutdown();
                    }
                    overdue = activity.overdue(&self.service.settings) => {
                        if let Overdue::Request = overdue {
                            connection.as_mut().graceful_shutdown();
                            if timeout(GOODBYE, &mut connection).await.is_err() && activity.is_busy() {
                                continue;
                            }
                            break Ending::Idle;
                        }
                        return;
                    }
                }
            }
        };
        let Ok(Socket { mut stream, withheld, .. }) = returned.try_recv() else { return };
        if let Some(problem) = withheld {
            let answer = errors::unrouted(&self.service.metrics, &problem);
            let _ = timeout(self.service.settings.body_timeout, stream.write_all(&answer)).await;
        }
        if activity.refused_upload.load(Ordering::Relaxed)
            || ending == Ending::Malformed && self.service.is_serving()
        {
            self.linger(stream).await;
        } else if let Some(ready) = activity.last_multiplexed_answer().filter(|_| ending == Ending::Idle) {
            // A client that has paused may yet read on, and its window update would draw a reset.
            let _ = timeout_at(ready + self.service.settings.body_timeout, self.linger(stream)).await;
        }
    }

    async fn exchange(
        self: Arc<Self>,
        request: Request<Incoming>,
        mut exchange: Exchange,
    ) -> Result<Response<Body>, Infallible> {
        let (head, body) = request.into_parts();
        let (multiplexed, awaits_consent) =
            (head.version == Version::HTTP_2, head.headers.contains_key(EXPECT));
        let (body, mut returned) = lend(body);
        let mut response = self.router.call(Request::from_parts(head, body)).await?;

        if let Some(mut unread) = returned.try_recv().ok().filter(|body| !body.is_end_stream()) {
            if multiplexed {
                let (bounds, exchange) = (self.discard_bounds(), exchange.activity.begin());
                tokio::spawn(async move {
                    discard(&mut unread, bounds).await;
                    drop(exchange);
                });
            } else if awaits_consent || !discard(&mut unread, QUICK_DISCARD).await {
                exchange.activity.refused_upload.store(true, Ordering::Relaxed);
                response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            }
        }

        exchange.start_answer(multiplexed);
        let exchange = Arc::new(exchange);
        let guard = move |bytes| guarded(bytes, Arc::clone(&exchange));
        Ok(response.map(|body| Body::new(body.map_frame(move |frame| frame.map_data(&guard)))))
    }

    /// Returns the most bytes and the longest time that are spent on discarding a refused upload.
    fn discard_bounds(&self) -> (usize, Duration) {
        let most = self.service.admission.limits.max_body.saturating_add(DISCARD_PAST_LIMIT);
        (most, self.service.settings.body_timeout)
    }

    /// Closing with bytes unread would reset the connection, and the client would lose the answer.
    async fn linger(&self, mut stream: TcpStream) {
        let (most, patience) = self.discard_bounds();
        if stream.shutdown().await.is_ok() {
            let _ = timeout(patience, tokio::io::copy(&mut stream.take(most as u64), &mut tokio::io::sink()))
                .await;
        }
    }
}

/// Returns whether the body ended within the bounds.
async fn discard(body: &mut Incoming, (mut most, patience): (usize, Duration)) -> bool {
    let to_the_end = async {
        while let Some(frame) = body.frame().await {
            most = most.checked_sub(frame.ok()?.data_ref().map_or(0, bytes::Bytes::len))?;
        }
        Some(())
    };
    timeout(patience, to_the_end).await == Ok(Some(()))
}
