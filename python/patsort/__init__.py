"""An exact, stable sort for NumPy arrays, lists, data frames, Arrow data and files.

>>> import patsort
>>> patsort.sort(["img12", "img2"], as_="natural")
['img2', 'img12']
"""

# The command starts here too, so NumPy is imported only once there is something to sort.
from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from . import _native
from ._errors import Error, SortWarning
from ._options import FileOptions, Keys, Options, as_positions, as_text, labels

if TYPE_CHECKING:
    from ._table import Positions, Table

__all__ = ["Error", "SortWarning", "argsort", "sort", "sort_files"]
__version__: str = _native.VERSION

_Data = TypeVar("_Data")
_Path = str | os.PathLike[str]


def sort(data: _Data, by: Keys | None = None, **options: Unpack[Options]) -> _Data:
    """Returns the data in stable order, as a new object of the same kind.

    It takes a one-dimensional NumPy array, a list, a pandas or Polars frame or series, or any Arrow array or
    stream. `by` names columns, as in `["origin", "delay:desc"]`. Without it, all columns are keys.
    """
    from ._kinds import table_of
    from ._numpy import has_plain_integers, sort_integers

    pairs = as_text({"by": by, **options})
    call = _native.Call(pairs)
    result: Any
    if not pairs and has_plain_integers(data):
        result = sort_integers(call, data)
    else:
        table = table_of(data, call)
        positions = _positions(call, table, {"by": by, **options})
        result = positions if call.outputs_indices else table.take(positions)
    return result  # type: ignore[no-any-return]


def argsort(data: object, by: Keys | None = None, **options: Unpack[Options]) -> Positions:
    """Returns the positions, from 0, of the items that `sort` would return."""
    if by is None and not options and (positions := _native.argsort_short(data)) is not None:
        return positions
    from ._kinds import table_of

    call = _native.Call(as_text({"by": by, **options}))
    return _positions(call, table_of(data, call), {"by": by, **options})


def sort_files(
    inputs: _Path | Iterable[_Path], target: _Path, by: Keys | None = None, **options: Unpack[FileOptions]
) -> None:
    """Sorts files of any size together, as the command `patsort sort` does.

    The target appears whole or not at all, and may be one of the inputs.
    """
    paths = [inputs] if isinstance(inputs, str | bytes | os.PathLike) else inputs
    names = [os.fsdecode(path) for path in paths]
    for warning in _native.sort_files(names, os.fsdecode(target), as_text({"by": by, **options})):
        warnings.warn(warning, stacklevel=2)


def _positions(call: _native.Call, table: Table, options: dict[str, Any]) -> Positions:
    if placed := as_positions(options, table.names):
        options = {**options, **placed}
        call = _native.Call(as_text(options))
    for label in labels(options["by"], options.get("per")):
        if label not in table.names:
            cure = 'Give a column\'s name, or its position from 1 as a string, such as "1".'
            raise Error(f"No column has the label {label:.60}. {cure}", "path_not_found")
    keys = dict(sorted(call.key_columns(table.names)))
    columns = [
        (name, table.column(index, keys[index]) if index in keys else None)
        for index, name in enumerate(table.names)
    ]
    positions, doubts = call.argsort(columns, table.length)
    for warning in doubts:
        warnings.warn(warning, stacklevel=3)
    return positions
