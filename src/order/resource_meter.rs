//! Reports progress while a key is encoded, so that one huge key cannot exceed the job's memory or time limit.

use super::unreadable::KeyReadError;

/// A [`ResourceMeter`] reports to the job each time that it has counted this much work. One unit of work is roughly
/// the encoding of one byte.
pub const REPORT_INTERVAL: usize = 32 << 10;

/// Counts the work of encoding a key, and regularly asks the job whether its memory and time allow more.
pub struct ResourceMeter<'a> {
    /// The callback that receives the number of bytes that encoding holds in memory, and returns whether to
    /// continue.
    report: &'a mut dyn FnMut(usize) -> bool,
    /// The bytes of memory that the encoder holds besides its output buffer. They are added to each report to the
    /// job.
    pub(super) extra_memory: usize,
    work: usize,
}

impl<'a> ResourceMeter<'a> {
    pub fn new(report: &'a mut dyn FnMut(usize) -> bool) -> Self {
        Self { report, extra_memory: 0, work: 0 }
    }

    /// Counts `work` bytes of work, and reports to the job once enough has accumulated. `len` is the bytes of memory
    /// that the encoder's output takes or is about to take. Returns an error if the job wants encoding to stop.
    #[inline]
    pub(super) fn step(&mut self, work: usize, len: usize) -> Result<(), KeyReadError> {
        self.work += work;
        if self.work < REPORT_INTERVAL {
            return Ok(());
        }
        self.work = 0;
        if (self.report)(len + self.extra_memory) { Ok(()) } else { Err(KeyReadError::Stopped) }
    }
}
