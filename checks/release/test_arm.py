"""The build for ARM Linux, under qemu, writes the bytes that this machine's does."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from service import BINARY, ROOT, running

DATA = Path(os.environ["PATSORT_DATA"])
ARM = ["/usr/bin/qemu-aarch64-static", ROOT / "target/arm-binary"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arm")
    flights = (DATA / "flights-20k.json").read_text().strip()
    (folder / "flights.jsonl").write_text(flights[1:-1].replace("},", "}\n"))
    (folder / "zipcodes.tsv").write_text((DATA / "zipcodes.csv").read_text().replace(",", "\t"))
    (folder / "delays.json").write_bytes(
        b"[%s]" % b",".join(re.findall(rb'"delay": ?(-?\d+)', flights.encode()))
    )
    (folder / "joined.log").write_bytes((DATA / "logs/java.0").read_bytes() * 20)
    rows = [line.split(",")[:4] for line in (DATA / "zipcodes.csv").read_text().splitlines()[:2000]]
    (folder / "aligned.txt").write_text("".join("{:10}{:12}{:13}{}\n".format(*row) for row in rows))
    return folder


@pytest.mark.parametrize(
    "words",
    [
        [DATA / "flights-20k.json", "--by=origin,delay:desc"],
        [DATA / "earthquakes.json", "--at=features", "--by=properties.mag"],
        [DATA / "words.json"],
        ["delays.json"],
        ["flights.jsonl", "--by=date:time:desc", "--memory-budget=1MiB"],
        [DATA / "airports.csv", "--by=name", "--locale=sv"],
        [DATA / "zipcodes.csv"],
        ["zipcodes.tsv", "--by=latitude", "--engine=paper"],
        [DATA / "zipcodes.csv", "--format=lines", "--as=natural"],
        ["joined.log", "--format=log"],
        ["aligned.txt", "--format=columns", "--by=longitude"],
        [DATA / "parquet/alltypes_tiny_pages.parquet", "--by=string_col,double_col:desc"],
        [DATA / "arrow/generated_decimal256.arrow_file"],
    ],
    ids=lambda words: " ".join([Path(words[0]).name, *words[1:]]),
)
def test_each_format_sorts_to_the_same_bytes(folder, words):
    here, there = (
        subprocess.check_output([*binary, "sort", *words], cwd=folder) for binary in ([BINARY], ARM)
    )
    assert len(here) > 20_000 and here == there


@pytest.mark.parametrize("extension", ["gz", "zst", "xz", "bz2"])
def test_each_reads_the_others_archives(tmp_path, extension):
    source, archive = DATA / "airports.csv", tmp_path / f"airports.csv.{extension}"
    expected = subprocess.check_output([BINARY, "sort", source])
    for writer, reader in [([BINARY], ARM), (ARM, [BINARY])]:
        subprocess.run([*writer, "sort", source, "-o", archive], check=True)
        assert subprocess.check_output([*reader, "sort", archive]) == expected


def test_the_service_answers_the_same(service):
    body = (DATA / "airports.csv").read_bytes()
    with running(binary=ARM[1], prefix=ARM[:1]) as arm:
        here, there = (each.request("/sort?by=state,latitude", body) for each in (service, arm))
    assert (there.status, there.body) == (200, here.body)
