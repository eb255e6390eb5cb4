"""From the command line to an exit status."""

import signal
import sys
from types import FrameType

from . import output
from .arguments import Arguments, parse
from .cluster import check_versions, connect
from .console import Console, say
from .failure import Failure
from .shards import file_size
from .sort import SampleSort

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def stop(number: int, _: FrameType | None) -> None:
    # A second signal must not cut short the removal of intermediate files.
    for other in STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    sys.exit(128 + number)


def sort(arguments: Arguments) -> None:
    sizes, console = [file_size(path) for path in arguments.inputs], Console(arguments.quiet)
    output.check_is_empty(arguments.output)
    with connect(arguments.scheduler, arguments.local) as client:
        if not client.nthreads():
            console.warn(["the scheduler has no workers yet. Waiting for one."])
        check_versions(client)
        output.fill(
            arguments.output, lambda workspace: SampleSort(client, arguments, workspace, console).run(sizes)
        )


def main() -> int:
    for number in STOP_SIGNALS:
        # Under `nohup`, a hang-up stays ignored.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
    try:
        sort(parse(sys.argv[1:]))
    except (Failure, OSError) as failure:
        say(str(failure))
        return failure.status if isinstance(failure, Failure) else 1
    return 0
