"""A signal to stop ends the sort as a failure does, so that its files are removed."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

if sys.platform == "win32":
    FROM_TERMINAL = (signal.SIGINT, signal.SIGBREAK)
else:
    FROM_TERMINAL = (signal.SIGINT, signal.SIGHUP)
ALL = (*FROM_TERMINAL, signal.SIGTERM)


def exit_on_stop() -> None:
    def stop(number: int, _: FrameType | None) -> None:
        ignore(ALL)
        sys.exit(128 + number)

    for number in ALL:
        # Under `nohup`, a hang-up stays ignored.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)


def ignore(numbers: Iterable[int]) -> None:
    for number in numbers:
        signal.signal(number, signal.SIG_IGN)


@contextmanager
def shielding_children() -> Iterator[None]:
    """Processes that start in here ignore Ctrl-C, and leave it to this one to end them."""
    handlers = {number: signal.getsignal(number) for number in FROM_TERMINAL}
    ignore(FROM_TERMINAL)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
