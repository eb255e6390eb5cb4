"""What metadata says of the rows stays true, or the inputs are refused."""

import datetime
import json
import os
import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from columnar import read, refusal, sort, write

DATA = Path(os.environ["PATSORT_DATA"])
KINDS = [".parquet", ".arrows", ".feather"]


def frames_as_files(folder, kind, *frames):
    return [write(pa.Table.from_pandas(frame), folder / f"{at}{kind}", 2) for at, frame in enumerate(frames)]


def frame_with(index):
    times = pd.date_range("2025", periods=len(index), tz="Europe/Oslo")
    return pd.DataFrame({"k": [(7 * row) % 5 for row in range(len(index))], "at": times}, index=index)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "indexes",
    [
        [pd.RangeIndex(5, name="id")],
        [pd.RangeIndex(100, 105)],
        [pd.RangeIndex(9, 0, -2, name="k")],
        [pd.RangeIndex(3, name="id"), pd.RangeIndex(50, 56, 2, name="id")],
        [pd.RangeIndex(3), pd.RangeIndex(6, 9), pd.RangeIndex(3, 6)],
    ],
    ids=["named", "offset", "named as a column", "two inputs", "slices of one frame"],
)
def test_the_labels_of_a_range_index_move_with_their_rows(tmp_path, kind, indexes):
    frames = [frame_with(index) for index in indexes]
    whole = pd.concat(frames)
    expected = whole.iloc[whole["k"].to_numpy().argsort(stable=True)]
    found = read(sort(*frames_as_files(tmp_path, kind, *frames), "--by=k", "--strict")).to_pandas()
    pd.testing.assert_frame_equal(found, expected, check_index_type=False)


@pytest.mark.parametrize("kind", KINDS)
def test_plain_positions_and_a_stale_range_become_no_column(tmp_path, kind):
    chunks = frames_as_files(tmp_path, kind, frame_with(pd.RangeIndex(3)), frame_with(pd.RangeIndex(4)))
    assert read(sort(*chunks, "--by=k")).column_names == ["k", "at"]
    sliced = write(
        pa.Table.from_pandas(frame_with(pd.RangeIndex(5, name="id"))).slice(2), tmp_path / f"s{kind}"
    )
    assert read(sort(sliced, "--by=k")).column_names == ["k", "at"]
    mixed = frames_as_files(
        tmp_path, kind, frame_with(pd.RangeIndex(3)), frame_with(pd.RangeIndex(3, name="id"))
    )
    assert "index=True" in refusal("sort", *mixed, "--by=k")


def geo_file(path, **column):
    geo = {"version": "1.1.0", "primary_column": "g", "columns": {"g": {"encoding": "WKB", **column}}}
    point = struct.pack("<BI2d", 1, 1, 0, 0)
    return write(pa.table({"k": [1], "g": [point]}, metadata={"geo": json.dumps(geo)}), path)


@pytest.mark.parametrize("kind", KINDS)
def test_the_boxes_and_types_of_geometries_are_joined(tmp_path, kind):
    first = geo_file(tmp_path / f"a{kind}", bbox=[0, 0, 1, 1], geometry_types=["Point"])

    def joined(**column):
        output = sort(first, geo_file(tmp_path / f"b{kind}", **column), "--by=k")
        copies = [read(output).schema.metadata[b"geo"]]
        copies += [pq.read_metadata(pa.BufferReader(output)).metadata[b"geo"]] if kind == ".parquet" else []
        assert len(set(copies)) == 1
        column = json.loads(copies[0])["columns"]["g"]
        return column.get("bbox"), column["geometry_types"]

    usual = {"id": {"authority": "OGC", "code": "CRS84"}}
    assert joined(bbox=[-5, 0.5, 0, 9], geometry_types=["Polygon"], crs=usual) == (
        [-5, 0, 1, 9],
        ["Point", "Polygon"],
    )
    assert joined(geometry_types=[]) == (None, [])
    assert joined(bbox=[170, 0, -170, 1], geometry_types=["Point"]) == (None, ["Point"])
    for other in [
        {"crs": {"id": {"authority": "EPSG", "code": 3857}}},
        {"crs": None},
        {"edges": "spherical"},
    ]:
        assert "not that of the first" in refusal(
            "sort", first, geo_file(tmp_path / f"b{kind}", **other), "--by=k"
        )


def test_geometries_have_the_statistics_that_parquet_gave_them():
    source = DATA / "parquet/geospatial.parquet"

    def statistics(file):
        groups = map(file.row_group, range(file.num_row_groups))
        return [
            group.column(2).geo_statistics.to_dict() for group in groups if group.column(2).geo_statistics
        ]

    parts = statistics(pq.read_metadata(source))
    (whole,) = statistics(pq.read_metadata(pa.BufferReader(sort(source, "--by=1", "--row-group-rows=9999"))))
    assert set(whole.pop("geospatial_types")) == {
        kind for it in parts for kind in it["geospatial_types"] or []
    }
    for name, bound in whole.items():
        assert bound == (min if name.endswith("min") else max)(
            it[name] for it in parts if it[name] is not None
        )


@pytest.mark.parametrize(
    ("first", "second", "agree"),
    [
        ({"version": "3.5.1"}, {"version": "4.0.0"}, True),
        ({"version": "3.5.1", "legacyDateTime": ""}, {"version": "3.5.1"}, False),
        ({"version": "3.5.1"}, {"version": "2.4.8"}, False),
        ({"legacyDateTime": "", "timeZone": "UTC"}, {"legacyDateTime": "", "timeZone": "Asia/Tokyo"}, False),
    ],
)
def test_sparks_calendars_must_agree(tmp_path, first, second, agree):
    def written(name, notes):
        metadata = {f"org.apache.spark.{key}": value for key, value in notes.items()}
        return write(pa.table({"k": [datetime.date(1, 1, 1)]}, metadata=metadata), tmp_path / name)

    files = [written("a.parquet", first), written("b.parquet", second)]
    assert len(read(sort(*files))) == 2 if agree else "calendar" in refusal("sort", *files)


def test_int96_keeps_its_writer_in_front(tmp_path):
    source = DATA / "parquet/int96_from_spark.parquet"
    once, twice = tmp_path / "once.parquet", tmp_path / "twice.parquet"
    sort(source, "-o", once)
    sort(once, "-o", twice)
    writers = [pq.read_metadata(path).created_by for path in (source, once, twice)]
    assert writers[1].startswith(writers[0]) and "patsort" in writers[1] and writers[1] == writers[2]
    other = tmp_path / "other.parquet"
    other.write_bytes(source.read_bytes().replace(b"parquet-mr", b"impala-one"))
    assert "may shift" in refusal("sort", source, other)


def test_metadata_may_be_any_bytes(tmp_path):
    levels = pa.DictionaryArray.from_arrays([1, 0], ["low", "high"], ordered=True)
    table = pa.table({"k": levels}, metadata={b"\xfe": b"\x80\x04\xff"})
    found = read(sort(write(table, tmp_path / "in.parquet")))
    assert (found["k"].to_pylist(), found.schema.metadata) == (["low", "high"], table.schema.metadata)
    assert "not UTF-8" in refusal("sort", write(table, tmp_path / "in.arrows"))
