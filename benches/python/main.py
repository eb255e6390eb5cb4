"""The Python package beside the stable sorts of NumPy, Polars, pyarrow and pandas, all in memory.

Usage: main.py [WORD]…, where words pick rows. PATSORT_DATA names the folder of real files.
"""

import os
import random
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

import patsort

WORDS = sys.argv[1:]
FAMILIES = runpy.run_path(str(Path(__file__).parents[2] / "checks/families.py"))["FAMILIES"]
COUNT = 2**20
ROUNDS = 9
START = np.datetime64("2026-01-01", "ns")
# About a millisecond, and odd, so that all bits of the times differ.
STEP = np.timedelta64(1_000_003, "ns")
Contenders = dict[str, Callable[[], Any]]


def is_wanted(name: str) -> bool:
    return not WORDS or any(word in name for word in WORDS)


def race(
    name: str, ours: Contenders, rivals: Contenders, as_array: Callable[[Any], Any] = np.asarray
) -> None:
    """Prints a row for each of ours. All take turns, and the first turn only checks their results."""
    contenders = {**ours, **rivals}
    first, *others = (as_array(contender()) for contender in contenders.values())
    assert len(first) > 0 and all(np.array_equal(first, other) for other in others), name
    turns: dict[str, list[float]] = {contender: [] for contender in contenders}
    for contender in [*contenders] * ROUNDS:
        started = time.perf_counter()
        result = contenders[contender]()
        turns[contender].append(1000 * (time.perf_counter() - started))
        del result
    times = {contender: statistics.median(figures) for contender, figures in turns.items()}
    listed = ", ".join(f"{rival} {times[rival]:.0f}" for rival in rivals)
    for own in ours:
        ratio = min(times[rival] for rival in rivals) / times[own]
        print(f"| {name}{own} | {times[own]:.1f} | {listed} | **{ratio:.1f}** |", flush=True)


def argsort(name: str, array: Any) -> None:
    rivals: Contenders = {
        "NumPy": partial(np.argsort, array, kind="stable"),
        "Polars": pl.Series(array).arg_sort,
        "pyarrow": partial(pc.sort_indices, pa.array(array)),
    }
    race(f"`argsort` of {name}", {"": partial(patsort.argsort, array)}, rivals)


def long_arrays() -> None:
    for family in filter(is_wanted, ["av231", "jitter64", "sources4", "random"]):
        argsort(f"{family} timestamps", START + STEP * np.array(FAMILIES[family](COUNT, random.Random(1))))
    floats = np.random.default_rng(1).standard_normal(COUNT)
    if is_wanted("floats"):
        argsort("random floats", floats)
    integers = np.array(FAMILIES["av231"](COUNT, random.Random(1)))
    for name, array in [("av231 integers", integers), ("random floats", floats)]:
        if is_wanted(f"values {name}"):
            rivals: Contenders = {"NumPy": partial(np.sort, array), "Polars": pl.Series(array).sort}
            race(f"`sort` of {name}, stable or not", {"": partial(patsort.sort, array)}, rivals)


def short_arrays() -> None:
    def each(sort: Callable[[Any], Any]) -> Callable[[], Any]:
        return lambda: [sort(array) for array in arrays]

    # All differ, so that no branch predictor learns them.
    arrays = list(np.random.default_rng(1).integers(10**9, size=(10_000, 100)))
    rivals = {"NumPy": each(lambda array: array.argsort(kind="stable"))}
    race("`argsort` of 100 integers, 10,000 times", {"": each(patsort.argsort)}, rivals)


def frames(keys: dict[str, bool]) -> None:
    """Each key comes with whether it descends."""
    frame = pl.read_parquet(Path(os.environ["PATSORT_DATA"]) / "flights-3m.parquet").rechunk()
    table = frame.to_arrow()
    of_pandas = frame.to_pandas()
    by = ",".join(name + ":desc" * descends for name, descends in keys.items())
    ours: Contenders = {
        f", from {library}": partial(patsort.sort, data, by)
        for library, data in [("Polars", frame), ("pyarrow", table), ("pandas", of_pandas)]
    }
    directions = [(name, "descending" if descends else "ascending") for name, descends in keys.items()]
    ascending = [not descends for descends in keys.values()]
    rivals: Contenders = {
        "Polars": partial(frame.sort, [*keys], descending=[*keys.values()], maintain_order=True),
        "pyarrow": partial(table.sort_by, directions),
        "pandas": partial(of_pandas.sort_values, [*keys], ascending=ascending, kind="stable"),
    }
    race(f"Flights by `{by}`", ours, rivals, lambda result: np.asarray(result["date"]))


print("\nIn Python, ms\n\n| Work | patsort | Rivals | Times as fast as the fastest |\n|---|--:|---|--:|")
long_arrays()
if is_wanted("short"):
    short_arrays()
if is_wanted("flights"):
    frames({"delay": False})
    frames({"origin": False, "delay": True})
