//! Keeping the encoding of one huge key within a job's memory and time.

use super::unreadable::Unreadable;

/// About the bytes that are encoded between two reports.
pub const STEP: usize = 32 << 10;

pub struct Meter<'a> {
    /// Is told the bytes that encoding holds, and says whether to go on.
    report: &'a mut dyn FnMut(usize) -> bool,
    /// Memory that is held beside the output.
    pub(super) aside: usize,
    work: usize,
}

impl<'a> Meter<'a> {
    pub fn new(report: &'a mut dyn FnMut(usize) -> bool) -> Self {
        Self { report, aside: 0, work: 0 }
    }

    /// Notes some work, counted in bytes. `len` is what the output has, or is about to have.
    #[inline]
    pub(super) fn step(&mut self, work: usize, len: usize) -> Result<(), Unreadable> {
        self.work += work;
        if self.work < STEP {
            return Ok(());
        }
        self.work = 0;
        (self.report)(len + self.aside).then_some(()).ok_or(Unreadable::Stopped)
    }
}
