"""`sort` and `argsort` of the installed package, each against the stable sort of the library whose data it is."""

import datetime
import decimal
import os
import pickle
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import columnar
import patsort

pytestmark = pytest.mark.filterwarnings("ignore::patsort.SortWarning")
DATA = Path(os.environ["PATSORT_DATA"])
# Past the short path, a batch of keys, and the size from which a call has a thread.
LENGTHS = [0, 1, 2, 100, 2500, 40_000]
WORDS = np.array(["", "a", "A", "ab", "é", "z\0z", "😀", "\uffff", "a long word that no view holds inline"])
NUMBERS = [f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)] + ["f2", "f4", "f8"]
DTYPES = [*NUMBERS, "?", "M8[ns]", "M8[D]", "m8[s]", "U", "S", "T", "O", "g"]


def array_of(dtype, length, rng):
    """It has many ties, and the extremes of its type."""
    if dtype in "USTO":
        words = np.char.encode(WORDS) if dtype == "S" else WORDS.astype(dtype)
        return rng.choice(words, length)
    dtype = np.dtype(dtype)
    size = length // 4 + 1
    if dtype.kind == "f":
        special = [np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0]
        values = np.concatenate([rng.standard_normal(size), special * (size // 20 + 1)]).astype(dtype)
    elif dtype.kind == "b":
        values = np.array([False, True])
    elif dtype.kind in "Mm":
        values = np.append(rng.integers(-(10**5), 10**5, size).astype(dtype), np.array(["NaT"], dtype))
    else:
        least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
        values = np.append(rng.integers(least, most, size, dtype), np.array([least, most, 0, 1], dtype))
    return rng.choice(values, length)


def layouts(array):
    yield from [array, array[::-1], array[1::3]]
    if array.dtype.kind not in "TO":
        yield array.astype(array.dtype.newbyteorder())
        # It is unaligned, and cannot be written.
        yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_numpy_array_sorts_as_numpy_sorts_it(dtype):
    rng = np.random.default_rng(1)
    for array in (each for length in LENGTHS for each in layouts(array_of(dtype, length, rng))):
        before = array.copy()
        expected = np.argsort(array, kind="stable")
        positions = patsort.argsort(array)
        assert positions.dtype == np.intp and np.array_equal(positions, expected)
        result = patsort.sort(array)
        assert result.dtype == array.dtype and result.flags.writeable and not np.shares_memory(result, array)
        np.testing.assert_array_equal(result, array[expected])
        if array.dtype.kind == "f":
            assert np.array_equal(np.signbit(result), np.signbit(array[expected]))
        np.testing.assert_array_equal(array, before)


def test_masks_and_fields_of_numpy_stay():
    masked = np.ma.array([3, 1, 2, 0], mask=[0, 0, 0, 1])
    assert patsort.sort(masked).tolist() == [1, 2, 3, None]
    assert patsort.argsort(masked).tolist() == [1, 2, 0, 3]
    records = np.array([("b", 1.0), ("a", 1.0), ("a", 2.0)], [("name", "U1"), ("score", "f8")])
    assert patsort.sort(records, by="name,score:desc").tolist() == [("a", 2.0), ("a", 1.0), ("b", 1.0)]


@pytest.mark.parametrize(
    "values",
    [
        [0, 1, -1, True, 2**63 - 1, -(2**63)],
        [0.5, -0.0, 0, 3, 2**53, float("inf")],
        [
            2**53 + 1,
            2.0**53,
            2**53 + 2,
            10**30,
            -(10**30),
            0.1,
            decimal.Decimal("0.1"),
            np.float32(0.1).item(),
        ],
        [*WORDS.tolist(), "\ud800", "\ud7ff", "\ue000", "a\0"],
        [b"", b"\0", b"\xff", b"a"],
        [b"", b"\0a", b"\xff" * 8, b"a" * 8, b"a" * 7],
        ["", "b", "ab", "é"],
        [datetime.date(2024, 3, 1), datetime.date(1999, 12, 31)],
        [(1, "b"), (1, "a"), (0, "z")],
    ],
)
@pytest.mark.parametrize("order", ["asc", "desc"])
def test_a_list_sorts_as_python_sorts_it(values, order):
    rng = np.random.default_rng(1)
    for length in LENGTHS[:-1]:
        items = [values[index] for index in rng.integers(len(values), size=length)]
        expected = sorted(range(length), key=items.__getitem__, reverse=order == "desc")
        assert patsort.argsort(items, order=order).tolist() == expected
        nulls = [None, float("nan")]
        result = patsort.sort((*nulls, *items), order=order)
        assert type(result) is tuple
        assert list(map(id, result)) == list(map(id, [*(items[index] for index in expected), *nulls]))


def test_objects_that_have_only_an_order_may_tie():
    class Rank:
        def __init__(self, value):
            self.value = value

        def __lt__(self, other):
            return self.value < other.value

    assert patsort.argsort([Rank(1), Rank(0), Rank(1)], order="desc").tolist() == [0, 2, 1]


def frame_of_pandas(length, rng):
    def with_nulls(values, dtype=None):
        return pd.Series(values, dtype=dtype).mask(rng.random(length) < 0.1)

    words = rng.choice(WORDS[WORDS != "z\0z"], length)
    small = rng.integers(-5, 5, length)
    times = pd.Series(small * 3600 * 10**9 + 1_711_846_800 * 10**9, dtype="M8[ns]")
    columns = {
        dtype: array_of(dtype, length, rng) for dtype in ["i1", "u8", "f4", "f8", "?", "M8[ns]", "m8[s]"]
    }
    columns |= {dtype: with_nulls(small, dtype) for dtype in ["Int64", "Float32", "int64[pyarrow]"]}
    columns |= {dtype: with_nulls(words, dtype) for dtype in ["str", "string[python]", "object"]}
    columns |= {
        "boolean": with_nulls(small > 0, "boolean"),
        "double": with_nulls(small, "double[pyarrow]"),
        "category": with_nulls(words, pd.CategoricalDtype(WORDS[::-1])),
        "ordered": with_nulls(words, pd.CategoricalDtype(rng.permutation(WORDS), ordered=True)),
        "zoned": with_nulls(times.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")),
        "period": with_nulls(times.dt.to_period("h")),
        "decimal": with_nulls([decimal.Decimal(int(number)) / 4 for number in small], object),
    }
    # With several keys, pandas lets a NaN tie with infinity.
    columns |= {dtype: columns[dtype].clip(-9, 9) for dtype in ["f4", "f8"]}
    return pd.DataFrame(columns).set_axis(pd.Index(rng.integers(9, size=length), name="label"))


def random_keys(names, rng):
    """Each name alone and then some together, with whether each descends and whether nulls are first."""
    for chosen in [[name] for name in names] + [
        rng.choice(names, 3, replace=False).tolist() for _ in range(20)
    ]:
        descends = (rng.random(len(chosen)) < 0.5).tolist()
        by = [name + ":desc" * down for name, down in zip(chosen, descends, strict=True)]
        yield by, chosen, descends, rng.choice(["first", "last"]).item()


@pytest.mark.parametrize("length", LENGTHS[:-1])
def test_pandas_sorts_as_pandas_does_and_keeps_its_index_and_dtypes(length):
    rng = np.random.default_rng(length)
    whole = frame_of_pandas(2 * length, rng)
    frame = whole.iloc[::-2]
    before = whole.copy()
    for by, names, descends, nulls in random_keys(list(frame), rng):
        ascending = [not down for down in descends]
        expected = frame.sort_values(names, ascending=ascending, na_position=nulls, kind="stable")
        pd.testing.assert_frame_equal(patsort.sort(frame, by, nulls=nulls), expected, obj=str(by))
        series = frame[names[0]]
        pd.testing.assert_series_equal(patsort.sort(series), series.sort_values(kind="stable"))
    pd.testing.assert_index_equal(patsort.sort(frame.index), frame.index.sort_values())
    pd.testing.assert_frame_equal(whole, before)


def test_a_column_of_pandas_is_found_by_its_label_and_its_text_can_be_typed():
    frame = pd.DataFrame({0: [2, 1], 1: pd.Categorical(["v9", "v10"]), "a,b": [1, 0], "lists": [[1], {}]})
    assert patsort.argsort(frame, 0).tolist() == patsort.argsort(frame, "a,b").tolist() == [1, 0]
    assert patsort.argsort(frame, 1).tolist() == [1, 0]
    assert patsort.argsort(frame, 1, as_="natural").tolist() == [0, 1]


@pytest.mark.parametrize("length", LENGTHS)
def test_polars_sorts_as_polars_does(length):
    rng = np.random.default_rng(length)
    columns = {
        dtype: array_of(dtype, length + 3, rng) for dtype in ["i2", "i8", "u8", "f4", "f8", "?", "M8[ns]"]
    }
    frame = pl.DataFrame({**columns, "text": rng.choice(WORDS, length + 3).tolist()}).with_columns(
        category=pl.col("text").cast(pl.Categorical),
        enum=pl.col("text").cast(pl.Enum(rng.permutation(WORDS).tolist())),
        zoned=pl.col("M8[ns]").dt.replace_time_zone("Asia/Tokyo"),
        decimal=pl.col("i2").cast(pl.Decimal(9, 2)),
        wide=pl.col("i8").cast(pl.Int128) * 4,
    )
    frame = frame.with_columns(pl.when(pl.Series(rng.random(length + 3) < 0.9)).then(pl.exclude("i8", "f4")))
    names = frame.columns
    frame = frame.with_row_index().with_columns(nested=pl.struct("i2", "text"), nothing=None)
    frame = pl.concat([frame[3 : length // 2 + 3], frame[length // 2 + 3 :]], rechunk=False)
    for by, chosen, descends, nulls in random_keys(names, rng):
        expected = frame.sort(chosen, descending=descends, nulls_last=nulls == "last", maintain_order=True)
        pl.testing.assert_frame_equal(patsort.sort(frame, by, nulls=nulls), expected)
        series = frame[chosen[0]]
        pl.testing.assert_series_equal(patsort.sort(series), series.sort(nulls_last=True))
    assert patsort.sort(frame, "nothing,nested.i2").equals(patsort.sort(frame, "i2"))


@pytest.mark.parametrize("length", LENGTHS)
def test_pyarrow_sorts_as_pyarrow_does_however_it_is_chunked(length):
    rng = np.random.default_rng(length)

    def column(dtype, change=lambda chunk: chunk):
        values = pa.array(
            array_of(dtype, length + 5, rng), mask=rng.random(length + 5) < rng.choice([0, 0.1])
        )
        cut = rng.integers(5, length + 6)
        return pa.chunked_array([change(values[5:cut]), change(values[:0]), change(values[cut:])])

    columns = {dtype: column(dtype) for dtype in ["i1", "u2", "i8", "u8", "?", "M8[ns]", "U", "S"]}
    columns["coded"] = column("U", pc.dictionary_encode)
    # Keys as narrow as these share one word.
    columns["short"] = column("U", lambda chunk: pc.utf8_slice_codeunits(chunk, 0, 1))
    columns["even"] = column("i1", lambda chunk: pc.multiply(chunk.cast("int64"), 1024))
    columns["absent"] = pa.nulls(length, pa.int32())
    table = pa.table({**columns, "row": np.arange(length)}, metadata={"kept": "yes"})
    plain = table.set_column(8, "coded", table["coded"].cast(pa.string()))
    for by, names, descends, nulls in random_keys(list(columns), rng):
        place = {"first": "at_start", "last": "at_end"}[nulls]
        keys = [
            (name, ["ascending", "descending"][down], place)
            for name, down in zip(names, descends, strict=True)
        ]
        expected = pc.sort_indices(plain, keys)
        assert np.array_equal(patsort.argsort(table, by, nulls=nulls), expected)
        result = patsort.sort(table, by, nulls=nulls)
        result.validate(full=True)
        assert result.schema.equals(table.schema, check_metadata=True)
        assert result.cast(plain.schema).equals(plain.take(expected))


@pytest.mark.parametrize("path", sorted(DATA.glob("arrow/*.stream")), ids=lambda path: path.name)
def test_every_type_of_arrow_comes_through(path):
    table = columnar.read(path.read_bytes())
    for whole in [table, table[1:]]:
        keyed = whole.append_column(
            "the key", pa.array(np.random.default_rng(1).integers(5, size=len(whole)))
        )
        result = patsort.sort(keyed, "the key")
        result.validate(full=True)
        columnar.assert_same(result, columnar.take(keyed, pc.sort_indices(keyed["the key"])))


@pytest.fixture(scope="module")
def long_table():
    """It has enough rows to be moved in many parts, and for pandas' numbers to be moved on several threads."""
    rng = np.random.default_rng(1)
    length = 2**21 + 9
    codes = pa.array(["", "a", "\0é", "😀😀"]).take(rng.integers(4, size=length))
    times = rng.integers(10**15, size=length)
    columns = {
        "key": rng.integers(50, size=length),
        "": pa.array(times, pa.timestamp("us", "Asia/Tokyo"), mask=rng.random(length) < 0.1),
        "time": times.astype("M8[us]"),
        "code": codes,
        "ends long": pa.concat_arrays([codes[1:], pa.array(["more than any view holds"])]),
    }
    return pa.table(columns)


def test_a_long_table_of_arrow_is_moved_whole(long_table):
    codes, keys = (long_table[name].chunk(0) for name in ["code", "key"])
    nested = pa.StructArray.from_arrays([codes], ["code"], mask=pc.greater(keys, 40))
    table = long_table.drop_columns(["time", "code"]).append_column("nested", nested)
    table = table.append_column("coded", codes.dictionary_encode().cast(pa.dictionary("int64", "string")))
    table = pa.concat_tables([table[9:1000], table[:0], table[1000:]])
    result = patsort.sort(table, "key")
    result.validate(full=True)
    columnar.assert_same(result, table.sort_by("key"))


def test_a_long_frame_is_moved_whole(long_table):
    frame = pl.DataFrame({name: pl.Series(long_table[name]) for name in long_table.column_names})
    pl.testing.assert_frame_equal(patsort.sort(frame, "key"), frame.sort("key", maintain_order=True))

    frame = long_table.select(["code", "key", "", "time"]).to_pandas()[::-1]
    result = patsort.sort(frame, "key")
    pd.testing.assert_frame_equal(result, frame.sort_values("key", kind="stable"))
    result.iloc[0, 1] = -1
    assert (result["key"].min(), frame["key"].min()) == (-1, 0)


@pytest.mark.parametrize("options", [{"limit": 7, "offset": 3}, {"limit": 2, "per": "key"}])
def test_the_best_few_of_a_long_table_are_those_of_the_whole_sort(long_table, options):
    frame = pl.from_arrow(long_table.select(["key", "ends long", "time"])).with_row_index()
    by = ["ends long:desc", "time"]
    whole = frame.sort("ends long", "time", descending=[True, False], maintain_order=True)
    if "per" in options:
        expected = whole.sort("key", maintain_order=True).group_by("key", maintain_order=True).head(2)
    else:
        expected = whole.slice(3, 7)
    assert patsort.argsort(frame, by, **options).tolist() == expected["index"].to_list()


def test_a_subclass_of_a_frame_never_lacks_a_column():
    class Labelled(pd.DataFrame):
        @property
        def _constructor(self):
            return lambda data: Labelled(data) if "label" in data else pd.DataFrame(data)

    assert type(patsort.sort(Labelled({"key": range(3000), "label": "x"}), "key")) is Labelled


def test_each_kind_of_arrow_data_comes_back_as_itself():
    table = pa.table({"n": [2, None, 1]})
    expected = pa.table({"n": [1, 2, None]})
    for kind in [
        lambda table: table,
        lambda table: table.to_batches()[0],
        lambda table: table["n"],
        lambda table: table["n"].chunk(0),
        lambda table: table.to_struct_array(),
    ]:
        result = patsort.sort(kind(table))
        assert type(result) is type(kind(table)) and result.equals(kind(expected))
    assert patsort.sort(table.to_reader()).read_all() == expected
    assert pa.table(patsort.sort(duckdb.from_arrow(table))) == expected
    structs = pa.array([{"n": 2}, None, {"n": 1}])
    assert patsort.sort(structs, "n").to_pylist() == [{"n": 1}, {"n": 2}, None]
    levels = pa.DictionaryArray.from_arrays([1, 0, 2], ["low", "high", "above all"], ordered=True)
    assert patsort.sort(pa.chunked_array([levels, levels[:1]])).to_pylist() == [
        "low",
        "high",
        "high",
        "above all",
    ]


def test_the_options_are_those_of_the_service():
    frame = pl.DataFrame({"team": list("babab"), "score": [1, 5, 3, 5, 2]})
    assert patsort.argsort(frame, "score:desc", per="team", limit=1).tolist() == [1, 2]
    assert patsort.argsort(frame, "score", unique=True, offset=2).tolist() == [2, 1]
    assert patsort.sort(frame, "score", output="indices", limit=2, offset=1).tolist() == [4, 2]
    assert patsort.sort(["ä10", "z", "ä9"], as_="natural", locale="de") == ["ä9", "ä10", "z"]
    assert patsort.sort(["high", "low"], as_="rank", ranks=["low", "high"]) == ["low", "high"]
    assert patsort.argsort(pl.DataFrame({"s": ["1G", "2K"]}), "s", as_={"s": "size"}).tolist() == [1, 0]
    floats = np.random.default_rng(1).standard_normal(50_000)
    for options in [{"engine": "paper"}, {"minimize": "comparisons"}, {"workers": 1}, {"limit": 10**30}]:
        assert np.array_equal(patsort.argsort(floats, **options), np.argsort(floats))
    assert np.array_equal(patsort.sort(floats, order="desc", offset=5, limit=3), np.sort(floats)[::-1][5:8])


@pytest.mark.parametrize(
    ("data", "options", "code", "mention"),
    [
        ([2, 1], {"ascending": False}, "invalid_option", 'order="desc"'),
        ([2, 1], {"limit": -1}, "invalid_option", "`limit`"),
        ([2, 1], {"delimiter": ";"}, "invalid_option", "sort_files"),
        ([2, 1], {"workers": 0}, "invalid_option", "`workers`"),
        ([2, "a"], {}, "invalid_key", "one kind"),
        ([{1}, {2}], {"unique": True}, "invalid_key", "neither of"),
        ([decimal.Decimal("sNaN"), decimal.Decimal(1)], {}, "invalid_key", "no order"),
        ([2, 1], {"key": abs}, "invalid_option", "no function"),
        ([{"a": 2}], {"by": "a"}, "path_not_found", "make it a table"),
        (pa.table({"a": [1]}), {"by": [("a", "descending")]}, "invalid_option", "delay:desc"),
        (pa.table({"a": [1]}, metadata={b"k": b"\xff"}), {}, "invalid_arrow", "metadata"),
        (pd.DataFrame({0: [1], 2: [1]}), {"by": 1}, "path_not_found", "label 1"),
        (["1", "x"], {"as_": "numeric"}, "invalid_key", "index 1"),
        (np.zeros((2, 2)), {}, "not_an_array", "2 dimensions"),
        ("a.csv", {}, "not_an_array", "sort_files"),
        (pa.table({"tags": [[1]]}), {}, "invalid_key", "`tags`"),
        (pd.DataFrame({"delay": [1]}), {"by": "dealy"}, "path_not_found", 'by="delay"'),
        (np.arange(2**21), {"memory_budget": "1MiB"}, "memory_limit", "`memory_budget`"),
    ],
)
def test_an_error_names_its_cause_and_its_fixes_work(data, options, code, mention):
    with pytest.raises(ValueError) as caught:
        patsort.sort(data, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.code) == (patsort.Error, code) and mention in str(error)
    for fix in error.fixes:
        assert len(patsort.sort(data, **options | fix)) == len(data)


def test_the_levels_of_a_multiindex_are_columns():
    sizes = pd.Categorical(["hi", "lo", "hi", "lo"], ["lo", "hi"], ordered=True)
    index = pd.MultiIndex.from_arrays([[1, np.nan, 0, 1], sizes], names=["number", "size"])
    assert patsort.sort(index, unique=True).equals(index.sort_values())
    assert patsort.argsort(index, by="size").tolist() == [1, 3, 0, 2]


def test_what_is_set_on_a_frame_or_a_masked_array_stays():
    frame = pd.DataFrame({"k": range(3000, 0, -1), "s": "x"}).set_flags(allows_duplicate_labels=False)
    pd.testing.assert_frame_equal(patsort.sort(frame, by="k"), frame.sort_values("k"))
    assert patsort.sort(np.ma.array([2, 1, 3], mask=[0, 1, 0], fill_value=7)).fill_value == 7
    assert patsort.sort(np.ma.array([(2, 1), (1, 2)], dtype="i4,i4")).tolist() == [(1, 2), (2, 1)]


def test_any_type_applies_to_no_values():
    assert patsort.sort([], as_="version") == []
    assert patsort.sort([None], as_="ip") == [None]
    assert patsort.sort([pd.NA, 2, 1])[:2] == [1, 2]


def test_a_type_for_text_leaves_categories_of_numbers_in_their_order():
    series = pd.Series(pd.Categorical([1, 2], categories=[2, 1]))
    assert patsort.sort(series, as_="natural").tolist() == [2, 1]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_what_a_readers_generator_raises_comes_through(fault):
    def batches():
        yield pa.record_batch({"a": [1]})
        raise fault

    with pytest.raises(fault):
        patsort.sort(pa.RecordBatchReader.from_batches(pa.schema({"a": pa.int64()}), batches()))


def test_a_warning_points_at_the_caller_and_its_fix_ends_it():
    with pytest.warns(patsort.SortWarning) as caught:
        assert patsort.sort(["9", "10"]) == ["10", "9"]
    [warning] = caught
    assert (warning.message.code, warning.filename) == ("looks_numeric", __file__)
    with warnings.catch_warnings(action="error"):
        assert patsort.sort(["9", "10"], **warning.message.fixes[0]) == ["9", "10"]
