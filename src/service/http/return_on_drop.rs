//! Lending a socket or a request body to code that takes ownership, and getting it back.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use hyper::body::{Body, Frame, Incoming, SizeHint};
use tokio::sync::oneshot;

/// Returns its value to the lender when dropped. A body that was read to its end is not returned.
pub struct ReturnOnDrop<T>(Option<(T, oneshot::Sender<T>)>);

pub fn lend<T>(value: T) -> (ReturnOnDrop<T>, oneshot::Receiver<T>) {
    let (lender, returned) = oneshot::channel();
    (ReturnOnDrop(Some((value, lender))), returned)
}

impl<T: Unpin> ReturnOnDrop<T> {
    /// Not for a body, which is let go at its end.
    pub fn held(self: Pin<&mut Self>) -> &mut T {
        &mut self.get_mut().0.as_mut().expect("it is held until drop").0
    }
}

impl<T> Drop for ReturnOnDrop<T> {
    fn drop(&mut self) {
        if let Some((value, lender)) = self.0.take() {
            drop(lender.send(value));
        }
    }
}

impl Body for ReturnOnDrop<Incoming> {
    type Data = bytes::Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Self::Data>>>> {
        let Some((body, _)) = &mut self.0 else { return Poll::Ready(None) };
        let frame = ready!(Pin::new(body).poll_frame(context));
        if frame.is_none() {
            self.0 = None;
        }
        Poll::Ready(frame)
    }

    fn size_hint(&self) -> SizeHint {
        self.0.as_ref().map_or(SizeHint::with_exact(0), |(body, _)| body.size_hint())
    }
}
