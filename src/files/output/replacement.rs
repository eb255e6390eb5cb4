//! Replacing a file safely: the output is written beside its target, and takes the target's place once it is whole.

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

/// Callbacks that let the command clean up an unfinished output when a signal ends the process, since no destructor
/// runs then.
#[derive(Clone, Copy)]
pub struct SignalHooks {
    /// This callback receives the path of a temporary file that must be removed if a signal ends the process.
    pub remove: fn(&Path),
    /// This callback is called once the result is whole. From then on, the process should ignore signals and finish.
    pub finish_regardless: fn(),
}

impl SignalHooks {
    pub const NOTHING: Self = Self { remove: |_| (), finish_regardless: || () };
}

/// A temporary file that replaces its target when it is finished. If it is dropped before that, the target is
/// unchanged.
pub struct ReplacementFile {
    pub file: DurableFile,
    /// The temporary name of the file, if it has one. Where the system allows, the file has no name until it is whole,
    /// so that not even SIGKILL leaves it behind.
    name: Option<TempPath>,
    target: PathBuf,
    hooks: SignalHooks,
}

impl ReplacementFile {
    pub fn begin(target: PathBuf, hooks: SignalHooks) -> io::Result<Self> {
        if target.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Renaming over a file needs no permission to write that file. The target is still opened for writing, so that
        // a read-only file is refused, as its owner would expect.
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
                    with_temporary_name(&target, hooks, |name| options.create_new(true).open(name))?;
                (file, Some(name))
            }
        };
        Ok(Self { file: DurableFile::new(file), name, target, hooks })
    }

    pub fn finish(self) -> io::Result<()> {
        let Self { mut file, name, target, hooks } = self;
        let to_overwrite = match open_existing(&target)? {
            Some(existing) if copy_access(&existing, file.as_file()).is_err() => Some(existing),
            _ => None,
        };
        file.sync()?;
        let name = match name {
            Some(name) => name,
            None => with_temporary_name(&target, hooks, |name| link(file.as_file(), name))?.1,
        };
        let whole = file.as_file().try_clone()?;
        file.close()?;

        (hooks.finish_regardless)();
        match to_overwrite {
            None => {
                drop(whole);
                name.persist(&target).map_err(|failure| failure.error)?;
                sync_folder(folder_of(&target))
            }
            Some(existing) => overwrite(existing, whole, name),
        }
    }
}

/// Copies the result into the existing target, for a target whose owner or permissions this user cannot give to a new
/// file. The result also stays under the temporary `name` until the copy is safely on the disk.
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

/// Calls `make` to create a file beside the target, under a temporary name. The file is removed when the returned path
/// is dropped, or when a signal ends the command.
fn with_temporary_name<T>(
    target: &Path,
    hooks: SignalHooks,
    mut make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(target), |name| {
        (hooks.remove)(name);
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

    /// Returns whether the file is itself a mount point, as Docker's `-v FILE` makes it. A rename cannot replace such a
    /// file.
    pub fn is_mount_point(file: &File) -> bool {
        let status = statx(file, "", AtFlags::EMPTY_PATH, StatxFlags::empty());
        status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
    }

    /// Creates a file with no name in `folder`. Returns `None` if the file system cannot do that, or if `/proc` is
    /// missing, which [`link`] needs to give the file a name later.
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
