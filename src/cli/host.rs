//! The command's memory host, which grants a job its memory and tunes the allocator to the budget.

use std::sync::Once;

use crate::allocator;
use crate::problem::Problem;
use crate::resources::{HelperThreads, Host, Limits, StandaloneHost, os};

/// The allocator's store of freed buffers is sized for half of the budget, but for at most this many bytes.
const MAX_TUNED_MEMORY: usize = 32 << 20;
/// With a budget of at least this many bytes, freed pages are kept for reuse until the job holds more than one part in
/// `AMPLE_SHARE` of the budget.
const AMPLE_MEMORY: usize = 1 << 30;
const AMPLE_SHARE: usize = 4;
/// The allocator gets one arena for each this many bytes of budget. An arena keeps a MiB or two that it has freed,
/// which a small budget cannot spare for every thread.
const MEMORY_PER_ARENA: usize = 16 << 20;

pub struct CommandHost {
    standalone: StandaloneHost,
    thrift: Once,
}

impl CommandHost {
    pub fn new(limits: Limits) -> Self {
        let host = Self { standalone: StandaloneHost(limits), thrift: Once::new() };
        if limits.memory >= AMPLE_MEMORY && os::address_space_left().is_none() {
            allocator::keep_free_pages();
        } else {
            allocator::limit_arenas(limits.memory / MEMORY_PER_ARENA);
            host.be_thrifty();
        }
        host
    }

    fn be_thrifty(&self) {
        self.thrift.call_once(|| {
            allocator::tune(MAX_TUNED_MEMORY.min(self.standalone.0.memory / 2));
            allocator::release_free_pages();
        });
    }
}

impl Host for CommandHost {
    fn reserve(&self, total: usize) -> Result<(), Problem> {
        if total > self.standalone.0.memory / AMPLE_SHARE {
            self.be_thrifty();
        }
        self.standalone.reserve(total)
    }

    fn try_reserve(&self, total: usize) -> bool {
        self.standalone.try_reserve(total)
    }

    fn note_freed(&self, bytes: usize) {
        if self.thrift.is_completed() {
            // Pages that go back have to be faulted in again, so doing this more often slows a sort that spills.
            allocator::note_freed(bytes, 2 * self.standalone.0.memory);
        }
    }

    fn borrow_workers(&self, most: usize) -> HelperThreads {
        self.standalone.borrow_workers(most)
    }
}
