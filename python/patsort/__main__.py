"""The `patsort` command."""

import os
import signal
import sys

from . import _native

STANDARD_ERROR = 2


def main() -> int:
    # Python's handler would only note the signal, for an interpreter that is not running.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A file must not take the place of a standard stream that is closed.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= STANDARD_ERROR:
        pass
    os.close(descriptor)
    return _native.command(["patsort", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
