"""Current and older readers make of our Parquet what they make of pyarrow's own sorted file, and skip as much of it."""

import decimal
import json
import os
import subprocess
import sys
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from columnar import sort, write
from service import BINARY, ROOT

COUNT = 40
GROUP_ROWS = 8
RANKS = np.random.default_rng(1).permutation(COUNT)


def columns():
    """Each is in ascending order, if it has one."""
    numbers = pa.array(np.arange(COUNT))
    words = [f"word {number:02}" for number in range(COUNT)]
    integers = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
    found = {
        name: numbers.cast(name) for name in [*integers, "timestamp[ms]", "timestamp[us]", "duration[us]"]
    }
    found |= {
        f"float{bits}": pa.array(np.arange(-16, COUNT - 16, dtype=f"f{bits // 8}") / 2)
        for bits in (16, 32, 64)
    }
    for digits in (5, 15, 30):
        found[f"decimal{digits}"] = pa.array(
            [decimal.Decimal(it) for it in range(-9, COUNT - 9)], pa.decimal128(digits, 2)
        )
    for width in (7, 100, 5000):
        found[f"fixed{width}"] = pa.array([word.ljust(width).encode() for word in words], pa.binary(width))
    return found | {
        "with NaN": pa.array([*map(float, range(COUNT - 12)), *[np.nan] * 10, None, None]),
        "bool": pa.array(np.arange(COUNT) >= 16),
        "date": numbers.cast(pa.int32()).cast(pa.date32()),
        "time": numbers.cast(pa.time64("us")),
        "zoned": numbers.cast(pa.timestamp("ms", "UTC")),
        "int96": pa.array(np.arange(COUNT) * 10**9).cast(pa.timestamp("ns")),
        "string": pa.array(words),
        "binary": pa.array(words, pa.large_binary()),
        "dictionary": pa.array(words).dictionary_encode(),
        "uuid": pa.array([uuid.UUID(int=number).bytes for number in range(COUNT)], pa.uuid()),
        "null": pa.nulls(COUNT),
        "list": pa.array([[number / 2, None] for number in range(COUNT)]),
        "struct": pa.array([{"a": number / 2, "b": [words[number]]} for number in range(COUNT)]),
        "map": pa.array([[(word, 0.5)] for word in words], pa.map_(pa.string(), pa.float64())),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")
    for number, (name, column) in enumerate(columns().items()):
        table = pa.table({"k": column, "n": np.arange(COUNT)})
        options = {"use_deprecated_int96_timestamps": name == "int96", "write_page_index": True}
        stem = f"{number} {name.replace('[', ' ').strip(']')}"
        write(table, folder / "sorted.parquet", GROUP_ROWS, **options).rename(folder / f"{stem}.theirs")
        source = write(table.take(RANKS), folder / "in.parquet", GROUP_ROWS, **options)
        by = "n" if pa.types.is_nested(column.type) else "k,n"
        (folder / f"{stem}.ours").write_bytes(sort(source, f"--by={by}"))
    return folder


def under(versions, *arguments):
    """`.ci/run` installs each set of versions from its own file of requirements."""
    path = ROOT / "target" / versions
    assert versions == "current" or path.is_dir()
    environment = {**os.environ, "PYTHONPATH": str(path)}
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True, timeout=300)


@pytest.mark.parametrize(
    ("reader", "versions"),
    [
        *((reader, "current") for reader in ("pyarrow", "polars", "duckdb", "clickhouse")),
        *((reader, versions) for reader in ("pyarrow", "polars") for versions in ("older", "least")),
    ],
)
def test_a_reader_finds_the_same_rows_and_skips_as_many(folder, reader, versions):
    outcomes = json.loads(under(versions, ROOT / "checks/readers.py", reader, folder))
    # A reader may fail on a type, whoever wrote it.
    usable = {name: pair for name, pair in outcomes.items() if not isinstance(pair[0], str)}
    assert len(usable) >= len(outcomes) - 4, {
        name: pair[0] for name, pair in outcomes.items() if name not in usable
    }
    assert {name: ours for name, (theirs, ours) in usable.items() if ours != theirs} == {}
    if reader == "pyarrow":
        assert {
            pair[1][-1] for name, pair in usable.items() if name.endswith(("float64", "int64", "string"))
        } == {1}


def test_the_bounds_of_floats_have_no_nan_and_the_outer_zero(tmp_path):
    values = [-0.0, -0.0, 0.0, 0.0, 1.0, np.nan, np.nan, np.nan]
    source = write(pa.table({"n": range(8), "k": values}), tmp_path / "in.parquet", 2)
    file = pq.read_metadata(pa.BufferReader(sort(source, "--by=n")))
    statistics = [file.row_group(index).column(1).statistics for index in range(4)]
    assert (
        repr([(it.min, it.max) for it in statistics])
        == "[(-0.0, 0.0), (-0.0, 0.0), (1.0, 1.0), (None, None)]"
    )


FRAMES = """
import io, subprocess, sys
import pandas as pd, polars as pl, pyarrow as pa
import patsort

levels = ["low", "medium", "high"]
frame = pl.DataFrame({"k": pl.Series(levels[::-1], dtype=pl.Enum(levels))})
assert patsort.sort(frame, by="k")["k"].to_list() == levels
assert patsort.sort(frame.cast(pl.String).cast(pl.Categorical), by="k")["k"].to_list() == sorted(levels)
for write, read in [(frame.write_parquet, pl.read_parquet), (frame.write_ipc, pl.read_ipc)]:
    write(file := io.BytesIO())
    output = subprocess.check_output([sys.argv[1], "sort"], input=file.getvalue())
    assert read(io.BytesIO(output)).equals(frame.reverse())

words = [f"word {number * 7 % 3000}" for number in range(3000)]
for dtype in ["string[pyarrow]", pd.ArrowDtype(pa.string())]:
    table = pd.DataFrame({"k": pd.array(words, dtype)})
    assert patsort.sort(table, by="k").equals(table.sort_values("k"))
assert patsort.sort(pa.chunked_array([words])).to_pylist() == sorted(words)
assert patsort.sort(pa.table({"k": words}))["k"].to_pylist() == sorted(words)
"""


@pytest.mark.parametrize("versions", ["current", "older", "least"])
def test_frames_and_enums_sort_under_each_version(versions):
    under(versions, "-c", FRAMES, BINARY)
