"""Parquet and Arrow as other programs write and read them."""

import datetime
import decimal
import gzip
import json
import random
import struct

import duckdb
import numpy as np
import polars
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from columnar import assert_same, patsort, read, refusal, sort, write

KINDS = [".parquet", ".arrows", ".feather"]
CODECS = ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]


def mixed(count, seed=1):
    rng = np.random.default_rng(seed)
    few = rng.integers(-40, 40, count)
    words = np.array([f"{'long name of item ' * (number % 3)}{number}" for number in range(300)])

    def some_null(values, kind=None):
        return pa.array(values, kind, mask=rng.random(count) < 0.1)

    offsets = np.concatenate([[0], np.cumsum(rng.integers(0, 4, count))])
    return pa.table(
        {
            "row": np.arange(count),
            "few": some_null(few),
            "unsigned": some_null(few.astype(np.uint32)),
            "word": some_null(rng.choice(words, count)),
            "text": pa.array(rng.integers(0, 10**15, count)).cast(pa.string()),
            "real": some_null(rng.normal(size=count)),
            "flag": some_null(few > 0),
            "day": some_null(few.astype(np.int32)).cast(pa.date32()),
            "point": pa.StructArray.from_arrays([some_null(few), some_null(-few)], ["x", "y"]),
            "list": pa.ListArray.from_arrays(offsets, rng.choice(words, offsets[-1])),
            "nothing": pa.nulls(count, pa.string()),
        }
    )


def in_order(table, by):
    keys = [key.partition(":") for key in by.split(",")]
    return table.sort_by([(pc.field(*name.split(".")), f"{way or 'asc'}ending") for name, _, way in keys])


def footer(data):
    return pq.read_metadata(pa.BufferReader(data))


def chunks(data):
    groups = [footer(data).row_group(index) for index in range(footer(data).num_row_groups)]
    return [group.column(index) for group in groups for index in range(group.num_columns)]


@pytest.fixture(scope="module")
def table():
    return mixed(120_000)


@pytest.mark.parametrize("budget", ["1GiB", "4MiB"])
@pytest.mark.parametrize("kind", KINDS)
def test_rows_come_in_pyarrows_stable_order(table, tmp_path, kind, budget):
    source = write(table, tmp_path / f"in{kind}", 50_000)
    table = read(source.read_bytes())
    for by in ["few", "word:desc,unsigned", "text", "flag,real:desc", "point.y,day:desc", "nothing"]:
        assert_same(read(sort(source, f"--by={by}", f"--memory-budget={budget}")), in_order(table, by))


@pytest.mark.parametrize("kind", KINDS)
def test_selections_pipes_and_several_inputs(table, tmp_path, kind):
    parts = [
        write(table.slice(start, 40_000), tmp_path / f"{start}{kind}", 7000) for start in (0, 40_000, 80_000)
    ]
    whole = write(table, tmp_path / f"whole{kind}", 7000)
    table = read(whole.read_bytes())
    ordered = in_order(table, "few")
    assert_same(read(sort(*parts, "--by=few")), ordered)
    assert_same(read(sort(whole, "--by=few", "--offset=5", "--limit=10")), ordered.slice(5, 10))
    assert_same(read(sort(whole, "--by=few", "--limit=0")), ordered.slice(0, 0))
    assert read(sort(*parts, "--by=few", "--output=indices")).to_pydict() == {
        "index": ordered["row"].to_pylist()
    }

    frame = polars.from_arrow(in_order(table, "few,real").select(["row", "few"]))
    best = read(sort(whole, "--per=few", "--by=real", "--limit=2", "--memory-budget=4MiB"))
    assert best["row"].to_pylist() == frame.group_by("few", maintain_order=True).head(2)["row"].to_list()
    firsts = polars.from_arrow(ordered.select(["row", "few"])).unique(
        "few", keep="first", maintain_order=True
    )
    assert read(sort(whole, "--by=few", "--unique"))["row"].to_pylist() == firsts["row"].to_list()

    for budget in ["1GiB", "4MiB"]:
        piped = patsort("sort", "--by=few", f"--memory-budget={budget}", input=whole.read_bytes())
        assert_same(read(piped.stdout), ordered)
    archive = tmp_path / f"whole{kind}.gz"
    archive.write_bytes(gzip.compress(whole.read_bytes(), 1))
    assert_same(read(sort(archive, "--by=few")), ordered)

    assert "belongs before the one above" in refusal("merge", *parts, "--by=few")
    for part in parts:
        sort(part, "--by=few", "-o", part)
    assert_same(read(patsort("merge", *parts, "--by=few").stdout), ordered)
    assert patsort("check", parts[0], "--by=few").returncode == 0
    assert "40000" + kind + ": this input is not sorted: row 1" in refusal("check", *parts, "--by=few")
    found = json.loads(patsort("inspect", "--json", *parts, "--by=few").stdout)
    assert (found["count"], found["runs"], found["columns"][1]) == (
        120_000,
        3,
        {"name": "few", "type": "Int64"},
    )


