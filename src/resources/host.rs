//! Who grants a job its memory and threads.

use bytesize::ByteSize;

use super::limits::Limits;
use crate::problem::{Code, Problem};

/// The service or the command, as a job sees it. Each `total` is all the bytes that the job would hold.
/// Both ways to reserve may block.
pub trait Host: Send + Sync {
    /// For memory that the job cannot do without.
    fn reserve(&self, total: usize) -> Result<(), Problem>;

    /// The same for memory that the job can do without, by spilling. Returns whether it was granted.
    fn try_reserve(&self, total: usize) -> bool;

    /// Says that the job will hold no more than this from now on.
    fn keep_only(&self, total: usize);

    fn borrow_workers(&self, most: usize) -> Helpers;

    /// Says that the job has freed so many bytes, which it keeps reserved.
    fn note_freed(&self, _bytes: usize) {}
}

/// Threads that a job may start, until this is dropped.
#[derive(Default)]
pub struct Helpers {
    pub count: usize,
    pub _guard: Option<Box<dyn Send>>,
}

/// The host of a job that has its process to itself.
pub struct Standalone(pub Limits);

impl Standalone {
    /// What cannot spill may exceed the budget by three sixteenths, which leaves freed buffers a part of the quarter
    /// that is promised. It is at least this, so that even a tiny budget sorts, and at most this and an eighth.
    const ALLOWANCE: usize = 8 << 20;
}

impl Host for Standalone {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        let budget = self.0.memory;
        let excess = (budget / 16 * 3).clamp(Self::ALLOWANCE, budget / 8 + Self::ALLOWANCE);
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

    fn keep_only(&self, _: usize) {}

    fn borrow_workers(&self, most: usize) -> Helpers {
        Helpers { count: most.min(self.0.max_threads - 1), _guard: None }
    }
}
