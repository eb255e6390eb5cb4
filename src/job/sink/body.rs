//! An output's bytes, as a sequence of pieces that several threads can render at once.

use std::iter;

use bytes::Bytes;

use crate::format::json::JSON;
use crate::format::{Format, RenderPiece};
use crate::job::in_order::write_in_order;
use crate::job::sorted::PIECE;
use crate::problem::Problem;
use crate::resources::Resources;

/// At most this many threads help to render a body, as more would only wait for their turn to write.
const MAX_HELPERS: usize = 7;

pub type Pieces = Box<dyn Iterator<Item = Result<Piece, Problem>> + Send>;

/// The bytes of an output, which are produced only as they are asked for.
pub struct Body {
    pub format: &'static Format,
    pub pieces: Pieces,
    /// The length in bytes, or `None` if only writing the body will show it.
    pub len: Option<u64>,
    /// The memory that writing the body takes, beyond what the job holds now.
    pub memory: usize,
}

/// Some consecutive bytes of a body.
pub enum Piece {
    /// Bytes that exist already, such as a header or a slice of a long record.
    Ready(Bytes),
    /// Bytes that still have to be gathered from the records.
    Deferred(RenderPiece),
}

impl Body {
    pub fn of_json(json: String) -> Self {
        let len = Some(json.len() as u64);
        Self { format: &JSON, pieces: Box::new(Piece::slices(json.into()).map(Ok)), len, memory: 0 }
    }

    /// Runs `check` after the last piece. If it fails, the body ends in that error, so no one takes it for complete.
    pub(in crate::job) fn check_at_end(
        &mut self,
        check: impl FnOnce() -> Result<(), Problem> + Send + 'static,
    ) {
        let pieces = std::mem::replace(&mut self.pieces, Box::new(iter::empty()));
        self.pieces = Box::new(pieces.chain(iter::once_with(check).filter_map(Result::err).map(Err)));
    }

    /// Renders the pieces on the idle workers, and hands them to `write` in order.
    pub fn write<E: From<Problem> + Send>(
        self,
        resources: &Resources,
        write: impl FnMut(&[u8]) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let most = self.len.map_or(MAX_HELPERS, |len| (len / PIECE as u64).min(MAX_HELPERS as u64) as usize);
        let helpers = resources.host.borrow_workers(most);
        let render = |piece: Result<Piece, Problem>, out: &mut Vec<u8>| {
            piece.and_then(|piece| piece.render(out)).map_err(E::from)
        };
        write_in_order(helpers.count, self.pieces, render, write)
    }
}

impl Piece {
    /// Cuts bytes into pieces of the usual length, without copying them.
    pub fn slices(whole: Bytes) -> impl Iterator<Item = Self> + Send {
        let starts = (0..whole.len()).step_by(PIECE);
        starts.map(move |start| Self::Ready(whole.slice(start..whole.len().min(start + PIECE))))
    }

    /// Returns about how many bytes [`render`](Self::render) will append.
    #[cfg(feature = "service")]
    pub fn likely_len(&self) -> usize {
        match self {
            Self::Ready(bytes) => bytes.len(),
            Self::Deferred(_) => PIECE,
        }
    }

    /// Appends the piece's bytes. Any thread may call this.
    pub fn render(self, out: &mut Vec<u8>) -> Result<(), Problem> {
        match self {
            Self::Ready(bytes) => out.extend_from_slice(&bytes),
            Self::Deferred(render) => render(out)?,
        }
        Ok(())
    }
}
