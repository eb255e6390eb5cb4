"""The sample sort: plan, sort the shards, cut them at splitters, and merge each part."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from distributed import Client

from . import output
from .arguments import MAX_PARTS, Arguments
from .cluster import Outcome, Task
from .console import Console
from .failure import Refusal
from .shards import Shard, default_shard_size, divide

PLAN = "plan.json"
DEFAULT_PART_SIZE = 1 << 30
# A merge takes its keys from the shards, so of the options only these matter to it.
MERGE_OPTIONS = ("--memory-budget=", "--workers=", "--simd=")


@dataclass
class SampleSort:
    client: Client
    arguments: Arguments
    workspace: Path
    console: Console
    ranks: Iterator[int] = field(default_factory=count)

    def run(self, sizes: list[int]) -> tuple[list[str], str]:
        """Returns the parts' files in the workspace, and the extension that they should get."""
        inputs, options = self.arguments.inputs, self.arguments.passed_on
        threads = max(1, sum(self.client.nthreads().values()))
        parts = self.arguments.parts or min(MAX_PARTS, max(threads, sum(sizes) // DEFAULT_PART_SIZE))
        shard_size = self.arguments.shard_size or default_shard_size(sum(sizes), threads)

        words = ["plan", f"--parts={parts}", f"--shard-size={shard_size}", *options, *map(str, inputs)]
        printed = self.start(words).result().output
        (self.workspace / PLAN).write_text(printed, encoding="utf-8")
        plan = json.loads(printed)

        shards = self.sort_shards(divide(inputs, sizes, plan["splits"], shard_size))
        cuts = self.start(["cut", PLAN, *shards], creates="--into").result().file
        files = self.merge_parts([f"{cuts}/{part}" for part in range(parts)])

        is_format_stated = any(option.startswith("--format=") for option in options)
        return files, output.extension(inputs[0], plan["schema"]["format"], is_format_stated)

    def start(self, words: list[str], creates: str | None = None, is_urgent: bool = False) -> Task:
        return Task(self.client, self.workspace, words, creates, -1 if is_urgent else next(self.ranks))

    def start_shard(self, shard: Shard, is_urgent: bool = False) -> Task:
        words = ["sort", f"--plan={PLAN}", *self.arguments.passed_on, *shard.words()]
        return self.start(words, "--into", is_urgent)

    def sort_shards(self, groups: list[list[Shard]]) -> list[str]:
        """Results are taken in the order of the input, so the first fault is the one that is told."""
        started = [[(shard, self.start_shard(shard)) for shard in group] for group in groups]
        files: list[str] = []
        for outcome in (outcome for group in started for outcome in self.outcomes(group)):
            files.append(outcome.file)
            self.console.warn(outcome.warnings)
            self.console.progress("Sorted shards", len(files), sum(map(len, groups)))
        return files

    def outcomes(self, group: list[tuple[Shard, Task]]) -> Iterator[Outcome]:
        lines = 0
        for shard, task in group:
            try:
                outcome = task.result()
            except Refusal:
                if shard.piece is None:
                    raise
                # The piece may end inside a quoted cell, and then the rest of the file is one shard.
                # Any other fault is met again as quickly, this time with its line in the whole file.
                for _, later in group:
                    later.cancel()
                yield self.start_shard(Shard(shard.files, (shard.piece[0], None), lines), True).result()
                return
            lines += int(outcome.output)
            yield outcome

    def merge_parts(self, cuts: list[str]) -> list[str]:
        options = [option for option in self.arguments.passed_on if option.startswith(MERGE_OPTIONS)]
        tasks = [self.start(["merge", f"--part={cut}", *options], creates="stdout") for cut in cuts]
        files: list[str] = []
        for task in tasks:
            files.append(task.result().file)
            self.console.progress("Merged parts", len(files), len(tasks))
        return files
