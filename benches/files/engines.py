"""The rivals, each sorting a file into a file as its own manual advises."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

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


def typed_with_duckdb(source: Path, key: str, target: Path) -> None:
    """`key` is an expression on columns of text."""
    with duckdb.connect(config={"threads": CORES}) as connection:
        connection.execute(
            f"COPY (FROM read_csv('{source}', all_varchar = true) ORDER BY {key}) TO '{target}'"
        )


def sorted_by(frame: Any, keys: Keys) -> Any:
    return frame.sort([name for name, _ in keys], descending=[descending for _, descending in keys])


def with_polars(source: Path, keys: Keys, target: Path) -> None:
    is_table = source.suffix == ".csv"
    frame = polars.scan_csv(source) if is_table else polars.scan_ndjson(source)
    frame = sorted_by(frame, keys)
    (frame.sink_csv if is_table else frame.sink_ndjson)(target)


ENGINES: dict[str, Engine] = {"ClickHouse": with_clickhouse, "DuckDB": with_duckdb, "Polars": with_polars}


def parquet_with_clickhouse(source: Path, keys: Keys, codec: str, target: Path) -> None:
    CLICKHOUSE.query(
        f"INSERT INTO FUNCTION file('{target}', Parquet) SELECT * FROM file('{source}', Parquet) "
        f"ORDER BY {order_by(keys)} SETTINGS max_threads = {CORES}, schema_inference_make_columns_nullable = 0, "
        f"output_format_parquet_compression_method = '{codec}', output_format_parquet_write_bloom_filter = 0"
    )


def parquet_with_duckdb(source: Path, keys: Keys, codec: str, target: Path) -> None:
    with duckdb.connect(config={"threads": CORES}) as connection:
        connection.execute(
            f"COPY (FROM '{source}' ORDER BY {order_by(keys)}) TO '{target}' (COMPRESSION {codec})"
        )


def parquet_with_polars(source: Path, keys: Keys, codec: Any, target: Path) -> None:
    sorted_by(polars.scan_parquet(source), keys).sink_parquet(target, compression=codec)


PARQUET_ENGINES = {
    "ClickHouse": parquet_with_clickhouse,
    "DuckDB": parquet_with_duckdb,
    "Polars": parquet_with_polars,
}


def arrow_with_polars(source: Path, keys: Keys, target: Path) -> None:
    sorted_by(polars.read_ipc_stream(source), keys).write_ipc_stream(target)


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
    best.explode(polars.selectors.exclude("origin")).sort(
        ["origin", "delay"], descending=[False, True]
    ).sink_csv(target)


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
