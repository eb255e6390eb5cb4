"""pandas. The rows move as they are, unconverted, so the index and all dtypes stay."""

from typing import Any

import numpy as np
import pandas as pd

from . import _arrow, _numpy
from ._native import Call, Column
from ._table import Positions, Table

# With fewer rows, to put the frame together again costs more than it saves.
MIN_MOVED_HERE = 2000
# From this many rows on, numbers are moved on several threads, where pandas has one.
MIN_NUMBERS_MOVED_HERE = 1 << 19
# Each column of numbers that is moved here becomes a piece of the frame, and pandas warns of over 100.
MAX_NUMBER_COLUMNS = 32


def table_of(data: Any, call: Call) -> Table:
    if isinstance(data, pd.DataFrame):
        return Table(
            [str(label) for label in data.columns],
            len(data),
            lambda index, is_typed: _column(data.iloc[:, index], is_typed),
            lambda positions: _take(data, positions, call),
        )
    if isinstance(data, pd.MultiIndex):
        return Table(
            [_name(name) for name in data.names],
            len(data),
            lambda level, is_typed: _column(data.get_level_values(level), is_typed),
            data.take,
        )
    return Table([_name(data.name)], len(data), lambda _index, is_typed: _column(data, is_typed), data.take)


def _name(label: object) -> str:
    return "" if label is None else str(label)


def _take(frame: pd.DataFrame, positions: Positions, call: Call) -> pd.DataFrame:
    """pandas is slow to move the strings that Arrow holds for it, and long columns, so those are moved here."""
    # A subclass may not bear to lack columns for a while.
    if type(frame) is not pd.DataFrame or len(positions) < MIN_MOVED_HERE:
        return frame.take(positions)
    moved: dict[int, Any] = {}
    numbers = {}
    for index, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.StringDtype) and dtype.storage == "pyarrow":
            strings = _arrow.column_of(frame.iloc[:, index].array.__arrow_array__())
            taken = _arrow.chunked_array(strings, positions, call)
            moved[index] = dtype.__from_arrow__(taken)  # type: ignore[attr-defined]
        elif isinstance(dtype, np.dtype) and dtype.kind in "iufMm" and dtype.itemsize == 8:
            numbers[index] = dtype
    if len(positions) >= MIN_NUMBERS_MOVED_HERE and len(numbers) <= MAX_NUMBER_COLUMNS:
        for index, dtype in numbers.items():
            values = np.require(frame.iloc[:, index].to_numpy(), requirements=["C", "A"])
            moved[index] = call.take_numbers(values, positions).view(dtype)
    if not moved:
        return frame.take(positions)
    result = frame.iloc[:, [index for index in range(frame.shape[1]) if index not in moved]].take(positions)
    for index in sorted(moved):
        # A bare array would be copied.
        column = pd.Series(moved[index], result.index, copy=False)
        result.insert(index, frame.columns[index], column, allow_duplicates=not frame.columns.is_unique)
    result.columns = frame.columns
    return result


def _column(series: Any, is_typed: bool) -> Column:
    dtype = series.dtype
    array = series.array
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _numpy.column_of(series.to_numpy())
    # Arrow would place a NaN above all numbers.
    if isinstance(array, pd.arrays.ArrowExtensionArray) and dtype.kind != "f":
        return _arrow.column_of(array.__arrow_array__())
    nulls = np.asarray(array.isna())
    if isinstance(dtype, pd.CategoricalDtype):
        # pandas goes by the order of the categories, even if that is not marked as one.
        is_read_as_text = is_typed and not dtype.ordered and dtype.categories.dtype.kind in "OU"
        if not is_read_as_text:
            return _numpy.column_of(array.codes, nulls)
    if isinstance(dtype, pd.DatetimeTZDtype | pd.PeriodDtype):
        return _numpy.column_of(array.asi8, nulls)
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        return _numpy.column_of(array.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0)), nulls)
    return _numpy.column_of(np.asarray(array.astype(object)), nulls)
