//! Giving a new file exactly the owner and permissions of the old file that it replaces.

use std::fs::File;
use std::io;

/// Copies the owner, the group, the access control list, the other extended attributes and the mode from `old` to
/// `new`, or fails. `new` starts out private, and at no step can more people access it than can access `old`.
#[cfg(unix)]
pub fn copy_access(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    // The owner is set only if it differs, because a file system without owners refuses to set even the same owner.
    let wanted = old.metadata()?;
    let found = new.metadata()?;
    if (wanted.uid(), wanted.gid()) != (found.uid(), found.gid()) {
        fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
    }
    copy_attributes(old, new)?;
    #[cfg(target_os = "macos")]
    copy_access_list(old, new)?;
    if wanted.mode() != new.metadata()?.mode() {
        new.set_permissions(wanted.permissions())?;
    }
    Ok(())
}

/// Always fails, because outside Unix the standard library cannot read a file's access control list.
#[cfg(not(unix))]
pub fn copy_access(_: &File, _: &File) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Makes the extended attributes of `new` equal to those of `old`. On Linux they include the access control list, so a
/// list that `new` has inherited from its folder is replaced or removed.
#[cfg(unix)]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use xattr::FileExt;

    /// The extended attributes that describe the old file's content, and so must not be copied to the new content.
    const NOT_COPIED: [&str; 4] =
        ["security.capability", "security.evm", "security.ima", "com.apple.decmpfs"];
    let names = match old.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(()),
        names => names?.chain(new.list_xattr()?),
    };
    for name in names.filter(|name| !NOT_COPIED.iter().any(|other| name == other)) {
        match (old.get_xattr(&name)?, new.get_xattr(&name)?) {
            (wanted, found) if wanted == found => {}
            (Some(value), _) => new.set_xattr(&name, &value)?,
            (None, _) => new.remove_xattr(&name)?,
        }
    }
    Ok(())
}

#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
fn copy_access_list(old: &File, new: &File) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    // SAFETY: both descriptors are open, and the state may be null.
    let status = unsafe {
        libc::fcopyfile(old.as_raw_fd(), new.as_raw_fd(), std::ptr::null_mut(), libc::COPYFILE_ACL)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
