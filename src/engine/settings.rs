//! What a [`Sorter`](crate::Sorter) has been told.

use std::sync::{Arc, LazyLock};

use super::tree::TreeCache;
use super::{Cancel, Engine, Error, Simd};

/// Below this many items a thread, starting it costs more than it saves.
pub const MIN_ITEMS_PER_THREAD: usize = 1 << 16;

static PROCESS_CACHE: LazyLock<Arc<TreeCache>> = LazyLock::new(Arc::default);
static PROCESS_SIMD: LazyLock<Simd> = LazyLock::new(|| {
    std::env::var("PATSORT_SIMD").ok().and_then(|name| Simd::from_name(&name)).unwrap_or(Simd::Avx512)
});

impl Simd {
    /// What `PATSORT_SIMD` allows.
    pub(crate) fn of_process() -> Self {
        *PROCESS_SIMD
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    pub chunk: Option<usize>,
    pub threads: usize,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 has a vector kernel"))]
    pub simd: Simd,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 has a vector kernel"))]
    pub has_vector_tree: bool,
    pub cache: Arc<TreeCache>,
    pub cancel: Cancel,
    pub fan_in: Option<usize>,
    pub limit: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            chunk: None,
            threads: 1,
            simd: Simd::of_process(),
            has_vector_tree: true,
            cache: Arc::clone(&PROCESS_CACHE),
            cancel: Cancel::new(),
            fan_in: None,
            limit: usize::MAX,
        }
    }
}

impl Settings {
    pub fn validate(&self) -> Result<(), Error> {
        let max = self.engine.max_chunk();
        if let Some(chunk) = self.chunk.filter(|chunk| !(2..=max).contains(chunk)) {
            return Err(Error::InvalidChunk { chunk, max });
        }
        match self.fan_in {
            Some(fan_in @ ..2) => Err(Error::InvalidFanIn(fan_in)),
            _ => Ok(()),
        }
    }

    pub fn threads_for(&self, len: usize) -> usize {
        self.threads.min(self.useful_threads(len))
    }

    /// The most threads that a sort of `len` items can keep busy.
    pub fn useful_threads(&self, len: usize) -> usize {
        match self.engine {
            Engine::Tuned => (len / MIN_ITEMS_PER_THREAD).max(1),
            Engine::Paper => 1,
        }
    }
}
