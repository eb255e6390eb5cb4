//! Getting a file's bytes onto its disk. A full or failing disk may say so only then, and not on a write.
#![cfg_attr(unix, allow(unsafe_code))]

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

/// The disk is set to work each time this much more is written, so that little is left to wait for.
const WRITE_BACK: usize = 2 << 20;
const SYNCER_STACK: usize = 64 << 10;

pub struct DurableFile {
    file: Arc<File>,
    /// Pipes, sockets and most devices have no disk to wait for.
    is_stored: bool,
    not_written_back: usize,
    syncer: Option<Syncer>,
}

/// A thread that syncs a file while it is written. Only starting the write-back would leave it all
/// in the cache of a virtual disk, until the last sync.
struct Syncer {
    requests: SyncSender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl Syncer {
    fn start(file: Arc<File>) -> io::Result<Self> {
        let (requests, received) = mpsc::sync_channel(1);
        let run = move || received.iter().try_for_each(|()| sync(&file, File::sync_data));
        let builder = thread::Builder::new().name("patsort-syncer".into()).stack_size(SYNCER_STACK);
        Ok(Self { requests, thread: builder.spawn(run)? })
    }

    /// A disk tells of an error only once, so one that the thread met must come from here.
    fn finish(self) -> io::Result<()> {
        drop(self.requests);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl DurableFile {
    pub fn new(file: File) -> Self {
        // Windows has no metadata for some devices.
        let is_stored = file.metadata().is_ok_and(|metadata| is_stored(metadata.file_type()));
        Self { file: Arc::new(file), is_stored, not_written_back: 0, syncer: None }
    }

    pub fn create(path: &Path) -> io::Result<Self> {
        File::create(path).map(Self::new)
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.stop_syncer()?;
        if self.is_stored { sync(&self.file, File::sync_all) } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.sync()?;
        self.close()
    }

    pub fn close(mut self) -> io::Result<()> {
        self.stop_syncer()?;
        Arc::into_inner(self.file).map_or(Ok(()), close)
    }

    /// If no thread can be had, the last sync does it all.
    fn write_back(&mut self) {
        self.syncer = self.syncer.take().or_else(|| Syncer::start(Arc::clone(&self.file)).ok());
        if let Some(syncer) = &self.syncer {
            // A request that is waiting already covers these bytes too.
            _ = syncer.requests.try_send(());
        }
    }

    fn stop_syncer(&mut self) -> io::Result<()> {
        self.syncer.take().map_or(Ok(()), Syncer::finish)
    }
}

impl Write for DurableFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.as_file().write(bytes)?;
        self.not_written_back += written;
        if self.is_stored && self.not_written_back >= WRITE_BACK {
            self.not_written_back = 0;
            self.write_back();
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Makes the names in it last.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // Windows opens no folder so, and a drop box may be written but not read.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        opened => sync(&opened?, File::sync_all),
    }
}

fn is_stored(kind: std::fs::FileType) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&kind) {
        return true;
    }
    kind.is_file()
}

fn sync(file: &File, call: fn(&File) -> io::Result<()>) -> io::Result<()> {
    let outcome = call(file);
    // That flushes the drive's own cache too, which a network share refuses.
    #[cfg(target_os = "macos")]
    let outcome = match outcome {
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY)) => {
            Ok(rustix::fs::fsync(file)?)
        }
        other => other,
    };
    match outcome {
        // Some file systems have no such call.
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => {
            Ok(())
        }
        other => other,
    }
}

/// Dropping a file ignores the error of closing it.
#[cfg(unix)]
fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    let status = unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(not(unix))]
fn close(_: File) -> io::Result<()> {
    Ok(())
}
