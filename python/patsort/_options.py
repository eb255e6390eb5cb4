"""The keywords, which are the service's options. The native module checks them."""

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
    format: str | None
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
    """The keys that are no strings. Each must be a column's label, as a position could be counted from 0 or 1."""
    listed = [key if isinstance(key, Iterable) else [key] for key in keys if not isinstance(key, str | None)]
    return [str(key) for part in listed for key in part if not isinstance(key, str)]


def as_positions(options: Mapping[str, object], names: list[str]) -> dict[str, list[object]]:
    """`by` and `per` anew, if they have a label that would be taken for other keys: an empty one, or a tuple."""

    def position(label: str) -> str:
        # A name wins over a position, but 01 is still the first.
        text = str(names.index(label) + 1)
        while text in names:
            text = f"0{text}"
        return text

    def spelled(key: object) -> object:
        if isinstance(key, tuple) and str(key) in names:
            return position(str(key))
        is_nameless = isinstance(key, str) and key.partition(":")[0] == "" and "" in names
        return f"{position('')}{key}" if is_nameless else key

    found = {}
    for option in ("by", "per"):
        value = options.get(option)
        if len(names) > 1 and isinstance(value, Iterable):
            keys = [value] if isinstance(value, str) or str(value) in names else list(value)
            if (new := [spelled(key) for key in keys]) != keys:
                found[option] = new
    return found
