//! Accounting for the memory that a job holds, and running its tasks on helper threads.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;

use super::guarded::guarded;
use super::host::{Host, StandaloneHost};
use super::limits::Limits;
use super::temp::TempSpace;
use crate::engine::{Cancel, threads};
use crate::problem::{Code, Problem};

/// One job's memory, threads, temporary files and cancellation.
pub struct Resources {
    pub host: Box<dyn Host>,
    pub limits: Limits,
    pub temp: Option<Arc<TempSpace>>,
    pub cancel: Cancel,
    held: AtomicUsize,
    /// The parts of `held` that are not for records, indexed by `MemoryPurpose`. They let an error name its cause.
    held_for: [AtomicUsize; MemoryPurpose::Records as usize],
    peak: AtomicUsize,
    /// Whether the job has started to write its output. From then on it does not ask the host for memory, since a
    /// refusal would cut the output short.
    is_writing: AtomicBool,
}

impl Resources {
    pub fn new(
        host: Box<dyn Host>,
        limits: Limits,
        temp: Option<Arc<TempSpace>>,
        cancel: Cancel,
    ) -> Arc<Self> {
        Arc::new(Self {
            host,
            limits,
            temp,
            cancel,
            held: AtomicUsize::new(0),
            held_for: Default::default(),
            peak: AtomicUsize::new(0),
            is_writing: AtomicBool::new(false),
        })
    }

    /// Returns the resources for a job that has the process to itself, and may spill to temporary files.
    pub fn standalone(limits: Limits, temp_dir: Option<PathBuf>, cancel: Cancel) -> Arc<Self> {
        Self::new(Box::new(StandaloneHost(limits)), limits, Some(TempSpace::unlimited(temp_dir)), cancel)
    }

    /// Returns the resources for a sort of data in memory, which cannot spill.
    #[cfg(feature = "python")]
    pub fn in_memory(limits: Limits) -> Arc<Self> {
        Self::new(Box::new(StandaloneHost(limits)), limits, None, Cancel::new())
    }

    pub fn charge(self: &Arc<Self>, bytes: usize) -> Result<Charge, Problem> {
        self.charge_for(MemoryPurpose::Records, bytes)
    }

    pub fn charge_for(self: &Arc<Self>, purpose: MemoryPurpose, bytes: usize) -> Result<Charge, Problem> {
        let mut charge = Charge { resources: Arc::clone(self), purpose, bytes: 0 };
        charge.set(bytes).map(|()| charge)
    }

    fn counters(&self, purpose: MemoryPurpose) -> impl Iterator<Item = &AtomicUsize> {
        self.held_for.get(purpose as usize).into_iter().chain([&self.held])
    }

    /// Adds a sentence to an out-of-memory error that says what the memory is for. Ordinary records can spill, so long
    /// records are named as the cause only if nothing else is large.
    fn name_cause(&self, mut problem: Problem) -> Problem {
        let is_large =
            |purpose: MemoryPurpose| self.held_for[purpose as usize].load(Relaxed) > self.held() / 3;
        let cause = match problem.code {
            Code::MemoryLimit if is_large(MemoryPurpose::Decoder) => {
                " The cause is the window that the input was compressed with; plain text needs none."
            }
            Code::MemoryLimit if is_large(MemoryPurpose::Columns) => {
                " The cause is the table's many columns, of which those in ⟨by⟩, or else all, are keys."
            }
            Code::MemoryLimit if self.temp.is_some() && is_large(MemoryPurpose::Pages) => {
                " The cause is a large page of Parquet or batch of Arrow, which must be held whole; smaller ones need less."
            }
            Code::MemoryLimit if self.temp.is_some() => {
                " The cause is a long record, or long text around the records, which must be held whole."
            }
            _ => "",
        };
        problem.detail += cause;
        problem
    }

