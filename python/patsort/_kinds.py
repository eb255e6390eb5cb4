"""Telling what kind of data a call was given."""

import sys
from typing import Any

import numpy as np

from . import _arrow, _numpy, _objects
from ._errors import Error
from ._native import Call
from ._table import Table


def table_of(data: Any, call: Call) -> Table:
    if isinstance(data, np.ndarray):
        return _numpy.table_of(data)
    if isinstance(data, list | tuple):
        return _objects.table_of(data)
    if _is_of(data, "pandas", "DataFrame", "Series", "Index"):
        from . import _pandas

        return _pandas.table_of(data, call)
    if _is_of(data, "polars", "DataFrame", "Series"):
        from . import _polars

        return _polars.table_of(data)
    is_arrow = hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")
    if is_arrow or _is_of(data, "pyarrow", "ChunkedArray"):
        return _arrow.table_of(data, call)
    raise Error(
        f"Data of the type `{type(data).__name__}` cannot be sorted. Make it a list, a NumPy array, a pandas or"
        " Polars frame or series that is not lazy, or Arrow data. Files go to `sort_files`.",
        "not_an_array",
    )


def _is_of(data: object, library: str, *classes: str) -> bool:
    """If nobody has imported the library, the data is not from it."""
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, name) for name in classes))
