//! Writing a job's output to a file, a pipe or standard output. A finished file is whole and on its disk.

mod access;
mod compression;
mod durable;
mod links;
mod replacement;

use std::fs::{self, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub use self::compression::compression;
pub use self::durable::DurableFile;
#[cfg(feature = "service")]
pub use self::durable::sync_folder;
use self::links::{OutputTarget, follow_links};
use self::replacement::ReplacementFile;
pub use self::replacement::SignalHooks;

/// The place that a job's output is written to: a terminal, a stream, a named pipe or a file that is replaced.
pub enum Destination {
    /// Standard output is a terminal. It is written through the standard library, which converts text for a Windows
    /// console.
    Terminal(io::Stdout),
    /// The output is written directly to standard output, to a device, or to a descriptor that the caller opened.
    Direct(DurableFile),
    /// The output is a named pipe. It is opened only at the first write, because opening it waits for a reader.
    #[cfg_attr(not(unix), expect(dead_code))]
    Pipe(PathBuf),
    /// The output is a regular file, which is created or replaced only once the whole result has been written.
    Replacing(ReplacementFile),
}

impl Destination {
    /// Opens the output, which is standard output if `path` is `None` or `-`. Call this before any work, so that an
    /// unwritable output is reported early, and before any other file is open, so that a path such as `/dev/fd/3`
    /// cannot name one of patsort's own files.
    pub fn open(path: Option<&Path>, hooks: SignalHooks) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != "-") else { return Self::standard() };
        let is_writable =
            |link: &Path| fs::symlink_metadata(link).is_ok_and(|it| !it.permissions().readonly());
        match follow_links(path)? {
            OutputTarget::StandardOutput => Self::standard(),
            // The permissions of a link such as `/dev/fd/3` show whether the descriptor was opened for writing.
            OutputTarget::Descriptor(path) if !is_writable(&path) => Err(io::Error::other(
                "that descriptor is not open for writing. Open it in the shell, as with `3> FILE`.",
            )),
            OutputTarget::Descriptor(path) | OutputTarget::Special(path) => Self::direct(path),
            OutputTarget::File(path) => ReplacementFile::begin(path, hooks).map(Self::Replacing),
        }
    }

    fn standard() -> io::Result<Self> {
        let stdout = io::stdout();
        if stdout.is_terminal() {
            return Ok(Self::Terminal(stdout));
        }
        // Writing to standard output as a plain file avoids the standard library's search of every write for a line
        // end.
        #[cfg(unix)]
        let owned = std::os::fd::AsFd::as_fd(&stdout).try_clone_to_owned()?;
        #[cfg(windows)]
        let owned = std::os::windows::io::AsHandle::as_handle(&stdout).try_clone_to_owned()?;
        Ok(Self::Direct(DurableFile::new(owned.into())))
    }

    fn direct(path: PathBuf) -> io::Result<Self> {
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_fifo(&path.metadata()?.file_type()) {
            rustix::fs::access(&path, rustix::fs::Access::WRITE_OK)?;
            return Ok(Self::Pipe(path));
        }
        Self::append_to(&path)
    }

    fn append_to(path: &Path) -> io::Result<Self> {
        let file = OpenOptions::new().append(true).open(path)?;
        Ok(Self::Direct(DurableFile::new(file)))
    }

    /// Returns the metadata of the regular file that each write changes at once, as with `>> FILE` in a shell. Returns
    /// `None` for any other destination, including a file that is replaced only at the end.
    #[cfg(feature = "service")]
    pub fn changing_file(&self) -> Option<fs::Metadata> {
        let Self::Direct(file) = self else { return None };
        file.as_file().metadata().ok().filter(fs::Metadata::is_file)
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Terminal(mut stdout) => stdout.flush(),
            Self::Direct(file) => file.finish(),
            // Nothing was written, but the pipe must still be opened and closed, or its reader would wait for ever.
            Self::Pipe(path) => Self::append_to(&path)?.finish(),
            Self::Replacing(replacement) => replacement.finish(),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Terminal(stdout) => stdout.write(bytes),
            Self::Direct(file) => file.write(bytes),
            Self::Pipe(path) => {
                *self = Self::append_to(path)?;
                self.write(bytes)
            }
            Self::Replacing(replacement) => replacement.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
