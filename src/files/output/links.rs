//! Following the symbolic links in the output's path, to find what kind of thing the output is.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The most symbolic links that are followed, which is the same as Linux's limit.
const MAX_LINKS: usize = 40;

/// What the output's path leads to, after its symbolic links have been followed.
pub enum OutputTarget {
    StandardOutput,
    /// The path names an open file descriptor, as `/dev/fd/3` does, even if that descriptor is a regular file.
    Descriptor(PathBuf),
    /// The path names a pipe, a device or a folder.
    Special(PathBuf),
    /// The path names a regular file, or a file that does not exist yet.
    File(PathBuf),
}

pub fn follow_links(path: &Path) -> io::Result<OutputTarget> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
            let is_own = Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder);
            let is_stdout = is_own && path.ends_with("1");
            return Ok(if is_stdout { OutputTarget::StandardOutput } else { OutputTarget::Descriptor(path) });
        }
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_symlink() => path = folder.join(fs::read_link(&path)?),
            Ok(metadata) if !metadata.is_file() => return Ok(OutputTarget::Special(path)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => return Ok(OutputTarget::File(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Returns the folder that holds `path`, which is `.` for a bare file name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