    /// Charges the bytes to the job, and returns them in a form that keeps the charge until they are dropped.
    pub fn charged<B: AsRef<[u8]> + Send + 'static>(self: &Arc<Self>, bytes: B) -> Result<Bytes, Problem> {
        self.charge(bytes.as_ref().len()).map(|charge| guarded(bytes, charge))
    }

    /// Returns the `parts` joined into one buffer, which is charged to the job.
    pub fn concat(self: &Arc<Self>, parts: &[&[u8]]) -> Result<Bytes, Problem> {
        let charge = self.charge(parts.iter().map(|part| part.len()).sum())?;
        Ok(guarded(parts.concat(), charge))
    }

    pub fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    /// Returns the most bytes that the job has held at once, all of which the host still has reserved.
    pub fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    /// Reserves `more` beyond what is held now, if there is room.
    pub fn try_reserve(&self, more: usize) -> bool {
        self.host.try_reserve(self.held() + more)
    }

    /// Gives back all memory but what is held now, and `more` for writing the output.
    pub fn start_writing(&self, more: usize) {
        self.is_writing.store(true, Relaxed);
        self.host.keep_only(self.held() + more);
    }

    pub fn check_cancelled(&self) -> Result<(), Problem> {
        if self.cancel.is_cancelled() { Err(cancelled()) } else { Ok(()) }
    }

    /// Performs the tasks with up to `most` helpers, until one fails or the job is cancelled.
    pub fn share<T>(
        &self,
        most: usize,
        tasks: impl Iterator<Item = T> + Send,
        perform: impl Fn(T) -> Result<(), Problem> + Sync,
    ) -> Result<(), Problem> {
        let helpers = self.host.borrow_workers(most);
        threads::share(&mut (), &mut vec![(); helpers.count], tasks, |(), task| {
            self.check_cancelled().and_then(|()| perform(task))
        })
    }

    /// Performs the tasks on several threads. Returns their results in order, or the first error in that order.
    pub fn map<T: Send, U: Send>(
        &self,
        tasks: Vec<T>,
        perform: impl Fn(T) -> Result<U, Problem> + Sync,
    ) -> Result<Vec<U>, Problem> {
        let mut outcomes = Vec::from_iter(tasks.iter().map(|_| None));
        let helpers = tasks.len().min(self.limits.scan_threads()).saturating_sub(1);
        let has_failed = AtomicBool::new(false);
        let tasks = tasks.into_iter().zip(&mut outcomes).take_while(|_| !has_failed.load(Relaxed));
        self.share(helpers, tasks, |(task, outcome)| {
            has_failed.fetch_or(outcome.insert(perform(task)).is_err(), Relaxed);
            Ok(())
        })?;
        outcomes.into_iter().flatten().collect()
    }

    /// Builds a vector of `len` words from their indices, on all threads. Even for zeros this beats `calloc`, which may
    /// clear the memory on one thread, and before our allocator can ask for huge pages.
    #[cfg(feature = "python")]
    pub fn tabulate(&self, len: usize, word_at: impl Fn(usize) -> u64 + Sync) -> Result<Vec<u64>, Problem> {
        const HUGE_PAGE: usize = (2 << 20) / size_of::<u64>();
        crate::engine::filled_in_parts(len, HUGE_PAGE, |parts| {
            let parts = parts.into_iter().zip((0..len).step_by(HUGE_PAGE));
            self.share(len / HUGE_PAGE, parts, |(mut part, start)| {
                part.append_with(HUGE_PAGE.min(len - start), |offset| word_at(start + offset));
                Ok(())
            })
        })
    }

    /// Returns the number of bytes that the job has written to temporary files so far.
    pub fn spilled(&self) -> u64 {
        self.temp.as_ref().map_or(0, |temp| temp.written())
    }
}

/// What memory is held for, so that a refusal can name its cause.
#[derive(Clone, Copy)]
pub enum MemoryPurpose {
    Decoder,
    Columns,
    /// The memory holds pages of Parquet or record batches of Arrow.
    Pages,
    /// Memory for records has no counter of its own in `Resources`, so this purpose must come last.
    Records,
}

/// Memory that counts against a job until this is dropped.
pub struct Charge {
    resources: Arc<Resources>,
    purpose: MemoryPurpose,
    bytes: usize,
}

impl Charge {
    /// Adds `bytes` to the charge. This fails if the host refuses the memory, or if the job has been cancelled.
    pub fn grow(&mut self, bytes: usize) -> Result<(), Problem> {
        let resources = &self.resources;
        self.bytes += bytes;
        for counter in resources.counters(self.purpose) {
            counter.fetch_add(bytes, Relaxed);
        }
        if resources.is_writing.load(Relaxed) {
            return Ok(());
        }
        resources.check_cancelled()?;
        let total = resources.held();
        resources.host.reserve(total).map_err(|problem| resources.name_cause(problem))?;
        resources.peak.fetch_max(total, Relaxed);
        Ok(())
    }

    pub fn set(&mut self, bytes: usize) -> Result<(), Problem> {
        if bytes > self.bytes {
            return self.grow(bytes - self.bytes);
        }
        self.shrink(self.bytes - bytes);
        Ok(())
    }

    fn shrink(&mut self, bytes: usize) {
        self.bytes -= bytes;
        for counter in self.resources.counters(self.purpose) {
            counter.fetch_sub(bytes, Relaxed);
        }
    }

    #[cfg(feature = "arrow")]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes over the bytes of another charge, of the same job and purpose.
    #[cfg(feature = "arrow")]
    pub fn absorb(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
    }

    /// Returns the limits of the job that this charge belongs to.
    pub fn limits(&self) -> Limits {
        self.resources.limits
    }

    /// Moves all but `kept` of its bytes to a new charge.
    pub fn split_off(&mut self, kept: usize) -> Self {
        let moved = self.bytes - kept;
        self.bytes = kept;
        Self { resources: Arc::clone(&self.resources), purpose: self.purpose, bytes: moved }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.resources.host.note_freed(self.bytes);
        self.shrink(self.bytes);
    }
}

/// Returns the error with which a cancelled job ends. No client reads it, as whoever cancelled has stopped waiting.
pub fn cancelled() -> Problem {
    Problem::new(Code::DeadlineExceeded, "The job was cancelled.")
}
