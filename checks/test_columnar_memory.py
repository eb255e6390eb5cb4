"""Parquet and Arrow of any shape stay near the budget, or are refused by name."""

import os
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from columnar import most_resident, read, sort_within, write
from service import MIB, running

FLIGHTS = Path(os.environ["PATSORT_DATA"], "flights-3m.parquet")
RNG = np.random.default_rng(1)


def test_30_million_rows_sort_in_128_mebibytes(tmp_path):
    source, spilled, whole, theirs = (
        tmp_path / f"{name}.parquet" for name in ("in", "spilled", "whole", "theirs")
    )
    flights = (
        f"SELECT * REPLACE (date + to_days(200 * copy::INT) AS date) FROM range(10) copies(copy), '{FLIGHTS}'"
    )
    duckdb.execute(f"COPY (SELECT * EXCLUDE (copy) FROM ({flights})) TO '{source}' (COMPRESSION zstd)")
    duckdb.execute(f"COPY (FROM '{source}' ORDER BY origin, delay DESC) TO '{theirs}' (COMPRESSION zstd)")
    assert not sort_within(128, source, spilled, "--by=origin,delay:desc")
    assert not sort_within(4096, source, whole, "--by=origin,delay:desc")
    files = [pq.ParquetFile(path) for path in (spilled, whole, theirs)]
    assert files[0].metadata.num_rows == 30_000_000
    for batches in zip(*(file.iter_batches(1 << 20) for file in files), strict=True):
        assert batches[0].equals(batches[1])
        assert batches[0].select(["origin", "delay"]).equals(batches[2].select(["origin", "delay"]))
    assert spilled.stat().st_size <= 1.1 * theirs.stat().st_size


def numbered(**columns):
    count = len(next(iter(columns.values())))
    return pa.table({"key": RNG.permutation(count), **columns})


def wide():
    return numbered(**{f"c{column}": RNG.random(20_000) for column in range(1000)})


def tall():
    return numbered(value=RNG.random(10_000_000))


def long_strings():
    return numbered(text=pa.array([RNG.bytes(300_000) for _ in range(500)]))


def uneven_lists():
    lengths = np.where(np.arange(200_000) % 2000 == 0, 200_000, 1)
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    return numbered(list=pa.LargeListArray.from_arrays(offsets, RNG.random(offsets[-1])))


@pytest.mark.parametrize(
    ("make", "name", "options"),
    [
        (wide, "one-group.parquet", {}),
        (wide, "batches.arrows", {"rows": 200}),
        (tall, "one-group.parquet", {"rows": 10**7}),
        (tall, "tiny-batches.arrows", {"rows": 300}),
        (long_strings, "long.parquet", {"write_batch_size": 1}),
        (uneven_lists, "uneven.parquet", {}),
        (uneven_lists, "uneven.feather", {"rows": 5000, "compression": "lz4"}),
    ],
)
def test_a_table_sorts_within_the_budget(tmp_path, make, name, options):
    table = make()
    source = write(table, tmp_path / name, **options)
    expected = table.sort_by("key")
    assert not sort_within(64, source, tmp_path / "out", "--by=key")
    assert read((tmp_path / "out").read_bytes()).equals(expected)
    with running("--memory-budget=128MiB", "--max-body=1GiB", f"--temp-dir={tmp_path}") as service:
        reply = service.request("/sort?by=key", source.read_bytes())
        assert reply.status == 200, reply.body
        assert read(reply.body).equals(expected)
        assert service.memory("VmHWM") <= most_resident(128)


@pytest.mark.parametrize(
    ("make", "count"), [(tall, 2), (tall, 40), (wide, 3), (long_strings, 3), (uneven_lists, 3)]
)
def test_a_merge_of_parquet_stays_within_the_budget(tmp_path, make, count):
    expected = make().sort_by("key")
    step = 1 if make is long_strings else 1024
    owners = RNG.integers(count, size=len(expected))
    first, *others = (
        write(
            expected.filter(owners == number),
            tmp_path / f"{number}.parquet",
            rows=10**7,
            write_batch_size=step,
        )
        for number in range(count)
    )
    assert not sort_within(64, first, tmp_path / "out", *others, "--by=key", route="merge")
    assert read((tmp_path / "out").read_bytes()).equals(expected)


@pytest.mark.parametrize(
    ("budget", "count", "flags"),
    [
        (16, 45, ["--by=key", "--limit=10"]),
        (128, 2, ["--by=group", "--unique", "--row-group-rows=1"]),
        (16, 2, ["--by=key", "--offset=599990", "--row-group-rows=1"]),
    ],
)
def test_a_merge_fits_wherever_a_sort_does(tmp_path, budget, count, flags):
    keys = np.arange(300_000)
    table = pa.table({"key": keys, "group": keys // 100_000, "text": [str(key) * 10 for key in keys]})
    first, *others = [write(table, tmp_path / "in.parquet", rows=len(keys))] * count
    for route in ("merge", "sort"):
        assert not sort_within(budget, first, tmp_path / route, *others, *flags, route=route)
    assert read((tmp_path / "merge").read_bytes()).equals(read((tmp_path / "sort").read_bytes()))


@pytest.mark.parametrize("name", ["in.parquet", "in.arrows"])
def test_keys_may_be_far_longer_than_their_codes(tmp_path, name):
    words = pa.DictionaryArray.from_arrays(RNG.integers(0, 4, 100_000), [letter * 2000 for letter in "dCbA"])
    source = write(pa.table({"word": words}), tmp_path / name)
    assert not sort_within(64, source, tmp_path / "out", "--by=word:nocase", "--output=indices")
    assert np.array_equal(
        read((tmp_path / "out").read_bytes())["index"], np.argsort(-words.indices.to_numpy(), stable=True)
    )


def test_the_few_rows_that_are_selected_keep_no_others_alive(tmp_path):
    keys = RNG.integers(0, 1000, 200_000)
    columns = {f"c{column}": RNG.random(len(keys)) for column in range(100)}
    source = write(pa.table({"key": keys, **columns}), tmp_path / "in.parquet", use_dictionary=False)
    assert not sort_within(32, source, tmp_path / "out", "--per=key", "--by=c0", "--offset=220")
    assert len(read((tmp_path / "out").read_bytes())) == np.maximum(np.bincount(keys) - 220, 0).sum()


def test_strings_may_pass_two_gibibytes_in_one_row_group(tmp_path):
    text = pa.DictionaryArray.from_arrays(np.arange(1030) % 2, ["a" * 2 * MIB, "b" * 2 * MIB])
    source = write(
        numbered(text=text), tmp_path / "in.parquet", store_schema=False, dictionary_pagesize_limit=8 * MIB
    )
    assert not sort_within(128, source, tmp_path / "out.parquet", "--by=key")
    query = "SELECT key, hash(text) FROM '{}'"
    expected = sorted(duckdb.sql(query.format(source)).fetchall())
    assert duckdb.sql(query.format(tmp_path / "out.parquet")).fetchall() == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("page.parquet", {"compression": "brotli"}),
        ("page.parquet", {"compression": "zstd", "use_dictionary": False}),
        ("batch.arrows", {"compression": "zstd"}),
    ],
)
def test_a_claim_past_the_budget_is_refused(tmp_path, name, options):
    source = write(numbered(text=pa.array([bytes(300 * MIB)])), tmp_path / name, **options)
    assert source.stat().st_size < MIB
    assert "large page of Parquet or batch of Arrow" in sort_within(64, source, tmp_path / "out", "--by=key")
