"""The sample sort: plan, sort the shards, cut them at splitters, and merge each part."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from distributed import Future

from . import output, worker
from .arguments import MAX_PARTS, Arguments
from .cluster import Cluster, Outcome
from .failure import Failure, OpenQuote, Refusal
from .shards import Shard, default_shard_size, divide, likely_text_size

INPUTS = "inputs"
PLAN = "plan.json"
DEFAULT_PART_SIZE = 1 << 30
# A merge takes its keys from the shards, so of the options only these matter to it.
MERGE_OPTIONS = ("--memory-budget=", "--workers=", "--simd=")


def part_name(number: int) -> str:
    return f"part-{number:05}"


@dataclass
class SampleSort:
    cluster: Cluster
    arguments: Arguments
    workspace: Path
    started: Iterator[int] = field(default_factory=count)

    def run(self, sizes: list[int]) -> dict[str, str]:
        """Returns each part's file in the workspace, and the name that it should get."""
        inputs, threads = self.arguments.inputs, max(1, self.cluster.threads())
        text_sizes = list(map(likely_text_size, inputs, sizes))
        parts = self.arguments.parts or min(MAX_PARTS, max(threads, sum(text_sizes) // DEFAULT_PART_SIZE))
        shard_size = self.arguments.shard_size or default_shard_size(sum(text_sizes), threads)

        plan = self.plan(sizes, parts, shard_size)
        shards = self.sort_shards(divide(inputs, text_sizes, plan["splits"], shard_size))
        cuts = self.cluster.finish(self.start(["cut", PLAN, *shards], creates="cuts")).file
        files = self.merge_parts([f"{cuts}/{part}" for part in range(parts)])

        is_format_stated = any(option.startswith("--format=") for option in self.arguments.passed_on)
        extension = output.extension(inputs[0], plan["format"], is_format_stated)
        return {file: f"{part_name(number)}.{extension}" for number, file in enumerate(files)}

    def start(self, step: list[str], creates: str | None = None, is_urgent: bool = False) -> Future[Any]:
        return self.cluster.start(self.workspace, step, creates, 1 if is_urgent else -next(self.started))

    def share(self, name: str, content: bytes) -> None:
        output.write(self.workspace / name, content)
        worker.share(self.workspace / name, self.workspace)

    def plan(self, sizes: list[int], parts: int, shard_size: int) -> Any:
        self.share(INPUTS, b"\0".join(map(os.fsencode, self.arguments.inputs)))
        step = ["plan", f"--inputs={INPUTS}", f"--parts={parts}", f"--shard-size={shard_size}"]
        outcome = self.cluster.finish(self.start([*step, *self.arguments.passed_on]))
        self.cluster.console.warn(outcome.warnings)
        self.share(PLAN, outcome.output.encode())
        plan = json.loads(outcome.output)
        # A log may have grown since. A path such as /dev/stdin names another file in each process.
        for file, here, there in zip(self.arguments.inputs, sizes, plan["sizes"], strict=True):
            if there < here:
                cure = "Name files that all workers see, and not standard input."
                raise Failure(f"{str(file)!r} has {here} bytes here, but {there} on a worker. {cure}")
        return plan

    def start_shard(self, shard: Shard, is_urgent: bool = False) -> Future[Any]:
        step = ["sort", f"--plan={PLAN}", *self.arguments.passed_on, *shard.words()]
        return self.start(step, "shard", is_urgent)

    def sort_shards(self, groups: list[list[Shard]]) -> list[str]:
        """Results are taken in the order of the input, so the first fault is the one that is told."""
        started = [[(shard, self.start_shard(shard)) for shard in group] for group in groups]
        files: list[str] = []
        total = sum(map(len, groups))
        # Each shard quotes a value of its own, so only the first warning of each code is shown.
        first_warnings: dict[str, str] = {}
        for outcome in (outcome for group in started for outcome in self.outcomes(group)):
            files.append(outcome.file)
            for warning in outcome.warnings:
                code = warning.removeprefix("warning: ").partition(":")[0]
                self.cluster.console.warn([first_warnings.setdefault(code, warning)])
            self.cluster.console.progress("Sorted shards", len(files), total)
        return files

    def outcomes(self, group: list[tuple[Shard, Future[Any]]]) -> Iterator[Outcome]:
        lines = 0
        for shard, task in group:
            try:
                outcome = self.cluster.finish(task)
                lines += int(outcome.output)
            except Refusal as refusal:
                if shard.piece is None:
                    raise
                # Only now are the lines before the piece known, so it runs again for a true message.
                start, end = shard.piece
                if end is not None and isinstance(refusal, OpenQuote):
                    rest = f"{str(shard.files[0])!r} after line {lines}"
                    self.cluster.console.warn(
                        [f"warning: a quoted cell spans a split, so one task sorts {rest}."]
                    )
                    for _, later in group:
                        later.release()
                    end = None
                again = replace(shard, piece=(start, end), lines_before=lines)
                outcome = self.cluster.finish(self.start_shard(again, True))
                if end is None:
                    yield outcome
                    return
                lines = int(outcome.output)
            yield outcome

    def merge_parts(self, cuts: list[str]) -> list[str]:
        options = [option for option in self.arguments.passed_on if option.startswith(MERGE_OPTIONS)]
        tasks = [
            self.start(["merge", f"--part={cut}", *options], creates=part_name(number))
            for number, cut in enumerate(cuts)
        ]
        files: list[str] = []
        for task in tasks:
            files.append(self.cluster.finish(task).file)
            self.cluster.console.progress("Merged parts", len(files), len(tasks))
        return files
