//! The command as the host of its job, which tells the allocator how thrifty to be.

use std::sync::Once;

use crate::allocator;
use crate::problem::Problem;
use crate::resources::{Helpers, Host, Limits, Standalone, os};

/// The allocator is tuned for half of the budget, or for this if that is less.
const MAX_TUNED_MEMORY: usize = 32 << 20;
/// From this budget on, freed pages are kept for reuse while the job holds under a share of it.
const AMPLE_MEMORY: usize = 1 << 30;
const AMPLE_SHARE: usize = 4;
/// A thread's own heap keeps a MiB or two that it has freed, which a small budget cannot spare for each.
const MEMORY_PER_ARENA: usize = 16 << 20;

pub struct CommandHost {
    standalone: Standalone,
    thrift: Once,
}

impl CommandHost {
    pub fn new(limits: Limits) -> Self {
        let host = Self { standalone: Standalone(limits), thrift: Once::new() };
        if limits.memory >= AMPLE_MEMORY && os::address_space_left().is_none() {
            allocator::keep_free_pages();
        } else {
            allocator::limit_arenas(limits.memory / MEMORY_PER_ARENA);
            host.be_thrifty();
        }
        host
    }

    fn note_held(&self, total: usize) {
        if total > self.standalone.0.memory / AMPLE_SHARE {
            self.be_thrifty();
        }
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
        self.note_held(total);
        self.standalone.reserve(total)
    }

    fn try_reserve(&self, total: usize) -> bool {
        self.standalone.try_reserve(total)
    }

    fn keep_only(&self, total: usize) {
        self.note_held(total);
    }

    fn borrow_workers(&self, most: usize) -> Helpers {
        self.standalone.borrow_workers(most)
    }
}
