"""What runs on the workers. It is sent to them by value, so it imports nothing else of this package."""

import os
import secrets
import shutil
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

from distributed import get_worker
from distributed.system import MEMORY_LIMIT

POLL_SECONDS = 0.2


def binary() -> str | None:
    found = shutil.which("patsort")
    return found and os.path.abspath(found)


def version() -> str:
    path = binary()
    if path is None:
        return "no patsort on the PATH"
    return subprocess.run([path, "--version"], check=False, capture_output=True, text=True).stdout.strip()


def environment() -> dict[str, str]:
    """Each of the worker's threads runs one process, which gets one core and half of that thread's memory."""
    worker = get_worker()
    budget = (worker.memory_manager.memory_limit or MEMORY_LIMIT) // worker.state.nthreads // 2
    return {"PATSORT_WORKERS": "1", "PATSORT_MEMORY_BUDGET": str(budget), **os.environ}


def run(words: list[str], workspace: str, expected: str, creates: str | None) -> tuple[int, str, str, str]:
    """Returns the exit status, standard output, standard error, and the name of the file it created.

    `creates` is the flag that takes that name, or `stdout`. Each run has a new name, so a task that
    runs twice, even at once, harms nothing.
    """
    name, path, address = secrets.token_hex(8), binary(), get_worker().address
    # A worker may have joined since all were checked.
    if (found := version()) != expected or path is None:
        raise RuntimeError(f"every worker needs {expected}, but {address} has {found}.")
    if not os.path.isdir(workspace):
        raise RuntimeError(f"{address} cannot see {workspace}. The output must be on shared storage.")
    with ExitStack() as stack:
        file = stack.enter_context(Path(workspace, name).open("xb")) if creates == "stdout" else None
        command = [path, *words, *([f"{creates}={name}"] if creates and not file else [])]
        pipe, printed = subprocess.PIPE, None
        process = subprocess.Popen(
            command,
            cwd=workspace,
            env=environment(),
            stdin=subprocess.DEVNULL,
            stdout=file or pipe,
            stderr=pipe,
        )
        while printed is None:
            # Dask cannot interrupt a task, so the end of the sort is told by the workspace being gone.
            if not os.path.isdir(workspace):
                process.kill()
            with suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=POLL_SECONDS)
    if process.returncode < 0:
        raise RuntimeError(f"signal {-process.returncode} ended patsort on {address}. It may lack memory.")
    output, errors = ((text or b"").decode(errors="replace") for text in printed)
    return process.returncode, output, errors, name
