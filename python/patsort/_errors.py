"""What a call raises, and what it warns of."""

from collections.abc import Sequence
from typing import Any


class _Notice(Exception):
    code: str
    """One of the service's names, such as `invalid_key` or `looks_numeric`."""
    fixes: list[dict[str, Any]]
    """Sets of keywords that would each mend the call, in place of any of the same names."""

    def __init__(self, message: str, code: str = "", fixes: Sequence[dict[str, Any]] = ()) -> None:
        super().__init__(message)
        self.code = code
        self.fixes = list(fixes)


class Error(_Notice, ValueError):
    """The data or the options are at fault."""

    __module__ = "patsort"


class SortWarning(_Notice, UserWarning):
    """The result is in order, but probably not in the one that was meant."""

    __module__ = "patsort"
