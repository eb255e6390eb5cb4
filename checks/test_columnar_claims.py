"""Small Parquet and Arrow files that claim much. Each is sorted or refused within the budget, and the service goes on."""

import numpy as np
import pyarrow as pa
import pytest

from columnar import most_resident, read, sort_within, write
from service import running

BUDGET = 64
SHARING = "1024 times their bytes"
MEMORY = "--memory-budget"
RNG = np.random.default_rng(1)


def keyed(column):
    return pa.table({"k": RNG.permutation(len(column)), "v": column})


def in_lists(items, count=2):
    return keyed(pa.LargeListArray.from_arrays(np.arange(count + 1) * (len(items) // count), items))


def run_of(value, length, ends="int64"):
    return pa.RunEndEncodedArray.from_arrays(pa.array([length], ends), pa.array([value]))


def nulls(length):
    return pa.Array.from_buffers(pa.null(), length, [None])


def views_of_one(length, count):
    view = np.array([length, int.from_bytes(b"aaaa"), 0, 0], np.int32)
    buffers = [None, pa.py_buffer(np.tile(view, count)), pa.py_buffer(b"a" * length)]
    return pa.Array.from_buffers(pa.string_view(), count, buffers)


def lists_of_all(items, count):
    return pa.ListViewArray.from_arrays(
        np.zeros(count, np.int32), np.full(count, len(items), np.int32), items
    )


def codes_of_one(value, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int8), value)


def as_arrow(make, **options):
    return lambda folder: write(make(), folder / "in.arrows", allow_64bit=True, **options)


def as_parquet(make, **options):
    return lambda folder: write(make(), folder / "in.parquet", compression="zstd", **options)


def with_prefixes(length, count, **options):
    chunk = pa.array([b"a" * length] * 10)
    return as_parquet(
        lambda: keyed(pa.chunked_array([chunk] * (count // 10))),
        use_dictionary=False,
        column_encoding={"v": "DELTA_BYTE_ARRAY"},
        data_page_size=1 << 30,
        **options,
    )


def with_false_count(encoding, occurrence, **options):
    def make(folder):
        table = pa.table({"k": [f"word {number}" for number in range(100, 150)]})
        options.update(use_dictionary=False, compression="none", column_encoding={"k": encoding})
        path = write(table, folder / "in.parquet", **options)
        # Blocks of 128 in 4 parts, and then the count, which becomes 2^35.
        pieces = path.read_bytes().split(b"\x80\x01\x04\x32")
        pieces[occurrence] = b"\x80\x80\x80\x80\x01" + pieces[occurrence][5:]
        counts = [b"\x80" if number == occurrence else b"\x32" for number in range(len(pieces))]
        rest = (b"\x80\x01\x04" + count + piece for count, piece in zip(counts[1:], pieces[1:], strict=True))
        path.write_bytes(pieces[0] + b"".join(rest))
        return path

    return make


def booleans(count):
    return pa.Array.from_buffers(pa.bool_(), count, [None, pa.py_buffer(bytes(count // 8))])


REFUSED = {
    "a false count of prefixes": (with_false_count("DELTA_BYTE_ARRAY", 1), "lengths in a page"),
    "a false count of suffixes": (with_false_count("DELTA_BYTE_ARRAY", 2), "lengths in a page"),
    "a false count of lengths": (
        with_false_count("DELTA_LENGTH_BYTE_ARRAY", 1, data_page_version="2.0"),
        "lengths in a page",
    ),
    "an endless run": (as_arrow(lambda: in_lists(run_of(1, 10**15))), MEMORY),
    "a long run": (as_arrow(lambda: in_lists(run_of(1, 10**7))), f"{SHARING}|{MEMORY}"),
    "a run of a long value": (as_arrow(lambda: keyed(run_of("a" * 10**6, 10**5))), SHARING),
    "long lists of nulls": (as_arrow(lambda: in_lists(nulls(10**7))), MEMORY),
    "many lists of nulls": (as_arrow(lambda: in_lists(nulls(3 * 10**8), 10**4)), SHARING),
    "fixed lists of nulls": (
        as_arrow(lambda: keyed(pa.FixedSizeListArray.from_arrays(nulls(2 * 10**9), 10**9))),
        MEMORY,
    ),
    "long lists of booleans": (as_arrow(lambda: in_lists(booleans(10**8)), compression="zstd"), MEMORY),
    "the same as Parquet": (as_parquet(lambda: in_lists(booleans(4 * 10**7))), f"{SHARING}|{MEMORY}"),
    "views of one string": (as_arrow(lambda: keyed(views_of_one(10**6, 10**5)), compression="zstd"), SHARING),
    "views of one list": (as_arrow(lambda: keyed(lists_of_all(views_of_one(20, 10**5), 10**5))), SHARING),
    "views within views": (
        as_arrow(lambda: keyed(lists_of_all(lists_of_all(lists_of_all(nulls(10**4), 10**4), 10**4), 10**4))),
        SHARING,
    ),
    "one long key": (as_arrow(lambda: pa.table({"k": codes_of_one(["a" * 10**6], 10**5)})), SHARING),
    "one long key of a fixed length": (
        as_arrow(lambda: pa.table({"k": codes_of_one(pa.array([b"a" * 10**6], pa.binary(10**6)), 10**5)})),
        SHARING,
    ),
    "a dictionary of views": (as_arrow(lambda: keyed(codes_of_one(views_of_one(10**6, 10**5), 2))), MEMORY),
    "one long value of a dictionary page": (
        as_parquet(lambda: keyed(codes_of_one(["a" * 10**6], 10**5))),
        SHARING,
    ),
    "much JSON as metadata": (
        as_arrow(lambda: pa.table({"k": [1]}, metadata={"geo": "[" + "[0]," * 10**6 + "0]"})),
        MEMORY,
    ),
    "shared prefixes": (with_prefixes(500_000, 3000), SHARING),
    "the same with no sizes in the footer": (with_prefixes(500_000, 3000, write_statistics=False), SHARING),
}


def long_rows_together(wrap=lambda column: column, columns=1):
    def make():
        values = pa.array([b"short"] * 100_000 + [RNG.bytes(40_000 // columns) for _ in range(2500)])
        return pa.table(
            {"k": RNG.permutation(len(values)), **{f"v{at}": wrap(values) for at in range(columns)}}
        )

    return as_parquet(make, write_batch_size=8, data_page_size=1 << 18, use_dictionary=False)


def own_stretches():
    def column(at):
        return pa.array([RNG.bytes(20_000) if row // 20 == at else b"" for row in range(4000)])

    return pa.table({"k": RNG.permutation(4000), **{f"v{at}": column(at) for at in range(200)}})


def growing_dictionary(folder):
    words = pa.array([f"word {number}" for number in range(120_000)])

    def batch(end):
        # One column's dictionary is extended, and the other's replaced.
        extended = pa.DictionaryArray.from_arrays(np.arange(end - 40, end, dtype=np.int32), words[:end])
        return pa.record_batch({"k": extended, "v": codes_of_one([str(end % 7)], 40)})

    table = pa.Table.from_batches(map(batch, range(40, len(words) + 1, 40)))
    return write(table, folder / "in.arrows", emit_dictionary_deltas=True)


def renamed_runs(folder):
    path = write(in_lists(run_of(5, 6)), folder / "in.arrows")
    path.write_bytes(path.read_bytes().replace(b"values", b"others").replace(b"run_ends", b"the_ends"))
    return path


def nulls_in_required_fields():
    inner = pa.StructArray.from_arrays([pa.array([None, 1])], fields=[pa.field("n", pa.int64(), False)])
    fields = [pa.field("k", pa.int64(), False), pa.field("v", inner.type, False)]
    return pa.Table.from_arrays([pa.array([None, 1]), inner], schema=pa.schema(fields))


SORTED = {
    "long rows together": long_rows_together(),
    "the same in lists": long_rows_together(
        lambda values: pa.ListArray.from_arrays(np.arange(len(values) + 1), values)
    ),
    "the same in many columns": long_rows_together(columns=20),
    "each column in a stretch of its own": as_parquet(own_stretches),
    "many codes in each list": as_parquet(
        lambda: in_lists(pa.array(np.zeros(12_000 * 1500, np.float32)), 12_000), max_rows_per_page=50
    ),
    "lists of some megabytes": as_arrow(lambda: in_lists(pa.array(np.zeros(6 * 10**6, np.uint8)), 2)),
    "short runs in many batches": as_arrow(
        lambda: pa.concat_tables([in_lists(run_of(1, 20_000, pa.int16()))] * 5)
    ),
    "prefixes that are shared in reason": with_prefixes(5000, 20_000),
    "a growing dictionary": growing_dictionary,
    "runs with other names": renamed_runs,
    "nulls in required fields": as_arrow(nulls_in_required_fields),
    "a wide struct": as_parquet(
        lambda: keyed(pa.StructArray.from_arrays([RNG.random(800)] * 3000, [f"c{at}" for at in range(3000)]))
    ),
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    flags = [f"--memory-budget={BUDGET}MiB", "--workers=1", f"--temp-dir={tmp_path_factory.mktemp('spills')}"]
    with running(*flags) as service:
        yield service


@pytest.mark.parametrize("case", REFUSED)
def test_a_claim_is_refused_before_it_costs_anything(service, tmp_path, case):
    make, causes = REFUSED[case]
    source = make(tmp_path)
    message = sort_within(BUDGET, source, tmp_path / "out", "--by=k")
    assert any(cause in message for cause in causes.split("|")), message
    assert service.request("/sort?by=k", source.read_bytes()).status in (400, 413)
    # The only worker is free again.
    assert service.request("/sort", b"[2,1]").body == b"[1,2]\n"
    assert service.memory("VmHWM") <= most_resident(BUDGET)


@pytest.mark.parametrize("case", SORTED)
def test_an_odd_shape_sorts_within_the_budget(tmp_path, case):
    source = SORTED[case](tmp_path)
    assert not sort_within(BUDGET, source, tmp_path / "out", "--by=k")
    before, after = read(source.read_bytes()), read((tmp_path / "out").read_bytes())
    assert after.schema.equals(before.schema)
    # pyarrow sorts neither dictionaries nor runs.
    if source.suffix == ".parquet":
        assert after.equals(before.sort_by("k"))
    else:
        assert after.to_pylist() == sorted(before.to_pylist(), key=lambda row: (row["k"] is None, row["k"]))


def test_an_output_that_is_sorted_by_size_sorts_again(tmp_path):
    sizes = RNG.permutation(np.repeat([5, 40_000], [100_000, 2500]))
    table = pa.table({"size": sizes, "v": [RNG.bytes(size) for size in sizes]})
    source = write(table, tmp_path / "in.parquet", write_batch_size=64)
    assert not sort_within(BUDGET, source, tmp_path / "by-size.parquet", "--by=size")
    assert not sort_within(BUDGET, tmp_path / "by-size.parquet", tmp_path / "out", "--by=size:desc")
    assert read((tmp_path / "out").read_bytes()).equals(table.sort_by([("size", "descending")]))
