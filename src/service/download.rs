//! An answer as the body of a response.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use axum::body::Body;
use bytes::Bytes;
use hyper::body::{Frame, SizeHint};
use tokio::task::JoinHandle;

use crate::engine::Stats;
use crate::format::Format;
use crate::job::{Answer, Pieces, Resources, Timings};
use crate::problem::{Code, Problem, Warning};

/// An answer up to this long is written out at once, if there is room, and the memory of its job given back.
const MAX_WHOLE: u64 = 4 << 20;
/// For the pieces on their way: one being gathered, one being sent, and what the socket has not yet taken.
const IN_FLIGHT: usize = 2 << 20;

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
                Body::new(Download { next: Some(gather(pieces, resources)), left })
            }
        }
    }
}

type Gathered = Option<Result<(Bytes, Pieces, Arc<Resources>), Problem>>;

/// No thread waits for a slow client: each piece is a task of its own.
fn gather(mut pieces: Pieces, resources: Arc<Resources>) -> JoinHandle<Gathered> {
    tokio::task::spawn_blocking(move || {
        let rendered = pieces.next()?.and_then(|piece| {
            let mut bytes = Vec::with_capacity(piece.likely_len());
            piece.render(&mut bytes);
            resources.charged(bytes)
        });
        Some(rendered.map(|bytes| (bytes, pieces, resources)))
    })
}

/// Gathers the next piece while the last one is sent.
struct Download {
    next: Option<JoinHandle<Gathered>>,
    left: Option<u64>,
}

impl hyper::body::Body for Download {
    type Data = Bytes;
    type Error = Problem;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Problem>>> {
        let Some(next) = &mut self.next else { return Poll::Ready(None) };
        let gathered = ready!(Pin::new(next).poll(context));
        self.next = None;
        let gathered = gathered
            .unwrap_or_else(|_| Some(Err(Problem::new(Code::Internal, "Gathering the answer failed."))));
        Poll::Ready(gathered.map(|gathered| {
            let (bytes, pieces, resources) = gathered.inspect_err(|problem| {
                tracing::error!(code = problem.code.name(), "an answer was cut short")
            })?;
            self.left = self.left.map(|left| left - bytes.len() as u64);
            self.next = Some(gather(pieces, resources));
            Ok(Frame::data(bytes))
        }))
    }

    fn size_hint(&self) -> SizeHint {
        self.left.map(SizeHint::with_exact).unwrap_or_default()
    }
}
