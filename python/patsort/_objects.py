"""Lists of Python's own values."""

import sys
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from ._errors import Error
from ._native import Column
from ._table import Positions, Table

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def table_of(data: list[Any] | tuple[Any, ...]) -> Table:
    items = list(data)

    def take(positions: Positions) -> Any:
        taken = list(map(items.__getitem__, positions.tolist()))
        return tuple(taken) if isinstance(data, tuple) else taken

    return Table([""], len(items), lambda _index, _is_typed: column_of(items), take)


def column_of(items: list[Any]) -> Column:
    column = Column.of_objects(items)
    if column is None:
        column = Column.of_objects(_ranks(items))
    assert column is not None
    return column


def _ranks(items: list[Any]) -> list[int | None]:
    """For values that no machine type holds, such as long integers, decimals and dates. Python compares them."""
    ranks: list[int | None] = [None] * len(items)
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    try:
        # Only a NaN differs from itself.
        present = [
            index
            for index, item in enumerate(items)
            if item is not None and item is not missing and item == item  # noqa: PLR0124
        ]
        if all(
            isinstance(items[index], datetime) and items[index].utcoffset() is not None for index in present
        ):
            # Within one zone Python compares the wall clock, which repeats an hour when it is put back.
            instants = {index: items[index] - EPOCH for index in present}
            items = [instants.get(index) for index in range(len(items))]
        present.sort(key=items.__getitem__)
        rank = 0
        for previous, index in pairwise(present[:1] + present):
            lower, upper = items[previous], items[index]
            if lower < upper:
                rank += 1
            elif _has_equality(type(upper)) and lower != upper:
                # Such as two sets. A class that has no equality of its own just ties.
                raise ValueError(f"neither of {lower!r:.60} and {upper!r:.60} is less")
            ranks[index] = rank
    except (TypeError, ValueError, ArithmeticError) as error:
        cure = "Give numbers or strings of one kind, or make a frame with a column for each part."
        raise Error(f"The values have no order: {error}. {cure}", "invalid_key") from error
    return ranks


def _has_equality(kind: Any) -> bool:
    return kind.__eq__ is not object.__eq__
