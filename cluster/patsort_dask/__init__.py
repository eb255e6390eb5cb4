"""The `patsort-dask` command: a sample sort that Dask schedules and the `patsort` binary performs.

Only the command is public. Its steps are described in the crate's `src/job/shard/mod.rs`.
"""

# That of the binary, whose steps and intermediate files may change with any version.
__version__ = "0.1.2"
