//! A file that is written beside its target, and takes the target's place once it is whole.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use self::system::{create_unnamed, is_mount_point, link};
use super::access::copy_access;
use super::durable::{DurableFile, sync_folder};
use super::links::folder_of;
use crate::problem::inert_path;

const TEMPORARY_PREFIX: &str = ".patsort-";

/// For a process that a signal may end without running destructors.
#[derive(Clone, Copy)]
pub struct OnStop {
    /// Is told of a file that must then go.
    pub remove: fn(&Path),
    /// Is told that the result is whole, so that it is too late to stop.
    pub finish_regardless: fn(),
}

impl OnStop {
    pub const NOTHING: Self = Self { remove: |_| (), finish_regardless: || () };
}

pub struct Replacement {
    pub file: DurableFile,
    /// Where the system allows it, the file has no name until it is whole, so not even SIGKILL leaves it behind.
    name: Option<TempPath>,
    target: PathBuf,
    on_stop: OnStop,
}

impl Replacement {
    pub fn begin(target: PathBuf, on_stop: OnStop) -> io::Result<Self> {
        if target.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Replacing a file needs no right to write it, but its owner would expect that to count.
        let existing = open_existing(&target)?;
        if existing.as_ref().is_some_and(is_mount_point) {
            return Err(io::Error::other(
                "it is mounted by itself, so it cannot be replaced. Mount its folder instead.",
            ));
        }
        let mut options = OpenOptions::new();
        options.read(true).write(true);
        #[cfg(unix)]
        if existing.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let (file, name) = match create_unnamed(folder_of(&target), options.clone()) {
            Some(file) => (file, None),
            None => {
                let (file, name) =
                    with_temporary_name(&target, on_stop, |name| options.create_new(true).open(name))?;
                (file, Some(name))
            }
        };
        Ok(Self { file: DurableFile::new(file), name, target, on_stop })
    }

    pub fn finish(self) -> io::Result<()> {
        let Self { mut file, name, target, on_stop } = self;
        let unlike =
            open_existing(&target)?.filter(|existing| copy_access(existing, file.as_file()).is_err());
        file.sync()?;
        let name = match name {
            Some(name) => name,
            None => with_temporary_name(&target, on_stop, |name| link(file.as_file(), name))?.1,
        };
        let whole = file.as_file().try_clone()?;
        file.close()?;

        (on_stop.finish_regardless)();
        match unlike {
            None => {
                drop(whole);
                name.persist(&target).map_err(|failure| failure.error)?;
                sync_folder(folder_of(&target))
            }
            Some(existing) => overwrite(existing, whole, name),
        }
    }
}

/// For a target whose owner or rights this user cannot give to another file. Until the bytes are on the
/// disk in their place, they also stay under `name`.
fn overwrite(existing: File, mut whole: File, name: TempPath) -> io::Result<()> {
    sync_folder(folder_of(&name))?;
    let mut existing = DurableFile::new(existing);
    let copy = || {
        whole.rewind()?;
        let len = io::copy(&mut whole, &mut existing)?;
        existing.as_file().set_len(len)?;
        existing.finish()
    };
    let Err(error) = copy() else {
        drop(whole);
        return name.close();
    };
    let kept = inert_path(&name.keep()?);
    Err(io::Error::other(format!("{error}. It is now damaged, but the whole result is in {kept}")))
}

fn open_existing(path: &Path) -> io::Result<Option<File>> {
    match OpenOptions::new().write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// Has `make` put a file beside the target, under a name that goes when it is dropped or a signal ends the process.
fn with_temporary_name<T>(
    target: &Path,
    on_stop: OnStop,
    mut make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(target), |name| {
        (on_stop.remove)(name);
        make(name)
    })?;
    Ok(made.into_parts())
}

#[cfg(target_os = "linux")]
mod system {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, linkat, statx};

    use super::*;

    /// Docker's `-v FILE` makes one.
    pub fn is_mount_point(file: &File) -> bool {
        let status = statx(file, "", AtFlags::EMPTY_PATH, StatxFlags::empty());
        status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
    }

    /// `None` unless [`link`] can name it later.
    pub fn create_unnamed(folder: &Path, mut options: OpenOptions) -> Option<File> {
        options.custom_flags(libc::O_TMPFILE).open(folder).ok().filter(|file| proc_path(file).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, proc_path(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn proc_path(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::*;

    pub fn is_mount_point(_: &File) -> bool {
        false
    }

    pub fn create_unnamed(_: &Path, _: OpenOptions) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
