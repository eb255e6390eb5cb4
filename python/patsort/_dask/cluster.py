"""Reaching the workers, and running `patsort` on them."""

from __future__ import annotations

import asyncio
import logging
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, Future, LocalCluster, Security, rpc

from .. import __version__
from . import signals, worker
from .console import Console
from .failure import Failure, OpenQuote, Refusal

BINARY_VERSION = f"patsort {__version__}"
# For a process that was killed. Dask counts lost workers apart from these.
RETRIES = 2
SECONDS_BETWEEN_LOOKS = 5
# The status with which a step says that its input ended inside a quoted cell.
OPEN_QUOTE = 65

cloudpickle.register_pickle_by_value(worker)


@dataclass(frozen=True)
class Outcome:
    output: str
    warnings: list[str]
    file: str


@dataclass(frozen=True)
class Cluster:
    """It submits lambdas, since Dask sends a named function by reference, which a worker could not import."""

    client: Client
    console: Console

    def threads(self) -> int:
        return sum(self.client.nthreads().values())

    def check_versions(self) -> None:
        """Keys that different versions encode might not compare."""
        # This waits for a first worker, and wakes an adaptive cluster.
        self.wait(self.client.submit(lambda: None, pure=False))
        versions: dict[str, str] = self.client.run(lambda: worker.version(), on_error="ignore")
        examples = {version: address for address, version in sorted(versions.items())}
        if examples.keys() - {BINARY_VERSION}:
            found = ", and ".join(f"{address} has {version}" for version, address in examples.items())
            raise Failure(f"every worker needs the same version, {BINARY_VERSION}, but {found}.")

    def start(self, workspace: Path, step: list[str], creates: str | None, priority: int) -> Future[Any]:
        words, place, expected = [step[0], "--shards", *step[1:]], str(workspace), BINARY_VERSION
        task: Future[Any] = self.client.submit(
            lambda: worker.run(words, place, expected, creates),
            key=f"patsort_{step[0]}-{uuid.uuid4().hex}",
            priority=priority,
            retries=RETRIES,
        )
        return task

    def finish(self, task: Future[Any]) -> Outcome:
        status, output, errors, file = self.wait(task)
        # Otherwise Dask would compute the result again if its worker were lost.
        task.release()
        lines = [line.removeprefix("patsort: ") for line in errors.splitlines()]
        if status != 0:
            kind = OpenQuote if status == OPEN_QUOTE else Refusal
            raise kind("\n".join(lines) or f"patsort exited with {status}.", 2 if status == 2 else 1)
        return Outcome(output, lines, file)

    def wait(self, task: Future[Any]) -> Any:
        try:
            while not task.done():
                with suppress(TimeoutError):
                    return task.result(timeout=SECONDS_BETWEEN_LOOKS)
                if self.threads() == 0:
                    self.console.warn(["the scheduler has no workers. Waiting for one."])
            return task.result()
        except Exception as error:
            cause = "a task failed" if task.status == "error" else "the scheduler was lost"
            raise Failure(f"{cause}: {error}") from error


@contextmanager
def connect(scheduler: str | None, local_workers: int | None, console: Console) -> Iterator[Cluster]:
    # What matters in Dask's log arrives as an exception too.
    logging.disable(logging.ERROR)
    with ExitStack() as stack:
        if scheduler is None:
            with signals.shielding_children():
                scheduler = stack.enter_context(local_cluster(local_workers)).scheduler_address
        else:
            asyncio.run(check_is_scheduler(scheduler))
        yield Cluster(stack.enter_context(Client(scheduler, set_as_default=False)), console)


def local_cluster(workers: int | None) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


async def check_is_scheduler(address: str) -> None:
    """A `Client` that fails to start holds up the exit for a minute."""
    try:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
            kind = (await peer.identity())["type"]
    except Exception as error:
        raise Failure(f"cannot reach a scheduler at {address!r}: {error}") from error
    if "Scheduler" not in kind:
        raise Failure(f"{address!r} is not a scheduler, but a {kind}.")
