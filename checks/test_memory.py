"""Whatever the shape of the input, memory stays near the budget, or the input is refused by name."""

import bz2
import gzip
import hashlib
import json
import lzma
import random
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field

import pytest

from service import BINARY, MIB, running


def most_resident(budget):
    return 1.25 * budget + 24


def zstd(text, *flags):
    return subprocess.check_output(["zstd", "-q", *flags], input=text)


def xz(text, window):
    return lzma.compress(text, filters=[{"id": lzma.FILTER_LZMA2, "preset": 1, "dict_size": window}])


def integers(rows, columns, most=10**6):
    rng = random.Random(1)
    header = ",".join(f"c{column}" for column in range(columns))
    cells = [str(rng.randrange(most)) for _ in range(columns + rows)]
    return "\n".join([header, *(",".join(cells[row:][:columns]) for row in range(rows)), ""]).encode()


def lines(count, length=32):
    text = random.Random(2).randbytes(count * length // 2).hex().encode()
    return b"".join(text[start : start + length] + b"\n" for start in range(0, len(text), length))


def sorted_parts(count, pack):
    text = sorted(lines(count * 12_000).splitlines(keepends=True))
    return [pack(b"".join(text[part::count])) for part in range(count)]


@dataclass
class Shape:
    name: str
    make: Callable[[], bytes | list[bytes]]
    options: dict[str, str] = field(default_factory=dict)
    # The budgets, in MiB, at which it may be refused, and the cause that must then be named.
    refused_at: tuple[int, ...] = ()
    cause: str = ""
    verb: str = "sort"


BUDGETS = (16, 64, 256)
# Both run the same job, so the command has the other budgets.
SERVICE_BUDGET = 64
SHAPES = [
    Shape("wide.csv", lambda: integers(10_000, 2000)),
    Shape("wide-by-one.csv", lambda: integers(10_000, 2000), {"by": "c1999"}),
    Shape("wide-text.csv", lambda: integers(2000, 2000).replace(b",", b",x"), {"locale": "de"}),
    Shape("wide-and-sparse.csv", lambda: integers(0, 2000) + b"1\n" * 100_000),
    Shape("widest.csv", lambda: integers(5, 1_000_000, 10), {}, BUDGETS, "columns|long text"),
    Shape(
        "widest-by-one.csv", lambda: integers(5, 1_000_000, 10), {"by": "c7"}, (16, 64), "columns|long text"
    ),
    Shape("too-wide.csv", lambda: b"," * 3_000_000 + b"\n", {}, BUDGETS, "1000000 columns"),
    Shape("tall.csv", lambda: b"n\n" + b"1\n0\n" * 10_000_000),
    Shape("tall.json", lambda: b"[" + b"1,0," * 10_000_000 + b"1]"),
    Shape("empty-lines.txt.gz", lambda: gzip.compress(b"\n" * 30_000_000, 1)),
    Shape("empty-rows.csv", lambda: b"n\n" + b"\n" * 20_000_000 + b"2\n1\n"),
    Shape("empty-objects.jsonl", lambda: b'{"a":1}\n' + b"{}\n" * 10_000_000, {"by": "a"}),
    Shape("groups.csv", lambda: b"g\n" + lines(3_000_000, 6), {"per": "g", "as": "text", "limit": "1"}),
    Shape("tall.log", lambda: b"Mar  4 09:00:01 a\n\n" * 4_000_000, {"format": "log"}),
    Shape("long-lines.txt", lambda: lines(200, 600_000)),
    Shape("longer-lines.txt", lambda: lines(30, 4 * MIB), {"unique": "true"}, (16,), "long record"),
    Shape(
        "long-among-short.txt",
        lambda: (lines(1_500_000) + lines(1, 8 * MIB)) * 2,
        {},
        (16, 64),
        "long record",
    ),
    Shape("many-fields.txt", lambda: b"a " * 10_000_000 + b"\nb c\n", {"by": "2-"}, (16,), "long record"),
    Shape("huge-line.txt.gz", lambda: gzip.compress(b"x" * 400 * MIB, 1), {}, BUDGETS, "long record"),
    Shape(
        "huge-cell.csv",
        lambda: b'k,v\n2,"' + b"x" * 60 * MIB + b'"\n1,y',
        {"by": "k"},
        (16, 64),
        "long record",
    ),
    Shape("huge-header.csv", lambda: b"x" * 60 * MIB, {}, BUDGETS, "long record"),
    Shape("huge-item.json", lambda: b"[[" + b"0," * 20_000_000 + b"0],1]", {}, BUDGETS, "long record"),
    Shape(
        "huge-around.json",
        lambda: b'{"a":[2,1],"b":"' + b"x" * 60 * MIB + b'"}',
        {"at": "a"},
        (16, 64),
        "long text",
    ),
    Shape("lines.txt.gz", lambda: gzip.compress(lines(3_000_000), 1)),
    Shape("lines.txt.zst", lambda: zstd(lines(3_000_000))),
    Shape("lines.txt.xz", lambda: xz(lines(10_000) * 300, 4 * MIB)),
    Shape("lines.txt.bz2", lambda: bz2.compress(lines(30_000)) * 50),
    Shape("long-27.txt.zst", lambda: zstd(lines(10_000) * 500, "--long=27"), {}, (16, 64), "window"),
    Shape("long-31.txt.zst", lambda: zstd(lines(10_000) * 1200, "--long=31"), {}, BUDGETS, "window"),
    Shape("short-31.txt.zst", lambda: zstd(lines(10_000), "--long=31")),
    Shape("level-9.txt.xz", lambda: xz(lines(10_000) * 300, 64 * MIB), {}, (16, 64), "window"),
    Shape("many.txt", lambda: [b"%d\n" % number for number in range(20_000)]),
    Shape("many.csv", lambda: [b"n\n%d\n" % number for number in range(20_000)]),
    Shape("many-merged.txt", lambda: sorted_parts(250, bytes), verb="merge"),
    Shape("many-merged.txt.gz", lambda: sorted_parts(250, lambda text: gzip.compress(text, 1)), verb="merge"),
    Shape("many-merged.txt.zst", lambda: sorted_parts(250, zstd), verb="merge"),
    Shape("many-merged.txt.bz2", lambda: sorted_parts(1, bz2.compress) * 100, verb="merge"),
]
# Over HTTP there is one input, and zstd's window has a limit of its own.
SERVED = [
    shape
    for shape in SHAPES
    if not shape.name.startswith(("many.", "many-merged", "long-27", "long-31", "short-31"))
]


def digest(path):
    with path.open("rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()


def command(folder, words, output="out"):
    """The exit status, the message, and the peak in MiB."""
    timed = ["/usr/bin/time", "--quiet", "--format=%M", BINARY, *words, "--quiet", "-o", output]
    ended = subprocess.run(timed, check=False, cwd=folder, stderr=subprocess.PIPE, text=True)
    *message, peak = ended.stderr.splitlines()
    return ended.returncode, "".join(message), int(peak) / 1024


def serve(folder, shape, budget):
    """The status, the message, and the peak in MiB."""
    kind = shape.name.split(".")[1].replace("txt", "lines")
    query = "&".join(f"{name}={value}" for name, value in {**shape.options, "format": kind}.items())
    flags = [f"--memory-budget={budget}MiB", f"--temp-dir={folder}", "--max-body=1GiB", "--timeout=5m"]
    with running(*flags) as service:
        curl = [
            "curl",
            "-sS",
            "-T",
            f"0{shape.name}",
            f"{service.url}/sort?{query}",
            "-o",
            "out",
            "-w",
            "%{http_code}",
        ]
        status = int(subprocess.check_output(curl, cwd=folder))
        message = "" if status == 200 else json.loads((folder / "out").read_text())["detail"]
        return status, message, service.memory("VmHWM")


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    for file in tmp_path.iterdir():
        file.unlink()


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.name)
def test_the_budget_holds_or_the_input_is_refused_by_name(shape, folder):
    contents = shape.make()
    files = {
        f"{number}{shape.name}": it
        for number, it in enumerate(contents if isinstance(contents, list) else [contents])
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    words = [shape.verb, *files, *(f"--{name}={value}" for name, value in shape.options.items())]
    faults, results = [], set()

    def judge(caller, budget, is_sorted, message, peak):
        print(f"{shape.name}, {caller}, {budget} MiB: peak {peak:.0f}. {message}")
        if is_sorted:
            results.add(digest(folder / "out"))
        if peak > most_resident(budget) or not (
            is_sorted or (budget in shape.refused_at and re.search(shape.cause, message))
        ):
            faults.append((caller, budget, peak, message))

    for budget in BUDGETS:
        if budget == SERVICE_BUDGET and shape in SERVED:
            status, message, peak = serve(folder, shape, budget)
            assert status in (200, 400, 413), message
            judge("service", budget, status == 200, message, peak)
        else:
            status, message, peak = command(folder, [*words, f"--memory-budget={budget}MiB"])
            assert status in (0, 1), message
            judge("command", budget, status == 0, message, peak)
    assert not faults
    assert len(results) <= 1


@pytest.mark.parametrize(
    ("extension", "budget"), [("gz", 16), ("zst", 18), ("xz", 26), ("bz2", 16), ("zst", 128)]
)
def test_the_budget_covers_compressing_the_output(extension, budget, folder):
    (folder / "in").write_bytes(random.Random(3).randbytes(16 * MIB if budget < 100 else 200 * MIB))
    words = ["sort", "in", "--format=lines", f"--memory-budget={budget}MiB", "--workers=8"]
    status, message, peak = command(folder, words, f"out.{extension}")
    assert (status, message) == (0, "") and peak <= most_resident(budget), peak


@pytest.mark.parametrize("limit", ["--as", "--data"])
def test_the_default_budget_obeys_ulimit(limit, folder):
    text = lines(4_000_000)
    limited = ["prlimit", f"{limit}={100 * MIB}", BINARY, "sort"]
    (folder / "in").write_bytes(text)
    assert subprocess.check_output([*limited, folder / "in"]) == b"".join(
        sorted(text.splitlines(keepends=True))
    )
    ended = subprocess.run(limited, check=False, input=b"x" * 200 * MIB, capture_output=True)
    assert ended.returncode == 1 and b"memory" in ended.stderr


def test_the_service_outlives_a_wide_table_under_a_cap():
    with running(prefix=["/usr/bin/prlimit", f"--as={400 * MIB}"]) as service:
        assert service.metric("patsort_memory_budget_bytes") < 200 * MIB
        assert service.request("/sort?format=csv", integers(10_000, 2000)).json()["code"] == "memory_limit"
        assert service.request("/sort?format=csv", integers(2000, 2000)).status == 200
