//! An output as the body of a response.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use axum::body::Body;
use bytes::Bytes;
use hyper::body::{Frame, SizeHint};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use super::backlog::Backlog;
use super::budget::Reservation;
use super::fairness::Phase;
use crate::format::Format;
use crate::job::{JobOutput, PIECE, Pieces, Report};
use crate::problem::{Code, Problem};
use crate::resources::Resources;

/// An output up to this long is written out at once, if there is room, and the memory of its job given back.
const MAX_WHOLE: u64 = 512 << 10;
/// The pieces that are gathered at once.
const GATHERED: usize = 2;
/// For those, one that waits, one being sent, and what the socket has not yet taken.
const IN_FLIGHT: usize = (GATHERED + 3) * PIECE;
/// A client that has kept us waiting this long in all is slow.
const SLOW_READER: Duration = Duration::from_millis(500);
/// A whole output up to this long fits the socket's buffer, so no client can hold it up.
const SENT_AT_ONCE: usize = 128 << 10;

/// What the headers of a response say about its job.
pub struct Summary {
    pub format: &'static Format,
    pub report: Report,
    pub spilled: u64,
    /// The times of parsing, of sorting, and of writing up to the first byte.
    pub timings: [Duration; 3],
}

pub struct Ready {
    pub body: Prepared,
    pub summary: Summary,
}

pub enum Prepared {
    Whole(Bytes),
    InPieces(Pieces, Option<u64>, Arc<Resources>),
}

/// The last step of a job, on its thread.
pub fn prepare(output: JobOutput, resources: Arc<Resources>) -> Result<Ready, Problem> {
    let JobOutput { body, mut stopwatch, report } = output;
    let format = body.format;
    // This also drops the copy of the request that fixes are tried on.
    let report = { report }();
    stopwatch.lap();
    let body = match body.len.filter(|&len| len <= MAX_WHOLE && resources.try_reserve(len as usize)) {
        Some(len) => {
            let mut bytes = Vec::with_capacity(len as usize + 1);
            for piece in body.pieces {
                piece?.render(&mut bytes)?;
            }
            resources.start_writing(bytes.len());
            Prepared::Whole(resources.charged(bytes)?)
        }
        None => {
            resources.start_writing(body.memory + IN_FLIGHT);
            Prepared::InPieces(body.pieces, body.len, Arc::clone(&resources))
        }
    };
    let timings = [stopwatch.parse, stopwatch.sort, stopwatch.lap()];
    Ok(Ready { body, summary: Summary { format, report, spilled: resources.spilled(), timings } })
}

impl Prepared {
    pub fn start(self, reservation: Arc<Reservation>) -> Body {
        match self {
            Self::Whole(bytes) => {
                if bytes.len() > SENT_AT_ONCE {
                    reservation.set_phase(Phase::Stalled);
                }
                Body::from(bytes)
            }
            Self::InPieces(pieces, left, resources) => {
                let (sender, receiver) = mpsc::channel(1);
                let gatherer =
                    Gatherer { pieces: Some(pieces), begun: VecDeque::new(), resources, reservation };
                tokio::spawn(gatherer.feed(left, sender));
                Body::new(Download { receiver, left, has_ended: false })
            }
        }
    }
}

/// Gathers pieces on the blocking pool. No thread waits for a slow client, as each piece is a task of its own.
struct Gatherer {
    pieces: Option<Pieces>,
    begun: VecDeque<JoinHandle<Next>>,
    resources: Arc<Resources>,
    reservation: Arc<Reservation>,
}

impl Gatherer {
    async fn next(&mut self) -> Next {
        while self.begun.len() < GATHERED
            && let Some(mut pieces) = self.pieces.take()
        {
            let resources = Arc::clone(&self.resources);
            let (hand_back, handed_back) = oneshot::channel();
            self.begun.push_back(tokio::task::spawn_blocking(move || {
                // Taking a piece may merge runs, so that too is done here.
                Some(pieces.next()?.and_then(|piece| {
                    drop(hand_back.send(pieces));
                    let mut bytes = Vec::with_capacity(piece.likely_len());
                    piece.render(&mut bytes)?;
                    resources.charged(bytes)
                }))
            }));
            self.pieces = handed_back.await.ok();
        }
        let gathered = self.begun.pop_front()?.await;
        gathered.unwrap_or_else(|_| failed())
    }

    /// Sends the pieces to the response's body, whose length is `left` if that is known. Returns `None` if the client
    /// has gone before the end.
    async fn feed(mut self, mut left: Option<u64>, sender: mpsc::Sender<Next>) -> Option<()> {
        let mut patience = SLOW_READER;
        let unsent = loop {
            let next = self.next().await;
            let since = Instant::now();
            let Some(Ok(piece)) = &next else { break next };
            left = left.map(|left| left - piece.len() as u64);
            match tokio::time::timeout(patience, sender.reserve()).await {
                Ok(place) => place.ok()?.send(next),
                Err(_) => break next,
            }
            patience = patience.saturating_sub(since.elapsed());
        };
        self.feed_slow_client(unsent, left.unwrap_or(0), sender).await
    }

    /// Sends `next` and all later pieces, which are known to hold at least `left` bytes. They are gathered to disk if
    /// that has room to spare, so that the job's memory is freed without waiting for the client.
    async fn feed_slow_client(mut self, mut next: Next, left: u64, sender: mpsc::Sender<Next>) -> Option<()> {
        let temp = self.resources.temp.clone().filter(|temp| next.is_some() && temp.can_spare(left));
        let mut backlog = temp.and_then(Backlog::new);
        while let (Some(backlog), Some(Ok(piece))) = (&mut backlog, &next)
            && backlog.push(piece)
        {
            match sender.try_reserve() {
                Ok(place) if !backlog.is_empty() => place.send(backlog.pop()),
                _ if sender.is_closed() => return None,
                _ => {}
            }
            next = self.next().await;
        }
        if next.is_none() {
            self.resources.start_writing(0);
        }
        // From here on, only the client decides when the memory is freed.
        self.reservation.set_phase(Phase::Stalled);
        while let Some(piece) = backlog.as_mut().and_then(Backlog::pop) {
            sender.send(Some(piece)).await.ok()?;
        }
        // What the disk did not take goes on from memory.
        while let Some(Ok(_)) = next {
            sender.send(next).await.ok()?;
            next = self.next().await;
        }
        sender.send(next).await.ok()
    }
}

/// A piece, a failure, or `None` for the end.
type Next = Option<Result<Bytes, Problem>>;

fn failed() -> Next {
    Some(Err(Problem::new(Code::Internal, "Gathering the response failed.")))
}

struct Download {
    receiver: mpsc::Receiver<Next>,
    left: Option<u64>,
    has_ended: bool,
}

impl hyper::body::Body for Download {
    type Data = Bytes;
    type Error = Problem;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Problem>>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        // A channel that closes without an end must not pass for a whole output.
        let next = ready!(self.receiver.poll_recv(context)).unwrap_or_else(failed);
        self.has_ended = next.is_none();
        Poll::Ready(next.map(|piece| {
            let bytes = piece.inspect_err(|problem| {
                tracing::error!(code = problem.code.name(), "a response was cut short")
            })?;
            self.left = self.left.map(|left| left - bytes.len() as u64);
            Ok(Frame::data(bytes))
        }))
    }

    fn size_hint(&self) -> SizeHint {
        self.left.map(SizeHint::with_exact).unwrap_or_default()
    }
}
