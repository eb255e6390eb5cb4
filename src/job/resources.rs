//! What a job may use: memory, threads, disk and time.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use bytesize::ByteSize;

use super::guarded::guarded;
use super::temp::TempSpace;
use crate::engine::lock;
use crate::engine::{Cancel, Simd, Sorter, Stats, TreeCache, threads};
use crate::problem::{Code, Problem};

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_body: usize,
    pub max_items: usize,
    pub max_threads: usize,
    pub simd: Simd,
    /// The memory that a job is planned for. Its buffers are sized by this.
    pub memory: usize,
    /// About the bytes of input in one batch.
    pub chunk: usize,
}

impl Limits {
    /// No limit on size or count.
    pub fn new(memory: usize, max_threads: usize, simd: Simd) -> Self {
        // A chunk stays in a second-level cache while it is scanned. One of very short lines takes 16 times its size.
        let chunk = (memory / 128).clamp(16 << 10, 512 << 10);
        Self { max_body: usize::MAX, max_items: usize::MAX, max_threads, simd, memory, chunk }
    }

    pub fn check_body(&self, len: usize) -> Result<(), Problem> {
        if len <= self.max_body {
            return Ok(());
        }
        let detail = format!(
            "The body, once decompressed, is larger than the limit of {} (--max-body). Send it in parts, or raise the limit.",
            ByteSize(self.max_body as u64)
        );
        Err(Problem::new(Code::BodyTooLarge, detail))
    }

    pub(super) fn check_count(&self, count: u64, what: &str) -> Result<(), Problem> {
        if count <= self.max_items as u64 {
            return Ok(());
        }
        let detail = format!(
            "The body has more than {} {what} (--max-items). Send it in parts, or raise the limit.",
            self.max_items
        );
        Err(Problem::new(Code::TooManyItems, detail))
    }
}

/// The service or the command, as a job sees it. Each `total` is all the bytes that the job would hold.
/// `reserve` and `has_room` may block.
pub trait Host: Send + Sync {
    fn reserve(&self, total: usize) -> Result<(), Problem>;

    /// Whether the job should go on in memory. If not, it spills.
    fn has_room(&self, total: usize) -> bool;

    /// Says that the job will hold no more than this from now on.
    fn keep_only(&self, total: usize);

    fn borrow_workers(&self, most: usize) -> Helpers;

    /// Says that the job has freed a quarter of its planned memory since the last call.
    fn note_freed(&self) {}
}

/// Threads that a job may start, until this is dropped.
#[derive(Default)]
pub struct Helpers {
    pub count: usize,
    pub _guard: Option<Box<dyn Send>>,
}

/// The host of a job that has its process to itself. Its budget is a target, which one large record may exceed.
pub struct Standalone(pub Limits);

impl Host for Standalone {
    fn reserve(&self, _: usize) -> Result<(), Problem> {
        Ok(())
    }

    fn has_room(&self, total: usize) -> bool {
        total <= self.0.memory
    }

    fn keep_only(&self, _: usize) {}

    fn borrow_workers(&self, most: usize) -> Helpers {
        Helpers { count: most.min(self.0.max_threads - 1), _guard: None }
    }
}

pub struct Resources {
    pub(super) host: Box<dyn Host>,
    pub limits: Limits,
    pub temp: Option<Arc<TempSpace>>,
    cache: Arc<TreeCache>,
    cancel: Cancel,
    held: AtomicUsize,
    peak: AtomicUsize,
    freed: AtomicUsize,
    /// From then on, memory is no longer asked for, since a refusal would cut the answer short.
    is_answering: AtomicBool,
    stats: Mutex<Option<Stats>>,
}

impl Resources {
    pub fn new(
        host: Box<dyn Host>,
        limits: Limits,
        temp: Option<Arc<TempSpace>>,
        cache: Arc<TreeCache>,
        cancel: Cancel,
    ) -> Arc<Self> {
        let (held, peak, freed, is_answering, stats) = Default::default();
        Arc::new(Self { host, limits, temp, cache, cancel, held, peak, freed, is_answering, stats })
    }

    pub(super) fn charge(self: &Arc<Self>, bytes: usize) -> Result<Charge, Problem> {
        let mut charge = Charge { resources: Arc::clone(self), bytes: 0 };
        charge.set(bytes).map(|()| charge)
    }

    /// Bytes that count against the job, and keep its reservation, until the last of them is dropped.
    pub fn charged<B: AsRef<[u8]> + Send + 'static>(self: &Arc<Self>, bytes: B) -> Result<Bytes, Problem> {
        self.charge(bytes.as_ref().len()).map(|charge| guarded(bytes, charge))
    }

    pub(super) fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    /// The most that has been held at once, all of which the host still has reserved.
    pub(super) fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    /// Reserves `more` beyond what is held now, if there is room.
    pub fn can_reserve(&self, more: usize) -> bool {
        self.host.has_room(self.held() + more)
    }

    /// Gives back all memory but what is held now, and `more` for writing the answer.
    pub fn start_answering(&self, more: usize) {
        self.is_answering.store(true, Relaxed);
        self.host.keep_only(self.held() + more);
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Problem> {
        if self.cancel.is_cancelled() { Err(cancelled()) } else { Ok(()) }
    }

    /// Performs the tasks with up to `most` helpers, until one fails or the job is cancelled.
    pub(super) fn share<T>(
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

    pub(super) fn sorter(&self) -> Sorter {
        Sorter::new().simd(self.limits.simd).cache(Arc::clone(&self.cache)).cancel_on(self.cancel.clone())
    }

    /// The kernel and the chunk length that are reported are those of the first sort.
    pub(super) fn add_stats(&self, stats: &Stats) {
        match &mut *lock(&self.stats) {
            Some(total) => total.add(stats),
            first => *first = Some(*stats),
        }
    }

    /// What the engine has done so far.
    pub fn stats(&self) -> Stats {
        lock(&self.stats).unwrap_or_default()
    }

    /// The bytes written to temporary files so far.
    pub fn spilled(&self) -> u64 {
        self.temp.as_ref().map_or(0, |temp| temp.written())
    }
}

/// Memory that counts against a job until this is dropped.
pub struct Charge {
    resources: Arc<Resources>,
    bytes: usize,
}

impl Charge {
    pub fn release(&mut self, bytes: usize) {
        self.bytes -= bytes;
        let Resources { held, freed, limits, host, .. } = &*self.resources;
        held.fetch_sub(bytes, Relaxed);
        if freed.fetch_add(bytes, Relaxed) + bytes >= limits.memory / 4 {
            freed.store(0, Relaxed);
            host.note_freed();
        }
    }

    /// To grow is also a checkpoint, at which a cancelled job stops.
    pub fn set(&mut self, bytes: usize) -> Result<(), Problem> {
        let (resources, before) = (&self.resources, std::mem::replace(&mut self.bytes, bytes));
        if bytes <= before {
            resources.held.fetch_sub(before - bytes, Relaxed);
            return Ok(());
        }
        let total = resources.held.fetch_add(bytes - before, Relaxed) + bytes - before;
        if resources.is_answering.load(Relaxed) {
            return Ok(());
        }
        resources.check_cancelled()?;
        resources.host.reserve(total).inspect(|()| _ = resources.peak.fetch_max(total, Relaxed))
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.release(self.bytes);
    }
}

/// Whoever cancelled the job has stopped waiting, so no client reads this.
pub fn cancelled() -> Problem {
    Problem::new(Code::DeadlineExceeded, "The job was cancelled.")
}
