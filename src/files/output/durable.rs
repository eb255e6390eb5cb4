//! Making sure that a written file has reached its disk. A full or failing disk may report its error only when the file
//! is synced or closed, and not on a write.
#![cfg_attr(unix, allow(unsafe_code))]

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

/// A background sync starts each time this many more bytes are written, so that the last sync has little to wait for.
const SYNC_INTERVAL_BYTES: usize = 2 << 20;
const SYNCER_STACK: usize = 64 << 10;

/// A file that is synced to its disk while it is written, and whose `finish` reports any error of syncing or closing.
pub struct DurableFile {
    file: Arc<File>,
    /// Whether the file is on a disk. Pipes, sockets and most devices are not, and need no sync.
    is_stored: bool,
    unsynced_bytes: usize,
    syncer: Option<SyncThread>,
}

/// A thread that syncs a file while the file is being written. Merely starting the kernel's write-back is not enough,
/// as the data would then stay in the cache of a virtual disk until the last sync.
struct SyncThread {
    requests: SyncSender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl SyncThread {
    fn start(file: Arc<File>) -> io::Result<Self> {
        let (requests, received) = mpsc::sync_channel(1);
        let run = move || received.iter().try_for_each(|()| sync(&file, File::sync_data));
        let builder = thread::Builder::new().name("patsort-syncer".into()).stack_size(SYNCER_STACK);
        Ok(Self { requests, thread: builder.spawn(run)? })
    }

    /// Waits for the syncing thread, and returns any error that it met. The system reports a disk's error only once, so
    /// a later sync would not see that error again.
    fn finish(self) -> io::Result<()> {
        drop(self.requests);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl DurableFile {
    pub fn new(file: File) -> Self {
        // Windows has no metadata for some devices.
        let is_stored = file.metadata().is_ok_and(|metadata| is_stored(metadata.file_type()));
        Self { file: Arc::new(file), is_stored, unsynced_bytes: 0, syncer: None }
    }

    #[cfg(feature = "service")]
    pub fn create(path: &Path) -> io::Result<Self> {
        File::create(path).map(Self::new)
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Ends the background syncing, and waits until all that was written is on the disk.
    pub fn sync(&mut self) -> io::Result<()> {
        if let Some(syncer) = self.syncer.take() {
            syncer.finish()?;
        }
        if self.is_stored { sync(&self.file, File::sync_all) } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.sync()?;
        self.close()
    }

    /// Closes the file, and returns any error of that. Call `sync` first, as the syncing thread keeps the file open.
    pub fn close(self) -> io::Result<()> {
        Arc::into_inner(self.file).map_or(Ok(()), close)
    }

    /// Asks the background thread to sync the file, and starts that thread if needed. If no thread can be started, the
    /// last sync writes everything.
    fn sync_in_background(&mut self) {
        self.syncer = self.syncer.take().or_else(|| SyncThread::start(Arc::clone(&self.file)).ok());
        if let Some(syncer) = &self.syncer {
            // If the channel is full, the request that is already waiting will sync these bytes too.
            _ = syncer.requests.try_send(());
        }
    }
}

impl Write for DurableFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.as_file().write(bytes)?;
        self.unsynced_bytes += written;
        if self.is_stored && self.unsynced_bytes >= SYNC_INTERVAL_BYTES {
            self.unsynced_bytes = 0;
            self.sync_in_background();
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Syncs a folder to its disk, so that the files created or renamed in it survive a crash.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // Windows cannot open a folder as a file, and on Unix a folder may be writable but not readable.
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
    // On macOS a sync also flushes the drive's own cache. A network share refuses that, and gets a plain `fsync`.
    #[cfg(target_os = "macos")]
    let outcome = match outcome {
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY)) => {
            Ok(rustix::fs::fsync(file)?)
        }
        other => other,
    };
    match outcome {
        // Some file systems do not support syncing, which is not an error.
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => {
            Ok(())
        }
        other => other,
    }
}

/// Closes a file and returns any error, which dropping the file would ignore.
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
