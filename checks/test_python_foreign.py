"""Odd data that other libraries hand to the Python package."""

import datetime
from zoneinfo import ZoneInfo

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import patsort


def views(is_null):
    """`b`, a view that points nowhere, and a long `a…`."""
    words = np.array(
        [[1, ord("b"), 0, 0], [99, 0, 7, 1 << 30], [20, int.from_bytes(b"aaaa"), 0, 0]], np.int32
    )
    validity = pa.py_buffer(bytes([0b101])) if is_null else None
    return pa.Array.from_buffers(
        pa.string_view(), 3, [validity, pa.py_buffer(words), pa.py_buffer(b"a" * 99)]
    )


def test_a_view_under_a_null_may_point_nowhere():
    expected = ["a" * 20, "b", None]
    assert patsort.sort(views(is_null=True)).to_pylist() == expected
    assert patsort.sort(views(is_null=True).slice(1)).to_pylist() == ["a" * 20, None]
    first = pa.DictionaryArray.from_arrays([0], pa.array(["b"], pa.string_view()))
    second = pa.DictionaryArray.from_arrays([1, 2], views(is_null=True))
    assert patsort.sort(pa.chunked_array([first, second])).to_pylist() == expected


def numbers(*values, dtype=np.int32):
    return pa.py_buffer(np.array(values, dtype))


def broken_offsets():
    """pyarrow checks a list's offsets when it is made, so they are spoiled afterward."""
    offsets = np.array([0, 1, 2, 2], np.int32)
    lists = pa.ListArray.from_arrays(offsets, [1, 2])
    offsets[1] = 1 << 30
    return lists


BROKEN = {
    "a view": lambda: views(is_null=False),
    "a string": lambda: pa.Array.from_buffers(
        pa.string(), 3, [None, numbers(0, 1 << 30, 1, 2), pa.py_buffer(b"ab")]
    ),
    "a code": lambda: pa.DictionaryArray.from_arrays([0, 1 << 30, 0], ["a"], safe=False),
    "a list": broken_offsets,
    "a union": lambda: pa.Array.from_buffers(
        pa.dense_union([pa.field("n", pa.int64())]),
        3,
        [None, numbers(0, 0, 0, dtype=np.int8), numbers(0, 1 << 30, 0)],
        children=[pa.array([1])],
    ),
}


@pytest.mark.parametrize("case", BROKEN)
def test_buffers_that_point_outside_are_refused(case):
    with pytest.raises(patsort.Error, match="not valid Arrow"):
        patsort.sort(pa.record_batch({"k": [3, 2, 1], "v": BROKEN[case]()}), by="k")


def test_a_null_struct_hides_children_that_have_no_nulls_of_their_own():
    runs = pa.RunEndEncodedArray.from_arrays([2, 3], [1, 5])
    rows = pa.StructArray.from_arrays(
        [pa.nulls(3), runs], ["none", "runs"], mask=pa.array([True, False, False])
    )
    assert patsort.argsort(rows, by="runs").tolist() == [1, 2, 0]
    assert patsort.argsort(rows, by="none,runs:desc").tolist() == [2, 1, 0]
    assert patsort.sort(rows, by="runs").to_pylist() == [rows[at].as_py() for at in (1, 2, 0)]


def test_an_opaque_type_is_no_key_unless_it_is_known():
    connection = duckdb.connect(config={"arrow_lossless_conversion": True})
    table = pa.table(connection.sql("SELECT unnest([256, 1, 2, -1])::HUGEINT AS k"))
    assert patsort.argsort(table, by="k").tolist() == [3, 1, 2, 0]
    unknown = pa.ExtensionArray.from_storage(pa.opaque(pa.binary(), "mine", "me"), pa.array([b"b", b"a"]))
    with pytest.raises(patsort.Error, match=r"arrow\.opaque"):
        patsort.sort(pa.table({"k": unknown}), by="k")


def test_a_label_may_be_empty_or_a_tuple():
    frame = pl.DataFrame({"a": [1, 2, 3], "": [2, 3, 1]})
    assert patsort.argsort(frame, by="").tolist() == [2, 0, 1]
    assert patsort.argsort(frame, by=[":desc", "a"]).tolist() == [1, 0, 2]
    assert patsort.argsort(frame, by=np.array([""])).tolist() == [2, 0, 1]
    levels = pd.DataFrame({("1", "2"): [1, 2, 3], ("1", "3"): [2, 3, 1], ("2", "1"): [0, 0, 0]})
    assert patsort.sort(levels, by=("1", "3")).index.tolist() == [2, 0, 1]


def test_aware_datetimes_go_by_their_instants():
    times = [(40, 1), (10, 1), (40, 0)]
    aware = [
        datetime.datetime(2025, 10, 26, 2, minute, fold=fold, tzinfo=ZoneInfo("Europe/Oslo"))
        for minute, fold in times
    ]
    assert patsort.argsort([None, *aware], unique=True).tolist() == [3, 2, 1, 0]
