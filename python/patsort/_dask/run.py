"""From the command line to an exit status."""

import sys

from . import output, signals
from .arguments import Arguments, parse
from .cluster import connect
from .console import Console, say
from .failure import Failure
from .shards import file_size
from .sort import SampleSort


def sort(arguments: Arguments) -> None:
    sizes, console = [file_size(path) for path in arguments.inputs], Console(arguments.quiet)
    output.check_is_empty(arguments.output)
    with connect(arguments.scheduler, arguments.local, console) as cluster:
        cluster.check_versions()
        output.fill(
            arguments.output, lambda workspace: SampleSort(cluster, arguments, workspace).run(sizes), console
        )


def run() -> int:
    signals.exit_on_stop()
    try:
        sort(parse(sys.argv[1:]))
    except Failure as failure:
        say(str(failure))
        return failure.status
    except OSError as error:
        say(f"{error.filename!r}: cannot write: {error.strerror}" if error.filename else str(error))
        return 1
    return 0
