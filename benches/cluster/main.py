"""patsort-dask from files to files, beside Dask's `sort_values` on the same workers.

Usage: main.py [WORD]…, where words pick rows. PATSORT_DATA names the folder of real files, and `patsort`
and `patsort-dask` are on the PATH.
"""

import gc
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import duckdb  # type: ignore[import-not-found, unused-ignore]
import numpy as np
from distributed import Client, LocalCluster
from pyarrow import Table, csv, json  # type: ignore[import-not-found, import-untyped, unused-ignore]

ROUNDS = 3
# Dask makes as many parts as there are files.
COPIES, FILES = 2, 8
Keys = list[tuple[str, bool]]
"""Each column, and whether it descends."""
Sort = Callable[[list[Path], Keys, Path], None]


def write_inputs(folder: Path, form: str) -> list[Path]:
    flights = duckdb.read_parquet(str(Path(os.environ["PATSORT_DATA"], "flights-3m.parquet")))
    length = COPIES * len(flights) // FILES
    files = [folder / f"flights-{number}.{form}" for number in range(FILES)]
    for number, file in enumerate(files):
        rows = flights.limit(length, number * length % len(flights))
        rows.query("flights", f"COPY flights TO '{file}' (FORMAT {form.removesuffix('l')})")
    return files


def by(keys: Keys) -> str:
    return ",".join(name + (":desc" if descending else "") for name, descending in keys)


def with_patsort(scheduler: str, files: list[Path], keys: Keys, output: Path) -> None:
    flags = [f"--output={output}", f"--scheduler={scheduler}", f"--parts={FILES}", f"--by={by(keys)}"]
    subprocess.run(["patsort-dask", *files, *flags], check=True)


def read_with_arrow(file: Path) -> Any:
    return (csv.read_csv if file.suffix == ".csv" else json.read_json)(file).to_pandas()


def write_with_arrow(frame: Any, output: Path, partition_info: dict[str, int]) -> int:
    part = output / f"part-{partition_info['number']:05}.csv"
    csv.write_csv(Table.from_pandas(frame, preserve_index=False), part)
    return len(frame)


def with_dask(files: list[Path], keys: Keys, output: Path, *, by_arrow: bool) -> None:
    """With Dask's own readers and writers, or with Arrow's faster ones where it has them."""
    is_table, suffix = files[0].suffix == ".csv", files[0].suffix
    frames: Any = dd
    if by_arrow:
        frame = frames.from_map(read_with_arrow, files, meta=read_with_arrow_sample(files[0]))
    else:
        frame = (frames.read_csv if is_table else frames.read_json)(list(map(str, files)))
    # Without this, finding the divisions would read the files a second time.
    frame = frame.persist().sort_values(
        [name for name, _ in keys], ascending=[not descending for _, descending in keys]
    )
    output.mkdir()
    names = [str(output / f"part-{number:05}{suffix}") for number in range(frame.npartitions)]
    if not is_table:
        frame.to_json(names, date_format="iso")
    elif by_arrow:
        frame.map_partitions(write_with_arrow, output, meta=(None, int)).compute()
    else:
        frame.to_csv(names, index=False)


def read_with_arrow_sample(file: Path) -> Any:
    """The columns' types, from the first block alone."""
    reader = (csv.open_csv if file.suffix == ".csv" else json.open_json)(file)
    return reader.schema.empty_table().to_pandas()


def key_hashes(output: Path, keys: Keys) -> bytes:
    # As text, since DuckDB may infer another type for each part.
    columns, parts = ", ".join(f"{name}::VARCHAR" for name, _ in keys), sorted(output.glob("part-*"))
    hashes = (duckdb.execute(f"SELECT hash({columns}) AS key FROM '{part}'").fetchnumpy() for part in parts)
    return b"".join(np.asarray(part["key"]).tobytes() for part in hashes)


def race(name: str, files: list[Path], keys: Keys, sorts: dict[str, Sort]) -> None:
    times: dict[str, list[float]] = {contender: [] for contender in sorts}
    # The first turn warms each one up, and has its result checked.
    results = set()
    for turn in range(1 + ROUNDS):
        for contender, sort in sorts.items():
            # Dask caches by the files' names, so each turn has new ones.
            with tempfile.TemporaryDirectory(dir=files[0].parent) as folder:
                links, output = [Path(folder, file.name) for file in files], Path(folder, "sorted")
                for link, file in zip(links, files, strict=True):
                    link.hardlink_to(file)
                started = time.perf_counter()
                sort(links, keys, output)
                times[contender].append(time.perf_counter() - started)
                if turn == 0:
                    results.add(key_hashes(output, keys))
            gc.collect()
    assert len(results) == 1 and all(results), name
    ours, *rivals = (statistics.median(turns[1:]) for turns in times.values())
    cells = " | ".join(f"{seconds:.1f}" for seconds in (ours, *rivals))
    print(f"| {name} | {cells} | **{min(rivals) / ours:.1f}** |", flush=True)


def main(words: list[str]) -> None:
    print("\nOn a Dask cluster, seconds\n\n| Work | patsort-dask | Dask | Dask with Arrow | Times as fast |")
    print("|---|--:|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as temporary,
        LocalCluster(
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster),
    ):
        sorts: dict[str, Sort] = {
            "patsort-dask": partial(with_patsort, cluster.scheduler_address),
            "Dask": partial(with_dask, by_arrow=False),
            "Dask with Arrow": partial(with_dask, by_arrow=True),
        }
        for title, form in [("CSV", "csv"), ("JSON Lines", "jsonl")]:
            files = write_inputs(Path(temporary), form)
            for keys in [[("delay", False)], [("origin", False), ("delay", True)]]:
                name = f"{title} on the cluster, by `{by(keys)}`"
                if not words or any(word in name for word in words):
                    race(name, files, keys, sorts)


if __name__ == "__main__":
    main(sys.argv[1:])
