//! Reading a request's body, into memory that is reserved as it arrives, or to a temporary file.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use bytes::Bytes;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout, timeout_at};

use super::Admission;
use super::budget::{Reservation, busy};
use super::fairness::Phase;
use super::pace::Pace;
use super::queue::TimeBudget;
use crate::engine::pages;
use crate::problem::{Code, Problem};
use crate::resources::{TempFile, TempSpace};

/// A shorter body is likely to get a buffer that has been used before.
const MIN_POPULATED: usize = 32 << 20;
/// With a temporary directory, a body waits there if it is more than this share of the budget.
const MAX_SHARE_IN_MEMORY: usize = 8;
/// A body up to this long never does.
const MAX_UNSPOOLED: usize = 16 << 10;
/// The bytes that are written there at a time. A slow upload moves there once it has as many.
const SPOOLED: usize = 256 << 10;
/// Fewer are written after this long, so that a slow client holds none.
const MAX_BUFFERED_TIME: Duration = Duration::from_millis(100);

pub enum Received {
    InMemory(Vec<u8>),
    OnDisk(TempFile),
}

pub async fn read(
    admission: &Admission,
    body: Body,
    reservation: &Reservation,
    temp: Option<&Arc<TempSpace>>,
    time: &mut TimeBudget,
) -> Result<Received, Problem> {
    let stated = body.size_hint().exact().map(|len| usize::try_from(len).unwrap_or(usize::MAX));
    let most_in_memory = MAX_UNSPOOLED.max(admission.budget.capacity() / MAX_SHARE_IN_MEMORY);
    let stated_len = stated.unwrap_or(0);
    admission.limits.check_body(stated_len)?;
    match temp.filter(|_| stated_len > most_in_memory) {
        Some(temp) => temp.check_could_fit(stated_len as u64)?,
        None => admission.budget.check_could_fit(stated_len)?,
    }

    let deadline = Instant::now() + admission.body_timeout;
    let mut upload = Upload { admission, reservation, body, deadline, pace: Pace::new(stated), ended: false };
    let mut bytes = Vec::new();
    while !upload.ended {
        let piece = upload.next(upload.pace.next_look()).await?;
        let received = bytes.len() + piece.len();
        admission.limits.check_body(received)?;
        if let Some(phase) = upload.pace.judge(received).filter(|_| !upload.ended) {
            // A buffer that was used before is resident in all its length.
            bytes.shrink_to_fit();
            reservation.set_phase(phase);
        }
        let is_quick = upload.pace.phase == Phase::Growing;

        // A large body must go to disk. One that has to wait, or is slow, goes there if the disk can spare it.
        let len = stated_len.max(received);
        let must_spool = temp.is_some() && len > most_in_memory;
        let is_reserved = !must_spool && reservation.try_grow(received)?;
        let should_spool = if is_reserved { !is_quick && received >= SPOOLED } else { len >= SPOOLED };
        if let Some(temp) = temp.filter(|temp| must_spool || should_spool && temp.can_spare(len as u64)) {
            bytes.extend_from_slice(&piece);
            return upload.spool(bytes, temp).await;
        }

        if !is_reserved {
            bytes.shrink_to_fit();
            upload.wait_for_memory(received, time).await?;
        }
        append(&mut bytes, &piece, stated, is_quick && is_reserved)?;
    }
    Ok(Received::InMemory(bytes))
}

/// Room for the whole body is made only while it `is_flowing`. Otherwise the buffer grows by a quarter at a time.
fn append(bytes: &mut Vec<u8>, piece: &[u8], stated: Option<usize>, is_flowing: bool) -> Result<(), Problem> {
    let received = bytes.len() + piece.len();
    if received > bytes.capacity() {
        let capacity = match stated {
            Some(len) if is_flowing => len,
            None if is_flowing => 2 * received,
            _ => (received + received / 4).min(stated.unwrap_or(usize::MAX)),
        };
        bytes.try_reserve_exact(capacity.max(received) - bytes.len()).map_err(|_| busy())?;
    }
    if stated.is_some_and(|len| len >= MIN_POPULATED) {
        pages::populate(&mut bytes.spare_capacity_mut()[..piece.len()]);
    }
    bytes.extend_from_slice(piece);
    Ok(())
}

/// A request's body while it is still arriving.
struct Upload<'a> {
    admission: &'a Admission,
    reservation: &'a Reservation,
    body: Body,
    deadline: Instant,
    pace: Pace,
    ended: bool,
}

impl Upload<'_> {
    /// Waits until the reservation holds `total` bytes. The wait counts against neither the client's deadline nor its
    /// pace. A slow upload passes the other slow ones once half of its time is gone.
    async fn wait_for_memory(&mut self, total: usize, time: &mut TimeBudget) -> Result<(), Problem> {
        let since = Instant::now();
        if self.pace.phase != Phase::Growing && !self.pace.is_late {
            let turn = timeout(time.until_half_spent(), self.reservation.grow(total));
            if self.admission.queue.wait(time, turn).await?.and_then(Result::ok).transpose()?.is_none() {
                self.pace.is_late = true;
                self.pace.phase = Phase::LateUpload;
                self.reservation.set_phase(self.pace.phase);
            }
        }
        self.admission.grow(self.reservation, total, time).await?;
        let waited = since.elapsed();
        self.pace.excuse(waited);
        self.deadline += waited;
        Ok(())
    }

    /// Writes `bytes`, which the reservation covers, and the rest of the body to a temporary file.
    async fn spool(mut self, mut bytes: Vec<u8>, temp: &Arc<TempSpace>) -> Result<Received, Problem> {
        let failed = |_| Problem::new(Code::Internal, "Writing the body to disk failed.");
        let mut file = temp.create()?;
        tokio::task::block_in_place(|| file.append(&bytes))?;
        let mut len = std::mem::take(&mut bytes).len();
        // One piece is written while the next arrives.
        let mut writing = tokio::spawn(async { Ok(file) });
        self.reservation.keep_only(0);
        while !self.ended {
            let pause_at = Instant::now() + MAX_BUFFERED_TIME;
            while !self.ended && (bytes.is_empty() || bytes.len() < SPOOLED && Instant::now() < pause_at) {
                let until = if bytes.is_empty() { self.deadline } else { pause_at };
                bytes.extend_from_slice(&self.next(until).await?);
                self.admission.limits.check_body(len + bytes.len())?;
            }
            len += bytes.len();
            let mut file = writing.await.map_err(failed)??;
            let bytes = std::mem::take(&mut bytes);
            writing = tokio::task::spawn_blocking(move || file.append(&bytes).map(|()| file));
        }
        Ok(Received::OnDisk(writing.await.map_err(failed)??))
    }

    /// Returns the next piece of the body, or no bytes if the body has ended or `pause_at` comes first.
    async fn next(&mut self, pause_at: Instant) -> Result<Bytes, Problem> {
        if Instant::now() >= self.deadline {
            let detail = format!(
                "The body did not arrive within {:?} (--body-timeout). Send it faster, compressed or in parts.",
                self.admission.body_timeout
            );
            return Err(Problem::new(Code::UploadTimeout, detail));
        }
        match timeout_at(pause_at.min(self.deadline), self.body.frame()).await {
            Ok(Some(Ok(frame))) => return Ok(frame.into_data().unwrap_or_default()),
            Ok(Some(Err(_))) => {
                let detail = "The body ended before its stated length, or its chunks are malformed. Send it again whole.";
                return Err(Problem::new(Code::IncompleteBody, detail));
            }
            Ok(None) => self.ended = true,
            Err(_) => {}
        }
        Ok(Bytes::new())
    }
}
