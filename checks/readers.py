"""Has other programs compare pairs of Parquet files: `readers.py READER FOLDER`. It runs under older versions too.

The folder has `NAME.theirs` from pyarrow and `NAME.ours` from patsort. It prints what the reader makes of each.
"""

import json
import sys
from pathlib import Path


def by_pyarrow(path):
    import pyarrow.dataset as ds
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    (file,) = ds.dataset(path, format="parquet").get_fragments()
    try:
        kept = len(file.split_by_row_group(ds.field("k") == table["k"][len(table) // 2]))
    except NotImplementedError:
        kept = None
    return [str(table.schema.field("k").type), repr(table.to_pylist()), kept]


def by_polars(path):
    import polars as pl

    frame = pl.read_parquet(path)
    is_flat = not frame["k"].dtype.is_nested() and frame["k"].dtype != pl.Null
    middle = frame["k"].slice(len(frame) // 2, 1)
    found = (
        pl.scan_parquet(path).filter(pl.col("k") == pl.lit(middle).first()).collect() if is_flat else frame
    )
    return [str(frame.schema), repr(frame.rows()), len(found)]


def by_duckdb(path):
    import duckdb

    rows = duckdb.sql(f"SELECT typeof(k), k::VARCHAR, n FROM read_parquet('{path}')").fetchall()
    columns = "stats_min_value, stats_max_value"
    bounds = duckdb.sql(
        f"SELECT {columns} FROM parquet_metadata('{path}') WHERE path_in_schema = 'k'"
    ).fetchall()
    return [repr(rows), repr(bounds)]


def by_clickhouse(path):
    import chdb

    table = f"file('{path}', Parquet)"
    rows = chdb.query(f"SELECT toTypeName(k), k, n FROM {table} ORDER BY _row_number", "JSONCompactEachRow")
    middle = f"(SELECT k FROM {table} ORDER BY _row_number LIMIT 1 OFFSET 20)"
    found = chdb.query(f"SELECT count() FROM {table} WHERE k = {middle}", "CSV")
    return [repr(rows.bytes()), repr(found.bytes()), found.storage_rows_read()]


def outcome(reader, path):
    try:
        return reader(path)
    except BaseException as error:  # noqa: BLE001, as a panic of Polars is no Exception
        return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    reader = globals()[f"by_{sys.argv[1]}"]
    pairs = {path.stem: [path, path.with_suffix(".ours")] for path in Path(sys.argv[2]).glob("*.theirs")}
    print(json.dumps({name: [outcome(reader, path) for path in pair] for name, pair in pairs.items()}))
