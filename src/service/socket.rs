//! A client's socket, which holds back the bare errors that hyper would send by itself.
//!
//! hyper answers a request that it cannot parse with an empty body, and has no hook for that.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use super::activity::Activity;
use super::loan::Loan;
use super::observe::REQUEST_ID;
use crate::problem::{Code, Problem};

pub struct Socket {
    pub stream: TcpStream,
    /// What is still to be said in place of hyper's answer.
    pub withheld: Option<Problem>,
    pub activity: Arc<Activity>,
}

impl Socket {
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

impl AsyncRead for Loan<Socket> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.held().stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Loan<Socket> {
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
