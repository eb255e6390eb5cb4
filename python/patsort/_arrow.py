"""Anything that offers Arrow's PyCapsule interface."""

import sys
from typing import Any

from ._native import ArrowStream, Call, Column
from ._table import Positions, Table


def table_of(data: Any, call: Call) -> Table:
    pyarrow = sys.modules.get("pyarrow")
    # Through the interface, what a reader's generator raises, such as Ctrl-C, would arrive only as text.
    is_reader = pyarrow and isinstance(data, pyarrow.RecordBatchReader)
    if pyarrow and isinstance(data, pyarrow.ChunkedArray):
        whole = column_of(data)
    else:
        whole = Column.of_arrow(
            pyarrow.Table.from_batches(data, data.schema) if pyarrow and is_reader else data
        )
    fields = whole.fields()
    columns = [whole] if fields is None else fields
    # The interface has streams of any array, but most libraries read only those of rows.
    is_stream = fields is not None and not whole.has_nulls and hasattr(data, "__arrow_c_stream__")

    def take(positions: Positions) -> Any:
        def array() -> object:
            return call.take_rows(whole, positions, True)[0]

        def stream() -> object:
            return ArrowStream(call.take_rows(whole, positions, False))

        if pyarrow:
            if isinstance(data, pyarrow.Array):
                return pyarrow.array(array())
            if isinstance(data, pyarrow.RecordBatch):
                return pyarrow.record_batch(array())
            if isinstance(data, pyarrow.ChunkedArray):
                return chunked_array(whole, positions, call)
            if isinstance(data, pyarrow.Table):
                return pyarrow.table(stream())
            if is_reader:
                return pyarrow.RecordBatchReader.from_stream(stream())
        return stream() if is_stream else array()

    return Table([column.name for column in columns], len(whole), lambda index, _: columns[index], take)


def column_of(chunked: Any) -> Column:
    """Before version 16, pyarrow offers a chunked array only within a table."""
    (column,) = Column.of_arrow(sys.modules["pyarrow"].table([chunked], names=[""])).fields() or []
    return column


def chunked_array(column: Column, positions: Positions, call: Call) -> Any:
    pyarrow = sys.modules["pyarrow"]
    return pyarrow.chunked_array(map(pyarrow.array, call.take_rows(column, positions, False)))
