"""The types of the keywords, which are the service's options, and their conversion to text.

The native module checks the values. A test in `src/options/tests.rs` checks these types against its table.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypedDict

from ._errors import Error

Keys = str | int | Sequence[str | int]


class Options(TypedDict, total=False):
    per: Keys | None
    order: Literal["asc", "desc"] | None
    nulls: Literal["last", "first"] | None
    as_: str | Sequence[str] | Mapping[str, str] | None
    locale: str | None
    time_format: str | None
    time_zone: str | None
    decimal: Literal["point", "comma"] | None
    ranks: str | Sequence[str] | None
    invalid: Literal["error", "null"] | None
    unique: bool | None
    strict: bool | None
    offset: int | None
    limit: int | None
    output: Literal["items", "indices"] | None
    engine: Literal["tuned", "paper"] | None
    minimize: Literal["time", "comparisons"] | None
    chunk: int | None
    memory_budget: str | int | None
    workers: int | None


class FileOptions(Options, total=False):
    label: bool | None
    row_group_rows: int | None
    format: Literal["json", "jsonl", "csv", "tsv", "columns", "lines", "log", "parquet", "arrow"] | None
    charset: str | None
    at: str | None
    delimiter: str | None
    pattern: str | None
    line_end: Literal["lf", "nul"] | None
    header: bool | None
    header_rows: int | None
    footer_rows: int | None
    comment: str | None
    quoting: bool | None
    escape: Literal["double", "backslash"] | None
    temp_dir: str | os.PathLike[str] | None


def as_text(options: Mapping[str, object]) -> list[tuple[str, str]]:
    pairs = []
    for keyword, value in options.items():
        if value is None:
            continue
        name = keyword.removesuffix("_")
        texts = _texts(keyword, value)
        if name == "ranks":
            texts = [",".join(texts)]
        pairs += [(name, text) for text in texts]
    return pairs


def _texts(keyword: str, value: object) -> list[str]:
    if isinstance(value, str | os.PathLike):
        return [os.fsdecode(value)]
    if isinstance(value, bool):
        return [str(value).lower()]
    if isinstance(value, Mapping):
        return [f"{key}:{kind}" for key, kind in value.items()]
    items = list(value) if isinstance(value, Iterable) else [value]
    if callable(value) or any(isinstance(item, tuple | list) for item in items):
        raise Error(
            f'`{keyword}` takes no function or pairs. Name columns, as in by=["origin", "delay:desc"], or'
            " give `argsort` keys of your own making.",
            "invalid_option",
        )
    return [str(item) for item in items]


def labels(*keys: Keys | None) -> list[str]:
    """Returns the keys that are not strings, as text.

    Each must be a column's label. A number is not taken for a position, which could count from 0 or from 1.
    """
    listed = [key if isinstance(key, Iterable) else [key] for key in keys if not isinstance(key, str | None)]
    return [str(key) for part in listed for key in part if not isinstance(key, str)]


def as_positions(options: Mapping[str, object], names: list[str]) -> dict[str, list[object]]:
    """Returns new values for `by` and `per` in which positions replace the labels that would be misread.

    An empty label would mean the whole row, and a tuple would mean several keys.
    """

    def position(label: str) -> str:
        # A column named "1" wins over the position 1, so zeros are added until no column has that name.
        text = str(names.index(label) + 1)
        while text in names:
            text = f"0{text}"
        return text

    def has_empty_label(key: object) -> bool:
        return isinstance(key, str) and key.partition(":")[0] == ""

    found: dict[str, list[object]] = {}
    for option in ("by", "per"):
        value = options.get(option)
        if len(names) < 2 or not isinstance(value, Iterable):
            continue
        keys = [value] if isinstance(value, str) else list(value)
        if isinstance(value, tuple) and str(value) in names:
            found[option] = [position(str(value))]
        elif "" in names and any(map(has_empty_label, keys)):
            found[option] = [f"{position('')}{key}" if has_empty_label(key) else key for key in keys]
    return found
