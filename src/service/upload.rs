//! Admitting a request, and reading its body within the memory budget or to a temporary file.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use bytes::Bytes;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout_at};

use super::budget::{self, Reservation};
use super::queue::Patience;
use super::{Service, allocator};
use crate::job::{Coding, Content, TempSpace};
use crate::problem::{Code, Problem};

/// This much is read before admission, so that a client that sends nothing reserves nothing.
const OPENING: usize = 16 << 10;
/// What a job usually needs, in bodies: the text, keys, scratch space and the answer.
const EXPECTED_NEED: usize = 8;
const EXPECTED_COMPRESSION: usize = 5;
/// Assumed of a body that does not state its length.
const EXPECTED_LENGTH: usize = 2 << 20;
/// An upload keeps the memory set aside for its job only while this share of it arrives in each
/// interval. A slower one holds just the bytes it has sent.
const PACE: (usize, Duration) = (32, Duration::from_millis(100));
/// A shorter body is likely to get a buffer that has been used before.
const MIN_POPULATED: usize = 32 << 20;
/// With a temporary directory, a body waits there if it is more than this share of the budget.
const MAX_SHARE_IN_MEMORY: usize = 8;
/// The bytes that are written there at a time.
const SPOOLED: usize = 256 << 10;

pub async fn read(
    service: &Service,
    body: Body,
    compressed: bool,
    temp: Option<&Arc<TempSpace>>,
    patience: &mut Patience,
) -> Result<(Content, Reservation), Problem> {
    let (limits, budget) = (service.limits, &service.budget);
    let stated = body.size_hint().exact().map(|len| usize::try_from(len).unwrap_or(usize::MAX));
    limits.check_body(stated.unwrap_or(0))?;
    let spools = |len: usize| temp.filter(|_| len > OPENING.max(budget.capacity / MAX_SHARE_IN_MEMORY));
    match spools(stated.unwrap_or(0)) {
        Some(temp) => temp.check_could_fit(stated.unwrap_or(0) as u64)?,
        None => budget.check_could_fit(stated.unwrap_or(0))?,
    }

    let allowed = service.settings.body_timeout;
    let mut upload = Upload { body, allowed, deadline: Instant::now() + allowed, ended: false };
    let mut bytes = Vec::with_capacity(stated.unwrap_or(0).min(OPENING));
    while bytes.len() < OPENING && !upload.ended {
        bytes.extend_from_slice(&upload.next(upload.deadline).await?);
        limits.check_body(bytes.len())?;
    }

    if let Some(temp) = spools(stated.unwrap_or(bytes.len())) {
        return spool(service, upload, bytes, None, temp, patience).await;
    }

    let compressed = compressed || Coding::of(&bytes).is_some();
    let len = if upload.ended { bytes.len() } else { stated.unwrap_or(EXPECTED_LENGTH) };
    let need = len.saturating_mul(EXPECTED_NEED * if compressed { EXPECTED_COMPRESSION } else { 1 });
    let mut reservation = admit(service, need.min(budget.capacity / 2).max(len), patience).await?;
    upload.deadline += patience.waited;

    let rest = len.saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|_| budget::busy())?;
    let mut checkpoint = (bytes.len(), Instant::now() + PACE.1);
    while !upload.ended {
        let piece = upload.next(checkpoint.1).await?;
        limits.check_body(bytes.len() + piece.len())?;
        if let Some(temp) = spools(bytes.len() + piece.len()) {
            bytes.extend_from_slice(&piece);
            return spool(service, upload, bytes, Some(reservation), temp, patience).await;
        }
        reservation.grow_to(bytes.len() + piece.len())?;
        if let Some(spare) =
            bytes.spare_capacity_mut().get_mut(..piece.len()).filter(|_| len >= MIN_POPULATED)
        {
            allocator::populate(spare);
        }
        bytes.extend_from_slice(&piece);
        if Instant::now() >= checkpoint.1 {
            let keeps_pace = bytes.len() - checkpoint.0 >= len / PACE.0;
            checkpoint = (bytes.len(), if keeps_pace { Instant::now() + PACE.1 } else { upload.deadline });
            if !keeps_pace {
                bytes.shrink_to_fit();
                reservation.shrink_to(bytes.len());
            }
        }
    }
    reservation.grow_to(bytes.len())?;
    Ok((Content::Whole(bytes), reservation))
}

async fn admit(service: &Service, bytes: usize, patience: &mut Patience) -> Result<Reservation, Problem> {
    match service.budget.admit(bytes) {
        Ok(reservation) => Ok(reservation),
        Err(turn) => service.queue.wait(patience, turn).await?.and_then(Result::ok).ok_or_else(budget::busy),
    }
}

/// Writes `bytes`, which `reservation` covers, and the rest of the body to a file. Only then is the request admitted.
async fn spool(
    service: &Service,
    mut upload: Upload,
    mut bytes: Vec<u8>,
    mut reservation: Option<Reservation>,
    temp: &Arc<TempSpace>,
    patience: &mut Patience,
) -> Result<(Content, Reservation), Problem> {
    let (mut file, mut len) = (temp.create()?, bytes.len());
    while !bytes.is_empty() {
        // The reservation goes once the bytes that it covers are written.
        let reservation = reservation.take();
        let append = tokio::task::spawn_blocking(move || file.append(&bytes).map(|()| (file, reservation).0));
        bytes = Vec::with_capacity(SPOOLED);
        while bytes.len() < SPOOLED && !upload.ended {
            bytes.extend_from_slice(&upload.next(upload.deadline).await?);
            service.limits.check_body(len + bytes.len())?;
        }
        len += bytes.len();
        file =
            append.await.map_err(|_| Problem::new(Code::Internal, "Writing the body to disk failed."))??;
    }
    let content = Content::Stream(Box::new(|| Ok(Box::new(file.into_reader()))));
    Ok((content, admit(service, service.budget.capacity / 2, patience).await?))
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
