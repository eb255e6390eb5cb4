"""The test files of Apache Parquet and Apache Arrow, by each of their columns, against pyarrow."""

import os
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pytest

import columnar
from columnar import assert_same, refusal, sort, sortable, take

DATA = Path(os.environ["PATSORT_DATA"])
FILES = sorted(
    path for kind in ("parquet", "arrow") for path in (DATA / kind).iterdir() if path.suffix != ".txt"
)
REFUSED = {
    "unknown-logical-type.parquet": "logical type that patsort does not know",
}
# pyarrow reads these as bytes or numbers, whose order is not that of their values.
WITHOUT_ORDER = {"geometry", "geography"}


def keys(names, columns):
    """Each column and each field of a struct, with its spelling in `by`."""
    for position, (name, column) in enumerate(zip(names, columns, strict=True)):
        yield position, name if names.count(name) == 1 else None, column
        if pa.types.is_struct(column.type) and names.count(name) == 1:
            for _, inner, field in keys([field.name for field in column.type], column.flatten()):
                yield None, inner and f"{name}.{inner}", field


def has_nan(column):
    return pa.types.is_floating(column.type) and pc.any(pc.is_nan(column)).as_py()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_sorts_by_each_of_its_columns(path):
    if path.name in REFUSED:
        assert REFUSED[path.name] in refusal("sort", path, "--by=1")
        return
    # Its times do not fit 64 bits as nanoseconds.
    read = partial(columnar.read, coerce_int96_timestamp_unit="ms" if "int96" in path.name else None)
    table = read(path.read_bytes())
    assert_same(read(sort(path, "--by=no such column:optional")), table)
    for position, name, column in keys(table.column_names, table.columns):
        by = name or (position is not None and str(position + 1))
        if not by:
            continue
        column = sortable(column)
        if column is None or name in WITHOUT_ORDER:
            assert "cannot be a key" in refusal("sort", path, f"--by={by}")
            continue
        # pyarrow keeps NaN last in both directions.
        for order in ["ascending"] if has_nan(column) else ["ascending", "descending"]:
            indices = pc.sort_indices(pa.table({"key": column}), [("key", order)])
            output = sort(path, f"--by={by}", f"--order={order.removesuffix('ending')}")
            assert_same(read(output), take(table, indices))
