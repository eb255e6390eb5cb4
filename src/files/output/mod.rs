//! Where a job's output goes. Once it has finished, a file is whole and on its disk.

mod access;
mod archive;
mod durable;
mod links;
mod replacement;

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub use self::archive::compression;
pub use self::durable::{DurableFile, sync_folder};
use self::links::{Target, follow_links};
pub use self::replacement::OnStop;
use self::replacement::Replacement;

pub enum Destination {
    /// The standard library converts text for a console on Windows.
    Terminal(io::Stdout),
    /// Standard output, a device, or a descriptor that the caller opened.
    Through(DurableFile),
    /// A pipe, which is opened only when there is something to write, as opening waits for a reader.
    #[cfg_attr(not(unix), expect(dead_code))]
    Pipe(PathBuf),
    Replacing(Replacement),
}

impl Destination {
    /// `None` is standard output. What cannot be written shows here, so call this before any work, and
    /// before any other file is open.
    pub fn open(path: Option<&Path>, on_stop: OnStop) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != "-") else { return Self::standard() };
        match follow_links(path)? {
            Target::StandardOutput => Self::standard(),
            Target::Descriptor(path) => Self::descriptor(path),
            Target::Special(path) => Self::through(path),
            Target::File(path) => Replacement::begin(path, on_stop).map(Self::Replacing),
        }
    }

    fn standard() -> io::Result<Self> {
        let stdout = io::stdout();
        if stdout.is_terminal() {
            return Ok(Self::Terminal(stdout));
        }
        // As a file, it is spared the standard library's search of every write for a line end.
        #[cfg(unix)]
        let owned = std::os::fd::AsFd::as_fd(&stdout).try_clone_to_owned()?;
        #[cfg(windows)]
        let owned = std::os::windows::io::AsHandle::as_handle(&stdout).try_clone_to_owned()?;
        Ok(Self::Through(DurableFile::new(owned.into())))
    }

    fn descriptor(path: PathBuf) -> io::Result<Self> {
        // The link's permissions tell how the descriptor was opened.
        if fs::symlink_metadata(&path).is_ok_and(|link| !link.permissions().readonly()) {
            return Self::through(path);
        }
        Err(io::Error::other(
            "that descriptor is not open for writing. Open it in the shell, as with `3> FILE`.",
        ))
    }

    fn through(path: PathBuf) -> io::Result<Self> {
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_fifo(&path.metadata()?.file_type()) {
            rustix::fs::access(&path, rustix::fs::Access::WRITE_OK)?;
            return Ok(Self::Pipe(path));
        }
        Self::append_to(&path)
    }

    fn append_to(path: &Path) -> io::Result<Self> {
        let file = OpenOptions::new().append(true).open(path)?;
        Ok(Self::Through(DurableFile::new(file)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    /// That of the plain file which changes with each write, if there is one.
    pub fn changing_file(&self) -> Option<Metadata> {
        let Self::Through(file) = self else { return None };
        file.as_file().metadata().ok().filter(Metadata::is_file)
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Terminal(mut stdout) => stdout.flush(),
            Self::Through(file) => file.finish(),
            // A pipe's reader waits for an empty output too.
            Self::Pipe(path) => Self::append_to(&path)?.finish(),
            Self::Replacing(replacement) => replacement.finish(),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Terminal(stdout) => stdout.write(bytes),
            Self::Through(file) => file.write(bytes),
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
