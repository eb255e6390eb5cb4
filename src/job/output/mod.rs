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

use std::sync::{Arc, Mutex};

use crate::engine::{Stats, lock};
use crate::format::Format;
use crate::problem::{Problem, Warning, refuse_warnings};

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
    /// For `strict`. A merge reads on as it writes, so it is asked again at its end.
    pub(super) fn refusing_warnings(self, reads_on: bool) -> Result<Self, Problem> {
        refuse_warnings(&(self.report)().warnings)?;
        if !reads_on {
            return Ok(self);
        }
        let report = Arc::new(Mutex::new(self.report));
        let at_end = Arc::clone(&report);
        let body = self.body.with_last_check(move || refuse_warnings(&lock(&at_end)().warnings));
        Ok(Self { body, report: Box::new(move || lock(&report)()), ..self })
    }

    pub(super) fn map_report(self, map: impl Fn(Report) -> Report + Send + 'static) -> Self {
        let report = self.report;
        Self { report: Box::new(move || map(report())), ..self }
    }
}
