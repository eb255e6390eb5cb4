//! Where the command writes. A file appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use super::system::{copy_owner, ignore_stop_signals, link, linkable_file, standard_output};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;
const TEMPORARY_PREFIX: &str = ".patsort-";

pub enum Output {
    /// Standard output, a device or a pipe.
    Through(File),
    /// A named pipe, which is opened only when there is something to write, as opening waits for a reader.
    Unopened(PathBuf),
    /// A file with no name yet, which will replace `target`.
    Replacing { file: File, target: PathBuf },
}

impl Output {
    /// `None` is standard output. A file that cannot be written shows here, before any work is done.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(mut target) = path.filter(|path| *path != Path::new("-")).map(Path::to_owned) else {
            return standard_output().map(Self::Through);
        };
        for _ in 0..MAX_LINKS {
            // `/dev/stdout` and its kin lead to a descriptor, even where that is a plain file.
            let folder = folder_of(&target).canonicalize()?;
            if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
                let is_standard = target.ends_with("1")
                    && Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder);
                return if is_standard {
                    standard_output().map(Self::Through)
                } else {
                    Ok(Self::Unopened(target))
                };
            }
            match fs::symlink_metadata(&target) {
                Ok(metadata) if metadata.is_symlink() => target = folder.join(fs::read_link(&target)?),
                Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(metadata) if !metadata.is_file() => return Ok(Self::Unopened(target)),
                // Replacing a file needs no right to write it, but its owner would expect that to count.
                Ok(_) => {
                    return OpenOptions::new()
                        .write(true)
                        .open(&target)
                        .and_then(|_| Self::replacing(target));
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Self::replacing(target),
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    fn replacing(target: PathBuf) -> io::Result<Self> {
        if target.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let file =
            linkable_file(folder_of(&target)).or_else(|_| tempfile::tempfile_in(folder_of(&target)))?;
        Ok(Self::Replacing { file, target })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Through(file) if file.is_terminal())
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Through(file) | Self::Replacing { file, .. } => file.write_all(bytes),
            Self::Unopened(path) => {
                *self = Self::Through(OpenOptions::new().append(true).open(path)?);
                self.write(bytes)
            }
        }
    }

    pub fn commit(mut self) -> io::Result<()> {
        // A pipe's reader waits for an empty output too.
        self.write(&[])?;
        let Self::Replacing { mut file, target } = self else { return Ok(()) };
        // The file is about to have a temporary name, which must not stay behind.
        ignore_stop_signals();
        let mut names = tempfile::Builder::new();
        let folder = folder_of(&target);
        names.prefix(TEMPORARY_PREFIX);
        let named = names.make_in(folder, |path| link(&file, path).and_then(|()| file.try_clone())).or_else(
            |_| {
                let mut copy = names.make_in(folder, |path| File::create_new(path))?;
                file.rewind().and_then(|()| io::copy(&mut file, &mut copy)).map(|_| copy)
            },
        )?;
        if let Ok(existing) = fs::metadata(&target) {
            copy_owner(&existing, named.as_file());
            named.as_file().set_permissions(existing.permissions())?;
        }
        named.persist(&target).map(drop).map_err(|failure| failure.error)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
