//! From sorted records to bytes. Every plan ends here.
//!
//! - A `Stretch` is consecutive records of the sorted order: a `Run`, or one of the plans' own kinds.
//! - The `Selector` keeps those of them that `unique`, `offset` and `limit` allow.
//! - A `Part` is some of what is kept, not yet gathered into bytes.
//! - A `Piece` is a part with its separator, ready to be written. The `Body` is all of them, in the format's frame.

mod body;
mod in_order;
mod selector;
mod stretch;
mod timings;

pub use body::{Body, Ordered, PIECE, Pieces};
pub use in_order::write_in_order;
pub use selector::Selector;
pub use stretch::{Part, Parts, Size, Stretch, TextStretch};
pub use timings::{Stopwatch, Timings};

use crate::engine::Stats;
use crate::format::Format;
use crate::problem::Warning;

/// What a job returns.
pub struct Output {
    pub body: Body,
    pub format: &'static Format,
    /// Up to the first piece.
    pub timings: Timings,
    /// It tells what is known when it is called. A merge reads and sorts more as its pieces are taken.
    pub report: Box<dyn Fn() -> Report + Send>,
}

/// What a caller says beside the body, in headers or on standard error.
#[derive(Clone, Default)]
pub struct Report {
    pub stats: Stats,
    pub is_utf8: bool,
    pub warnings: Vec<Warning>,
}

impl Report {
    pub(super) fn of_numbers(count: usize) -> Self {
        Self { stats: Stats { count, ..Stats::default() }, is_utf8: true, warnings: Vec::new() }
    }

    /// The count stays that of the records, as the engine may have sorted some of them more than once.
    pub(super) fn with_stats(self, stats: Stats) -> Self {
        Self { stats: Stats { count: self.stats.count, ..stats }, ..self }
    }
}

impl Output {
    pub(super) fn map_report(self, map: impl Fn(Report) -> Report + Send + 'static) -> Self {
        let report = self.report;
        Self { report: Box::new(move || map(report())), ..self }
    }
}
