//! Storage for bytes that a job needs again later: in memory while there is room, and then on disk.

use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::guarded::guarded;
use super::temp::TempFile;
use super::usage::Resources;
use crate::engine::lock;
use crate::problem::Problem;

/// Stores bytes for later use, and puts them in a temporary file once the job holds over half of its budget. Its clones
/// share that file, so any thread may use one.
#[derive(Clone)]
pub struct Stash {
    pub resources: Arc<Resources>,
    file: Arc<Mutex<Option<TempFile>>>,
}

pub enum Stashed {
    InMemory(Bytes),
    OnDisk { stash: Stash, offset: u64, len: usize },
}

impl Stash {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self { resources: Arc::clone(resources), file: Arc::default() }
    }

    /// Stores the bytes, and returns a handle to fetch them by. The caller must already have charged them to the job.
    pub fn put(&self, bytes: Bytes) -> Result<Stashed, Problem> {
        let is_short_of_memory = self.resources.held() > self.resources.limits.memory / 2;
        let Some(temp) = self.resources.temp.as_ref().filter(|_| is_short_of_memory) else {
            return Ok(Stashed::InMemory(bytes));
        };
        let mut file = lock(&self.file);
        let file = match &mut *file {
            Some(file) => file,
            none => none.insert(temp.create()?),
        };
        let offset = file.len();
        file.append(&bytes)?;
        Ok(Stashed::OnDisk { stash: self.clone(), offset, len: bytes.len() })
    }

    /// Charges the bytes to the job, and stores them.
    #[cfg(feature = "arrow")]
    pub fn charge_and_put(&self, bytes: impl AsRef<[u8]> + Send + 'static) -> Result<Stashed, Problem> {
        self.put(self.resources.charged(bytes)?)
    }
}

impl Stashed {
    pub fn get(&self) -> Result<Bytes, Problem> {
        match self {
            Self::InMemory(bytes) => Ok(bytes.clone()),
            Self::OnDisk { stash, offset, len } => {
                let charge = stash.resources.charge(*len)?;
                let mut bytes = vec![0; *len];
                lock(&stash.file).as_ref().expect("the bytes were put there").read_at(*offset, &mut bytes)?;
                Ok(guarded(bytes, charge))
            }
        }
    }
}
