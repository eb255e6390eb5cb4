//! The answer, as pieces that are gathered into small buffers as they are written.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::ordered::write_in_order;
use super::run::Run;
use crate::engine::Stats;
use crate::format::json::numbers::{Irregular, Notation};
use crate::format::{Format, Frame};
use crate::problem::{Problem, Warning};
use crate::resources::{Charge, Resources};

/// About the bytes of one piece, with its keys. It stays in a second-level cache.
pub const PIECE: usize = 512 << 10;

pub type Pieces = Box<dyn Iterator<Item = Result<Piece, Problem>> + Send>;

pub struct Answer {
    pub pieces: Pieces,
    /// `None` where only merging the runs will show it.
    pub len: Option<u64>,
    /// The memory that writing takes, beyond what the job holds now.
    pub working_space: usize,
    pub format: Format,
    pub is_utf8: bool,
    /// The records of the input, as far as it has been read.
    pub count: Box<dyn Fn() -> u64 + Send>,
    pub timings: Timings,
    pub warnings: Vec<Warning>,
}

/// The time that each stage took.
#[derive(Clone, Copy, Default)]
pub struct Timings {
    pub parse: Duration,
    pub sort: Duration,
    pub write: Duration,
}

pub struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn lap(&mut self) -> Duration {
        let started = std::mem::replace(&mut self.0, Instant::now());
        self.0 - started
    }
}

/// Plain numbers, as words. XOR with `flip` gives their codes.
pub struct Numbers {
    pub words: Vec<u64>,
    pub flip: u64,
    pub notation: Notation,
    pub irregular: Vec<Irregular>,
    /// The bytes that spell them all, without commas.
    pub text_len: usize,
    pub _charge: Charge,
}

impl Numbers {
    /// Appends these numbers, each with a comma after it.
    pub fn write(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let flip = self.flip;
        let codes = self.words[range].iter().map(move |word| (word ^ flip).cast_signed());
        self.notation.write(codes, &self.irregular, out);
    }
}

pub enum Body {
    Text(Bytes),
    Records {
        run: Arc<Run>,
        range: Range<usize>,
        indices: bool,
    },
    /// A part of a record that is too long for one piece.
    Part {
        text: Bytes,
        is_first: bool,
        is_last: bool,
    },
    Numbers(Arc<Numbers>, Range<usize>),
}

pub struct Piece {
    body: Body,
    terminator: Option<u8>,
    /// Where the terminator stands only between records: whether some came before this piece.
    follows: Option<bool>,
}

impl Piece {
    pub fn likely_len(&self) -> usize {
        if let Body::Text(text) = &self.body { text.len() } else { PIECE }
    }

    /// Appends the piece's bytes. This is the costly part, and any thread may do it.
    pub fn render(self, out: &mut Vec<u8>) {
        let (opens, closes) = if let Body::Part { is_first, is_last, .. } = self.body {
            (is_first, is_last)
        } else {
            (true, true)
        };
        out.extend(self.terminator.filter(|_| opens && self.follows == Some(true)));
        match self.body {
            Body::Text(text) => out.extend_from_slice(&text),
            Body::Part { text, .. } => {
                out.extend_from_slice(&text);
                out.extend(self.terminator.filter(|_| closes));
            }
            Body::Records { run, range, indices } => {
                run.records.gather::<false>(&run.words[range], indices.then_some(0), |_, record| {
                    record.append_to(out);
                    if let Some(terminator) = self.terminator {
                        out.push(terminator);
                    }
                })
            }
            Body::Numbers(numbers, range) => numbers.write(range, out),
        }
        if closes && self.follows.is_some() {
            out.pop();
        }
    }
}

/// Puts the frame around bodies, each of which has some records.
pub fn framed(frame: Frame, bodies: impl Iterator<Item = Result<Body, Problem>> + Send + 'static) -> Pieces {
    let Frame { before, terminator, only_between, after } = frame;
    let text = |text: Bytes| {
        let slices =
            (0..text.len()).step_by(PIECE).map(move |start| text.slice(start..text.len().min(start + PIECE)));
        slices.map(|text| Ok(Piece { body: Body::Text(text), terminator: None, follows: None }))
    };
    let records = bodies.enumerate().map(move |(number, body)| {
        Ok(Piece { body: body?, terminator, follows: only_between.then_some(number > 0) })
    });
    Box::new(text(before).chain(records).chain(text(after)))
}

/// The length of an answer whose `count` records have so many bytes.
pub fn framed_len(frame: &Frame, count: u64, record_bytes: u64) -> u64 {
    let terminators = frame.terminator.map_or(0, |_| count.saturating_sub(frame.only_between.into()));
    (frame.before.len() + frame.after.len()) as u64 + record_bytes + terminators
}

pub fn bodies(
    runs: impl Iterator<Item = Result<Arc<Run>, Problem>> + Send + 'static,
    indices: bool,
    piece: usize,
) -> impl Iterator<Item = Result<Body, Problem>> + Send {
    runs.flat_map(move |run| {
        let (run, failure) = run.map_or_else(|problem| (None, Some(Err(problem))), |run| (Some(run), None));
        let of_run = move |run: Arc<Run>| {
            run.ranges(piece).flat_map(move |range| {
                let (batch, index) = run.records.locate(run.words[range.start]);
                let is_long = range.len() == 1 && !indices && batch.span(index).len() > piece;
                let long = is_long.then(|| parts(batch.text.slice_ref(batch.record(index)), piece));
                let whole = (!is_long).then(|| Body::Records { run: Arc::clone(&run), range, indices });
                long.into_iter().flatten().chain(whole).map(Ok)
            })
        };
        run.into_iter().flat_map(of_run).chain(failure)
    })
}

fn parts(record: Bytes, len: usize) -> impl Iterator<Item = Body> {
    (0..record.len()).step_by(len).map(move |start| {
        let end = record.len().min(start + len);
        Body::Part { text: record.slice(start..end), is_first: start == 0, is_last: end == record.len() }
    })
}

impl Answer {
    /// What the engine has done so far. Runs are merged only as the pieces are taken.
    pub fn stats(&self, resources: &Resources) -> Stats {
        Stats { count: (self.count)() as usize, ..resources.stats() }
    }

    pub fn write<E: From<Problem> + Send>(
        &mut self,
        resources: &Resources,
        write: impl FnMut(&[u8]) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let stopwatch = &mut Stopwatch::start();
        let outcome = write_pieces(&mut self.pieces, self.len, resources, write);
        self.timings.write += stopwatch.lap();
        outcome
    }
}

/// Renders the pieces on the idle workers, and hands them to `write` in order. `len` is their length, if known.
pub fn write_pieces<E: From<Problem> + Send>(
    pieces: &mut Pieces,
    len: Option<u64>,
    resources: &Resources,
    write: impl FnMut(&[u8]) -> Result<(), E> + Send,
) -> Result<(), E> {
    /// More would only wait for their turn to write.
    const MAX_HELPERS: usize = 7;
    let most = len.map_or(MAX_HELPERS, |len| (len / PIECE as u64).min(MAX_HELPERS as u64) as usize);
    let helpers = resources.host.borrow_workers(most);
    let render = |piece: Result<Piece, Problem>, out: &mut Vec<u8>| {
        piece.map(|piece| piece.render(out)).map_err(E::from)
    };
    write_in_order(helpers.count, pieces, render, write)
}
