"""`sort_files` of the installed package, against the command."""

import gzip
import os
import subprocess
from pathlib import Path

import pytest

import patsort
from patsort import _native
from patsort._options import FileOptions
from service import BINARY

DATA = Path(os.environ["PATSORT_DATA"])


@pytest.mark.parametrize(
    ("name", "by"),
    [
        ("zipcodes.csv", "state,city:desc"),
        ("flights-20k.json", "delay"),
        ("parquet/alltypes_plain.parquet", "id"),
    ],
)
def test_it_writes_what_the_command_writes(name, by, tmp_path):
    inputs = [DATA / name] * 2
    patsort.sort_files(iter(inputs), tmp_path / "out.gz", by=by, memory_budget="8MiB", temp_dir=tmp_path)
    expected = subprocess.check_output([BINARY, "sort", *inputs, f"--by={by}", "--memory-budget=8MiB"])
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == expected


def test_a_fault_leaves_the_output_as_it_was(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("n,m\n2,a\n1,b\n")
    with pytest.raises(patsort.Error, match=r"in\.csv.*`M2`") as caught:
        patsort.sort_files(path, path, by="M2")
    assert caught.value.code == "path_not_found"
    for inputs, output, kind in [
        ([path, tmp_path / "absent.csv"], path, FileNotFoundError),
        (tmp_path, path, IsADirectoryError),
        (path, tmp_path / "absent/out.csv", FileNotFoundError),
        (path, "/dev/full", OSError),
        ([], path, patsort.Error),
    ]:
        with pytest.raises(kind):
            patsort.sort_files(inputs, output)
    assert path.read_text() == "n,m\n2,a\n1,b\n" and list(tmp_path.iterdir()) == [path]
    patsort.sort_files(str(path), path, header=False, as_="text")
    assert path.read_text() == "1,b\n2,a\nn,m\n"


def test_a_warning_names_its_file(tmp_path):
    (tmp_path / "in.csv").write_text("n\n" + "1\n2\n" * 20 + "soon\n")
    with pytest.warns(patsort.SortWarning, match=r"in\.csv, line 42"):
        patsort.sort_files(tmp_path / "in.csv", tmp_path / "out.csv", by="n")


def test_every_option_has_a_type():
    typed = {keyword.removesuffix("_") for keyword in FileOptions.__annotations__}
    flags = {flag[2:].replace("-", "_") for flag, _ in _native.long_flags()}
    others = {"by", "fan_in", "no_header", "no_quoting", "output_file", "quiet", "simd", "stats"}
    assert typed == flags - others