@pytest.mark.parametrize("kind", KINDS)
def test_floats_decimals_and_strings_go_by_value(tmp_path, kind):
    def order_of(values, *flags):
        source = write(pa.table({"key": values}), tmp_path / f"in{kind}")
        return read(sort(source, "--output=indices", *flags))["index"].to_pylist()

    negative_nan = struct.unpack("<d", struct.pack("<Q", 0xFFF8 << 48))[0]
    floats = [0.0, negative_nan, -0.0, None, float("inf"), float("nan"), -float("inf"), 0.0, -1.5]
    for width in (pa.float16(), pa.float32(), pa.float64()):
        assert order_of(pa.array(floats).cast(width)) == [6, 8, 0, 2, 7, 4, 1, 5, 3]
        assert order_of(pa.array(floats).cast(width), "--order=desc", "--nulls=first") == [
            3,
            1,
            5,
            4,
            0,
            2,
            7,
            8,
            6,
        ]
    assert order_of(pa.array([2**64 - 1, 2**63, 2**63 - 1, 0], pa.uint64())) == [3, 2, 1, 0]
    assert order_of(pa.array([2**53 + 1, 2**53, -(2**63), -1, -256, -257])) == [2, 5, 4, 3, 1, 0]
    long = [decimal.Decimal(number) for number in (10**70 + 1, 10**70, -(10**70), -1, 0, 255, -129)]
    assert order_of(pa.array(long, pa.decimal256(76, 0))) == [2, 6, 3, 4, 5, 1, 0]
    assert order_of(["b10", "ä", "b9", "a\0", "a"], "--as=natural") == [4, 3, 2, 0, 1]
    assert order_of(["z", "ä", "b"] * 100, "--locale=de", "--unique") == [1, 2, 0]


def test_parquet_keeps_its_schema_and_how_it_was_written(table, tmp_path):
    ids = [
        field.with_metadata({"PARQUET:field_id": str(100 + at), "unit": "m"})
        for at, field in enumerate(table.schema)
    ]
    table = table.cast(pa.schema(ids, {"owner": "sales"}))
    codecs = dict(zip(["row", "few", "unsigned", "word", "text", "day"], CODECS, strict=True))
    filters = {"word": {"ndv": 300}, "text": {"ndv": 50_000}}
    source = write(table, tmp_path / "in.parquet", 50_000, compression=codecs, bloom_filter_options=filters)
    output = sort(source, "--by=word")
    assert_same(read(output), in_order(read(source.read_bytes()), "word"))
    assert footer(output).schema.equals(footer(source.read_bytes()).schema)
    assert footer(output).metadata == footer(source.read_bytes()).metadata
    for ours, theirs in zip(chunks(output), chunks(source.read_bytes()), strict=True):
        assert (ours.compression, ours.num_values > 0) == (theirs.compression, True)
        assert ours.has_offset_index and ours.has_column_index
    assert [footer(output).row_group(index).num_rows for index in range(3)] == [50_000, 50_000, 20_000]
    assert footer(sort(source, "--by=word", "--row-group-rows=1000")).num_row_groups == 120

    (tmp_path / "out.parquet").write_bytes(output)
    for name in filters:
        for value, excluded in [(read(output)[name][0].as_py(), False), ("absent", True)]:
            probe = f"parquet_bloom_probe('{tmp_path}/out.parquet', '{name}', '{value}')"
            assert duckdb.sql(f"SELECT bloom_filter_excludes FROM {probe}").fetchall()[0] == (excluded,)


@pytest.mark.parametrize("codec", CODECS)
def test_statistics_are_those_of_pyarrow_and_others_read_the_output(table, tmp_path, codec):
    source = write(table, tmp_path / "in.parquet", 50_000, compression=codec)
    target = tmp_path / "out.parquet"
    sort(source, "--by=few", "-o", target)
    expected = in_order(read(source.read_bytes()), "few")
    theirs = write(expected, tmp_path / "theirs.parquet", 50_000)
    query = "SELECT stats_min_value, stats_max_value, stats_null_count FROM parquet_metadata('{}') WHERE num_values <= 50000"
    assert duckdb.sql(query.format(target)).fetchall() == duckdb.sql(query.format(theirs)).fetchall()
    assert polars.read_parquet(target).equals(polars.from_arrow(expected))
    assert duckdb.sql(f"FROM '{target}'").to_arrow_table().cast(expected.schema).equals(expected)


