"""Any data, as a sort sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import Column

Positions = NDArray[np.int64]


class Table(NamedTuple):
    names: list[str]
    length: int
    column: Callable[[int, bool], Column]
    """Is asked only for keys: by its index, and whether its text is to be read as a type or in a locale."""
    take: Callable[[Positions], Any]
    """Those rows, as the kind of data that the table was."""
