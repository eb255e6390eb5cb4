//! Storage for bytes that a job needs again later: in memory while there is room, and then on disk.

use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::guarded::guarded;
use super::temp::TempFile;
use super::usage::Resources;
use crate::engine::lock;
use crate::problem::Problem;

/// Stores bytes for later use, and moves them to a temporary file once the job holds over half of its budget.
pub struct Stash {
    resources: Arc<Resources>,
    file: Option<Arc<Mutex<TempFile>>>,
}

pub enum Stashed {
    InMemory(Bytes),
    OnDisk { file: Arc<Mutex<TempFile>>, offset: u64, len: usize, resources: Arc<Resources> },
}

impl Stash {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self { resources: Arc::clone(resources), file: None }
    }

    /// Stores the bytes, and returns a handle to fetch them by. The caller must already have charged them to the job.
    pub fn put(&mut self, bytes: Bytes) -> Result<Stashed, Problem> {
        let resources = &self.resources;
        let is_short_of_memory = resources.held() > resources.limits.memory / 2;
        let Some(temp) = resources.temp.as_ref().filter(|_| is_short_of_memory) else {
            return Ok(Stashed::InMemory(bytes));
        };
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Arc::new(Mutex::new(temp.create()?))),
        };
        let (offset, len) = (lock(file).len(), bytes.len());
        lock(file).append(&bytes)?;
        Ok(Stashed::OnDisk { file: Arc::clone(file), offset, len, resources: Arc::clone(resources) })
    }
}

impl Stashed {
    pub fn get(&self) -> Result<Bytes, Problem> {
        match self {
            Self::InMemory(bytes) => Ok(bytes.clone()),
            Self::OnDisk { file, offset, len, resources } => {
                let charge = resources.charge(*len)?;
                let mut bytes = vec![0; *len];
                lock(file).read_at(*offset, &mut bytes)?;
                Ok(guarded(bytes, charge))
            }
        }
    }
}