def test_duckdb_skips_row_groups(table, tmp_path):
    """With the pages of all other groups overwritten, only a reader that skips them can answer."""
    data = bytearray(sort(write(table, tmp_path / "in.parquet", 10_000), "--by=few"))
    for index in range(1, footer(data).num_row_groups):
        chunk = footer(data).row_group(index).column(1)
        start = chunk.dictionary_page_offset
        data[start : start + chunk.total_compressed_size] = b"\xff" * chunk.total_compressed_size
    (tmp_path / "out.parquet").write_bytes(data)
    query = f"SELECT count(*) FROM '{tmp_path}/out.parquet' WHERE few % 2 = 0 AND few "
    assert duckdb.sql(query + "= -40").fetchall() == [(pc.sum(pc.equal(table["few"], -40)).as_py(),)]
    with pytest.raises(duckdb.Error):
        duckdb.sql(query + "= 20").fetchall()


def test_sorting_columns_are_true_or_absent(tmp_path):
    table = pa.table({"pair": [{"a": 2, "b": 1}], "name": ["x"], "real": [1.0], "odd": [float("nan")]})
    source = write(table, tmp_path / "in.parquet", sorting_columns=[pq.SortingColumn(0)])

    def stated(*flags):
        columns = footer(sort(source, *flags)).row_group(0).sorting_columns
        return [(column.column_index, column.descending, column.nulls_first) for column in columns]

    assert stated("--by=name:desc,pair.b:nullsfirst,real") == [
        (2, True, False),
        (1, False, True),
        (3, False, False),
    ]
    assert stated("--by=real,name:nocase,pair.a") == stated("--by=real,odd,name") == [(3, False, False)]
    assert stated("--by=name", "--locale=sv") == stated("--by=name", "--output=indices") == []


def test_int96_keeps_times_beyond_nanoseconds(tmp_path):
    times = [datetime.datetime(year, 1, 1) for year in (9999, 1, 2020, 1500)]
    source = write(pa.table({"at": times}), tmp_path / "in.parquet", use_deprecated_int96_timestamps=True)
    output = sort(source)
    assert footer(output).schema.column(0).physical_type == "INT96"
    assert read(output, coerce_int96_timestamp_unit="us")["at"].to_pylist() == sorted(times)


def categories(codes, values, ordered):
    return pa.table(
        {"level": pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), values, ordered=ordered)}
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_dictionary_goes_by_its_values_unless_it_is_ordered(tmp_path, kind):
    levels = ["low", "medium", "unused", "high"]
    codes = [3, 0, None, 1] * 10_000
    for ordered, expected in [
        (False, ["high", "low", "medium", None]),
        (True, ["low", "medium", "high", None]),
    ]:
        source = write(categories(codes, levels, ordered), tmp_path / f"in{kind}", 15_000)
        column = read(sort(source, source))["level"]
        assert column.to_pylist() == [level for level in expected for _ in range(20_000)]
        assert column.type.ordered == ordered
        column = read(sort(source))["level"]
        assert all(chunk.dictionary.to_pylist() == levels for chunk in column.chunks)
    for others in (levels[::-1], ["low", "middling"]):
        other = write(categories([0], others, True), tmp_path / f"other{kind}")
        assert "ordered dictionaries that differ" in refusal("sort", source, other)


def test_what_polars_and_pandas_keep_in_metadata_is_not_spoiled(tmp_path):
    first, second = tmp_path / "first.parquet", tmp_path / "second.parquet"
    polars.DataFrame({"key": polars.Series(["b", "a"], dtype=polars.Enum(["b", "a"]))}).write_parquet(first)
    polars.DataFrame({"key": polars.Series(["c"], dtype=polars.Enum(["b", "a", "c"]))}).write_parquet(second)
    assert "`key` of type" in refusal("sort", first, second)
    polars.DataFrame({"key": polars.Series([256, -1], dtype=polars.Int128)}).write_parquet(first)
    assert "cannot be a key" in refusal("sort", first)
    polars.DataFrame({"key": ["b"]}).write_parquet(first)
    assert read(sort(first, write(pa.table({"key": ["a"]}), second)))["key"].to_pylist() == ["a", "b"]


def test_short_run_ends_may_span_many_batches(tmp_path):
    runs = pa.RunEndEncodedArray.from_arrays(pa.array([10_000, 20_000], pa.int16()), [2, 1])
    source = write(pa.table({"key": pa.chunked_array([runs] * 3)}), tmp_path / "in.arrows")
    assert read(sort(source))["key"].to_pylist() == [1] * 30_000 + [2] * 30_000


