//! Turning chunks into batches, on several threads, a run's worth at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::batch::Batch;
use super::collector::{Collector, Scanned};
use super::options::{Options, Route};
use super::tally::{OrderCheck, Tally};
use crate::engine::threads;
use crate::format::{Chunk, Next, Reader};
use crate::problem::{Code, Problem};
use crate::resources::Resources;

pub struct Scan<'a> {
    pub reader: Reader,
    pub tally: Tally,
    /// Whether other jobs have the rest of the records, so that a key may well be absent from these.
    pub is_partial: bool,
    options: &'a Options,
    resources: &'a Arc<Resources>,
    /// One chunk is read ahead, to know whether the input has ended.
    next: Result<Next, Problem>,
    chunk_len: usize,
    order_check: Option<OrderCheck>,
}

impl<'a> Scan<'a> {
    pub fn new(mut reader: Reader, options: &'a Options, resources: &'a Arc<Resources>) -> Self {
        let chunk_len = resources.limits.scan_len(reader.grammar.order.fields.len());
        let next = reader.next_within(chunk_len);
        let order_check = (options.route == Route::MergeInputs).then(OrderCheck::default);
        Self {
            reader,
            tally: Tally::default(),
            is_partial: false,
            options,
            resources,
            next,
            chunk_len,
            order_check,
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.next, Ok(Next::End))
    }

    /// Adds batches, at least one, until the input ends or `is_full`. That is given the count of their
    /// records, and the length of the next record if that is long.
    pub fn fill(
        &mut self,
        batches: &mut Vec<Arc<Batch>>,
        is_full: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<(), Problem> {
        let (resources, nested, grammar) =
            (self.resources, self.options.layout.nested, Arc::clone(&self.reader.grammar));
        let (count, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let (reader, next, chunk_len) = (&mut self.reader, &mut self.next, self.chunk_len);
        let limits = resources.limits;
        let Some(first) = take_chunk(reader, next, chunk_len, |_| true) else { return Ok(()) };
        let has_more = !matches!(next, Ok(Next::End));
        let helpers = resources.host.borrow_workers(if has_more { limits.scan_threads() - 1 } else { 0 });
        let goes_on = |long_record| {
            let count = count.load(Relaxed);
            !has_failed.load(Relaxed) && count <= limits.max_items && !is_full(count, long_record)
        };
        let later = std::iter::from_fn(|| {
            (has_more && goes_on(0)).then(|| take_chunk(reader, next, chunk_len, goes_on))?
        });
        let before = self.tally.count as usize;

        let (mut lead, mut others) = (Vec::new(), (0..helpers.count).map(|_| Vec::new()).collect::<Vec<_>>());
        let tasks =
            [first].into_iter().chain(later).fuse().map(|chunk| (before + count.load(Relaxed), chunk));
        let Ok(()) =
            threads::share(&mut lead, &mut others, tasks.enumerate(), |done, (number, (earlier, chunk))| {
                let (chunk, scanned): (_, Result<Scanned, _>) = match chunk {
                    Ok(chunk) => {
                        let scanned = Collector::scan(&chunk, &grammar, nested, earlier, resources);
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
            let grammar = Arc::clone(&self.reader.grammar);
            let unread =
                std::iter::from_fn(|| take_chunk(&mut self.reader, &mut self.next, self.chunk_len, |_| true));
            for chunk in at_hand.chain(unread) {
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

/// Takes the chunk that was read ahead, and reads the one after. A long record is read only while `may_hold` its length.
fn take_chunk(
    reader: &mut Reader,
    next: &mut Result<Next, Problem>,
    len: usize,
    may_hold: impl Fn(usize) -> bool,
) -> Option<Result<Chunk, Problem>> {
    while let Ok(Next::LongRecord(longer)) = *next {
        if !may_hold(longer) {
            return None;
        }
        *next = reader.next_within(longer);
    }
    match std::mem::replace(next, Ok(Next::End)) {
        Ok(Next::Chunk(chunk)) => {
            *next = reader.next_within(len);
            Some(Ok(chunk))
        }
        Ok(_) => None,
        Err(problem) => Some(Err(problem)),
    }
}
