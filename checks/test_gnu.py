"""GNU sort's letters against GNU sort, and the tables that real commands print."""

import os
import random
import subprocess

import pytest

from service import BINARY

PIECES = [
    *[
        b"0",
        b"1",
        b"2",
        b"9",
        b"10",
        b"007",
        b"-",
        b"+",
        b".",
        b"..",
        b"e",
        b"E3",
        b"0x",
        b"p2",
        b"inf",
        b"K",
    ],
    *[
        b"k",
        b"M",
        b"m",
        b"G",
        b"a",
        b"B",
        b"z",
        b"_",
        b"~",
        b"rc",
        b".gz",
        b"jan",
        b"FEB",
        b"Dec",
        b" ",
        b" ",
    ],
    *[b"  ", b"\t", b",", b",", b":", b"\r", b"\x01", b"\xff", "é".encode(), b"[", b"{"],
]


def run(*words, data=b""):
    return subprocess.run(
        words, input=data, capture_output=True, env={**os.environ, "LC_ALL": "C"}, check=False
    )


def letters(rng):
    return rng.choice(["", "", "n", "g", "h", "V", "M"]) + "".join(it for it in "bfr" if rng.random() < 0.2)


def key(rng):
    def edge(least):
        return str(rng.randint(1, 3)) + (f".{rng.randint(least, 4)}" if rng.random() < 0.3 else "")

    end = "," + edge(0) + rng.choice(["", "", "b"]) if rng.random() < 0.7 else ""
    return f"-k{edge(1)}{rng.choice(['', letters(rng)])}{end}"


@pytest.mark.parametrize("seed", range(4))
def test_random_mixes_of_the_letters(seed):
    rng = random.Random(seed)
    for _ in range(300):
        flags = ["-s" + letters(rng) + "".join(it for it in "uz" if rng.random() < 0.15)]
        end, pieces = (b"\0", [*PIECES, b"\n"]) if "z" in flags[0] else (b"\n", PIECES)
        flags += rng.choice([[], [], ["-t,"], ["-t", " "]]) + [key(rng) for _ in range(rng.randrange(3))]
        pieces = rng.sample(pieces, rng.choice([6, 12, len(pieces)]))
        lines = [b"".join(rng.choices(pieces, k=rng.randrange(8))) for _ in range(80)]
        data = end.join(lines) + rng.choice([b"", end])
        expected = run("sort", *flags, data=data).stdout
        ours = run(BINARY, "sort", *flags, data=data)
        assert (ours.returncode, ours.stdout.split(end)) == (0, expected.split(end)), (flags, ours.stderr)
        for text in (data, expected):
            checks = [run(*sort, "-c", *flags, data=text).returncode for sort in (["sort"], [BINARY, "sort"])]
            assert checks[0] == checks[1], flags


def size(text):
    return float(text[:-1]) * 1024 ** ("KMGTP".index(text[-1]) + 1) if text[-1].isalpha() else float(text)


@pytest.mark.parametrize(
    ("command", "name", "position", "read"),
    [
        ("ps aux", "RSS", 5, int),
        ("ps aux", "%MEM", 3, float),
        ("ps aux", "COMMAND", 10, str.encode),
        ("ps -ef", "PPID", 2, int),
        ("ps -eo vsz,pid,comm", "PID", 1, int),
        ("df", "1K-blocks", 1, int),
        ("df -h", "Size", 1, size),
        ("df -h", "Use%", 4, lambda share: int(share[:-1])),
        ("df -h", "Mounted on", 5, str.encode),
    ],
)
def test_real_tables_by_a_name(command, name, position, read):
    printed = run(*command.split()).stdout
    header, *rows = printed.decode().splitlines()
    count = len(header.replace("Mounted on", "Mount").split())
    rows.sort(key=lambda row: read(row.split(None, count - 1)[position].strip()), reverse=True)
    assert len(rows) > 1
    done = run(BINARY, "sort", f"--by={name}:desc", data=printed)
    assert done.stdout.decode().splitlines() == [header, *rows]


def test_du():
    printed = run("du", "-h", "--max-depth=2", "/usr/share").stdout
    assert printed.count(b"\n") > 50
    assert run(BINARY, "sort", "-h", data=printed).stdout == run("sort", "-sh", data=printed).stdout
