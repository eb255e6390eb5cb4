"""Polars. Only the keys cross, and Polars moves the rows itself, so all its dtypes stay."""

import polars as pl

from . import _objects
from ._native import Column
from ._table import Table

# Arrow has no such types, or Polars lays them out in a way of its own.
NOT_ARROW = {"Int128", "UInt128", "Null", "Object"}


def table_of(data: pl.DataFrame | pl.Series) -> Table:
    if isinstance(data, pl.DataFrame):
        frame = data
    else:
        frame = data.struct.unnest() if data.dtype == pl.Struct else data.to_frame()
    return Table(frame.columns, len(data), lambda index, _: _column(frame.to_series(index)), data.__getitem__)


def _column(series: pl.Series) -> Column:
    if type(series.dtype).__name__ in NOT_ARROW:
        return _objects.column_of(series.to_list())
    # Older versions of Polars hand categories over only within a frame.
    (column,) = Column.of_arrow(series.alias("key").to_frame()).fields() or []
    return column
