//! The host of a job, which grants the job its memory and threads.

use bytesize::ByteSize;

use super::limits::Limits;
use crate::problem::{Code, Problem};

/// The service or the command, in its role of granting one job memory and threads. Each `total` is all the bytes that
/// the job would then hold. Both `reserve` and `try_reserve` may block.
pub trait Host: Send + Sync {
    /// Reserves memory that the job cannot do without, or returns an error.
    fn reserve(&self, total: usize) -> Result<(), Problem>;

    /// Tries to reserve memory that the job could do without by spilling, and returns whether it was granted.
    fn try_reserve(&self, total: usize) -> bool;

    /// Tells the host that the job will hold no more than `total` bytes from here on.
    fn keep_only(&self, _total: usize) {}

    fn borrow_workers(&self, most: usize) -> HelperThreads;

    /// Tells the host that the job has freed this many bytes, though it keeps them reserved.
    fn note_freed(&self, _bytes: usize) {}
}

/// A grant of extra threads to a job, which lasts until this value is dropped.
#[derive(Default)]
pub struct HelperThreads {
    pub count: usize,
    pub _guard: Option<Box<dyn Send>>,
}

/// The host of a job that has its process to itself.
pub struct StandaloneHost(pub Limits);

/// Memory that cannot spill may exceed the budget by three sixteenths, which leaves freed buffers a part of the
/// extra quarter that the manual allows. That excess is at least this many bytes, so that even a tiny budget sorts,
/// and at most this many bytes plus an eighth of the budget.
const ALLOWANCE: usize = 8 << 20;

impl Host for StandaloneHost {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        let budget = self.0.memory;
        let excess = (budget / 16 * 3).clamp(ALLOWANCE, budget / 8 + ALLOWANCE);
        if total.saturating_sub(budget) <= excess {
            return Ok(());
        }
        let detail = format!(
            "This needs at least {} of memory at once, and has {}. Raise ⟨memory_budget⟩.",
            ByteSize(total as u64),
            ByteSize(budget as u64)
        );
        Err(Problem::new(Code::MemoryLimit, detail))
    }

    fn try_reserve(&self, total: usize) -> bool {
        total <= self.0.memory
    }

    fn borrow_workers(&self, most: usize) -> HelperThreads {
        HelperThreads { count: most.min(self.0.max_threads - 1), _guard: None }
    }
}