@pytest.mark.parametrize("deltas", [False, True])
def test_batches_may_have_other_dictionaries(tmp_path, deltas):
    dictionaries = [["m", "z"], ["m", "z", "a"], ["b", "m"]]
    parts = [categories(range(len(values)), values, False) for values in dictionaries]
    source = write(pa.concat_tables(parts), tmp_path / "in.arrows", emit_dictionary_deltas=deltas)
    sort(source, "-o", tmp_path / "out.feather")
    assert pa.ipc.open_file(tmp_path / "out.feather").read_all()["level"].to_pylist() == [*"abmmmzz"]

    parts = [categories([0], [f"{part} {number}" for number in range(100)], False) for part in "ab"]
    assert "wider index" in refusal("sort", write(pa.concat_tables(parts), source))


@pytest.mark.parametrize("codec", ["lz4", "zstd"])
def test_arrow_keeps_its_compression_and_sliced_arrays_their_rows(table, tmp_path, codec):
    table = table.slice(1003, 50_001)
    table = table.append_column("view", table["word"].cast(pa.string_view()))
    source = write(table, tmp_path / "in.feather", 999, compression=codec)
    output = sort(source, "--by=view")
    assert read(output)["row"].equals(in_order(table.drop_columns("view"), "word")["row"])
    assert read(output)["view"].cast(pa.string()).equals(read(output)["word"])
    assert len(output) < 1.2 * source.stat().st_size


def test_what_cannot_be_done_is_refused_by_name(table, tmp_path):
    source = write(table.slice(0, 10), tmp_path / "in.parquet")
    other = write(table.slice(0, 10).rename_columns({"few": "many"}), tmp_path / "other.parquet")
    text = tmp_path / "in.csv"
    text.write_text("a\n1\n")
    for arguments, cause in [
        ([source], "`point` of type"),
        ([source, "--by=point"], "as in `point.x`"),
        ([source, "--by=list"], "`list` of type"),
        ([source, "--by=wrod"], "--by word"),
        ([source, "--by=few", "--as=ip"], "only to columns of strings"),
        ([source, "--by=word:numeric"], "the key `word`"),
        ([source, "--by=few", "--delimiter=;"], "applies only to"),
        ([source, "--by=few", "-o", tmp_path / "out.csv"], "the input is Parquet"),
        ([source, "--by=few", "-o", tmp_path / "out.arrow"], "asks for Arrow"),
        ([text, "-o", tmp_path / "out.parquet"], "asks for Parquet"),
        ([text, "--row-group-rows=5"], "applies only to parquet"),
        ([source, "--by=few", "--format=csv"], "--format parquet"),
        ([text, "--format=parquet"], "is not Parquet"),
        ([text, "--format=arrow"], "is not Arrow"),
        (
            [source, other, "--by=row"],
            "other.parquet: This input's schema is not that of the first: it has `many`",
        ),
    ]:
        assert cause in refusal("sort", *arguments)
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("has_plain_footer", [False, True])
def test_encryption_is_refused_by_name(tmp_path, has_plain_footer):
    from pyarrow.parquet import encryption

    class Keys(encryption.KmsClient):
        def wrap_key(self, key, _):
            return key.hex()

    settings = encryption.EncryptionConfiguration(
        "k", column_keys={"k": ["a"]}, plaintext_footer=has_plain_footer
    )
    factory = encryption.CryptoFactory(lambda _: Keys())
    properties = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
    source = write(pa.table({"a": [2, 1]}), tmp_path / "in.parquet", encryption_properties=properties)
    assert "encrypted Parquet" in refusal("sort", source)


@pytest.mark.parametrize("kind", KINDS)
def test_the_service_answers_in_kind_and_refuses_damage(service, table, tmp_path, kind):
    media_type = (
        "application/vnd.apache."
        + {".parquet": "parquet", ".arrows": "arrow.stream", ".feather": "arrow.file"}[kind]
    )
    for rows in (3, len(table)):
        body = write(table.slice(0, rows), tmp_path / f"in{kind}").read_bytes()
        for headers in ({}, {"Content-Type": media_type}):
            reply = service.request("/sort?by=word", body, headers)
            assert reply.headers["Content-Type"] == media_type
            assert_same(read(reply.body), in_order(read(body), "word"))

    rng = random.Random(1)
    whole = write(table.slice(0, 200), tmp_path / f"in{kind}", 80, compression="zstd").read_bytes()
    statuses = set()
    for _ in range(1500):
        body = bytearray(whole[: rng.choice([len(whole)] * 9 + [rng.randrange(8, len(whole))])])
        at = rng.randrange(8, len(body) + 1)
        damage = rng.choice([rng.randbytes(1), b"\xff\xff\xff\x7f", b"\xfe\xff\xff\xff\x07", b"\0"])
        body[at : at + len(damage)] = damage
        reply = service.request("/sort?by=word,few", bytes(body), {"Content-Type": media_type})
        assert reply.status in (200, 400, 413, 422), reply.body
        statuses.add(reply.status)
    assert 400 in statuses and service.memory("VmHWM") < 300
