//! A client's socket, which holds back two things that hyper has no hook for.
//!
//! hyper answers a request that it cannot parse with an empty body. And it takes a client that has
//! closed its sending half for one that has gone, or else never notices that one has.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep};

use super::activity::Activity;
use super::return_on_drop::ReturnOnDrop;
use crate::problem::{Code, Problem};
use crate::service::telemetry::REQUEST_ID;

/// How long a job may go on after its client has stopped sending (RFC 9112, 9.6).
const HALF_CLOSED: Duration = Duration::from_millis(500);
/// Nothing wakes the reader when an answer ends, so it looks this often.
const LOOK: Duration = Duration::from_millis(10);

pub struct Socket {
    pub stream: TcpStream,
    /// What is still to be said in place of hyper's answer.
    pub withheld: Option<Problem>,
    activity: Arc<Activity>,
    /// When the end of the input was first seen, and the wait for the next look.
    half_closed: Option<(Instant, Pin<Box<Sleep>>)>,
}

impl Socket {
    pub fn new(stream: TcpStream, activity: Arc<Activity>) -> Self {
        Self { stream, withheld: None, activity, half_closed: None }
    }

    /// Ready once hyper may learn that the input has ended. While an answer is written, a client that
    /// has gone shows itself by the failed write.
    fn poll_end(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while self.activity.is_busy() {
            let (since, look) =
                self.half_closed.get_or_insert_with(|| (Instant::now(), Box::pin(sleep(LOOK))));
            if since.elapsed() >= HALF_CLOSED && !self.activity.is_answering() {
                break;
            }
            ready!(look.as_mut().poll(context));
            look.as_mut().reset(Instant::now() + LOOK);
        }
        Poll::Ready(())
    }

    /// Every answer of ours has an id, and its body is written only while the connection is busy.
    fn withholds(&mut self, bytes: &[u8]) -> bool {
        let Some(status) = bytes.strip_prefix(b"HTTP/1.1 ") else { return false };
        let (code, detail) = match status.first_chunk() {
            Some(b"400") => (
                Code::InvalidHttp,
                "The request line or a header is not valid HTTP. In a URL, write a space as + or %20, \" as %22, < as %3C and > as %3E.",
            ),
            Some(b"414") => (Code::UrlTooLong, "The URL is longer than 64 KiB. Send the data as the body."),
            Some(b"431") => {
                (Code::HeadersTooLarge, "There are over 100 headers, or 256 KiB of them. Send fewer.")
            }
            _ => return false,
        };
        if !self.activity.is_busy() && memchr::memmem::find(bytes, REQUEST_ID.as_ref()).is_none() {
            self.withheld = Some(Problem::new(code, detail));
        }
        self.withheld.is_some()
    }
}

impl AsyncRead for ReturnOnDrop<Socket> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (socket, room) = (self.held(), buffer.remaining());
        ready!(Pin::new(&mut socket.stream).poll_read(context, buffer))?;
        socket.activity.has_input.store(true, Ordering::Relaxed);
        if room > 0 && buffer.remaining() == room {
            socket.poll_end(context).map(Ok)
        } else {
            Poll::Ready(Ok(()))
        }
    }
}

impl AsyncWrite for ReturnOnDrop<Socket> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let socket = self.held();
        match slices {
            [head] if socket.withholds(head) => Poll::Ready(Ok(head.len())),
            _ => Pin::new(&mut socket.stream).poll_write_vectored(context, slices),
        }
    }

    /// With this, hyper sends an answer from its own buffer and not from a copy.
    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.held().stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        match self.held() {
            Socket { withheld: Some(_), .. } => Poll::Ready(Ok(())),
            Socket { stream, .. } => Pin::new(stream).poll_shutdown(context),
        }
    }
}
