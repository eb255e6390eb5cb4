"""The rivals, each sorting a file into a file as its own manual advises."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import chdb  # type: ignore[import-untyped, import-not-found, unused-ignore]
import duckdb
import polars  # type: ignore[import-not-found, unused-ignore]

CORES = len(os.sched_getaffinity(0))
Keys = list[tuple[str, bool]]
"""Each column, and whether it descends."""
Engine = Callable[[Path, Keys, Path], None]

CLICKHOUSE = chdb.connect(":memory:")


def order_by(keys: Keys) -> str:
    return ", ".join(f"{name} {'DESC' if descending else 'ASC'}" for name, descending in keys)


def with_clickhouse(source: Path, keys: Keys, target: Path) -> None:
    form = "CSVWithNames" if source.suffix == ".csv" else "JSONEachRow"
    CLICKHOUSE.query(
        f"INSERT INTO FUNCTION file('{target}', {form}) SELECT * FROM file('{source}', {form}) "
        f"ORDER BY {order_by(keys)} SETTINGS max_threads = {CORES}, schema_inference_make_columns_nullable = 0"
    )


def with_duckdb(source: Path, keys: Keys, target: Path, memory: str | None = None) -> None:
    form = "csv" if source.suffix == ".csv" else "json"
    settings: dict[str, str | bool | int | float | list[str]] = {"threads": CORES}
    if memory:
        settings |= {"memory_limit": memory, "temp_directory": str(target.parent)}
    with duckdb.connect(config=settings) as connection:
        connection.execute(f"COPY (FROM '{source}' ORDER BY {order_by(keys)}) TO '{target}' (FORMAT {form})")


def with_polars(source: Path, keys: Keys, target: Path) -> None:
    is_table = source.suffix == ".csv"
    frame = polars.scan_csv(source) if is_table else polars.scan_ndjson(source)
    frame = frame.sort([name for name, _ in keys], descending=[descending for _, descending in keys])
    (frame.sink_csv if is_table else frame.sink_ndjson)(target)


ENGINES: dict[str, Engine] = {"ClickHouse": with_clickhouse, "DuckDB": with_duckdb, "Polars": with_polars}


def top_three_with_clickhouse(source: Path, target: Path) -> None:
    CLICKHOUSE.query(
        f"INSERT INTO FUNCTION file('{target}', CSVWithNames) SELECT * FROM file('{source}', CSVWithNames) "
        "ORDER BY origin, delay DESC LIMIT 3 BY origin "
        f"SETTINGS max_threads = {CORES}, schema_inference_make_columns_nullable = 0"
    )


def top_three_with_duckdb(source: Path, target: Path) -> None:
    best = (
        f"SELECT unnest(max_by(flight, delay, 3), recursive := true) FROM '{source}' flight GROUP BY origin"
    )
    with duckdb.connect(config={"threads": CORES}) as connection:
        connection.execute(f"COPY (FROM ({best}) ORDER BY origin, delay DESC) TO '{target}' (FORMAT csv)")


def top_three_with_polars(source: Path, target: Path) -> None:
    best = polars.scan_csv(source).group_by("origin").agg(polars.all().top_k_by("delay", 3))
    best.explode(polars.exclude("origin")).sort(["origin", "delay"], descending=[False, True]).sink_csv(
        target
    )


TOP_THREE = {
    "ClickHouse": top_three_with_clickhouse,
    "DuckDB": top_three_with_duckdb,
    "Polars": top_three_with_polars,
}


def with_gnu_sort(source: Path, flags: list[str], target: Path) -> None:
    command = [
        "sort",
        "-s",
        f"--parallel={CORES}",
        "-T",
        str(target.parent),
        *flags,
        str(source),
        "-o",
        str(target),
    ]
    subprocess.run(command, check=True, env={**os.environ, "LC_ALL": "C"})
