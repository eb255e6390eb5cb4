"""Dividing the inputs among tasks."""

import stat
from dataclasses import dataclass
from pathlib import Path

from .failure import Failure

MIB = 1 << 20
# A thread gets several shards, so that a slow or lost one costs little.
SHARDS_PER_THREAD = 4
# Below the least, starting tasks outweighs sorting. The most is sorted in about 2 GiB of memory.
SHARD_SIZES = (4 * MIB, 512 * MIB)
MAX_FILES = 256
COMPRESSED = (".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".bzip2")
USUAL_COMPRESSION = 8


@dataclass(frozen=True)
class Shard:
    files: list[Path]
    inputs_before: int
    piece: tuple[int, int | None] | None = None
    """Where it starts and ends, if it is only a piece of one file. `None` is the file's end."""
    lines_before: int = 0

    def words(self) -> list[str]:
        flags = [f"--inputs-before={self.inputs_before}"]
        if self.piece:
            start, end = self.piece
            flags += [f"--piece-start={start}", f"--lines-before={self.lines_before}"]
            flags += [] if end is None else [f"--piece-end={end}"]
        return [*flags, *map(str, self.files)]


def file_size(path: Path) -> int:
    try:
        status = path.stat()
    except OSError as error:
        raise Failure(f"{str(path)!r}: cannot open: {error.strerror}") from error
    if not stat.S_ISREG(status.st_mode):
        raise Failure(f"{str(path)!r} is a directory, a pipe or a device. Name files that all workers see.")
    return status.st_size


def likely_text_size(path: Path, size: int) -> int:
    return size * (USUAL_COMPRESSION if path.suffix.lower() in COMPRESSED else 1)


def default_shard_size(total: int, threads: int) -> int:
    least, most = SHARD_SIZES
    return max(least, min(most, -(-total // (SHARDS_PER_THREAD * threads))))


def divide(
    files: list[Path], sizes: list[int], splits: list[list[int]], shard_size: int
) -> list[list[Shard]]:
    """In the order of the input: the pieces of each file that has splits, or one shard of whole files."""
    groups: list[list[Shard]] = []
    room = -1
    for number, (file, size, offsets) in enumerate(zip(files, sizes, splits, strict=True)):
        if offsets:
            groups.append(
                [Shard([file], number, piece) for piece in zip([0, *offsets], [*offsets, None], strict=True)]
            )
            room = -1
        elif size <= room and len(groups[-1][0].files) < MAX_FILES:
            groups[-1][0].files.append(file)
            room -= size
        else:
            groups.append([Shard([file], number)])
            room = shard_size - size
    return groups
