//! What a job may use: memory, threads and time.

use std::sync::Arc;

use bytesize::ByteSize;

use super::Options;
use crate::engine::{Cancel, Simd, Sorter, TreeCache, threads};
use crate::json::MAX_TEXT;
use crate::problem::{Code, Problem};

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_body: usize,
    pub max_items: usize,
    pub max_threads: usize,
    pub simd: Simd,
}

impl Limits {
    pub fn check_body(&self, len: usize) -> Result<(), Problem> {
        let limit = match len {
            _ if len > self.max_body => format!("{} (--max-body)", ByteSize(self.max_body as u64)),
            _ if len > MAX_TEXT => "4 GiB, whatever --max-body says".to_owned(),
            _ => return Ok(()),
        };
        let detail = format!(
            "The body, once decompressed, is larger than the limit of {limit}. Send it in parts, or raise the limit."
        );
        Err(Problem::new(Code::BodyTooLarge, detail))
    }

    pub(super) fn check_count(&self, count: usize, what: &str) -> Result<(), Problem> {
        if count <= self.max_items {
            return Ok(());
        }
        let detail = format!(
            "The body has more than {} {what} (--max-items). Send it in parts, or raise the limit.",
            self.max_items
        );
        Err(Problem::new(Code::TooManyItems, detail))
    }
}

/// Whoever runs the job.
pub trait Host: Send {
    /// Makes sure that the job may hold this many bytes in all. It never waits.
    fn reserve(&mut self, total: usize) -> Result<(), Problem>;

    /// Borrows idle workers until `release_workers`, and says how many.
    fn borrow_workers(&mut self, most: usize) -> usize;

    fn release_workers(&mut self);
}

pub struct Resources<'a> {
    pub host: &'a mut dyn Host,
    pub limits: Limits,
    pub cache: &'a Arc<TreeCache>,
    pub cancel: &'a Cancel,
}

impl Resources<'_> {
    /// A checkpoint: the job is about to hold `total` bytes, unless it has been cancelled.
    pub(super) fn reserve(&mut self, total: usize) -> Result<(), Problem> {
        self.check_cancelled()?;
        self.host.reserve(total)
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Problem> {
        if self.cancel.is_cancelled() { Err(cancelled()) } else { Ok(()) }
    }

    /// Performs tasks of a fraction of a millisecond each, with the idle workers, until one fails or
    /// the job is cancelled.
    pub(super) fn share<T>(
        &mut self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        perform: impl Fn(T) -> Option<()> + Sync,
    ) -> Option<()> {
        const MIN_TASKS_PER_THREAD: usize = 4;
        let helpers = self.host.borrow_workers((tasks.len() / MIN_TASKS_PER_THREAD).saturating_sub(1));
        let cancel = self.cancel;
        let outcome = threads::share(&mut (), &mut vec![(); helpers], tasks, |(), task| {
            if cancel.is_cancelled() { Err(()) } else { perform(task).ok_or(()) }
        });
        self.host.release_workers();
        outcome.ok()
    }

    /// Runs `sort` on `count` items with a sorter set up for the options and the idle workers.
    pub(super) fn with_sorter<T>(
        &mut self,
        options: &Options,
        count: usize,
        sort: impl FnOnce(&Sorter) -> T,
    ) -> T {
        let mut sorter = Sorter::new()
            .engine(options.engine)
            .simd(self.limits.simd)
            .cache(Arc::clone(self.cache))
            .cancel_on(self.cancel.clone());
        if let Some(chunk) = options.chunk {
            sorter = sorter.chunk(chunk);
        }
        if let Some(fan_in) = options.fan_in {
            sorter = sorter.fan_in(fan_in);
        }
        // With `unique`, how much of the order the slice needs is known only afterward.
        if !options.unique {
            sorter = sorter.limit(options.offset.saturating_add(options.limit));
        }
        let helpers = self.host.borrow_workers(sorter.useful_threads(count) - 1);
        let outcome = sort(&sorter.threads(1 + helpers));
        self.host.release_workers();
        outcome
    }
}

/// Whoever cancelled the job has stopped waiting, so no client reads this.
pub fn cancelled() -> Problem {
    Problem::new(Code::DeadlineExceeded, "The job was cancelled.")
}
