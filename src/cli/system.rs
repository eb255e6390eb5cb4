//! What reading and writing files needs that differs between operating systems.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

pub fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Without the standard library's search of every write for a line end.
pub fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    owned.map(File::from)
}

/// The file's bytes, unless standard output is that very file and would overwrite them as they are sorted.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn map(file: &File) -> Option<bytes::Bytes> {
    use std::os::unix::fs::MetadataExt;

    extern "C" fn on_missing_page(_: libc::c_int) {
        const MESSAGE: &[u8] = b"patsort: an input shrank, or its disk failed, while it was being sorted\n";
        // SAFETY: a signal handler may call both, and the message is static.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
    }

    let identity = |file: &File| file.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    if identity(file) == identity(&standard_output().ok()?) {
        return None;
    }
    // SAFETY: another process may still change the file. No unsafe code relies on its content, so
    // that can only spoil the order or cause a panic, and a page that is gone ends the process above.
    unsafe {
        libc::signal(libc::SIGBUS, on_missing_page as extern "C" fn(libc::c_int) as libc::sighandler_t);
        memmap2::Mmap::map(file).ok().map(bytes::Bytes::from_owner)
    }
}

#[cfg(not(unix))]
pub fn map(_: &File) -> Option<bytes::Bytes> {
    None
}

/// A file in `folder` that has no name, and that [`link`] can give one.
#[cfg(target_os = "linux")]
pub fn linkable_file(folder: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder)
}

#[cfg(target_os = "linux")]
pub fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let descriptor = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, descriptor, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
pub fn linkable_file(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
pub fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// As far as this user may.
pub fn copy_owner(_from: &Metadata, _to: &File) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(_to, Some(_from.uid()), Some(_from.gid()))
            .or_else(|_| fchown(_to, None, Some(_from.gid())));
    }
}

pub fn ignore_stop_signals() {
    #[cfg(unix)]
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().for_each(ignore);
}

/// A write past `ulimit -f` then fails with an error that can be told, and dumps no core.
pub fn ignore_file_size_signal() {
    #[cfg(unix)]
    ignore(libc::SIGXFSZ);
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn ignore(signal: libc::c_int) {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(signal, libc::SIG_IGN) };
}
