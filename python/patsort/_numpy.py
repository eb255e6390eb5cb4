"""NumPy arrays. NaN, NaT and what is masked are null."""

from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from . import _objects
from ._errors import Error
from ._native import Call, Column
from ._table import Table

Array = NDArray[Any]
NAT = np.iinfo(np.int64).min


def table_of(data: Array) -> Table:
    names = data.dtype.names

    def column(index: int, _is_typed: bool) -> Column:
        array = data[names[index]] if names else data
        _check_is_flat(array)
        # A plain array has no mask, and to ask `numpy.ma` would import it.
        mask = getattr(array, "mask", None)
        return column_of(np.asarray(array), None if mask is None else np.broadcast_to(mask, array.shape))

    _check_is_flat(data)
    # `take` is quicker, but loses a masked array's `fill_value`.
    take = data.take if type(data) is np.ndarray else data.__getitem__
    return Table(list(names or [""]), len(data), column, take)


def _check_is_flat(array: Array) -> None:
    if array.ndim != 1:
        raise Error(
            f"The array has {array.ndim} dimensions, but must have one. Give one column of it, or its `ravel()`.",
            "not_an_array",
        )


def column_of(array: Array, nulls: NDArray[np.bool_] | None = None) -> Column:
    kind = array.dtype.kind
    if kind not in "biufMm" or array.itemsize > 8:
        items = array.tolist()
        if nulls is not None:
            items = [None if is_null else item for item, is_null in zip(items, nulls.tolist(), strict=True)]
        return _objects.column_of(items)
    numbers = _in_native_layout(array)
    integers = numbers.view(np.int64) if kind in "Mm" else None
    # To look for one with `min` is several times as fast as to mark each.
    has_nan = kind == "f" and np.isnan(numbers.min(initial=0))
    if has_nan or (integers is not None and integers.min(initial=0) == NAT):
        nulls = np.isnan(numbers) if nulls is None else np.isnan(numbers) | nulls
    nulls = np.ascontiguousarray(nulls) if nulls is not None and nulls.any() else None
    return Column.of_numbers(numbers if integers is None else integers, nulls)


def _in_native_layout(array: Array) -> Array:
    return np.require(array, array.dtype.newbyteorder("="), ["C", "A"])


def has_plain_integers(data: object) -> TypeGuard[Array]:
    """Equal ones are all alike, so they can be sorted without their positions."""
    return type(data) is np.ndarray and data.ndim == 1 and data.dtype.kind in "iuMm"


def sort_integers(call: Call, data: Array) -> Array:
    native = _in_native_layout(data)
    is_wide = native.itemsize == 8
    words = call.sort_integers(column_of(native.view(np.int64) if is_wide else native.astype(np.int64)))
    # As signed words, NaT and the upper half of the unsigned ones have come first.
    if data.dtype.kind != "i" and (last := words.searchsorted(0 if data.dtype.kind == "u" else NAT + 1)):
        words = np.roll(words, -last)
    return (words.view(native.dtype) if is_wide else words).astype(data.dtype, copy=False)
