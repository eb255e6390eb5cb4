"""The `patsort-dask` command: a sample sort that Dask schedules and the `patsort` command performs.

Only the command is public. Its steps are described in the crate's `src/job/shard/mod.rs`.
"""

from importlib.util import find_spec

from .console import say


def main() -> int:
    if find_spec("distributed") is None:
        say("it needs Dask. Install patsort with its extra, as `patsort[dask]`, or install `distributed`.")
        return 1
    from .run import run

    return run()
