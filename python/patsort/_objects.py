"""Lists of Python's own values."""

from typing import Any

from ._errors import Error
from ._native import Column
from ._table import Positions, Table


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
    try:
        # Only a NaN differs from itself.
        present = [index for index, item in enumerate(items) if item is not None and item == item]  # noqa: PLR0124
        present.sort(key=items.__getitem__)
        rank = 0
        for previous, index in zip(present[:1] + present, present, strict=False):
            rank += bool(items[previous] < items[index])
            ranks[index] = rank
    except (TypeError, ValueError) as error:
        raise Error(f"The values have no order: {error}. Convert them to one type.", "invalid_key") from error
    return ranks
