"""The output folder. It ends with every part and `_SUCCESS`, or as it was found."""

import shutil
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from . import signals
from .failure import Failure
from .shards import COMPRESSED

# Spark, Hive and Arrow pass over names that start with an underscore.
WORKSPACE = "_temporary"
REMOVAL_SECONDS = 30


def check_is_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Failure(f"the output, {str(folder)!r}, is not an empty folder. Remove it, or name another.")


def extension(first_input: Path, format_name: str, is_format_stated: bool) -> str:
    """That of the input without its compression, if it has one and it is not overruled."""
    name = first_input.stem if first_input.suffix.lower() in COMPRESSED else first_input.name
    own = Path(name).suffix[1:]
    return own if own.isalpha() and not is_format_stated else {"lines": "txt"}.get(format_name, format_name)


def fill(folder: Path, make_parts: Callable[[Path], tuple[list[str], str]]) -> None:
    """`make_parts` is given a workspace, and returns the parts' files in it and their extension."""
    check_is_empty(folder)
    workspace = folder / WORKSPACE
    with ExitStack() as undo:
        for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            missing.mkdir(exist_ok=True)
            undo.callback(remove_if_empty, missing)
        # Of two sorts into one folder, the second fails here.
        workspace.mkdir()
        try:
            files, suffix = make_parts(workspace)
            for number, file in enumerate(files):
                part = folder / f"part-{number:05}.{suffix}"
                undo.callback(part.unlink, missing_ok=True)
                (workspace / file).rename(part)
        finally:
            # Whichever way it ends, it is too late to stop.
            signals.ignore(signals.ALL)
            remove(workspace)
        (folder / "_SUCCESS").touch()
        undo.pop_all()


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def remove(workspace: Path) -> None:
    # This stops the tasks that still run. Until they have stopped, they may add files or hold them open.
    doomed = workspace.rename(workspace.with_name(f"{WORKSPACE}-removed"))
    deadline = time.monotonic() + REMOVAL_SECONDS
    while True:
        try:
            return shutil.rmtree(doomed)
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
