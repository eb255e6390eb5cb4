//! Lending a socket or a request body to code that takes ownership, and getting it back.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use hyper::body::{Body, Frame, Incoming, SizeHint};
use tokio::sync::oneshot;

/// Returns its value to the lender when dropped. A body that was read to its end is not returned.
pub struct Loan<T>(Option<(T, oneshot::Sender<T>)>);

pub fn lend<T>(value: T) -> (Loan<T>, oneshot::Receiver<T>) {
    let (lender, returned) = oneshot::channel();
    (Loan(Some((value, lender))), returned)
}

impl<T: Unpin> Loan<T> {
    /// Not for a body, which is let go at its end.
    pub fn held(self: Pin<&mut Self>) -> &mut T {
        &mut self.get_mut().0.as_mut().expect("it is held until drop").0
    }
}

impl<T> Drop for Loan<T> {
    fn drop(&mut self) {
        if let Some((value, lender)) = self.0.take() {
            drop(lender.send(value));
        }
    }
}

impl Body for Loan<Incoming> {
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

/// Bytes that keep `guard` alive until the last of them has been written or dropped.
pub fn guarded(bytes: impl AsRef<[u8]> + Send + 'static, guard: impl Send + 'static) -> bytes::Bytes {
    struct Guarded<B, G> {
        bytes: B,
        _guard: G,
    }
    impl<B: AsRef<[u8]>, G> AsRef<[u8]> for Guarded<B, G> {
        fn as_ref(&self) -> &[u8] {
            self.bytes.as_ref()
        }
    }
    bytes::Bytes::from_owner(Guarded { bytes, _guard: guard })
}
