//! An answer as the body of a response.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use axum::body::Body;
use bytes::Bytes;
use hyper::body::{Frame, SizeHint};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use crate::engine::Stats;
use crate::format::Format;
use crate::job::{Answer, PIECE, Pieces, Resources, Timings};
use crate::problem::{Code, Problem, Warning};

/// An answer up to this long is written out at once, if there is room, and the memory of its job given back.
const MAX_WHOLE: u64 = 512 << 10;
/// The pieces that are gathered at once.
const GATHERED: usize = 2;
/// For those, one that waits, one being sent, and what the socket has not yet taken.
const IN_FLIGHT: usize = (GATHERED + 3) * PIECE;

/// What the headers say.
pub struct Summary {
    pub format: Format,
    pub is_utf8: bool,
    pub stats: Stats,
    pub spilled: u64,
    pub timings: Timings,
    pub warnings: Vec<Warning>,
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
pub fn prepare(answer: Answer, resources: Arc<Resources>) -> Result<Ready, Problem> {
    let (stats, started) = (answer.stats(&resources), Instant::now());
    let Answer { pieces, len, working_space, format, is_utf8, mut timings, warnings, .. } = answer;
    let body = if let Some(len) = len.filter(|&len| len <= MAX_WHOLE && resources.can_reserve(len as usize)) {
        let mut bytes = Vec::with_capacity(len as usize + 1);
        for piece in pieces {
            piece?.render(&mut bytes);
        }
        resources.start_answering(bytes.len());
        Prepared::Whole(resources.charged(bytes)?)
    } else {
        resources.start_answering(working_space + IN_FLIGHT);
        Prepared::InPieces(pieces, len, Arc::clone(&resources))
    };
    timings.write += started.elapsed();
    Ok(Ready {
        body,
        summary: Summary { format, is_utf8, stats, spilled: resources.spilled(), timings, warnings },
    })
}

impl Prepared {
    pub fn start(self) -> Body {
        match self {
            Self::Whole(bytes) => Body::from(bytes),
            Self::InPieces(pieces, left, resources) => {
                let (sender, receiver) = mpsc::channel(1);
                tokio::spawn(feed(
                    Gatherer { pieces: Some(pieces), begun: VecDeque::new(), resources },
                    sender,
                ));
                Body::new(Download { receiver, left })
            }
        }
    }
}

/// Gathers pieces on the blocking pool. No thread waits for a slow client, as each piece is a task of its own.
struct Gatherer {
    pieces: Option<Pieces>,
    begun: VecDeque<JoinHandle<Option<Result<Bytes, Problem>>>>,
    resources: Arc<Resources>,
}

impl Gatherer {
    async fn next(&mut self) -> Option<Result<Bytes, Problem>> {
        while self.begun.len() < GATHERED
            && let Some(mut pieces) = self.pieces.take()
        {
            let (resources, (hand_back, handed_back)) = (Arc::clone(&self.resources), oneshot::channel());
            self.begun.push_back(tokio::task::spawn_blocking(move || {
                // Taking a piece may merge runs, so that too is done here.
                Some(pieces.next()?.and_then(|piece| {
                    drop(hand_back.send(pieces));
                    let mut bytes = Vec::with_capacity(piece.likely_len());
                    piece.render(&mut bytes);
                    resources.charged(bytes)
                }))
            }));
            self.pieces = handed_back.await.ok();
        }
        let gathered = self.begun.pop_front()?.await;
        gathered.unwrap_or_else(|_| Some(Err(Problem::new(Code::Internal, "Gathering the answer failed."))))
    }
}

async fn feed(mut gatherer: Gatherer, sender: mpsc::Sender<Result<Bytes, Problem>>) {
    while let Some(piece) = gatherer.next().await
        && sender.send(piece).await.is_ok()
    {}
}

struct Download {
    receiver: mpsc::Receiver<Result<Bytes, Problem>>,
    left: Option<u64>,
}

impl hyper::body::Body for Download {
    type Data = Bytes;
    type Error = Problem;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Problem>>> {
        Poll::Ready(ready!(self.receiver.poll_recv(context)).map(|piece| {
            let bytes = piece.inspect_err(|problem| {
                tracing::error!(code = problem.code.name(), "an answer was cut short")
            })?;
            self.left = self.left.map(|left| left - bytes.len() as u64);
            Ok(Frame::data(bytes))
        }))
    }

    fn size_hint(&self) -> SizeHint {
        self.left.map(SizeHint::with_exact).unwrap_or_default()
    }
}
