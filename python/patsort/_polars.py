"""Polars. Only the keys and short, plain values cross, and Polars moves the rest, so all its dtypes stay."""

import polars as pl

from . import _objects
from ._native import Call, Column, Taker
from ._table import Positions, Table

# Arrow has no such types, or Polars lays them out in a way of its own.
NOT_ARROW = {"Int128", "UInt128", "Null", "Object"}
# These come back from Arrow as they were.
PLAIN = (pl.Int64, pl.UInt64, pl.Float64, pl.Datetime, pl.Duration, pl.String)


def table_of(data: pl.DataFrame | pl.Series, call: Call) -> Table:
    if isinstance(data, pl.DataFrame):
        frame = data
    else:
        frame = data.struct.unnest() if data.dtype == pl.Struct else data.to_frame()

    def take(positions: Positions) -> pl.DataFrame | pl.Series:
        taker = Taker(call, positions)
        if type(data) is pl.DataFrame and taker.may_scatter(len(data)):
            return _take(data, positions, taker)
        return data[positions]

    return Table(frame.columns, len(data), lambda index, _: _column(frame.to_series(index)), take)


def _take(frame: pl.DataFrame, positions: Positions, taker: Taker) -> pl.DataFrame:
    moved = {}
    for series in frame:
        # Not every name can cross.
        if isinstance(series.dtype, PLAIN) and (array := taker.scattered(Column.of_arrow(series.alias("")))):
            moved[series.name] = pl.Series(array)
    # From a list, Polars would rename a column that has no name.
    if others := {series.name: series for series in frame if series.name not in moved}:
        moved |= pl.DataFrame(others)[positions].to_dict()
    return pl.DataFrame({name: moved[name] for name in frame.columns})


def _column(series: pl.Series) -> Column:
    if type(series.dtype).__name__ in NOT_ARROW:
        return _objects.column_of(series.to_list())
    # Older versions of Polars hand categories over only within a frame.
    (column,) = Column.of_arrow(series.alias("key").to_frame()).fields() or []
    return column
