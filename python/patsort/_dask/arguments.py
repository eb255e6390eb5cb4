"""The command line."""

import argparse
import textwrap
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from dask.utils import parse_bytes

from .. import __version__, _native
from .failure import Failure

# The parts' numbers have five digits, so that their names sort.
MAX_PARTS = 100_000

BOOLEANS = ["true", "false", "1", "0"]
REFUSED = {
    "--limit": "Use `patsort sort --limit`, which needs little memory, or read the first parts.",
    "--offset": "Skip the records as you read the parts.",
    "--at": "A JSON document cannot be sorted in parts. Use `patsort sort`.",
    "--output-file": "The result is a folder. Name it with `--output`.",
    "--fan-in": "Each part is one merge of all shards.",
    "--stats": "The scheduler's dashboard shows what each task took.",
}
OWN = ["--output", "--quiet"]
# The other flags of `patsort sort` go to it, and it checks them.
TAKES_WORD = {flag: takes for flag, takes in _native.long_flags() if flag not in [*OWN, *REFUSED]}
OPTIONS = [flag for flag, takes_word in TAKES_WORD.items() if takes_word]
SWITCHES = [flag for flag, takes_word in TAKES_WORD.items() if not takes_word]
PASSED_ON = textwrap.fill(f"These work as in `patsort sort --help`: {', '.join(OPTIONS + SWITCHES)}.", 79)
EPILOG = f"""{PASSED_ON}

examples:
  patsort-dask logs/*.jsonl.gz --output sorted/ --scheduler tcp://host:8786 --parts 64 --by ts:time
  patsort-dask data/*.csv --output sorted/ --local 3 --parts 8 --by origin:desc"""


@dataclass(frozen=True)
class Arguments:
    inputs: list[Path]
    output: Path
    scheduler: str | None
    local: int | None
    parts: int | None
    shard_size: int | None
    quiet: bool
    passed_on: list[str]


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Failure(message, 2)


def count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_PARTS:
        raise argparse.ArgumentTypeError(f"expected a count from 1 to {MAX_PARTS}")
    return int(text)


def size(text: str) -> int:
    if not text[:1].isdigit() or parse_bytes(text) < 1:
        raise argparse.ArgumentTypeError("expected a size, such as 256MiB")
    return parse_bytes(text)


def path(text: str) -> Path:
    if text in ("", "-") or "://" in text:
        raise argparse.ArgumentTypeError(f"{text!r} is no path. Use storage that all workers have mounted")
    return Path(text).absolute()


def folder(text: str) -> Path:
    if text in ("indices", "items"):
        raise argparse.ArgumentTypeError(f"only records are written. For a folder, write ./{text}")
    return path(text)


def parser() -> Parser:
    parser = Parser(
        prog="patsort-dask",
        description="Sort JSON Lines, tables, logs or lines on a Dask cluster, into a folder of parts.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add, cluster = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("inputs", nargs="+", type=path, metavar="FILE", help="on storage that all workers see")
    add("-o", "--output", required=True, type=folder, metavar="FOLDER", help="a new or empty one, there too")
    cluster("--scheduler", metavar="ADDRESS", help="that of a running cluster, such as tcp://host:8786")
    cluster(
        "--local", type=count, metavar="COUNT", help="start this many workers here [default: by the cores]"
    )
    add("--parts", type=count, metavar="COUNT", help="[default: one for each thread, or each GiB if more]")
    add("--shard-size", type=size, metavar="SIZE", help="the input of one task [default: 4MiB to 512MiB]")
    add("-q", "--quiet", action="store_true", help="show no progress and no warnings")
    add("-V", "--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def parse(words: Sequence[str]) -> Arguments:
    own: list[str] = []
    passed_on: list[str] = []
    rest = deque(words)
    # argparse cannot take a switch whose value is optional, or a value that starts with a hyphen.
    while rest:
        word = rest.popleft()
        name, has_value, value = word.partition("=")
        if word == "--":
            own += (f"./{file}" if file.startswith("-") else file for file in rest)
            break
        if name in REFUSED:
            raise Failure(f"`{name}` is not supported. {REFUSED[name]}", 2)
        if name not in OPTIONS + SWITCHES:
            own.append(word)
        elif name in SWITCHES:
            is_value_next = not has_value and rest and rest[0] in BOOLEANS
            if is_value_next and rest[0].isdigit() and Path(rest[0]).exists():
                raise Failure(
                    f"`{rest[0]}` may be a value or a file. Write `{name}={rest[0]}` or `./{rest[0]}`.", 2
                )
            passed_on.append(f"{name}={rest.popleft()}" if is_value_next else word)
        elif has_value or rest:
            value = value if has_value else rest.popleft()
            passed_on.append(f"{name}={Path(value).absolute() if name == '--temp-dir' else value}")
        else:
            raise Failure(f"`{name}` needs a value.", 2)
    return Arguments(**vars(parser().parse_intermixed_args(own)), passed_on=passed_on)
