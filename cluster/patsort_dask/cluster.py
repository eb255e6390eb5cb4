"""Reaching the workers, and running `patsort` on them."""

import logging
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, LocalCluster

from . import __version__, worker
from .failure import Failure, Refusal

BINARY_VERSION = f"patsort {__version__}"
# For a process that was killed. Dask counts lost workers apart from these.
RETRIES = 2

cloudpickle.register_pickle_by_value(worker)


@contextmanager
def connect(scheduler: str | None, local_workers: int | None) -> Iterator[Client]:
    with ExitStack() as stack:
        address: str | LocalCluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=local_workers,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Failure(f"cannot reach the scheduler at {scheduler}: {error}") from error
        yield stack.enter_context(client)


def check_versions(client: Client) -> None:
    """Waits for a first worker. Keys that different versions encode might not compare."""
    # Only a function without a name makes Dask use cloudpickle. A task also wakes an adaptive cluster.
    client.submit(lambda: None, pure=False).result()
    versions: dict[str, str] = client.run(lambda: worker.version(), on_error="ignore")
    examples = {version: address for address, version in sorted(versions.items())}
    if examples.keys() - {BINARY_VERSION}:
        found = ", and ".join(f"{address} has {version}" for version, address in examples.items())
        raise Failure(f"every worker needs the same version, {BINARY_VERSION}, but {found}.")


@dataclass(frozen=True)
class Outcome:
    output: str
    warnings: list[str]
    file: str


class Task:
    """One run of `patsort`. Of those that wait, the one with the least `rank` starts first."""

    def __init__(
        self, client: Client, workspace: Path, step: list[str], creates: str | None, rank: int
    ) -> None:
        words, place, expected = [step[0], "--shards", *step[1:]], str(workspace), BINARY_VERSION
        self.future: Any = client.submit(
            lambda: worker.run(words, place, expected, creates),
            key=f"patsort_{words[0]}-{uuid.uuid4().hex}",
            priority=-rank,
            retries=RETRIES,
        )

    def result(self) -> Outcome:
        try:
            status, output, errors, file = self.future.result()
        except Exception as error:
            raise Failure(f"a task failed: {error}") from error
        # Otherwise Dask would compute the result again if its worker were lost.
        self.cancel()
        lines = [line.removeprefix("patsort: ") for line in errors.splitlines()]
        if status != 0:
            raise Refusal("\n".join(lines) or f"patsort exited with {status}.", 2 if status == 2 else 1)
        return Outcome(output, lines, file)

    def cancel(self) -> None:
        self.future.release()
