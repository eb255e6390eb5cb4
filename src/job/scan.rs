//! Turning chunks into batches, on several threads, a run's worth at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::batch::Batch;
use super::collector::{Collector, Scanned};
use super::options::{Options, Route};
use super::resources::Resources;
use super::tally::{OrderCheck, Tally};
use crate::engine::threads;
use crate::format::{Chunk, Reader};
use crate::problem::{Code, Problem};

pub struct Scan<'a> {
    pub reader: Reader,
    pub tally: Tally,
    /// Whether other jobs have the rest of the records, so that a key may well be absent from these.
    pub is_partial: bool,
    options: &'a Options,
    resources: &'a Arc<Resources>,
    /// One chunk is read ahead, to know whether the input has ended.
    next: Option<Result<Chunk, Problem>>,
    order_check: Option<OrderCheck>,
}

impl<'a> Scan<'a> {
    pub fn new(mut reader: Reader, options: &'a Options, resources: &'a Arc<Resources>) -> Self {
        let next = reader.next_chunk(resources.limits.chunk).transpose();
        let order_check = (options.route == Route::MergeInputs).then(OrderCheck::default);
        Self { reader, tally: Tally::default(), is_partial: false, options, resources, next, order_check }
    }

    pub fn has_ended(&self) -> bool {
        self.next.is_none()
    }

    /// Adds batches, at least one, until the input ends or `is_full`, which is given the count of their records.
    pub fn fill(
        &mut self,
        batches: &mut Vec<Arc<Batch>>,
        is_full: impl Fn(usize) -> bool + Sync,
    ) -> Result<(), Problem> {
        let (resources, nested, grammar) =
            (self.resources, self.options.layout.nested, Arc::clone(&self.reader.grammar));
        let (count, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let (reader, next, limits) = (&mut self.reader, &mut self.next, resources.limits);
        let mut take = || {
            let chunk = next.take()?;
            *next = chunk.as_ref().ok().and_then(|_| reader.next_chunk(limits.chunk).transpose());
            Some((chunk, next.is_some()))
        };
        let Some((first, has_more)) = take() else { return Ok(()) };
        // Each thread's batch can overshoot the budget, so a small budget gets few threads.
        let most_helpers = if has_more { (limits.memory / (32 * limits.chunk)).max(1) } else { 0 };
        let helpers = resources.host.borrow_workers(most_helpers);
        let goes_on = || {
            let count = count.load(Relaxed);
            !has_failed.load(Relaxed) && count <= limits.max_items && !is_full(count)
        };
        let later = std::iter::from_fn(|| (has_more && goes_on()).then(&mut take)?.map(|(chunk, _)| chunk));

        let (mut lead, mut others) = (Vec::new(), (0..helpers.count).map(|_| Vec::new()).collect::<Vec<_>>());
        let tasks = [first].into_iter().chain(later).fuse().enumerate();
        let Ok(()) = threads::share(&mut lead, &mut others, tasks, |done, (number, chunk)| {
            let (chunk, scanned): (_, Result<Scanned, _>) = match chunk {
                Ok(chunk) => {
                    let scanned = Collector::scan(&chunk, &grammar, nested, resources);
                    (Some(chunk), scanned)
                }
                Err(problem) => (None, Err(problem)),
            };
            match &scanned {
                Ok(scanned) => _ = count.fetch_add(scanned.batch.len(), Relaxed),
                Err(_) => has_failed.store(true, Relaxed),
            }
            done.push((number, chunk, scanned));
            Ok::<(), std::convert::Infallible>(())
        });
        drop(helpers);

        lead.extend(others.into_iter().flatten());
        lead.sort_unstable_by_key(|(number, ..)| *number);
        let mut done = lead.into_iter();
        while let Some((_, chunk, scanned)) = done.next() {
            let batch = self.tally.add(scanned, &grammar, &limits);
            match batch.and_then(|batch| {
                self.order_check.as_mut().map_or(Ok(()), |check| check.add(&batch)).map(|()| batch)
            }) {
                Ok(batch) => batches.push(batch),
                Err(problem) => {
                    batches.clear();
                    let later = done
                        .filter_map(|(_, chunk, scanned)| chunk.map(Ok).or_else(|| scanned.err().map(Err)));
                    return Err(self.root_cause(problem, chunk.map(Ok).into_iter().chain(later)));
                }
            }
        }
        if self.has_ended() && !self.is_partial { self.tally.check_paths(&grammar) } else { Ok(()) }
    }

    /// In a request, damaged compression outweighs malformed JSON, and that outweighs a key that cannot
    /// be sorted. So the rest is read, starting with the chunks `at_hand`.
    fn root_cause(
        &mut self,
        mut problem: Problem,
        at_hand: impl Iterator<Item = Result<Chunk, Problem>>,
    ) -> Problem {
        let is_malformed = |problem: &Problem| {
            matches!(problem.code, Code::InvalidJson | Code::InvalidEncoding | Code::InvalidCsv)
        };
        let is_unsortable = |problem: &Problem| {
            matches!(problem.code, Code::NotAnArray | Code::InvalidKey | Code::TooDeep | Code::RaggedRow)
        };
        if self.options.reads_past_errors && (is_malformed(&problem) || is_unsortable(&problem)) {
            let (grammar, len) = (Arc::clone(&self.reader.grammar), self.resources.limits.chunk);
            let unread = std::iter::from_fn(|| self.reader.next_chunk(len).transpose());
            for chunk in at_hand.chain(self.next.take()).chain(unread) {
                let checked = chunk.and_then(|chunk| {
                    self.resources.check_cancelled()?;
                    if is_unsortable(&problem) { grammar.check_syntax(&chunk) } else { Ok(()) }
                });
                match checked {
                    Ok(()) => {}
                    Err(other) if is_malformed(&other) && is_unsortable(&problem) => problem = other,
                    Err(other) if other.code == Code::InvalidCompression => return other,
                    Err(_) => break,
                }
            }
        }
        self.reader.with_doubt(problem)
    }
}
