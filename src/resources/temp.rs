//! Temporary files. They have no name, so nothing outlives the process however it ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use bytesize::ByteSize;

use crate::engine::lock;
use crate::problem::{Cause, Code, Problem};

/// A directory, and the bytes that all jobs together may keep there.
#[derive(Debug)]
pub struct TempDir {
    path: PathBuf,
    pub limit: u64,
    used: AtomicU64,
    written: AtomicU64,
}

impl TempDir {
    pub fn new(path: PathBuf, limit: u64) -> Arc<Self> {
        Arc::new(Self { path, limit, used: AtomicU64::new(0), written: AtomicU64::new(0) })
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    #[cfg(feature = "service")]
    pub fn written(&self) -> u64 {
        self.written.load(Relaxed)
    }

    pub fn for_job(self: &Arc<Self>) -> Arc<TempSpace> {
        Arc::new(TempSpace { dir: Arc::clone(self), used: AtomicU64::new(0), written: AtomicU64::new(0) })
    }

    fn failed(&self, error: &io::Error) -> Problem {
        Problem::new(Code::DiskBusy, format!("A temporary file failed: {error}."))
            .with_cause(Cause::TempDir(self.path.clone()))
            .with_io_error(error)
    }
}

/// One job's share of the directory.
pub struct TempSpace {
    dir: Arc<TempDir>,
    used: AtomicU64,
    written: AtomicU64,
}

impl TempSpace {
    /// Returns temporary space with no size limit, in the given folder or else in the system's temporary folder.
    pub fn unlimited(path: Option<PathBuf>) -> Arc<Self> {
        TempDir::new(path.unwrap_or_else(std::env::temp_dir), u64::MAX).for_job()
    }

    pub fn create(self: &Arc<Self>) -> Result<TempFile, Problem> {
        let file = tempfile::tempfile_in(&self.dir.path).map_err(|error| self.dir.failed(&error))?;
        Ok(TempFile { file: Mutex::new(file), len: 0, space: Arc::clone(self) })
    }

    /// Returns whether the directory has room for bytes that could also stay in memory. Such bytes are accepted only
    /// while the directory stays within a quarter of its limit.
    pub fn can_spare(&self, bytes: u64) -> bool {
        self.dir.used().saturating_add(bytes) <= self.dir.limit / 4
    }

    pub fn check_could_fit(&self, bytes: u64) -> Result<(), Problem> {
        if bytes <= self.dir.limit {
            return Ok(());
        }
        let detail = format!(
            "The request needs more than the {} of temporary files that all may have (--max-temp). Send it in parts, or raise the limit.",
            ByteSize(self.dir.limit)
        );
        Err(Problem::new(Code::DiskLimit, detail))
    }

    pub fn written(&self) -> u64 {
        self.written.load(Relaxed)
    }
}

/// A temporary file with no name, which is written only at its end and can be read at any offset.
pub struct TempFile {
    file: Mutex<File>,
    len: u64,
    space: Arc<TempSpace>,
}

impl TempFile {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let (space, len) = (&self.space, bytes.len() as u64);
        self.len += len;
        let [own, all] = [&space.used, &space.dir.used].map(|used| used.fetch_add(len, Relaxed) + len);
        space.check_could_fit(own)?;
        if all > space.dir.limit {
            let detail = "Other requests hold the temporary space that this one needs (--max-temp). Try again shortly.";
            return Err(Problem::new(Code::DiskBusy, detail));
        }
        space.written.fetch_add(len, Relaxed);
        space.dir.written.fetch_add(len, Relaxed);
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        // A read may have moved the file's position, so the write seeks to the end first.
        file.seek(SeekFrom::End(0))
            .and_then(|_| file.write_all(bytes))
            .map_err(|error| space.dir.failed(&error))
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Problem> {
        let mut file = lock(&self.file);
        let outcome = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(buffer));
        outcome.map_err(|error| self.space.dir.failed(&error))
    }

    pub fn reader(self: &Arc<Self>) -> impl Read + Seek + Send + use<> {
        TempReader { file: Arc::clone(self), offset: 0 }
    }
}

struct TempReader {
    file: Arc<TempFile>,
    offset: u64,
}

impl Read for TempReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.len.saturating_sub(self.offset).min(buffer.len() as u64);
        self.file.read_at(self.offset, &mut buffer[..len as usize])?;
        self.offset += len;
        Ok(len as usize)
    }
}

impl Seek for TempReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.offset = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(step) => self.file.len.saturating_add_signed(step),
            SeekFrom::Current(step) => self.offset.saturating_add_signed(step),
        };
        Ok(self.offset)
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        self.space.used.fetch_sub(self.len, Relaxed);
        self.space.dir.used.fetch_sub(self.len, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_does_not_move_the_place_that_is_written_next() {
        let mut file = TempDir::new(std::env::temp_dir(), 100).for_job().create().unwrap();
        file.append(b"first").unwrap();
        file.read_at(1, &mut [0]).unwrap();
        file.append(b" second").unwrap();
        assert_eq!(io::read_to_string(Arc::new(file).reader()).unwrap(), "first second");
    }
}
