//! The one way in which sorted records become an output.

use std::iter;
use std::sync::Arc;

use bytes::Bytes;

use super::in_order::write_in_order;
use super::selector::Selector;
use super::stretch::{Part, Parts, Size, Stretch, TextStretch};
use crate::format::{Frame, Separator};
use crate::job::options::Selection;
use crate::problem::Problem;
use crate::resources::{Limits, Resources};

/// About the bytes of one piece. It stays in a second-level cache.
pub const PIECE: usize = 512 << 10;
/// More threads would only wait for their turn to write.
const MAX_HELPERS: usize = 7;

pub type Stretches<S> = Box<dyn Iterator<Item = Result<S, Problem>> + Send>;
pub type Pieces = Box<dyn Iterator<Item = Result<Piece, Problem>> + Send>;

/// All records, in order.
pub enum Ordered<S> {
    Whole(S),
    /// As a merge yields them, which takes this much memory. `size` is that of all, if it is known.
    Streamed {
        stretches: Stretches<S>,
        size: Option<Size>,
        memory: usize,
    },
}

impl<S: Stretch> Ordered<S> {
    pub fn select(self, selection: Selection) -> Result<Self, Problem> {
        let mut selector = Selector::new(selection);
        Ok(match self {
            Self::Whole(mut stretch) => stretch.select(&mut selector).map(|()| Self::Whole(stretch))?,
            Self::Streamed { mut stretches, size, memory } => {
                let size = size.filter(|size| selector.takes_all(size.count));
                let selected = iter::from_fn(move || {
                    let next = (!selector.is_finished()).then(|| stretches.next())??;
                    Some(next.and_then(|mut stretch| stretch.select(&mut selector).map(|()| stretch)))
                });
                Self::Streamed { stretches: Box::new(selected), size, memory }
            }
        })
    }

    pub fn into_stretches(self) -> Stretches<S> {
        match self {
            Self::Whole(stretch) => Box::new(iter::once(Ok(stretch))),
            Self::Streamed { stretches, .. } => stretches,
        }
    }
}

impl<S: TextStretch> Ordered<S> {
    /// `frame` is asked again after the last record, since a merge reads its inputs' footers only then.
    pub fn into_body(
        self,
        selection: Selection,
        frame: impl Fn() -> Frame + Send + 'static,
        limits: Limits,
    ) -> Result<Body, Problem> {
        let separator: Arc<[u8]> = frame().separator.between().into();
        // Indentation can outweigh short records many times.
        let shrink = 1 + separator.len() / 16;
        Ok(match self.select(selection)? {
            Self::Whole(stretch) => {
                let size = stretch.size();
                Body::new(frame, stretch.into_parts(PIECE / shrink, separator).map(Ok), Some(size), 0)
            }
            Self::Streamed { stretches, size, memory } => {
                let parts = stretches.flat_map(move |stretch| {
                    let (parts, failure): (Option<Parts>, _) = match stretch {
                        Ok(stretch) => (
                            Some(
                                stretch.into_parts(limits.batch_len.div_ceil(shrink), Arc::clone(&separator)),
                            ),
                            None,
                        ),
                        Err(problem) => (None, Some(Err(problem))),
                    };
                    parts.into_iter().flatten().map(Ok).chain(failure)
                });
                Body::new(frame, parts, size, memory)
            }
        })
    }
}

/// The output's bytes, as pieces that are still to be gathered.
pub struct Body {
    pub pieces: Pieces,
    /// `None` where only merging will show it.
    pub len: Option<u64>,
    /// What writing takes, beyond what the job holds now.
    pub memory: usize,
}

impl Body {
    fn new(
        frame: impl Fn() -> Frame + Send + 'static,
        parts: impl Iterator<Item = Result<Part, Problem>> + Send + 'static,
        size: Option<Size>,
        memory: usize,
    ) -> Self {
        let Frame { before, separator, after, .. } = frame();
        let len = size.map(|Size { count, len }| {
            (before.len() + after.iter().map(Bytes::len).sum::<usize>()) as u64 + len + separator.len(count)
        });
        let fixed = |text| Part::slices(text, PIECE).map(|part| Ok(Piece::new(part, &Separator::None, true)));
        let records =
            parts.enumerate().map(move |(number, part)| Ok(Piece::new(part?, &separator, number == 0)));
        let bottom = iter::once_with(move || frame().after).flatten().flat_map(fixed);
        Self { pieces: Box::new(fixed(before).chain(records).chain(bottom)), len, memory }
    }

    /// An output that has no records.
    pub fn of_text(text: String) -> Self {
        let frame = Frame { before: text.into(), ..Frame::default() };
        Self::new(move || frame.clone(), iter::empty(), Some(Size::default()), 0)
    }

    /// An output that its format has cut up and framed.
    #[cfg(feature = "arrow")]
    pub fn of_renders(renders: crate::format::arrow::Renders, memory: usize) -> Self {
        Self::new(Frame::default, renders.map(|render| render.map(Part::Records)), None, memory)
    }

    /// Has `check` run after the last piece, so that it can still keep the output from passing for whole.
    pub(in crate::job) fn with_last_check(
        self,
        check: impl FnOnce() -> Result<(), Problem> + Send + 'static,
    ) -> Self {
        let failure = iter::once_with(check).filter_map(Result::err).map(Err);
        Self { pieces: Box::new(self.pieces.chain(failure)), ..self }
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

/// A part, with the separator that stands before or after it.
pub struct Piece {
    before: Vec<u8>,
    part: Part,
    after: Option<u8>,
}

impl Piece {
    fn new(part: Part, separator: &Separator, is_first: bool) -> Self {
        let (opens, closes) = match part {
            Part::Records(_) => (true, true),
            Part::Slice { opens, closes, .. } => (opens, closes),
        };
        match separator {
            Separator::Between { first, others } if opens => {
                Self { before: if is_first { first } else { others }.clone(), part, after: None }
            }
            &Separator::After(byte) if closes => Self { before: Vec::new(), part, after: Some(byte) },
            _ => Self { before: Vec::new(), part, after: None },
        }
    }

    pub fn likely_len(&self) -> usize {
        match &self.part {
            Part::Records(_) => PIECE,
            Part::Slice { bytes, .. } => self.before.len() + bytes.len() + 1,
        }
    }

    /// Appends its bytes. Any thread may do that.
    pub fn render(self, out: &mut Vec<u8>) -> Result<(), Problem> {
        out.extend(self.before);
        match self.part {
            Part::Records(render) => render(out)?,
            Part::Slice { bytes, .. } => out.extend_from_slice(&bytes),
        }
        out.extend(self.after);
        Ok(())
    }
}
