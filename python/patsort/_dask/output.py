"""The output folder. Until all parts are merged a failure leaves it as it was found, and after that none is deleted."""

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from . import signals
from .console import Console
from .failure import Failure
from .shards import COMPRESSED
from .worker import RUNNING

# Spark, Hive and Arrow pass over names that start with an underscore.
WORKSPACE = "_temporary"
REMOVAL_SECONDS = 30
STILL_IN_USE = (errno.ENOTEMPTY, errno.ENOENT, errno.EBUSY, errno.ESTALE)


def check_is_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Failure(f"the output, {str(folder)!r}, is not an empty folder. Remove it, or name another.")


def extension(first_input: Path, format_name: str, is_format_stated: bool) -> str:
    """That of the input without its compression, if it has one and it is not overruled."""
    name = first_input.stem if first_input.suffix.lower() in COMPRESSED else first_input.name
    own = Path(name).suffix[1:]
    return own if own.isalpha() and not is_format_stated else {"lines": "txt"}.get(format_name, format_name)


def fill(folder: Path, make_parts: Callable[[Path], dict[str, str]], console: Console) -> None:
    """`make_parts` is given a workspace, and returns each part's file in it with the name that it is to get."""
    check_is_empty(folder)
    workspace = folder / WORKSPACE
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    with ExitStack() as undo:
        for missing in reversed(created):
            missing.mkdir(exist_ok=True)
            undo.callback(remove_if_empty, missing)
        # Of two sorts into one folder, the second fails here.
        workspace.mkdir()
        undo.callback(remove, workspace, console)
        try:
            open_like(folder, workspace)
            (workspace / RUNNING).touch()
            parts = make_parts(workspace)
        finally:
            # Whichever way it ends, it is too late to stop.
            signals.ignore(signals.ALL)
        undo.pop_all()
    try:
        for file, name in parts.items():
            (workspace / file).rename(folder / name)
        for changed in (folder, *(path.parent for path in created)):
            sync_folder(changed)
        write(folder / "_SUCCESS", b"")
        sync_folder(folder)
    except OSError as error:
        kept = f"Every part is whole, in {str(folder)!r} or as part-NUMBER-… in its {WORKSPACE}."
        raise Failure(f"cannot put the parts in place: {error.strerror}. {kept}") from error
    remove(workspace, console)


def open_like(folder: Path, workspace: Path) -> None:
    """Workers may run as any user who can write the folder. A file system without owners refuses all this."""
    if sys.platform == "win32":
        return
    with suppress(OSError):
        os.chown(workspace, -1, folder.stat().st_gid)
    with suppress(OSError):
        # It copies the access list too.
        shutil.copystat(folder, workspace)
        workspace.chmod(stat.S_IMODE(folder.stat().st_mode) | stat.S_IRWXU | stat.S_ISGID)


def write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        sync(file.fileno())


def sync_folder(folder: Path) -> None:
    # Windows opens no folder, and others none that may not be read.
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def remove(workspace: Path, console: Console) -> None:
    """What cannot be removed is only worth a warning."""
    deadline = time.monotonic() + REMOVAL_SECONDS
    while True:
        try:
            # This stops the tasks that still run. Until they have stopped, they may add files or hold them open.
            (workspace / RUNNING).unlink(missing_ok=True)
            return shutil.rmtree(workspace)
        except OSError as error:
            if error.errno not in STILL_IN_USE or time.monotonic() > deadline:
                return console.warn([f"warning: cannot remove {str(workspace)!r}: {error.strerror}."])
            time.sleep(0.1)
