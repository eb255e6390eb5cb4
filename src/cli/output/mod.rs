//! Where the command writes. Once it has finished, a file is whole and on its disk.

mod access;
mod durable;
mod replacement;

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub use self::durable::{DurableFile, sync_folder};
use self::replacement::{Replacement, folder_of};
use crate::compression::Coding;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;
/// Plain text under such a name would ruin the archive that it replaces.
const UNWRITTEN_ARCHIVES: [&str; 5] = ["zip", "7z", "lz4", "lzma", "tgz"];

pub enum Output {
    /// The standard library converts text for a console on Windows.
    Terminal(io::Stdout),
    /// Standard output, a device, or a descriptor that the caller opened.
    Through(DurableFile),
    /// A pipe, which is opened only when there is something to write, as opening waits for a reader.
    #[cfg_attr(not(unix), expect(dead_code))]
    Pipe(PathBuf),
    Replacing(Replacement),
}

impl Output {
    /// `None` is standard output. What cannot be written shows here, so call this before any work, and
    /// before any other file is open.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(mut target) = path.filter(|path| *path != Path::new("-")).map(Path::to_owned) else {
            return Self::standard();
        };
        for _ in 0..MAX_LINKS {
            // `/dev/stdout` and its kin lead to a descriptor, even where that is a plain file.
            let folder = folder_of(&target).canonicalize()?;
            if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
                return Self::descriptor(target, &folder);
            }
            match fs::symlink_metadata(&target) {
                Ok(metadata) if metadata.is_symlink() => target = folder.join(fs::read_link(&target)?),
                Ok(metadata) if !metadata.is_file() => return Self::through(target),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => return Replacement::begin(target).map(Self::Replacing),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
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

    fn descriptor(path: PathBuf, folder: &Path) -> io::Result<Self> {
        if path.ends_with("1") && Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder) {
            return Self::standard();
        }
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

impl Write for Output {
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

/// What the name asks for, or else the name that it links to. The error is a message.
pub fn coding_of(path: &Path) -> Result<Option<Coding>, String> {
    for name in [path, &path.canonicalize().unwrap_or_default()] {
        if let Some(coding) = Coding::of_name(name) {
            return Ok(Some(coding));
        }
        let extension = name.extension().unwrap_or_default();
        if let Some(kind) = UNWRITTEN_ARCHIVES.iter().find(|kind| extension.eq_ignore_ascii_case(kind)) {
            return Err(format!(
                "`-o` cannot write a .{kind} archive. Name a .gz, .zst, .xz or .bz2 file, or a plain one."
            ));
        }
    }
    Ok(None)
}
