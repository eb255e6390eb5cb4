//! Getting a file's bytes onto its disk. A full or failing disk may say so only then, and not on a write.
#![cfg_attr(unix, allow(unsafe_code))]

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// The disk is set to work each time this much more is written, so that little is left to wait for.
const WRITE_BACK: usize = 2 << 20;

pub struct DurableFile {
    file: File,
    /// Pipes, sockets and most devices have no disk to wait for.
    is_stored: bool,
    not_written_back: usize,
}

impl DurableFile {
    pub fn new(file: File) -> Self {
        // Windows has no metadata for some devices.
        let is_stored = file.metadata().is_ok_and(|metadata| is_stored(metadata.file_type()));
        Self { file, is_stored, not_written_back: 0 }
    }

    pub fn create(path: &Path) -> io::Result<Self> {
        File::create(path).map(Self::new)
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn sync(&self) -> io::Result<()> {
        if self.is_stored { sync(&self.file) } else { Ok(()) }
    }

    pub fn finish(self) -> io::Result<()> {
        self.sync()?;
        self.close()
    }

    pub fn close(self) -> io::Result<()> {
        close(self.file)
    }
}

impl Write for DurableFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.not_written_back += written;
        if self.not_written_back >= WRITE_BACK {
            self.not_written_back = 0;
            if self.is_stored {
                start_write_back(&self.file);
            }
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
        opened => sync(&opened?),
    }
}

fn is_stored(kind: std::fs::FileType) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&kind) {
        return true;
    }
    kind.is_file()
}

fn sync(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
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

#[cfg(target_os = "linux")]
fn start_write_back(file: &File) {
    // SAFETY: it takes plain integers. Without its flags for waiting, it leaves a disk's error for `sync` to report.
    unsafe {
        libc::sync_file_range(std::os::fd::AsRawFd::as_raw_fd(file), 0, 0, libc::SYNC_FILE_RANGE_WRITE)
    };
}

#[cfg(not(target_os = "linux"))]
fn start_write_back(_: &File) {}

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
