"""What runs on the workers. It is sent to them by value, so it imports nothing else of this package."""

import os
import secrets
import shutil
import stat
import subprocess
import sysconfig
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from distributed import get_worker, system

POLL_SECONDS = 0.2
# The workspace holds this file for as long as its sort goes on.
RUNNING = "running"
# NFS remembers for up to a minute that a name does not exist.
VISIBILITY_SECONDS = 65
# The status with which `patsort` says that storage failed in a way that may pass.
TRY_AGAIN = 75
SECONDS_BEFORE_RETRY = 2


def binary() -> str | None:
    """The package's own command serves if its environment is not on the PATH."""
    found = shutil.which("patsort") or shutil.which("patsort", path=sysconfig.get_path("scripts"))
    return found and os.path.abspath(found)


def version() -> str:
    path = binary()
    if path is None:
        return "no patsort on the PATH"
    return subprocess.run([path, "--version"], check=False, capture_output=True, text=True).stdout.strip()


def environment() -> dict[str, str]:
    """Each of the worker's threads runs one process, which gets one core and half of that thread's memory."""
    worker = get_worker()
    # A constant would be the client's, since this module is sent by value.
    budget = (worker.memory_manager.memory_limit or system.memory_limit()) // worker.state.nthreads // 2
    defaults = {"PATSORT_WORKERS": "1", "PATSORT_MEMORY_BUDGET": str(budget)}
    return {**defaults, **os.environ, "PATSORT_WATCH_WORKER": "1"}


def run(words: list[str], place: str, expected: str, creates: str | None) -> tuple[int, str, str, str]:
    """Returns the exit status, standard output, standard error, and the name of the file it created.

    That name starts with `creates`. Each run has a new one, so a task that runs twice, even at once, harms
    nothing. An exception has Dask run the task again.
    """
    path, address, workspace = binary(), get_worker().address, Path(place)
    # A worker may have joined since all were checked.
    if (found := version()) != expected or path is None:
        raise RuntimeError(f"every worker needs {expected}, but {address} has {found}.")
    if not wait_until_visible(workspace):
        return 1, "", f"{address} cannot see {place}. The output must be on shared storage.", ""
    if not os.access(workspace, os.W_OK):
        return 1, "", f"{address} cannot write {place}. Make the output folder first, open to its user.", ""

    name = f"{creates}-{secrets.token_hex(8)}"
    try:
        if words[0] == "merge":
            with (workspace / name).open("xb") as part:
                status, output, errors = supervise([path, *words], workspace, part.fileno())
        else:
            into = [f"--into={name}"] if creates else []
            status, output, errors = supervise([path, *words, *into], workspace, subprocess.PIPE)
    finally:
        share(workspace / name, workspace)
    if status < 0:
        raise RuntimeError(f"signal {-status} ended patsort on {address}. It may lack memory.")
    if status == TRY_AGAIN:
        time.sleep(SECONDS_BEFORE_RETRY)
        raise RuntimeError(errors.strip().removeprefix("patsort: "))
    return status, output, errors, name


def supervise(command: list[str], workspace: Path, stdout: int) -> tuple[int, str, str]:
    with ExitStack() as stack:
        # Nothing is written to this pipe. If the worker dies it closes, and `patsort` ends.
        lifeline = os.pipe()
        for end in lifeline:
            stack.callback(os.close, end)
        process = subprocess.Popen(
            command,
            cwd=workspace,
            env=environment(),
            stdin=lifeline[0],
            stdout=stdout,
            stderr=subprocess.PIPE,
        )
        printed = None
        while printed is None:
            # Dask cannot interrupt a task.
            if is_cancelled() or has_ended(workspace):
                process.kill()
            with suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=POLL_SECONDS)
    output, errors = ((text or b"").decode(errors="replace") for text in printed)
    return process.returncode, output, errors


def is_cancelled() -> bool:
    """As when the client has gone, however it ended."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def has_ended(workspace: Path) -> bool:
    try:
        (workspace / RUNNING).stat()
    except OSError as error:
        # Any other error may pass.
        return isinstance(error, FileNotFoundError)
    return False


def wait_until_visible(workspace: Path) -> bool:
    deadline = time.monotonic() + VISIBILITY_SECONDS
    while not os.path.exists(workspace / RUNNING):
        if is_cancelled() or time.monotonic() > deadline:
            return False
        time.sleep(POLL_SECONDS)
        # Opening a folder has NFS check what it remembers of it.
        for folder in (*reversed(workspace.parents), workspace):
            with suppress(OSError):
                os.scandir(folder).close()
    return True


def share(path: Path, workspace: Path) -> None:
    """Whoever may write the workspace may read this, whatever the umask. Its folders are open as it is."""
    with suppress(OSError):
        workspace_mode = stat.S_IMODE(workspace.stat().st_mode)
        if path.is_dir():
            path.chmod(workspace_mode & ~stat.S_ISVTX)
            for file in path.iterdir():
                share(file, workspace)
            return
        rights = ((stat.S_IWGRP, stat.S_IRGRP), (stat.S_IWOTH, stat.S_IRGRP | stat.S_IROTH))
        for may_write, may_read in rights:
            if workspace_mode & may_write:
                path.chmod(path.stat().st_mode | may_read)
