"""Messages and progress, on standard error."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

CLEAR_LINE = "\r\x1b[K"


def say(message: str) -> None:
    print(f"{CLEAR_LINE if sys.stderr.isatty() else ''}patsort-dask: {message}", file=sys.stderr)


@dataclass
class Console:
    is_quiet: bool
    warned: set[str] = field(default_factory=set)

    def warn(self, warnings: Iterable[str]) -> None:
        """Each only once, since many shards give the same."""
        for warning in warnings:
            if warning not in self.warned and not self.is_quiet:
                self.warned.add(warning)
                say(warning)

    def progress(self, stage: str, done: int, total: int) -> None:
        if sys.stderr.isatty() and not self.is_quiet:
            line = f"{stage}: {done} of {total}" if done < total else ""
            print(CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
