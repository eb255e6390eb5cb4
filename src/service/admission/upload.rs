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

    let allowed = admission.body_timeout;
    let mut upload = Upload { body, allowed, deadline: Instant::now() + allowed, ended: false };
    let mut bytes = Vec::new();
    let mut pace = Pace::new(stated);
    while !upload.ended {
        let piece = upload.next(pace.next_look()).await?;
        let received = bytes.len() + piece.len();
        admission.limits.check_body(received)?;
        if let Some(phase) = pace.judge(received).filter(|_| !upload.ended) {
            // A buffer that was used before is resident in all its length.
            bytes.shrink_to_fit();
            reservation.set_phase(phase);
        }
        let is_quick = pace.phase == Phase::Growing;

        // A large body must go to disk. One that has to wait, or is slow, goes there if the disk can spare it.
        let len = stated_len.max(received);
        let must_spool = temp.is_some() && len > most_in_memory;
        let is_reserved = !must_spool && reservation.try_grow(received)?;
        let should_spool = if is_reserved { !is_quick && received >= SPOOLED } else { len >= SPOOLED };
        if let Some(temp) = temp.filter(|temp| must_spool || should_spool && temp.can_spare(len as u64)) {
            bytes.extend_from_slice(&piece);
            return spool(admission, upload, bytes, reservation, temp).await;
        }

        if !is_reserved {
            bytes.shrink_to_fit();
            upload.deadline += wait_for_memory(admission, reservation, received, &mut pace, time).await?;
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

/// Returns how long that took. A slow upload passes the other slow ones once half of its time is gone.
async fn wait_for_memory(
    admission: &Admission,
    reservation: &Reservation,
    total: usize,
    pace: &mut Pace,
    time: &mut TimeBudget,
) -> Result<Duration, Problem> {
    let since = Instant::now();
    if pace.phase != Phase::Growing && !pace.is_late {
        let turn = timeout(time.until_half_spent(), reservation.grow(total));
        if admission.queue.wait(time, turn).await?.and_then(Result::ok).transpose()?.is_none() {
            pace.is_late = true;
            pace.phase = Phase::LateUpload;
            reservation.set_phase(pace.phase);
        }
    }
    admission.grow(reservation, total, time).await?;
    let waited = since.elapsed();
    pace.excuse(waited);
    Ok(waited)
}

/// Writes `bytes`, which `reservation` covers, and the rest of the body to a file.
async fn spool(
    admission: &Admission,
    mut upload: Upload,
    mut bytes: Vec<u8>,
    reservation: &Reservation,
    temp: &Arc<TempSpace>,
) -> Result<Received, Problem> {
    let failed = |_| Problem::new(Code::Internal, "Writing the body to disk failed.");
    let mut file = temp.create()?;
    tokio::task::block_in_place(|| file.append(&bytes))?;
    let mut len = std::mem::take(&mut bytes).len();
    // One piece is written while the next arrives.
    let mut writing = tokio::spawn(async { Ok(file) });
    reservation.keep_only(0);
    while !upload.ended {
        let pause_at = Instant::now() + MAX_BUFFERED_TIME;
        while !upload.ended && (bytes.is_empty() || bytes.len() < SPOOLED && Instant::now() < pause_at) {
            let until = if bytes.is_empty() { upload.deadline } else { pause_at };
            bytes.extend_from_slice(&upload.next(until).await?);
            admission.limits.check_body(len + bytes.len())?;
        }
        len += bytes.len();
        let mut file = writing.await.map_err(failed)??;
        let bytes = std::mem::take(&mut bytes);
        writing = tokio::task::spawn_blocking(move || file.append(&bytes).map(|()| file));
    }
    Ok(Received::OnDisk(writing.await.map_err(failed)??))
}

struct Upload {
    body: Body,
    allowed: Duration,
    deadline: Instant,
    ended: bool,
}

impl Upload {
    /// The next piece of the body, or nothing if it has ended or `pause_at` comes first.
    async fn next(&mut self, pause_at: Instant) -> Result<Bytes, Problem> {
        if Instant::now() >= self.deadline {
            let detail = format!(
                "The body did not arrive within {:?} (--body-timeout). Send it faster, compressed or in parts.",
                self.allowed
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
