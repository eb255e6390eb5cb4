"""Real tables against Python's csv module, and lines against GNU sort."""

import csv
import io
import json
import os
import random
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest

from service import BINARY

DATA = Path(os.environ["PATSORT_DATA"])
SPECTRUM = sorted((DATA / "csv-spectrum/csvs").glob("*.csv"))


def cells(data):
    return list(csv.reader(io.StringIO(data.decode(), newline="")))


def both_ways(service, file, media_type, **options):
    """The answer, which the command and the service must agree on."""
    flags = [f"--{name}={value}" for name, value in options.items()]
    answer = subprocess.check_output([BINARY, "sort", file, *flags])
    query = "&".join(f"{name}={value}" for name, value in options.items())
    is_same = (
        service.request(f"/sort?{query}", file.read_bytes(), {"Content-Type": media_type}).body == answer
    )
    assert is_same
    return answer


@pytest.mark.parametrize("file", SPECTRUM, ids=lambda file: file.name)
def test_an_awkward_table_sorts_by_each_column(service, file):
    header, *rows = cells(file.read_bytes())
    published = json.loads((DATA / "csv-spectrum/json" / f"{file.stem}.json").read_bytes())
    assert [dict(zip(header, row, strict=True)) for row in rows] == published
    for column, name in enumerate(header):
        filled = sorted((row for row in rows if row[column]), key=lambda row: row[column], reverse=True)
        answer = both_ways(service, file, "text/csv", by=f"{name}:text:desc")
        assert cells(answer) == [header, *filled, *(row for row in rows if not row[column])]


@pytest.mark.parametrize(
    ("name", "by", "key"),
    [
        ("airports", "iata", lambda row: row["iata"]),
        ("airports", "state,name", lambda row: (row["state"], row["name"].strip())),
        ("airports", "longitude", lambda row: Decimal(row["longitude"])),
        ("zipcodes", "latitude:desc", lambda row: -Decimal(row["latitude"])),
        ("zipcodes", "state,city", lambda row: (row["state"], row["city"].strip())),
        ("zipcodes", "zip_code:desc", lambda row: -int(row["zip_code"])),
    ],
)
def test_a_real_table_comes_back_byte_for_byte_in_stable_order(service, name, by, key):
    file = DATA / f"{name}.csv"
    header, *lines = file.read_text().splitlines(keepends=True)
    rows = zip(csv.DictReader([header, *lines]), lines, strict=True)
    expected = header + "".join(line for _, line in sorted(rows, key=lambda pair: key(pair[0])))
    is_right = both_ways(service, file, "text/csv", by=by) == expected.encode()
    assert is_right


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"order": "desc", "unique": "true"}, ["-r", "-u"]),
        ({"by": "2", "nulls": "first"}, ["-b", "-k2,2"]),
        ({"by": "4-5", "nulls": "first", "delimiter": ","}, ["-t,", "-k4,5"]),
    ],
)
def test_lines_order_as_in_gnu_sort(service, tmp_path, options, flags):
    rng = random.Random(1)
    lines = (DATA / "zipcodes.csv").read_bytes().splitlines()
    lines += [word.encode() for word in json.loads((DATA / "words.json").read_bytes())]
    lines += [bytes(rng.choices(b"\0\1a\x80\xff", k=rng.randrange(5))) for _ in range(2000)]
    rng.shuffle(lines)
    file = tmp_path / "lines"
    file.write_bytes(b"\n".join([b"the first line", *lines]))
    expected = subprocess.check_output(["sort", "-s", *flags, file], env={**os.environ, "LC_ALL": "C"})
    is_right = both_ways(service, file, "text/plain", format="lines", **options) == expected
    assert is_right
